"""What became of one task. It is the same for every engine, and all of it but the dispatch is plain JSON."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from microgrid_cli.economics.cashflow import CashFlows, Ledger
from microgrid_cli.programs.base import Figures, Table
from microgrid_cli.series.types import Floats


@dataclass(eq=False)
class Result:
    status: Literal["ok", "infeasible", "failed"]
    message: str = ""
    engine: str | None = None
    figures: Figures = field(default_factory=dict)  # columns of the comparison
    notes: list[str] = field(default_factory=list)  # what a reader of these figures should know
    ledger: Ledger = field(default_factory=dict)
    served_kwh: dict[str, list[float]] = field(
        default_factory=dict
    )  # a year's, by load and hour of the day
    # `curtailed` and `unserved`, where there is any: a year's kWh by `season`, `hour` and `load`
    shortfall_kwh: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # each is written as a file of this row
    dispatch: dict[str, Floats] | None = None  # every column but `time`; on request

    def to_json(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "dispatch"}
        return plain | {"ledger": {part: vars(flows) for part, flows in self.ledger.items()}}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Result":
        ledger = {
            part: CashFlows(**flows | {"payments": tuple(map(tuple, flows["payments"]))})
            for part, flows in stored["ledger"].items()
        }
        return replace(cls(**stored), ledger=ledger)
