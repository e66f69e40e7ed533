"""The scenario's technologies as the supply side of a problem."""

import math

import numpy as np

from microgrid_cli.economics.ledger import Ledger, equipment_lines
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.grid import grid_supply
from microgrid_cli.model.problem import Asset, Generator, Problem, Storage
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.model.wind import wind_output_per_kw
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, Diesel, Technologies


def supply_problem(scenario: Scenario, case: Case, demand: Demand) -> Problem:
    """The problem before any program acts."""
    technologies, series, diesel = (
        scenario.technologies,
        demand.series,
        scenario.technologies.diesel,
    )
    output_per_kw = {}
    if technologies.pv:
        output_per_kw["pv"] = np.asarray(series.solar_kw_per_kw)
    if technologies.wind:
        output_per_kw["wind"] = wind_output_per_kw(technologies.wind, series)
    given = given_sizes(scenario, case, demand)
    target = scenario.reliability.max_unserved_fraction if case.allow_unserved else 0
    problem = Problem(
        load_kw=series.demand_kw,
        assets={name: _asset(name, scenario, demand, given) for name in technologies.present},
        output_per_kw=output_per_kw,
        max_unserved_kwh=target * demand.total_kwh if given is None else None,
        storage=_storage(technologies),
        generator=_generator(diesel, series.hours) if diesel else None,
        grid=grid_supply(scenario.site.grid, scenario.economics, series)
        if scenario.site.grid
        else None,
        capital_budget=scenario.economics.capital_budget if given is None else None,
        min_renewable_fraction=diesel.min_renewable_fraction if diesel and given is None else 0,
    )
    least = problem.capital({name: asset.low for name, asset in problem.assets.items()})
    if problem.capital_budget is not None and least > problem.capital_budget * (1 + 1e-12):
        raise InfeasibleError(
            f"economics.capital_budget is {problem.capital_budget:g}, "
            f"and the smallest sizes allowed already cost {least:.6g}."
        )
    return problem


def given_sizes(scenario: Scenario, case: Case, demand: Demand) -> dict[str, float] | None:
    """The sizes that the case sets. None if they are to be found."""
    technologies, guide = scenario.technologies, scenario.guide
    if case.sizing == "guide":
        sizes = {
            "pv": guide.pv_kw_per_kwh * demand.daily_kwh,
            "battery": guide.storage_days * demand.daily_kwh / _storage(technologies).usable,
            "inverter": max(guide.inverter_kw_per_kwh * demand.daily_kwh, demand.motor_kw),
        }
        return {
            name: max(sizes.get(name, 0), each.existing_size)
            for name, each in technologies.present.items()
        }
    if case.sizes is None:
        return None
    written = {name: getattr(case.sizes, SIZE_COLUMNS[name]) for name in technologies.present}
    return {
        name: technologies.present[name].existing_size if size is None else size
        for name, size in written.items()
        if size is not None or name != "inverter"
    }


def _asset(name: str, scenario: Scenario, demand: Demand, given: dict[str, float] | None) -> Asset:
    technology, economics = getattr(scenario.technologies, name), scenario.economics
    fresh = Ledger(equipment_lines(name, technology, 1, economics, existing=0), economics)
    cost, existing, unit = (
        fresh.annual_cost(),
        technology.existing_size,
        technology.unit_size,
    )
    if given is not None and name in given:
        return Asset(cost, fresh.capital(), given[name], given[name], min(existing, given[name]))
    motor_kw = demand.motor_kw if name == "inverter" else 0
    low = max(technology.min_size, existing, motor_kw)
    high = math.inf if technology.max_size is None else technology.max_size
    limit = f"technologies.{name}.max_{technology.UNIT}"
    if low > high:
        raise InfeasibleError(f"{limit} is {high:g}, and the largest motor needs {motor_kw:g} kW.")
    if unit:
        low = existing + unit * math.ceil((low - existing) / unit - 1e-9)
        if low > high + 1e-9 * unit:
            raise InfeasibleError(
                f"{limit} is {high:g}, and the least size allowed in whole units is {low:g}."
            )
        high = (
            existing + unit * math.floor((high - existing) / unit + 1e-9)
            if high < math.inf
            else high
        )
    if cost < 0 and high == math.inf:
        raise SolveError(
            f"technologies.{name} recovers more than it costs, so more is always better. Set {limit}."
        )
    return Asset(cost, fresh.capital(), low, high, existing, unit)


def _storage(technologies: Technologies) -> Storage:
    if (battery := technologies.battery) is None:
        return Storage()
    conversion = technologies.inverter.efficiency if technologies.inverter else 1
    return Storage(
        battery.soc_min,
        battery.soc_max,
        battery.charge_efficiency * conversion,
        battery.discharge_efficiency * conversion,
        battery.c_rate,
        battery.self_discharge_per_hour,
        conversion,
        battery.kinetic,
        battery.fade,
        battery.lifetime_years,
    )


def _generator(diesel: Diesel, hours: int) -> Generator:
    allowed = None
    if diesel.allowed_hours:
        allowed = np.tile(
            np.isin(np.arange(24), hours_of(diesel.allowed_hours)).astype(float), hours // 24
        )
    return Generator(diesel.fuel_price * diesel.fuel_l_per_kwh, allowed, diesel.min_load_fraction)
