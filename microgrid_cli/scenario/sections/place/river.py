"""The river that a run-of-river hydro plant draws on."""

from typing import Literal, Self

from pydantic import model_validator

from microgrid_cli.scenario.sections.base import Amount, KeyFault, key
from microgrid_cli.scenario.sections.place.series import Series


class River(Series):
    """A river's flow, given as twelve monthly means or as a file of readings."""

    _origins = ("file", "flow_m3_s")
    _file_keys = ("year",)

    flow_m3_s: list[Amount] | None = key(
        "The mean flow in each month, from January to December, for a river without a file.",
        "m3/s",
        None,
    )
    unit: Literal["m3/s", "l/s", "ft3/s"] | None = key(  # type: ignore[assignment]
        "The unit of the readings. Default: what the file states, else m3/s.", "-", None
    )
    year: int | None = key(
        "The year of the file to use, where there are several.", "year", None, ge=1900, le=2200
    )

    @model_validator(mode="after")
    def _has_twelve_months(self) -> Self:
        if self.flow_m3_s is not None and len(self.flow_m3_s) != 12:
            raise KeyFault(
                f"needs 12 monthly means, from January to December, and has {len(self.flow_m3_s)}. "
                "Write decimals with a point, like 0.25.",
                "flow_m3_s",
            )
        return self
