"""The `site.grid` section: a connection to a grid that may fail."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Amounts,
    DataFile,
    Date,
    KeyFault,
    Positive,
    Rate,
    Section,
    Seed,
    Text,
    Zone,
    key,
)

SHORTEST_SPELL_HOURS = 0.1


def _lasts(hours: float) -> float:
    if hours < SHORTEST_SPELL_HOURS:
        raise ValueError(
            f"must be at least {SHORTEST_SPELL_HOURS} hours, not {hours:g}. "
            "For a grid that never fails, remove "
            "`spells`; for one that is never on, remove site.grid."
        )
    return hours


Spell = Annotated[float, Field(le=1e6), AfterValidator(_lasts)]


class Spells(Section):
    """Spells of supply and outages, of random length."""

    mean_on_hours: Spell = key("The mean length of a spell of supply.", "hours")
    mean_off_hours: Spell = key("The mean length of an outage.", "hours")
    improvement_per_year: Rate = key(
        "After y years of a run, supply lasts exp(this x y) times as long, and outages are that "
        "much shorter.",
        "1/year",
        0,
    )
    seed: Seed = key("The same seed gives the same outages; another gives others.", "-", 0)


class OutageLog(Section):
    """A file of recorded outages."""

    file: DataFile = key(
        "A table with one row an outage: its start, and its end or duration.", "path"
    )
    sheet: Text | None = key("The sheet to read, where a workbook has several.", "-", None)
    start_column: Text | None = key("Where outages start. Default: found by its name.", "-", None)
    end_column: Text | None = key(
        "Where they end. Default: found by its name, else a duration.", "-", None
    )
    timezone: Zone | None = key(
        "The clock of the file's stamps. Default: the one that it names, else the site's.",
        "-",
        None,
    )
    date_order: Literal["day-first", "month-first"] | None = key(
        "How to read 01/02/2024, where the column does not settle it.", "-", None
    )
    start: Date | None = key(
        "The first day on which the log was kept. Default: that of the loads.", "date", None
    )
    days: int | None = key(
        "For how many days it was kept. They repeat to fill the run.", "days", None, ge=1, le=36_600
    )

    @model_validator(mode="after")
    def _span_is_whole(self) -> Self:
        if (self.start is None) != (self.days is None):
            raise ValueError(
                "needs both `start` and `days`, to say when the log was kept, or neither."
            )
        return self


class Connection(Section):
    """A connection to a grid: its tariff, its limit and its outages."""

    price_per_kwh: Amount | None = key(
        "The tariff, in today's money. It rises with inflation.", "currency/kWh", None
    )
    prices_by_year: Amounts | None = key(
        "The tariff in years 1, 2, ..., each in that year's money. "
        "After the last, it rises with inflation.",
        "currency/kWh",
        None,
        min_length=1,
    )
    max_kw: Positive | None = key("The most that the connection carries.", "kW", None)
    spells: Spells | None = key(
        "Outages drawn at random. With neither this nor a log, there are none.", "-", None
    )
    outage_log: OutageLog | None = key("Outages as they were recorded.", "-", None)

    @model_validator(mode="after")
    def _has_one_of_each(self) -> Self:
        if self.price_per_kwh is None and self.prices_by_year is None:
            raise ValueError("needs a tariff. Add price_per_kwh, or prices_by_year.")
        for first, second in (("price_per_kwh", "prices_by_year"), ("spells", "outage_log")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise KeyFault(f"cannot go with `{first}`. Set one of them to null.", second)
        return self
