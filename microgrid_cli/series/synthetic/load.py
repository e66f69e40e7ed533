"""A load from an hourly profile, from appliances, or from individual customers."""

import datetime as dt
from functools import partial

import numpy as np

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.synthetic import (
    MAX_CUSTOMERS,
    WEEKDAYS,
    Appliance,
    CustomerType,
    SyntheticLoad,
)
from microgrid_cli.series.synthetic.customers import customers_kw
from microgrid_cli.series.synthetic.year import Year, factors, over_period, ratio
from microgrid_cli.series.types import Customers, Floats


def synthetic_load(
    spec: SyntheticLoad, start: dt.date, days: int, name: str
) -> tuple[Floats, Customers | None]:
    """The hourly load in kW, and its customers if it has them. The load's `name` is mixed into its seed."""
    label = f"load {name}"
    if (customers := spec.customers) is None:
        return over_period(partial(_year_kw, spec), start, days, spec.seed, label), None

    key = ("site", "loads", name, "synthetic", "customers")
    if customers.count * days > MAX_CUSTOMERS * 366:
        message = f"may be {MAX_CUSTOMERS * 366 // days} at most over {days} days. Lower it, or shorten site.period."
        raise InputError(Mistake(message, (*key, "count")))

    def year_kw(year: Year) -> Floats:
        expected = _in_season(spec, year, year.by_hour(customers.shape))
        seasons = expected.sum() / year.by_hour(customers.shape).sum()
        return customers_kw(customers, year, _varied(spec, year, expected, expected), seasons, key)

    kw = over_period(year_kw, start, days, spec.seed, label)
    width = len(str(customers.count))
    return kw.sum(axis=0), Customers(
        tuple(f"{name}-{row + 1:0{width}d}" for row in range(customers.count)), kw
    )


def _year_kw(spec: SyntheticLoad, year: Year) -> Floats:
    if spec.profile_kw is not None:
        week_kw = (
            spec.profile_kw * 5 + spec.weekend_profile_kw * 2
            if spec.weekend_profile_kw
            else spec.profile_kw
        )
        expected = drawn = year.by_hour(week_kw)
    else:
        expected, drawn = np.zeros((2, year.days, 24))
        for kind, owners in (
            spec.customer_types or {"": CustomerType(appliances=spec.appliances or {})}
        ).items():
            for name, appliance in owners.appliances.items():
                count, chance = owners.count * appliance.count, _chance_of_use(appliance, year)
                expected += appliance.watts / 1000 * count * chance
                drawn += (
                    appliance.watts
                    / 1000
                    * year.random("appliance", kind, name).binomial(count, chance)
                )
    return _varied(
        spec, year, _in_season(spec, year, drawn), _in_season(spec, year, expected)
    ).ravel()


def _chance_of_use(appliance: Appliance, year: Year) -> Floats:
    week = np.zeros((7, 24))
    weekdays = np.array([WEEKDAYS.index(day) for day in appliance.days or WEEKDAYS])
    for span in appliance.hours:
        for hour in hours_of([span]):
            past_midnight = hour < int(span[:2])  # Saturday's 22:00-02:00 ends on Sunday
            week[(weekdays + past_midnight) % 7, hour] = appliance.probability
    return week[year.weekdays]


def _in_season(spec: SyntheticLoad, year: Year, kw: Floats) -> Floats:
    return (
        kw
        if spec.monthly_factors is None
        else kw * np.array(spec.monthly_factors)[year.months, None]
    )


def _varied(spec: SyntheticLoad, year: Year, kw: Floats, expected_kw: Floats) -> Floats:
    """Add the variation of days and of hours, and bring the year's energy back to what the inputs imply."""
    varied = kw * factors(year.random("days"), (year.days, 1), spec.daily_variation)
    varied *= factors(year.random("hours"), kw.shape, spec.hourly_variation)
    if spec.daily_variation == spec.hourly_variation == 0:
        return varied  # an appliance then draws exactly its watts
    return varied * ratio(expected_kw.sum(), varied.sum())
