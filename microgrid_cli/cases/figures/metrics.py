"""A design's figures of size, energy and reliability, and its hourly columns."""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.programs.base import ratio
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_SECTIONS
from microgrid_cli.series.metrics import daytime_fraction, peak_day_ratio
from microgrid_cli.series.types import Floats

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


@compiled
def longest_spell(holds: np.ndarray) -> int:
    """Return the most hours in a row in which something holds. The period's end joins its start."""
    longest = spell = 0
    for hour in range(len(holds)):
        spell = spell + 1 if holds[hour] else 0
        longest = max(longest, spell)
    if spell == len(holds):
        return spell
    for hour in range(len(holds)):
        if not holds[hour]:
            break
        spell += 1
    return max(longest, spell)


def deficit_customer_hours(design: Design, customers: float, disconnected: Floats | float) -> float:
    """Return a year's sum of the customers still connected, times the share of demand lost.

    This is the measure of Wu et al. (2025), section 3.4.
    """
    lost_share = ratio(design.dispatch.unserved_kw, design.dispatch.load_kw)
    connected = np.maximum(customers - disconnected, 0)
    return float((connected * lost_share).sum()) * design.period.per_year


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
