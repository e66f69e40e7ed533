"""The result of one task, which has the same shape for every engine."""

from dataclasses import dataclass, field
from typing import Any, Literal

from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.programs.base import Figures, Table
from microgrid_cli.series.types import Floats


@dataclass(eq=False)
class Result:
    """What became of one task. All of it but the dispatch is stored as plain JSON."""

    status: Literal["ok", "infeasible", "failed"]
    message: str = ""
    engine: str | None = None
    # The columns of the comparison.
    figures: Figures = field(default_factory=dict)
    # What a reader of these figures should know.
    notes: list[str] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    # A year's energy, by load and hour of the day.
    served_kwh: dict[str, list[float]] = field(default_factory=dict)
    # A year's `curtailed` and `unserved` energy, if any, by `season`, `hour` and `load`.
    shortfall_kwh: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    # Each of these is written as a file of this row.
    tables: dict[str, Table] = field(default_factory=dict)
    # Every hourly column but `time`, where it was asked for.
    dispatch: dict[str, Floats] | None = None

    def to_json(self) -> dict[str, Any]:
        """Return everything but the dispatch as plain values."""
        plain = {name: value for name, value in vars(self).items() if name != "dispatch"}
        plain["ledger"] = self.ledger.to_json()
        return plain

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Result":
        """Return the result that `to_json` wrote.

        A result of an earlier format never comes here. The store offers only results of the present
        model, and the other rows are solved again.
        """
        fields: dict[str, Any] = stored | {"ledger": Ledger.from_json(stored["ledger"])}
        return cls(**fields)
