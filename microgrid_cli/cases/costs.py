"""A design's ledger, and the figures of cost that follow from it."""

import numpy as np

from microgrid_cli.cases.design import Design
from microgrid_cli.cases.usage import Usage
from microgrid_cli.economics.cashflow import (
    CashFlows,
    Ledger,
    capital_recovery_factor,
    equipment_flows,
    flows_by_year,
    worn_by_hours,
)
from microgrid_cli.engines.settle import cycle
from microgrid_cli.model.grid import real_prices
from microgrid_cli.programs.base import Figures
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS


def system_ledger(scenario: Scenario, sizes: dict[str, float], usage: Usage) -> Ledger:
    """Everything but what programs pay out."""
    years, technologies = scenario.economics.project_years, scenario.technologies
    diesel, wear = technologies.diesel, {"battery": usage.battery}
    if diesel and diesel.lifetime_hours and usage.diesel_hours:
        wear["diesel"] = worn_by_hours(diesel, usage.diesel_hours, years)
    present = technologies.present.items()
    ledger = {
        name: equipment_flows(each, sizes[name], years, wear.get(name)) for name, each in present
    }
    if diesel:
        ledger["fuel"] = flows_by_year(
            [litres * diesel.fuel_price for litres in usage.fuel_litres], years
        )
    if diesel and diesel.om_per_kw_hour and usage.diesel_hours:
        per_hour = diesel.om_per_kw_hour * sizes["diesel"]
        ledger["diesel_hours"] = flows_by_year(
            [hours * per_hour for hours in usage.diesel_hours], years
        )
    if scenario.site.grid:
        ledger["grid"] = _at_grid_prices(scenario, usage.grid_kwh)
    return ledger


def _at_grid_prices(scenario: Scenario, kwh_by_year: list[float]) -> CashFlows:
    assert scenario.site.grid
    amounts = np.multiply(real_prices(scenario.site.grid, scenario.economics), kwh_by_year)
    return flows_by_year(amounts.tolist(), scenario.economics.project_years)


def has_net_present_cost(scenario: Scenario) -> bool:
    return bool(
        scenario.economics.project_years and (scenario.site.grid or scenario.operation.whole_life)
    )


def net_present_parts(scenario: Scenario, ledger: Ledger, usage: Usage) -> dict[str, float]:
    """Udeani (2019), Eq. 3-8: all is paid at a year's end, nothing is credited, and lost load costs the tariff."""
    rate, years = scenario.economics.real_rate, scenario.economics.project_years or 1
    annuity = 1 / capital_recovery_factor(rate, years)
    if scenario.site.grid:
        ledger = ledger | {"unserved": _at_grid_prices(scenario, usage.unserved_kwh)}
    parts = {"capital": 0.0, "upkeep": 0.0}
    for name, flows in ledger.items():
        yearly, later = flows.yearly * annuity, flows.later_payments(rate)
        parts["capital"] += flows.capital
        if name in SIZE_COLUMNS:
            parts["upkeep"] += yearly
            parts[f"{name}_replacement"] = later
        elif name == "diesel_hours":
            parts["upkeep"] += yearly + later
        else:
            parts[name] = yearly + later
    return parts


def life_figures(scenario: Scenario, ledger: Ledger, design: Design) -> Figures:
    if not has_net_present_cost(scenario):
        return {}
    parts, sizes = net_present_parts(scenario, ledger, design.usage), design.solution.sizes
    return {
        "net_present_cost": sum(parts.values()),
        **{f"npc_{name}": each for name, each in parts.items()},
        **{
            f"{name}_replacements": len(ledger[name].payments) if sizes[name] else 0
            for name in sizes
        },
    }


def annual_cost(scenario: Scenario, ledger: Ledger) -> float:
    return sum(flows.annual_cost(scenario.economics.real_rate) for flows in ledger.values())


def cost_figures(scenario: Scenario, ledger: Ledger, served_kwh: float) -> Figures:
    economics = scenario.economics
    parts = {name: flows.annual_cost(economics.real_rate) for name, flows in ledger.items()}
    total = sum(parts.values())
    figures: Figures = {
        "capital_cost": sum(flows.capital for flows in ledger.values()),
        "annual_cost": total,
        "lcoe": total / served_kwh if served_kwh else None,
    }
    if economics.inflation_rate is not None and served_kwh:  # the measure of Gelchu et al. (2023)
        annuities = (
            flows.present_value(economics.real_rate)
            * capital_recovery_factor(economics.nominal_rate, flows.years)
            for flows in ledger.values()
        )
        figures["lcoe_nominal"] = sum(annuities) / served_kwh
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
    equipment = equipment_flows(backup.equipment, size_kw, scenario.economics.project_years)
    cost = annual_cost(scenario, ledger | {"backup": equipment})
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
