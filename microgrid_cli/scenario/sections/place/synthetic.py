"""Seeded synthetic years, for sites with no meter or no weather file."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from microgrid_cli.scenario.sections.base import (
    Amount,
    ClockRanges,
    Fraction,
    KeyFault,
    Positive,
    Section,
    Seed,
    Text,
    as_list,
    key,
)

MAX_CUSTOMERS = 2000
MONTHS_A_YEAR = 12

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_FULL_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(value: Any) -> Any:
    """Return "mon" for "Monday" or "MON", and any value that names no day as it is."""
    if not isinstance(value, str):
        return value
    return value.lower()[:3] if value.lower() in (*WEEKDAYS, *_FULL_WEEKDAYS) else value


def _values(wanted: str, *lengths: int) -> AfterValidator:
    """Return a validator that refuses a list of any other length, and says what is `wanted`."""

    def check(values: list[float]) -> list[float]:
        if len(values) not in lengths:
            noun = "value" if len(values) == 1 else "values"
            raise ValueError(f"has {len(values)} {noun}. Give {wanted}.")
        return values

    return AfterValidator(check)


def _one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}]})


ByMonth = Annotated[
    list[Positive],
    BeforeValidator(as_list),
    _values("one for the year, or 12 from January", 1, MONTHS_A_YEAR),
    _one_or_many({"type": "number"}),
]
Day = Annotated[list[Amount], _values("24, from 00:00", 24)]
DayOrWeek = Annotated[list[Amount], _values("24 from 00:00, or 168 from Monday 00:00", 24, 168)]
MonthlyFactors = Annotated[
    list[Annotated[float, Field(ge=0, le=10)]], _values("12, from January", 12)
]
Weekdays = Annotated[
    list[Annotated[Weekday, BeforeValidator(_weekday)]],
    BeforeValidator(as_list),
    _one_or_many({"type": "string"}),
]
_SEED = "The same seed gives the same year; another gives another."


class SyntheticSolar(Section):
    """A synthetic year of sun, from its mean irradiation or its yield."""

    irradiation_kwh_m2_day: ByMonth | None = key(
        "Mean daily irradiation on level ground (GHI): one figure for the year, or 12 from "
        "January.",
        "kWh/m2/day",
        None,
    )
    annual_kwh_per_kw: Positive | None = key(
        "Rescale the output to this yearly yield.", "kWh/kW/year", None
    )
    persistence: float = key(
        "How much a day's cloud resembles the day before's.", "correlation", 0.2, ge=0, le=0.95
    )
    seed: Seed = key(_SEED, "-", 0)

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if self.irradiation_kwh_m2_day is None and self.annual_kwh_per_kw is None:
            raise ValueError("needs irradiation_kwh_m2_day, annual_kwh_per_kw or both.")
        if self.annual_kwh_per_kw is not None and not 300 <= self.annual_kwh_per_kw <= 2600:
            raise KeyFault(
                f"{self.annual_kwh_per_kw:g} is not between 300 and 2600. "
                "Give a year's kWh from 1 kW, such as 1500.",
                "annual_kwh_per_kw",
            )
        return self


class SyntheticWind(Section):
    """A synthetic year of wind speed, from its mean."""

    mean_m_s: ByMonth = key(
        "The mean speed at height_m: one figure for the year, or 12 from January.", "m/s"
    )
    weibull_shape: float = key(
        "Weibull k: 2 is typical, and steadier winds have more.", "-", 2, ge=1, le=10
    )
    persistence: float = key(
        "How much an hour's wind resembles the hour before's.", "correlation", 0.95, ge=0, le=0.995
    )
    seed: Seed = key(_SEED, "-", 0)

    @model_validator(mode="after")
    def _is_a_wind(self) -> Self:
        if max(self.mean_m_s) > 20:
            raise KeyFault(
                f"a mean of {max(self.mean_m_s):g} m/s is a gale. Divide km/h by 3.6.", "mean_m_s"
            )
        return self


class Appliance(Section):
    """One kind of appliance, and when it is used."""

    count: int = key(
        "How many there are; in a customer type, how many each customer has.",
        "-",
        1,
        ge=0,
        le=10_000,
    )
    watts: Positive = key("What one draws while it is on.", "W")
    hours: ClockRanges = key("When it may be on, such as 18:00-23:00.", "clock times", min_length=1)
    probability: Fraction = key("The chance that one is on in each of those hours.", "fraction", 1)
    days: Weekdays | None = key(
        "The days on which it is used, such as [thu, sat]. Default: every day.",
        "-",
        None,
        min_length=1,
    )


class CustomerType(Section):
    """A number of customers who have the same appliances."""

    count: int = key("How many customers are of this type.", "-", 1, ge=0, le=100_000)
    appliances: dict[Text, Appliance] = key(
        "What each of them has, under names of your choice.", "-", min_length=1
    )


class Spikes(Section):
    """Rare days on which a customer uses far more than usual."""

    customer_fraction: Fraction = key("The share of customers who have spikes.", "fraction")
    days_per_year: float = key(
        "How many each of those customers has, on average.", "days/year", ge=1, le=100
    )
    mean_kwh: Positive = key("The mean energy of one spike.", "kWh")
    duration_hours: int = key("How long one lasts.", "hours", 6, ge=1, le=24)


class SyntheticCustomers(Section):
    """Customers whose years are drawn from billing statistics."""

    count: int = key("How many customers.", "-", ge=1, le=MAX_CUSTOMERS)
    mean_kwh_per_month: Positive = key("The mean use of a customer, spikes included.", "kWh/month")
    median_kwh_per_month: Positive | None = key(
        "The middle customer's use; the further below the mean, the more a few dominate. "
        "Default: all use the same.",
        "kWh/month",
        None,
    )
    shape: DayOrWeek = key(
        "Relative use in each hour: 24 values from 00:00, or 168 from Monday 00:00.", "-"
    )
    daily_variation: float = key(
        "The standard deviation of each customer's own days, over their mean.",
        "ratio",
        1,
        ge=0,
        le=3,
    )
    hourly_variation: float = key(
        "The standard deviation of each customer's own hours, over their mean.",
        "ratio",
        1,
        ge=0,
        le=3,
    )
    max_kw: Positive | None = key(
        "The most that one customer can draw, such as a mill's motor size.", "kW", None
    )
    spikes: Spikes | None = key(
        "Rare days on which a customer uses far more than usual.", "-", None
    )

    @property
    def annual_kwh(self) -> float:
        return self.count * self.mean_kwh_per_month * MONTHS_A_YEAR

    @property
    def spike_fraction(self) -> float:
        """Return the share of the energy that is expected in spikes."""
        spikes = self.spikes
        if spikes is None:
            return 0
        spikes_a_year = self.count * spikes.customer_fraction * spikes.days_per_year
        return spikes_a_year * spikes.mean_kwh / self.annual_kwh

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if not any(self.shape):
            raise KeyFault("is zero in every hour. Give some hour a share.", "shape")
        mean = self.mean_kwh_per_month
        median = self.median_kwh_per_month
        if median is not None and not mean / 20 <= median <= mean:
            raise KeyFault(
                f"must be from {mean / 20:g} up to the mean, {mean:g}.", "median_kwh_per_month"
            )
        if median not in (None, mean) and self.count < 3:
            raise KeyFault(
                "is the mean when there are under three customers. Remove it.",
                "median_kwh_per_month",
            )
        if self.spike_fraction > 0.5:
            raise KeyFault(
                f"would be {self.spike_fraction:.0%} of all use, and may be half. "
                "Make them rarer or smaller.",
                "spikes",
            )
        return self


class SyntheticLoad(Section):
    """A synthetic load, in one of four forms."""

    profile_kw: DayOrWeek | None = key(
        "Hourly load: 24 values from 00:00, or 168 from Monday 00:00.", "kW", None
    )
    weekend_profile_kw: Day | None = key(
        "Hourly load on Saturday and Sunday. Default: profile_kw.", "kW", None
    )
    appliances: dict[Text, Appliance] | None = key(
        "Build the load from appliances, under names of your choice.", "-", None, min_length=1
    )
    customer_types: dict[Text, CustomerType] | None = key(
        "Build the load from types of customer, each with a count and appliances.",
        "-",
        None,
        min_length=1,
    )
    customers: SyntheticCustomers | None = key(
        "Draw each customer's own year from billing statistics.", "-", None
    )
    monthly_factors: MonthlyFactors | None = key(
        "Seasons: the load of each month is multiplied by its factor.", "ratio", None
    )
    daily_variation: Fraction = key(
        "The standard deviation of the whole load's days, over their mean.", "fraction", 0.1
    )
    hourly_variation: Fraction = key(
        "The standard deviation of the whole load's hours, over their mean.", "fraction", 0
    )
    seed: Seed = key(f"{_SEED} Loads with different names vary independently.", "-", 0)

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        forms = ("profile_kw", "appliances", "customer_types", "customers")
        given = [form for form in forms if getattr(self, form) is not None]
        if not given:
            raise ValueError(f"needs one of {', '.join(forms)}.")
        if len(given) > 1:
            raise KeyFault(f"cannot be combined with {given[0]}. Make them two loads.", given[1])
        if self.weekend_profile_kw is not None and len(self.profile_kw or ()) != 24:
            raise KeyFault(
                "goes with a profile_kw of 24 values. Give one, or remove this.",
                "weekend_profile_kw",
            )
        if self.monthly_factors is not None and not any(self.monthly_factors):
            raise KeyFault(
                "is zero in every month. An ordinary month has the factor 1.", "monthly_factors"
            )
        if self.seed and self.profile_kw and not (self.daily_variation or self.hourly_variation):
            raise KeyFault(
                "has no effect on a profile that does not vary. Remove it, or set daily_variation.",
                "seed",
            )
        return self
