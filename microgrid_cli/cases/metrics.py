"""A design's figures of energy, reliability and size."""

from functools import reduce

import numpy as np

from microgrid_cli.cases.design import Design
from microgrid_cli.cases.usage import mean
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.programs.base import Figures, by_day, ratio
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS
from microgrid_cli.series.metrics import by_hour_of_day, daytime_fraction, peak_day_ratio
from microgrid_cli.series.types import Floats

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
HOURS = tuple(f"{hour:02d}" for hour in range(24))


def energy_figures(design: Design) -> dict[str, float]:
    """For a year."""
    dispatch, per_year = design.dispatch, design.demand.series.per_year
    flows = {
        "demand_kwh": design.demand.series.demand_kw,
        "served_kwh": dispatch.served_kw,
        "curtailed_kwh": design.total_curtailed_kw,
        "unserved_kwh": dispatch.unserved_kw,
        "spilled_kwh": dispatch.spilled_kw,
    }
    flows |= {"shifted_kwh": np.maximum(moved_kw(design), 0)} if design.responses else {}
    flows |= {"diesel_kwh": dispatch.diesel_kw} if design.problem.generator else {}
    flows |= {"grid_kwh": dispatch.grid_kw} if design.problem.grid else {}
    figures, usage = {name: float(kw.sum()) * per_year for name, kw in flows.items()}, design.usage
    if design.problem.generator:
        figures["fuel_litres"] = mean(usage.fuel_litres)
        figures |= {"diesel_hours": mean(usage.diesel_hours)} if usage.diesel_hours else {}
    return figures


def moved_kw(design: Design) -> Floats:
    """What programs moved into each hour, less what they moved out."""
    demand_kw = design.demand.series.demand_kw
    moved = design.dispatch.load_kw + design.total_curtailed_kw - demand_kw
    return np.where(np.abs(moved) > TOLERANCE * 1e-2 * demand_kw.max(), moved, 0)


def service_figures(design: Design, energy: dict[str, float]) -> Figures:
    dispatch, series, served_kw = design.dispatch, design.demand.series, design.dispatch.served_kw
    short, served_kwh = dispatch.unserved_kw > 0, energy["served_kwh"]
    load_kwh = served_kwh + energy["unserved_kwh"]
    bought_kwh = energy.get("diesel_kwh", 0) + energy.get("grid_kwh", 0)
    return {
        "curtailed_fraction": energy["curtailed_kwh"] / energy["demand_kwh"],
        "unserved_fraction": energy["unserved_kwh"] / energy["demand_kwh"],
        "served_fraction": served_kwh / energy["demand_kwh"],
        "lpsp": energy["unserved_kwh"] / load_kwh if load_kwh else None,
        "deficit_hours": np.count_nonzero(short) * series.per_year,
        "deficit_hours_fraction": np.count_nonzero(short) / series.hours,
        "longest_deficit_hours": longest_spell(short),
        "storage_dependency": float(dispatch.discharge_kw.sum()) * series.per_year / load_kwh
        if load_kwh
        else None,
        "renewable_fraction": max(1 - bought_kwh / served_kwh, 0) if served_kwh else None,
        "peak_day_ratio_after": peak_day_ratio(served_kw),
        "daytime_fraction_after": daytime_fraction(served_kw),
    }


def grid_figures(design: Design) -> Figures:
    if (grid := design.problem.grid) is None:
        return {}
    return {
        "grid_on_fraction": float(np.mean(grid.limit_kw > 0)),
        "peak_grid_kw": float(design.dispatch.grid_kw.max()),
    }


def longest_spell(holds: np.ndarray) -> int:
    """In hours, where the period's end joins its start."""
    changes = np.flatnonzero(holds != np.concatenate((holds[-1:], holds[:-1])))
    if not len(changes):
        return len(holds) if holds[0] else 0
    lengths = np.concatenate((changes[1:], changes[:1] + len(holds))) - changes
    return int(lengths[holds[changes]].max())


def size_figures(design: Design) -> Figures:
    sizes, daily_kwh = design.solution.sizes, design.demand.daily_kwh
    figures: Figures = {column: float(sizes.get(name, 0)) for name, column in SIZE_COLUMNS.items()}
    figures |= {
        f"{SIZE_COLUMNS[name]}_per_daily_kwh": size / daily_kwh for name, size in sizes.items()
    }
    for name, asset in design.problem.assets.items():
        if asset.unit:
            figures[f"{name}_units"] = round((sizes[name] - asset.existing) / asset.unit)
    return figures | {
        "storage_days": sizes.get("battery", 0) * design.problem.storage.usable / daily_kwh
    }


def deficit_customer_hours(design: Design, customers: float, disconnected: Floats | float) -> float:
    """Wu et al., section 3.4: the customers still connected, times the share of their demand that is lost."""
    lost = ratio(design.dispatch.unserved_kw, design.dispatch.load_kw)
    return (
        float((np.maximum(customers - disconnected, 0) * lost).sum())
        * design.demand.series.per_year
    )


def unserved_by_load(design: Design) -> dict[str, Floats]:
    """Low-priority load that lapses is its own load's loss. Any other deficit falls on each load in proportion."""
    if not design.dispatch.unserved_kw.any():
        return {}
    lapsed = {
        name: kw
        for response in design.responses.values()
        for name, kw in response.lapsed_kw.items()
    }
    unserved_kw, load_kw = design.dispatch.unserved_kw, design.dispatch.load_kw
    for kw in lapsed.values():
        unserved_kw, load_kw = unserved_kw - kw, load_kw - kw
    lost = ratio(unserved_kw, load_kw).clip(0, 1)
    shares = {name: kw * lost for name, kw in design.loads_kw.items()}
    return shares | {name: shares[name] + kw * (1 - lost) for name, kw in lapsed.items()}


def served_by_hour(design: Design, unserved_kw: dict[str, Floats]) -> dict[str, list[float]]:
    per_year = design.demand.series.per_year
    return {
        name: (by_hour_of_day(kw - unserved_kw.get(name, 0)) * per_year).tolist()
        for name, kw in design.loads_kw.items()
    }


def breakdown(
    design: Design, loads_kw: dict[str, Floats], seasons: dict[str, list[int]] | None
) -> dict[str, dict[str, float]]:
    """A year's energy by season, hour of the day and load."""
    series = design.demand.series
    days = by_day(reduce(np.add, loads_kw.values())) * series.per_year
    months_kwh = np.bincount(series.months, days.sum(axis=1), minlength=13).tolist()
    by_season = {
        name: sum(months_kwh[month] for month in months) for name, months in (seasons or {}).items()
    }
    return {
        "season": by_season or dict(zip(MONTHS, months_kwh[1:], strict=True)),
        "hour": dict(zip(HOURS, days.sum(axis=0).tolist(), strict=True)),
        "load": {name: float(kw.sum()) * series.per_year for name, kw in loads_kw.items()},
    }


def dispatch_columns(design: Design) -> dict[str, Floats]:
    dispatch, moved, none = design.dispatch, moved_kw(design), np.zeros(design.demand.series.hours)
    return {
        "demand_kw": design.demand.series.demand_kw,
        "served_kw": dispatch.served_kw,
        "unserved_kw": dispatch.unserved_kw,
        "pv_kw": dispatch.renewables_kw.get("pv", none),
        "wind_kw": dispatch.renewables_kw.get("wind", none),
        "diesel_kw": dispatch.diesel_kw,
        "grid_kw": dispatch.grid_kw,
        "charge_kw": dispatch.charge_kw,
        "discharge_kw": dispatch.discharge_kw,
        "spilled_kw": dispatch.spilled_kw,
        "losses_kw": dispatch.losses_kw,
        "soc_kwh": dispatch.soc_kwh,
        "curtailed_kw": design.total_curtailed_kw,
        "moved_in_kw": np.maximum(moved, 0),
        "moved_out_kw": np.maximum(-moved, 0),
    }
