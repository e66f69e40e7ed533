"""A site's series in each year of a project: its loads grown, and its weather changed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.spells import drawn_state
from microgrid_cli.series.types import YEAR_HOURS, Customers, Floats, SiteSeries


def with_loads(series: SiteSeries, change: Callable[[str, Floats], Floats]) -> SiteSeries:
    """Return the series with a change made to each load, by its name, and to its customers."""
    loads_kw = {name: change(name, load_kw) for name, load_kw in series.loads_kw.items()}
    customers = {
        name: Customers(group.names, change(name, group.kw))
        for name, group in series.customers.items()
    }
    return replace(series, loads_kw=loads_kw, customers=customers)


def with_weather(series: SiteSeries, weather_year: int) -> SiteSeries:
    """Return the series under the weather of one of its `dated_years`."""
    weather: dict[str, Any] = series.dated_years[weather_year]
    return replace(series, **weather)


def weather_year_of(scenario: Scenario, series: SiteSeries, year: int) -> int | None:
    """Return whose weather a year of the project has, or None if the plan names none."""
    wanted = scenario.plan.weather_years if scenario.plan else None
    if wanted is None:
        return None
    in_turn = wanted if isinstance(wanted, list) else list(series.dated_years)
    return in_turn[(year - 1) % len(in_turn)]


def series_in_year(scenario: Scenario, series: SiteSeries, year: int) -> SiteSeries:
    """Return the series of one year of the project, where the first is 1."""

    def grown(name: str, load_kw: Floats) -> Floats:
        growth = scenario.site.loads[name].growth
        return load_kw * growth.factor(year) if growth else load_kw

    weather_year = weather_year_of(scenario, series, year)
    if weather_year is not None:
        series = with_weather(series, weather_year)
    return with_loads(replace(series, futures={}), grown)


def repeated(series: SiteSeries, hours: int, first_hour: int = 0) -> SiteSeries:
    """Return so many hours of a period that repeats without end."""
    places = np.arange(first_hour, first_hour + hours) % series.hours
    resources: dict[str, Any] = {name: each[places] for name, each in series.resources().items()}
    return replace(with_loads(series, lambda _, kw: kw.take(places, axis=-1)), **resources)


def year_of_life(scenario: Scenario, series: SiteSeries, year: int) -> SiteSeries:
    """Return one year of 365 days from a run of the whole life, with that run's outages."""
    first_hour = (year - 1) * YEAR_HOURS
    series = repeated(series, YEAR_HOURS, first_hour)
    grid = scenario.site.grid
    if not (grid and grid.spells):
        return series
    grid_on = drawn_state(grid.spells, scenario.accounts_years * YEAR_HOURS)
    return replace(series, grid_on=grid_on[first_hour : first_hour + YEAR_HOURS].copy())
