"""A design's figures of size, energy and reliability, and its hourly columns."""

from functools import reduce

import numpy as np

from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.programs.base import by_day, ratio
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_SECTIONS
from microgrid_cli.series.metrics import by_hour_of_day, daytime_fraction, peak_day_ratio
from microgrid_cli.series.types import Floats

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
HOURS = tuple(f"{hour:02d}" for hour in range(24))
# Scripts rely on these columns being in every dispatch file, whatever the site has.
STANDING_SOURCE_COLUMNS = ("pv_kw", "wind_kw", "diesel_kw", "grid_kw")


def size_figures(design: Design, units: dict[str, tuple[float, float]]) -> Figures:
    """Return the sizes, alone and over the daily demand.

    `units` has the existing size and the size of one unit, for each part bought in whole units.
    """
    sizes = design.sizes
    daily_kwh = design.demand.daily_kwh
    figures: Figures = {
        column: float(sizes.get(name, 0))
        for name, column in SIZE_COLUMNS.items()
        if name in sizes or TECHNOLOGY_SECTIONS[name].IS_STANDARD
    }
    for name, size in sizes.items():
        figures[f"{SIZE_COLUMNS[name]}_per_daily_kwh"] = size / daily_kwh
    for name, (existing, unit) in units.items():
        figures[f"{name}_units"] = round((sizes[name] - existing) / unit)
    figures["storage_days"] = design.period.usable_kwh(sizes) / daily_kwh
    return figures


def energy_figures(design: Design) -> dict[str, float]:
    """Return a year's energy, by what became of it."""
    dispatch = design.dispatch
    flows_kw = {
        "demand_kwh": design.demand.series.demand_kw,
        "served_kwh": dispatch.served_kw,
        "curtailed_kwh": design.total_curtailed_kw,
        "unserved_kwh": dispatch.unserved_kw,
        "spilled_kwh": dispatch.spilled_kw,
    }
    if design.responses:
        flows_kw["shifted_kwh"] = np.maximum(moved_kw(design), 0)
    per_year = design.period.per_year
    return {name: float(flow_kw.sum()) * per_year for name, flow_kw in flows_kw.items()}


def moved_kw(design: Design) -> Floats:
    """Return what programs moved into each hour, less what they moved out of it."""
    demand_kw = design.demand.series.demand_kw
    moved = design.dispatch.load_kw + design.total_curtailed_kw - demand_kw
    rounding_kw = TOLERANCE * 1e-2 * demand_kw.max()
    return np.where(np.abs(moved) > rounding_kw, moved, 0)


def service_figures(design: Design, energy: dict[str, float]) -> Figures:
    """Return how well the customers are served, and from what."""
    dispatch, period = design.dispatch, design.period
    is_short = dispatch.unserved_kw > 0
    deficit_hours = np.count_nonzero(is_short)
    served_kwh = energy["served_kwh"]
    load_kwh = served_kwh + energy["unserved_kwh"]
    discharged_kwh = float(dispatch.discharge_kw.sum()) * period.per_year
    renewable_fraction = None
    if served_kwh:
        renewable_fraction = max(1 - design.usage.mean_called_kwh / served_kwh, 0)
    return {
        "curtailed_fraction": energy["curtailed_kwh"] / energy["demand_kwh"],
        "unserved_fraction": energy["unserved_kwh"] / energy["demand_kwh"],
        "served_fraction": served_kwh / energy["demand_kwh"],
        "lpsp": energy["unserved_kwh"] / load_kwh if load_kwh else None,
        "deficit_hours": deficit_hours * period.per_year,
        "deficit_hours_fraction": deficit_hours / period.hours,
        "longest_deficit_hours": longest_spell(is_short),
        "storage_dependency": discharged_kwh / load_kwh if load_kwh else None,
        "renewable_fraction": renewable_fraction,
        "peak_day_ratio_after": peak_day_ratio(dispatch.served_kw),
        "daytime_fraction_after": daytime_fraction(dispatch.served_kw),
    }


def longest_spell(holds: np.ndarray) -> int:
    """Return the most hours in a row in which something holds. The period's end joins its start."""
    hour_before = np.concatenate((holds[-1:], holds[:-1]))
    changes = np.flatnonzero(holds != hour_before)
    if not len(changes):
        return len(holds) if holds[0] else 0
    next_changes = np.concatenate((changes[1:], changes[:1] + len(holds)))
    lengths = next_changes - changes
    return int(lengths[holds[changes]].max())


def deficit_customer_hours(design: Design, customers: float, disconnected: Floats | float) -> float:
    """Return a year's sum of the customers still connected, times the share of demand lost.

    This is the measure of Wu et al. (2025), section 3.4.
    """
    lost_share = ratio(design.dispatch.unserved_kw, design.dispatch.load_kw)
    connected = np.maximum(customers - disconnected, 0)
    return float((connected * lost_share).sum()) * design.period.per_year


def unserved_by_load(design: Design) -> dict[str, Floats]:
    """Return what each load loses in each hour, or nothing if no load is lost.

    Low-priority load that lapses is its own load's loss. Any other deficit falls on each load in
    proportion, within the group that loses it.
    """
    dispatch = design.dispatch
    if not dispatch.unserved_kw.any():
        return {}
    lapsed_by_load: dict[str, Floats] = {}
    for response in design.responses.values():
        lapsed_by_load |= response.lapsed_kw
    priorities = design.period.priorities
    if not (priorities and dispatch.lost_kw):
        return _shared(dispatch.unserved_kw, dispatch.load_kw, design.loads_kw, lapsed_by_load)
    lost_kw: dict[str, Floats] = {}
    for group, group_lost_kw in zip(priorities.groups, dispatch.lost_kw, strict=True):
        loads_kw = {name: design.loads_kw[name] for name in group.loads}
        lapsed = {name: kw for name, kw in lapsed_by_load.items() if name in loads_kw}
        lost_kw |= _shared(group_lost_kw, reduce(np.add, loads_kw.values()), loads_kw, lapsed)
    return {name: lost_kw[name] for name in design.loads_kw}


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


def served_by_hour(design: Design, unserved_kw: dict[str, Floats]) -> dict[str, list[float]]:
    """Return the energy that each load is served in a year, by hour of the day."""
    served_kwh = {}
    for name, load_kw in design.loads_kw.items():
        by_hour_kwh = by_hour_of_day(load_kw - unserved_kw.get(name, 0))
        served_kwh[name] = (by_hour_kwh * design.period.per_year).tolist()
    return served_kwh


def breakdown(
    design: Design, loads_kw: dict[str, Floats], seasons: dict[str, list[int]] | None
) -> dict[str, dict[str, float]]:
    """Return a year's energy of these loads by season, by hour of the day and by load."""
    series = design.demand.series
    by_day_and_hour = by_day(reduce(np.add, loads_kw.values())) * series.per_year
    # Months count from 1, so place 0 stays empty.
    by_month = np.bincount(series.months, by_day_and_hour.sum(axis=1), minlength=13).tolist()
    if seasons:
        by_season = {
            name: sum(by_month[month] for month in months) for name, months in seasons.items()
        }
    else:
        by_season = dict(zip(MONTHS, by_month[1:], strict=True))
    return {
        "season": by_season,
        "hour": dict(zip(HOURS, by_day_and_hour.sum(axis=0).tolist(), strict=True)),
        "load": {name: float(kw.sum()) * series.per_year for name, kw in loads_kw.items()},
    }


def dispatch_columns(design: Design) -> dict[str, Floats]:
    """Return the columns of the dispatch file. Each source has one, named after it."""
    dispatch = design.dispatch
    sources = dict.fromkeys(STANDING_SOURCE_COLUMNS, np.zeros(design.period.hours))
    sources |= {f"{name}_kw": power_kw for name, power_kw in dispatch.sources_kw.items()}
    if dispatch.export_kw is not None:
        sources["export_kw"] = dispatch.export_kw
    moved = moved_kw(design)
    return {
        "demand_kw": design.demand.series.demand_kw,
        "served_kw": dispatch.served_kw,
        "unserved_kw": dispatch.unserved_kw,
        **sources,
        "charge_kw": dispatch.charge_kw,
        "discharge_kw": dispatch.discharge_kw,
        "spilled_kw": dispatch.spilled_kw,
        "losses_kw": dispatch.losses_kw,
        "soc_kwh": dispatch.soc_kwh,
        "curtailed_kw": design.total_curtailed_kw,
        "moved_in_kw": np.maximum(moved, 0),
        "moved_out_kw": np.maximum(-moved, 0),
    }
