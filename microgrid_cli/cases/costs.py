"""A design's ledger, and the figures of cost that follow from it."""

import math

from microgrid_cli.cases.design import Design
from microgrid_cli.cases.usage import Usage
from microgrid_cli.economics.cashflow import (
    Ledger,
    capital_recovery_factor,
    equipment_flows,
    flows_by_year,
    worn_by_hours,
)
from microgrid_cli.programs.base import Figures
from microgrid_cli.scenario.schema import Scenario


def system_ledger(scenario: Scenario, sizes: dict[str, float], usage: Usage) -> Ledger:
    """Everything but what programs pay out."""
    years, technologies = scenario.economics.project_years, scenario.technologies
    diesel, wear = technologies.diesel, {"battery": usage.battery}
    if diesel and diesel.lifetime_hours and usage.diesel_hours:
        wear["diesel"] = worn_by_hours(diesel, usage.diesel_hours, years)
    present = technologies.present.items()
    ledger = {name: equipment_flows(each, sizes[name], years, wear.get(name)) for name, each in present}
    if diesel:
        ledger["fuel"] = flows_by_year([litres * diesel.fuel_price for litres in usage.fuel_litres], years)
    if diesel and diesel.om_per_kw_hour and usage.diesel_hours:
        per_hour = diesel.om_per_kw_hour * sizes["diesel"]
        ledger["diesel_hours"] = flows_by_year([hours * per_hour for hours in usage.diesel_hours], years)
    return ledger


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
            flows.present_value(economics.real_rate) * capital_recovery_factor(economics.nominal_rate, flows.years)
            for flows in ledger.values()
        )
        figures["lcoe_nominal"] = sum(annuities) / served_kwh
    figures |= {f"{name}_cost": cost for name, cost in parts.items()}
    return figures | {f"{name}_cost_fraction": cost / total if total else None for name, cost in parts.items()}


def backup_figures(scenario: Scenario, design: Design, ledger: Ledger, energy: dict[str, float]) -> Figures:
    """The LCOE if a generator covered the deficit, rated for its worst hour."""
    if (backup := scenario.reliability.backup_diesel) is None:
        return {}
    size_kw = float(design.dispatch.unserved_kw.max())
    if backup.unit_kw:
        size_kw = backup.unit_kw * math.ceil(size_kw / backup.unit_kw - 1e-9)
    equipment = equipment_flows(backup, size_kw, scenario.economics.project_years)
    cost = annual_cost(scenario, ledger | {"backup": equipment})
    cost += energy["unserved_kwh"] * backup.fuel_l_per_kwh * backup.fuel_price
    load_kwh = energy["served_kwh"] + energy["unserved_kwh"]
    return {"backup_diesel_kw": size_kw, "lcoe_with_backup": cost / load_kwh if load_kwh else None}
