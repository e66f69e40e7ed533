"""The `site.grid` section: a connection to a grid that may fail."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Amounts,
    ClockRanges,
    DataFile,
    Date,
    KeyFault,
    Positive,
    Rate,
    Section,
    Seed,
    Text,
    Zone,
    hours_of,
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
        "The time zone of the file's times. Default: the one that it names, else the site's.",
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


class GridRate(Section):
    """The grid's price in some hours of the day."""

    price: Amount = key(
        "The price in these hours, in today's money. With `prices_by_year` it is that of year 1, "
        "and changes in proportion to them.",
        "currency/kWh",
    )
    hours: ClockRanges = key("When it holds. No hour may be in two rates.", "clock times")

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if not self.hours:
            raise KeyFault('is empty. Give a range, like "18:00-23:00".', "hours")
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
    rates: dict[Text, GridRate] = key(
        "Other prices by time of day, each under a name. The tariff holds in all other hours.",
        "-",
        {},
    )
    demand_charge_per_kw_month: Amount = key(
        "Charged on each calendar month's highest hourly import, in today's money.",
        "currency/kW/month",
        0,
    )
    export_price_per_kwh: Amount | None = key(
        "Paid for each kWh exported, in today's money. Without it, nothing is exported.",
        "currency/kWh",
        None,
    )
    max_export_kw: Amount | None = key(
        "The most that may be exported. Default: `max_kw`.", "kW", None
    )
    max_kw: Positive | None = key("The most that the connection supplies.", "kW", None)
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

    @property
    def first_price(self) -> float:
        """The price outside the rates, as it is written for the first year."""
        return self.prices_by_year[0] if self.prices_by_year else self.price_per_kwh or 0

    @property
    def first_prices_by_hour(self) -> list[float]:
        """The price in each hour of the day, as it is written for the first year."""
        prices = [self.first_price] * 24
        for rate in self.rates.values():
            for hour in hours_of(rate.hours):
                prices[hour] = rate.price
        return prices

    @property
    def export_limit_kw(self) -> float:
        """The most that is exported while the grid is on, which is 0 without a price."""
        if not self.export_price_per_kwh:
            return 0
        return (self.max_kw or 0) if self.max_export_kw is None else self.max_export_kw

    @model_validator(mode="after")
    def _rates_are_apart(self) -> Self:
        rate_at: dict[int, str] = {}
        for name, rate in self.rates.items():
            for hour in hours_of(rate.hours):
                if rate_at.setdefault(hour, name) != name:
                    message = (
                        f"overlaps the rate '{rate_at[hour]}' at {hour:02d}:00. "
                        "Put each hour in one rate."
                    )
                    raise KeyFault(message, "rates", name, "hours")
        if self.rates and self.prices_by_year and not self.first_price:
            message = "starts at 0, so the rates cannot follow it in proportion. Start it above 0."
            raise KeyFault(message, "prices_by_year")
        return self

    @model_validator(mode="after")
    def _export_is_bounded(self) -> Self:
        if not self.export_price_per_kwh:
            return self
        if self.max_export_kw is None and self.max_kw is None:
            raise KeyFault(
                "has no limit on power, so a larger system could earn without end. "
                "Add max_export_kw.",
                "export_price_per_kwh",
            )
        prices = self.first_prices_by_hour
        lowest = min(prices)
        if self.export_price_per_kwh > lowest:
            raise KeyFault(
                f"is above the import price of {lowest:g} at {prices.index(lowest):02d}:00, so "
                f"power could be bought only to be sold. Make it {lowest:g} or less.",
                "export_price_per_kwh",
            )
        return self
