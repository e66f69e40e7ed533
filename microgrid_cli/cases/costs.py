"""A design's ledger, and the figures of cost that follow from it."""

import numpy as np

from microgrid_cli.cases.design import Design
from microgrid_cli.cases.usage import Usage
from microgrid_cli.economics.finance import accounts_years
from microgrid_cli.economics.ledger import Kind, Ledger, Line, equipment_lines, running_lines
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.engines.settle import cycle
from microgrid_cli.model.grid import real_prices
from microgrid_cli.programs.base import Figures
from microgrid_cli.scenario.sections.schema import Scenario


def system_ledger(scenario: Scenario, sizes: dict[str, float], usage: Usage) -> Ledger:
    """Everything but what programs pay out."""
    economics, diesel = scenario.economics, scenario.technologies.diesel
    schedules = {"battery": usage.battery}
    if diesel and diesel.lifetime_hours and usage.diesel_hours:
        schedules["diesel"] = ReplacementSchedule.by_hours(
            diesel.lifetime_years,
            diesel.lifetime_hours,
            usage.diesel_hours,
            economics.project_years,
            diesel.used_hours,
        )
    lines: list[Line] = []
    for name, technology in scenario.technologies.present.items():
        lines += equipment_lines(name, technology, sizes[name], economics, schedules.get(name))
    if diesel:
        fuel = [litres * diesel.fuel_price for litres in usage.fuel_litres]
        lines += running_lines("fuel", Kind.ENERGY, fuel, economics)
    if diesel and diesel.om_per_kw_hour and usage.diesel_hours:
        per_hour = diesel.om_per_kw_hour * sizes["diesel"]
        upkeep = [hours * per_hour for hours in usage.diesel_hours]
        lines += running_lines("diesel_hours", Kind.UPKEEP, upkeep, economics)
    if scenario.site.grid:
        lines += _at_grid_prices("grid", scenario, usage.grid_kwh)
    return Ledger(lines, economics)


def _at_grid_prices(part: str, scenario: Scenario, kwh_by_year: list[float]) -> list[Line]:
    assert scenario.site.grid
    amounts = np.multiply(real_prices(scenario.site.grid, scenario.economics), kwh_by_year)
    return running_lines(part, Kind.ENERGY, amounts.tolist(), scenario.economics)


def has_net_present_cost(scenario: Scenario) -> bool:
    return bool(
        scenario.economics.project_years and (scenario.site.grid or scenario.operation.whole_life)
    )


def net_present_parts(scenario: Scenario, ledger: Ledger, usage: Usage) -> dict[str, float]:
    """Return the parts of the net present cost, in which lost load costs the grid's tariff."""
    if scenario.site.grid:
        ledger = ledger.plus(_at_grid_prices("unserved", scenario, usage.unserved_kwh))
    return ledger.net_present_parts()


def life_figures(scenario: Scenario, ledger: Ledger, design: Design) -> Figures:
    if not has_net_present_cost(scenario):
        return {}
    parts, sizes = net_present_parts(scenario, ledger, design.usage), design.solution.sizes
    counts = ledger.replacement_counts()
    return {
        "net_present_cost": sum(parts.values()),
        **{f"npc_{name}": each for name, each in parts.items()},
        **{f"{name}_replacements": counts[name] if sizes[name] else 0 for name in sizes},
    }


def cost_figures(scenario: Scenario, ledger: Ledger, served_kwh: float) -> Figures:
    economics = scenario.economics
    parts = ledger.annual_cost_by_part()
    total = sum(parts.values())
    figures: Figures = {
        "capital_cost": ledger.capital(),
        "annual_cost": total,
        "lcoe": total / served_kwh if served_kwh else None,
    }
    if economics.inflation_rate is not None and served_kwh:  # the measure of Gelchu et al. (2023)
        nominal = ledger.nominal_annual_cost(economics.nominal_rate, accounts_years(scenario))
        figures["lcoe_nominal"] = nominal / served_kwh
    figures |= {f"{name}_cost": cost for name, cost in parts.items()}
    return figures | {
        f"{name}_cost_fraction": cost / total if total else None for name, cost in parts.items()
    }


def backup_figures(
    scenario: Scenario, design: Design, ledger: Ledger, energy: dict[str, float]
) -> Figures:
    """The LCOE if a generator made the energy that is lost."""
    if (backup := scenario.reliability.backup_diesel) is None:
        return {}
    size_kw = _backup_rating_kw(design)
    equipment = equipment_lines("backup", backup.equipment, size_kw, scenario.economics)
    cost = ledger.plus(equipment).annual_cost()
    cost += energy["unserved_kwh"] * backup.fuel_l_per_kwh * backup.fuel_price
    load_kwh = energy["served_kwh"] + energy["unserved_kwh"]
    return {"backup_diesel_kw": size_kw, "lcoe_with_backup": cost / load_kwh if load_kwh else None}


def _backup_rating_kw(design: Design) -> float:
    """The least that will do, by bisection. With foresight it starts early, and leaves the peak to the battery."""
    flows, storage, sizes = design.dispatch, design.problem.storage, design.solution.sizes
    low, high = 0.0, float(flows.unserved_kw.max())
    if design.by_rules or storage.self_discharge:
        return high
    net_kw = sum(flows.renewables_kw.values(), flows.diesel_kw + flows.grid_kw - flows.load_kw)
    battery = (
        float(storage.usable * sizes.get("battery", 0)),
        float(design.problem.power_limit_kw(sizes)),
    )
    while high - low > 1e-7 * flows.load_kw.max():
        middle = (low + high) / 2
        helped_kw = np.maximum(net_kw, np.minimum(net_kw + middle, 0))
        flow_kw, _ = cycle(
            helped_kw,
            *battery,
            float(storage.charge_efficiency),
            float(storage.discharge_efficiency),
            0.0,
        )
        low, high = (middle, high) if (flow_kw > helped_kw).any() else (low, middle)
    return high
