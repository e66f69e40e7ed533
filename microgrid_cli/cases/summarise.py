"""From a design to the result that is stored and shown."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TypeVar

from microgrid_cli.cases import costs, metrics
from microgrid_cli.cases.design import Design
from microgrid_cli.cases.profile import site_figures
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.unread import unread_notes
from microgrid_cli.economics.emissions import emission_figures, emission_notes
from microgrid_cli.economics.ledger import Kind, running_lines
from microgrid_cli.programs.base import Account, Figures, Outcome, Program, outcome_for
from microgrid_cli.scenario.inputs import RowInputs
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS
from microgrid_cli.series.types import YEAR_HOURS

Value = TypeVar("Value")

LINEAR_DIESEL_NOTE = (
    "The optimiser ignores the generator's minimum load and no-load fuel, so real fuel use is higher. "
    "Give min_load_fraction and no_load_l_per_kw_hour, and --replay shows their effect."
)


def summarise(
    scenario: Scenario,
    case: Case,
    design: Design,
    programs: dict[str, Program],
    *,
    dispatch: bool = False,
) -> Result:
    solution, energy = design.solution, metrics.energy_figures(design)
    ledger = costs.system_ledger(scenario, solution.sizes, design.usage)
    outcome = Outcome(ledger.annual_cost(), energy["served_kwh"], energy["unserved_kwh"])
    accounts = {
        name: program.account(
            design.responses[name], outcome_for(name, programs, design.responses, outcome)
        )
        for name, program in programs.items()
    }
    if accounts:
        paid = sum(account.payment for account in accounts.values())
        ledger = ledger.plus(running_lines("programs", Kind.PAYMENT, [paid], ledger))
    figures: Figures = {
        "solver": solution.solver,
        "optimality_gap": solution.gap,
        **metrics.size_figures(design),
        **costs.cost_figures(scenario, ledger, energy["served_kwh"]),
        **costs.backup_figures(scenario, design, ledger, energy),
        **costs.life_figures(scenario, ledger, design),
        **energy,
        **metrics.grid_figures(design),
        **emission_figures(scenario.emissions, energy),
        **metrics.service_figures(design, energy),
        **site_figures(design.demand),
        **_joined({name: account.figures for name, account in accounts.items()}),
    }
    figures |= _customer_figures(design, figures, list(accounts.values()))
    unserved_kw = metrics.unserved_by_load(design)
    shortfalls = {
        "curtailed": design.curtailed_kw if energy["curtailed_kwh"] else {},
        "unserved": unserved_kw,
    }
    hourly = _joined({name: account.hourly for name, account in accounts.items()})
    return Result(
        "ok",
        engine=solution.engine,
        figures=figures,
        notes=[
            *_notes(scenario, case, design, figures),
            *unread_notes(scenario, design.demand),
            *emission_notes(scenario.emissions, energy),
            *(note for account in accounts.values() for note in account.notes),
        ],
        ledger=ledger,
        served_kwh=metrics.served_by_hour(design, unserved_kw),
        shortfall_kwh={
            kind: metrics.breakdown(design, kw, scenario.site.seasons)
            for kind, kw in shortfalls.items()
            if kw
        },
        tables=_joined({name: account.tables for name, account in accounts.items()}),
        dispatch=metrics.dispatch_columns(design) | hourly if dispatch else None,
    )


def _joined(by_program: dict[str, dict[str, Value]]) -> dict[str, Value]:
    """A name that two programs give gets the program's name in front."""
    uses = Counter(name for values in by_program.values() for name in values)
    return {
        f"{program.replace('-', '_')}_{name}" if uses[name] > 1 else name: value
        for program, values in by_program.items()
        for name, value in values.items()
    }


def _customer_figures(design: Design, figures: Figures, accounts: list[Account]) -> Figures:
    if not isinstance(customers := figures.get("customers"), int):
        return {}
    disconnected = sum(
        (each.disconnected for each in accounts if each.disconnected is not None), 0.0
    )
    return {
        "deficit_customer_hours": metrics.deficit_customer_hours(design, customers, disconnected)
    }


def _foresight_notes(scenario: Scenario, design: Design) -> Iterator[str]:
    unread = RowInputs.keys_ignored_with_foresight(scenario)
    if unread:
        cure = "--replay shows their effect, and `sizing: search` sizes with them."
        yield f"This row is run with foresight, which ignores these keys of technologies: {', '.join(unread)}. {cure}"
    elif design.dispatch.diesel_kw.any():
        yield LINEAR_DIESEL_NOTE


def _life_notes(scenario: Scenario, design: Design) -> Iterator[str]:
    grid, battery = scenario.site.grid, scenario.technologies.battery
    if grid and (grid.spells or grid.outage_log) and not design.by_rules:
        yield "This row knows every outage in advance. --replay shows what the same sizes do without that."
    if design.by_rules and scenario.operation.whole_life:
        return
    unread = ["technologies.battery.fade"] if design.by_rules and battery and battery.fade else []
    if (
        grid
        and grid.spells
        and grid.spells.improvement_per_year
        and design.demand.series.hours <= YEAR_HOURS + 24
    ):
        unread.append("site.grid.spells.improvement_per_year")
    if scenario.operation.whole_life:
        yield "This row is of one period. Only a run by rules follows operation.whole_life."
    elif unread:
        yield f"Without operation.whole_life, this row does not show the effect of {' or '.join(unread)}."


def _notes(scenario: Scenario, case: Case, design: Design, figures: Figures) -> Iterator[str]:
    sizes, technologies = design.solution.sizes, scenario.technologies
    if not design.by_rules:
        yield from _foresight_notes(scenario, design)
    yield from _life_notes(scenario, design)
    if not case.sizes_are_given:
        return
    if case.sizes and case.sizes.inverter_kw is None and technologies.inverter:
        yield "No inverter_kw is given, so it is the smallest that loses no further load."
    if sizes.get("inverter", float("inf")) < design.demand.motor_kw:
        yield f"The inverter is too small to run the largest motor ({design.demand.motor_kw:g} kW)."
    for name, each in technologies.present.items():
        if sizes[name] < each.min_size or (
            each.max_size is not None and sizes[name] > each.max_size
        ):
            yield f"{SIZE_COLUMNS[name]} is outside the bounds of technologies.{name}; they bind only optimised sizes."
        if (unit := each.unit_size) and abs(
            math.remainder(sizes[name] - each.existing_size, unit)
        ) > 1e-6 * unit:
            yield f"{SIZE_COLUMNS[name]} is not in whole units of {unit:g}; they bind only optimised sizes."
    if (budget := scenario.economics.capital_budget) is not None and design.problem.capital(
        sizes
    ) > budget:
        yield "These sizes pass economics.capital_budget, which binds only optimised sizes."
    if (
        case.allow_unserved
        and float(figures["unserved_fraction"] or 0) > scenario.reliability.max_unserved_fraction
    ):
        yield "These sizes lose more than reliability.max_unserved_fraction, which binds only optimised sizes."
    if (
        technologies.diesel
        and float(figures["renewable_fraction"] or 0) < technologies.diesel.min_renewable_fraction
    ):
        yield "These sizes miss technologies.diesel.min_renewable_fraction, which binds only optimised sizes."
