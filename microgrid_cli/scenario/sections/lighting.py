"""A lighting file: who the customers are, and what could replace their kerosene lamps."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    Amounts,
    DataFile,
    Hour,
    KeyFault,
    Names,
    Positive,
    Rate,
    Section,
    Seed,
    Text,
    Zone,
    key,
)
from microgrid_cli.scenario.sections.sweep import Range

MAX_LAMP_HOURS = 240  # a day: ten lamps that are never off


class Spread(Section):
    """A log-normal distribution."""

    median: Amount = key("Half of the customers are below this.", "the key's")
    mean: Amount | None = key(
        "At least the median. Default: all customers are alike.", "the key's", None
    )

    @model_validator(mode="after")
    def _leans_right(self) -> Self:
        if self.mean is not None and not self.median <= self.mean <= 10 * self.median:
            raise KeyFault(
                f"must be from 1 to 10 times the median ({self.median:g}). Correct one of them.",
                "mean",
            )
        return self


class SyntheticCustomers(Section):
    """Synthetic customers, drawn from the spread of their spending and use."""

    count: int = key("How many customers to make.", "customers", ge=1, le=10_000)
    seed: Seed = key("Another seed gives other customers.", "-", 0)
    nights: float = key(
        "The mean number of nights on record for a customer.", "nights", 30, ge=1, le=60
    )
    lamp_hours: Spread = key("A customer's mean use of the lamps.", "lamp-hours/night")
    kerosene_per_month: Spread = key("Spending on kerosene for light.", "currency/month")
    phone_charging_per_month: Spread = key(
        "Spending on charging phones.", "currency/month", Spread(median=0)
    )
    batteries_per_month: Spread = key(
        "Spending on batteries for a radio.", "currency/month", Spread(median=0)
    )


class TableFile(Section):
    """A file that holds a table, and how to read it."""

    _file_keys: ClassVar[tuple[str, ...]] = ("sheet", "decimal", "date_order", "columns")

    file: DataFile | None = key("The table, relative to the file that names it.", "path", None)
    sheet: Text | None = key("The sheet to read, where a workbook has several.", "-", None)
    decimal: Literal["point", "comma"] | None = key(
        "The decimal mark, where the file does not settle it.", "-", None
    )
    date_order: Literal["day-first", "month-first"] | None = key(
        "How to read 01/02/2024, where the column does not settle it.", "-", None
    )

    @model_validator(mode="after")
    def _file_keys_have_a_file(self) -> Self:
        idle = [name for name in self._file_keys if name in self.model_fields_set]
        if self.file is None and idle:
            raise KeyFault(
                "describes a file, and none is named. Add `file`, or remove this.", idle[0]
            )
        return self


class CustomerColumns(Section):
    """The user's own headings in the customer table."""

    customer: Text | None = key("The customer's name or number.", "-", None)
    kerosene_per_month: Text | None = key("Spending on kerosene for light.", "-", None)
    phone_charging_per_month: Text | None = key("Spending on charging phones.", "-", None)
    batteries_per_month: Text | None = key("Spending on batteries for a radio.", "-", None)
    lamp_hours: Text | None = key("The mean lamp-hours a night, in place of readings.", "-", None)
    lamp_hours_sd: Text | None = key(
        "The standard deviation of the nights behind that mean.", "-", None
    )
    nights: Text | None = key("The number of nights behind that mean.", "-", None)
    lease_start: Text | None = key(
        "The date before which the customer's readings are not used.", "-", None
    )


class CustomerTable(TableFile):
    """The customers: a table of them, or how to make synthetic ones."""

    columns: CustomerColumns = key("Your own heading for any column.", "-", CustomerColumns())
    synthetic: SyntheticCustomers | None = key(
        "Make synthetic customers and their readings.", "-", None
    )

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.file is None and self.synthetic is None:
            raise ValueError("needs one of the keys file, synthetic.")
        if self.file and self.synthetic:
            raise KeyFault("cannot go with `file`. Remove one, or set it to null.", "synthetic")
        return self


class ReadingColumns(Section):
    """The user's own headings in the readings file."""

    customer: Text | None = key(
        "The customer's name or number, as in the customer table.", "-", None
    )
    time: Text | None = key("The date and time, where the file has several.", "-", None)
    voltage_v: Text | None = key("The battery's voltage.", "-", None)
    current_a: Text | None = key("The battery's net current.", "-", None)
    power_w: Text | None = key(
        "The battery's net power, in place of voltage and current.", "-", None
    )
    lamp_hours: Text | None = key(
        "A night's lamp-hours, in a file with one row a customer and night.", "-", None
    )


class Readings(TableFile):
    """The systems' readings, and how lamps are counted in them.

    The defaults describe the 15 W system in chapter 2 and Appendix A of Udeani (2019).
    """

    _file_keys = (*TableFile._file_keys, "timezone", "site_timezone", "positive")

    columns: ReadingColumns = key("Your own heading for any column.", "-", ReadingColumns())
    timezone: Zone | None = key(
        "The time zone of the readings. Default: the one that they state, else the customers'.",
        "-",
        None,
    )
    site_timezone: Zone | None = key(
        "The customers' time zone, if the readings are in another.", "-", None
    )
    positive: Literal["discharge", "charge"] = key(
        "What a current or power above zero means.", "-", "discharge"
    )
    night_start: Hour = key("When the night begins.", "hour", 19)
    night_end: Hour = key("When it ends, on the next day.", "hour", 6)
    max_gap_minutes: Positive = key("A night with a longer silence is left out.", "minutes", 90)
    min_voltage_v: Amount = key("A day with a lower reading is left out.", "V", 11)
    max_voltage_v: Positive = key("A day with a higher reading is left out.", "V", 14.6)
    max_charge_a: Positive = key("A day with a higher charging current is left out.", "A", 2.1)
    max_discharge_a: Positive = key(
        "A day with a higher discharging current is left out.", "A", 0.95
    )
    max_night_charge_w: Amount = key(
        "A day with more charging at night, before its last hour, is left out.", "W", 0
    )
    lamps: int = key("How many lamps a system has.", "lamps", 4, ge=1, le=20)
    lamp_w: Positive = key("What one lamp draws.", "W", 1)
    appliances_w: list[Positive] = key(
        "What each other appliance draws.", "W", [4, 3.8], max_length=8
    )
    lamp_use: Literal["high", "low"] = key(
        "Where lamps and other appliances would draw the same power, count the most lamps or the "
        "fewest.",
        "-",
        "high",
    )

    @property
    def night_hours(self) -> int:
        return 24 - self.night_start + self.night_end

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.night_start <= 12 or self.night_end >= 12:
            name = "night_start" if self.night_start <= 12 else "night_end"
            raise KeyFault(
                "a night runs from after noon to before the next noon, like 19:00 to 06:00.", name
            )
        if self.min_voltage_v >= self.max_voltage_v:
            raise KeyFault(
                f"must be below max_voltage_v ({self.max_voltage_v:g}). Correct one.",
                "min_voltage_v",
            )
        if self.timezone and not self.site_timezone:
            raise KeyFault(
                "needs `site_timezone`, the clock that says when night falls. Add it.", "timezone"
            )
        return self


class Kerosene(Section):
    """The fuel that the lamps burn today."""

    price_per_litre: Positive = key(
        "The price of kerosene, which turns spending into litres.", "currency/litre"
    )
    klm_h_per_litre: float = key(
        "The light of a wick lamp. The default is assumed.", "klm-h/litre", 0.78, gt=0, le=100
    )
    co2_kg_per_litre: float = key("What burning it emits.", "kg/litre", 2.6, ge=0, le=5)


def _costs_something(payments: list[float]) -> list[float]:
    if not any(payments):
        raise ValueError("adds up to nothing, so there is no benefit-cost ratio. Give the price.")
    return payments


class Option(Section):
    """One solar light that is on offer."""

    lamp_lumens: float = key("The light of one lamp.", "lm", ge=1, le=100_000)
    payments: Annotated[Amounts, AfterValidator(_costs_something)] = key(
        "What one unit costs in the year it is bought, and in each year after.",
        "currency",
        max_length=100,
    )
    units: int = key("How many a home buys.", "units", 1, ge=1, le=1000)
    lifetime_years: int = key("It is bought again after this long.", "years", ge=1, le=100)
    charges_phones: bool = key("It saves the spending on charging phones.", "-", False)
    runs_radio: bool = key("It saves the spending on batteries.", "-", False)
    fixed_lamp_hours: float | None = key(
        "The use that the fixed-lamp model gives every home.",
        "lamp-hours/night",
        None,
        gt=0,
        le=MAX_LAMP_HOURS,
    )


def _unsigned(value: Any) -> Any:
    if isinstance(value, int | float) and value < 0:
        raise ValueError(f"is taken without its sign: write {-value:g}.")
    return value


class Lighting(Section):
    """The customers, their readings, and the lights on offer."""

    customers: CustomerTable = key(
        "What each customer spent before, with lamp-hours if there are no readings.", "-"
    )
    readings: Readings = key(
        "The systems' readings, and how lamps are counted in them.", "-", Readings()
    )
    confidence: float = key(
        "The confidence level of the interval around each customer's mean lamp-hours. A customer "
        "is counted only if it lies above zero.",
        "fraction",
        0.95,
        ge=0.5,
        lt=1,
    )
    elasticity: Annotated[float, Field(le=10), BeforeValidator(_unsigned)] = key(
        "The price elasticity of demand for light, without its sign.", "-"
    )
    kerosene: Kerosene = key("The fuel that is replaced.", "-")
    options: dict[Text, Option] = key(
        "What could replace it, by name. Each is a case.", "-", min_length=1
    )

    @model_validator(mode="after")
    def _readings_have_a_source(self) -> Self:
        if self.customers.synthetic and self.readings.file:
            raise KeyFault(
                "cannot go with synthetic customers. Name a customer table too.", "readings", "file"
            )
        idle = sorted(self.readings.model_fields_set)
        if self.customers.file and not self.readings.file and idle:
            message = (
                "has no effect without readings. "
                "Add `readings.file`, or remove this, from the sweep too."
            )
            raise KeyFault(message, "readings", idle[0])
        return self


class Appraisal(Section):
    """The cost of money, and the years over which benefits count."""

    currency: Text = key("The label of every price. Nothing is converted.", "-", "USD")
    discount_rate: Rate = key("The real rate.", "fraction/year")
    project_years: int = key(
        "Benefits count for this many years, from year 0.", "years", 5, ge=1, le=100
    )


class LightingScenario(Section):
    """The settings of one sweep point."""

    economics: Appraisal = key("The cost of money.", "-")
    lighting: Lighting = key("The customers, and the lights on offer.", "-")


class LightingHeading(Section):
    """The keys of a lighting file that say which rows there are."""

    version: Literal[1] = key("The version of this format.", "-", 1)
    name: Text | None = key(
        "The name in the table, and of the output folder. Default: the file's.", "-", None
    )
    extends: Names = key(
        "Presets or other files to start from, in order. Sections are merged key by key, a later "
        "list replaces an earlier one, and null removes a key.",
        "paths",
        [],
    )
    sweep: dict[str, list[Any] | Range] = key(
        "Dotted keys, each with a list of values or {from, to, step}. Every combination is run.",
        "-",
        {},
    )


class LightingFile(LightingScenario, LightingHeading):
    """A study of solar lights in place of kerosene."""
