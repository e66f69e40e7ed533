"""What each of a design's loads is served and loses, and when."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.design import Design
from microgrid_cli.programs.base import ratio
from microgrid_cli.series.metrics import by_hour_of_day
from microgrid_cli.series.types import Floats

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
HOURS = tuple(f"{hour:02d}" for hour in range(24))
EVERY_HOUR = slice(None)


class Shortfall(NamedTuple):
    """The energy that some loads go without, over the period."""

    loads: list[str]
    by_load_and_hour_kwh: Floats  # a row for each load, and a column for each hour of the day
    by_month_kwh: Floats  # from January


def unserved_by_load(design: Design, hours: np.ndarray | slice = EVERY_HOUR) -> dict[str, Floats]:
    """Return what each load loses in each of these hours, or nothing if no load is lost in them.

    Low-priority load that lapses is its own load's loss. Any other deficit falls on each load in
    proportion, within the group that loses it.
    """
    dispatch = design.dispatch
    unserved_kw = dispatch.unserved_kw[hours]
    if not unserved_kw.any():
        return {}
    loads_kw = {name: kw[hours] for name, kw in design.loads_kw.items()}
    lapsed_by_load: dict[str, Floats] = {}
    for response in design.responses.values():
        lapsed_by_load |= {name: kw[hours] for name, kw in response.lapsed_kw.items()}
    priorities = design.period.priorities
    if not (priorities and dispatch.lost_kw):
        return _shared(unserved_kw, dispatch.load_kw[hours], loads_kw, lapsed_by_load)
    lost_kw: dict[str, Floats] = {}
    for group, group_lost_kw in zip(priorities.groups, dispatch.lost_kw, strict=True):
        own_kw = {name: loads_kw[name] for name in group.loads}
        lapsed = {name: kw for name, kw in lapsed_by_load.items() if name in own_kw}
        lost_kw |= _shared(group_lost_kw[hours], reduce(np.add, own_kw.values()), own_kw, lapsed)
    return {name: lost_kw[name] for name in loads_kw}


def _shared(
    deficit_kw: Floats,
    firm_kw: Floats,
    loads_kw: dict[str, Floats],
    lapsed_by_load: dict[str, Floats],
) -> dict[str, Floats]:
    """Share a deficit among loads whose sum is `firm_kw`. Both include what lapsed."""
    for lapsed_kw in lapsed_by_load.values():
        deficit_kw = deficit_kw - lapsed_kw
        firm_kw = firm_kw - lapsed_kw
    lost_share = ratio(deficit_kw, firm_kw).clip(0, 1)
    lost_kw = {name: load_kw * lost_share for name, load_kw in loads_kw.items()}
    for name, lapsed_kw in lapsed_by_load.items():
        lost_kw[name] = lost_kw[name] + lapsed_kw * (1 - lost_share)
    return lost_kw


def unserved_energy(design: Design) -> Shortfall | None:
    """Return the energy that the loads lose, or None if they lose none."""
    # Few hours lose anything, and only those are worked on.
    hours = np.flatnonzero(design.dispatch.unserved_kw != 0)
    lost_kw = unserved_by_load(design, hours)
    return _shortfall(design, lost_kw, hours) if lost_kw else None


def curtailed_energy(design: Design) -> Shortfall:
    """Return the energy that the loads give up, in a design where some do."""
    return _shortfall(design, design.curtailed_kw, np.arange(design.period.hours))


def _shortfall(design: Design, loads_kw: dict[str, Floats], hours: np.ndarray) -> Shortfall:
    """Return the sums of some powers, which are given for these hours alone."""
    sums = _sums_by_time(np.array(list(loads_kw.values())), hours, design.demand.series.months)
    return Shortfall(list(loads_kw), *sums)


@compiled
def _sums_by_time(loads_kw: Floats, hours: np.ndarray, months: np.ndarray) -> tuple[Floats, Floats]:
    """Return the sums by load and hour of the day, and by month. `months` has each day's."""
    by_load_and_hour = np.zeros((len(loads_kw), 24))
    by_month = np.zeros(12)
    for column in range(len(hours)):
        day, hour = divmod(hours[column], 24)
        total_kw = 0.0
        for load in range(len(loads_kw)):
            by_load_and_hour[load, hour] += loads_kw[load, column]
            total_kw += loads_kw[load, column]
        by_month[months[day] - 1] += total_kw
    return by_load_and_hour, by_month


def served_by_hour(design: Design, unserved: Shortfall | None) -> dict[str, list[float]]:
    """Return the energy that each load is served in a year, by hour of the day."""
    if design.responses:
        served_kwh = _by_load_and_hour(design.loads_kw)
    else:
        served_kwh = _demand_by_load_and_hour(design.demand)
    if unserved:
        served_kwh = served_kwh - unserved.by_load_and_hour_kwh
    yearly_kwh = served_kwh * design.period.per_year
    return dict(zip(design.loads_kw, yearly_kwh.tolist(), strict=True))


def _by_load_and_hour(loads_kw: dict[str, Floats]) -> Floats:
    return np.array([by_hour_of_day(kw) for kw in loads_kw.values()])


@lru_cache(maxsize=2)
def _demand_by_load_and_hour(demand: Demand) -> Floats:
    """Return the loads' energy before any program, which the rows of a sweep share."""
    return _by_load_and_hour(demand.loads_kw)


def breakdown(
    shortfall: Shortfall, per_year: float, seasons: dict[str, list[int]] | None
) -> dict[str, dict[str, float]]:
    """Return a year's shortfall by season, by hour of the day and by load."""
    by_month = (shortfall.by_month_kwh * per_year).tolist()
    if seasons:
        by_season = {
            name: sum([by_month[month - 1] for month in months]) for name, months in seasons.items()
        }
    else:
        by_season = dict(zip(MONTHS, by_month, strict=True))
    by_load_and_hour = shortfall.by_load_and_hour_kwh * per_year
    return {
        "season": by_season,
        "hour": dict(zip(HOURS, by_load_and_hour.sum(axis=0).tolist(), strict=True)),
        "load": dict(zip(shortfall.loads, by_load_and_hour.sum(axis=1).tolist(), strict=True)),
    }
