"""Make a load from an hourly profile, from appliances, or from individual customers."""

import datetime as dt
from functools import partial

import numpy as np

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.place.synthetic import (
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
    """Return the hourly load in kW, and its customers if it has them.

    The load's `name` is mixed into its seed, so that two loads vary independently.
    """
    label = f"load {name}"
    if spec.customers is None:
        return over_period(partial(_year_kw, spec), start, days, spec.seed, label), None

    count = spec.customers.count
    key = ("site", "loads", name, "synthetic", "customers")
    if count * days > MAX_CUSTOMERS * 366:
        most = MAX_CUSTOMERS * 366 // days
        message = f"may be {most} at most over {days} days. Lower it, or shorten site.period."
        raise InputError(Mistake(message, (*key, "count")))
    kw = over_period(partial(_customers_year_kw, spec, key), start, days, spec.seed, label)
    digits = len(str(count))
    names = tuple(f"{name}-{number:0{digits}d}" for number in range(1, count + 1))
    return kw.sum(axis=0), Customers(names, kw)


def _customers_year_kw(spec: SyntheticLoad, key: KeyPath, year: Year) -> Floats:
    """Return a year of load with a row for each customer."""
    assert spec.customers is not None
    shape = year.by_hour(spec.customers.shape)
    seasonal_shape = _in_season(spec, year, shape)
    season_factor = seasonal_shape.sum() / shape.sum()
    common_use = _varied(spec, year, seasonal_shape, seasonal_shape)
    return customers_kw(spec.customers, year, common_use, season_factor, key)


def _year_kw(spec: SyntheticLoad, year: Year) -> Floats:
    """Return a year of load from a profile or from appliances."""
    if spec.profile_kw is None:
        drawn_kw, expected_kw = _appliances_kw(spec, year)
    else:
        profile_kw = spec.profile_kw
        if spec.weekend_profile_kw:
            profile_kw = profile_kw * 5 + spec.weekend_profile_kw * 2
        drawn_kw = expected_kw = year.by_hour(profile_kw)
    drawn_kw = _in_season(spec, year, drawn_kw)
    expected_kw = _in_season(spec, year, expected_kw)
    return _varied(spec, year, drawn_kw, expected_kw).ravel()


def _appliances_kw(spec: SyntheticLoad, year: Year) -> tuple[Floats, Floats]:
    """Return the appliances' load as drawn and as expected, each with a row for each day."""
    drawn_kw = np.zeros((year.days, 24))
    expected_kw = np.zeros((year.days, 24))
    for type_name, owners in _customer_types(spec).items():
        for name, appliance in owners.appliances.items():
            count = owners.count * appliance.count
            if not count:
                continue
            chance = _weekly_chance(appliance)[year.weekdays]
            switched_on = year.random("appliance", type_name, name).binomial(count, chance)
            each_kw = appliance.watts / 1000
            drawn_kw += each_kw * switched_on
            expected_kw += each_kw * count * chance
    return drawn_kw, expected_kw


def rated_kw(spec: SyntheticLoad) -> float | None:
    """Return the most that a load's appliances can draw together, or None if it lists none."""
    if not (spec.appliances or spec.customer_types):
        return None
    week_kw = np.zeros((7, 24))
    for owners in _customer_types(spec).values():
        for appliance in owners.appliances.values():
            may_be_on = _weekly_chance(appliance) > 0
            week_kw += may_be_on * (owners.count * appliance.count * appliance.watts / 1000)
    return float(week_kw.max())


def _customer_types(spec: SyntheticLoad) -> dict[str, CustomerType]:
    return spec.customer_types or {"": CustomerType(appliances=spec.appliances or {})}


def _weekly_chance(appliance: Appliance) -> Floats:
    """Return the chance that one appliance is on in each hour, with a row for each weekday."""
    week = np.zeros((7, 24))
    weekdays = np.array([WEEKDAYS.index(day) for day in appliance.days or WEEKDAYS])
    for clock_range in appliance.hours:
        first_hour = int(clock_range[:2])
        for hour in hours_of([clock_range]):
            days_later = 1 if hour < first_hour else 0  # Saturday's 22:00-02:00 ends on Sunday
            week[(weekdays + days_later) % 7, hour] = appliance.probability
    return week


def _in_season(spec: SyntheticLoad, year: Year, kw: Floats) -> Floats:
    """Return the load with each day multiplied by its month's factor."""
    if spec.monthly_factors is None:
        return kw
    return kw * np.array(spec.monthly_factors)[year.months, None]


def _varied(spec: SyntheticLoad, year: Year, kw: Floats, expected_kw: Floats) -> Floats:
    """Return the load with its days and hours varied, and the year's energy as expected."""
    varied_kw = kw * factors(year.random("days"), (year.days, 1), spec.daily_variation)
    varied_kw *= factors(year.random("hours"), kw.shape, spec.hourly_variation)
    if spec.daily_variation == spec.hourly_variation == 0:
        return varied_kw  # unscaled, so that an appliance draws exactly its watts
    return varied_kw * ratio(expected_kw.sum(), varied_kw.sum())
