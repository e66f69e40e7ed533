"""Mistakes that lie between sections, or between a case and the scenario."""

from collections.abc import Iterator

from microgrid_cli.errors import KeyPath, Mistake, suggest
from microgrid_cli.scenario.advice.financing import financing_conflicts
from microgrid_cli.scenario.advice.plans import plan_conflicts
from microgrid_cli.scenario.choices import choice_mistakes
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.programs import PROGRAMS, chosen_loads
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_SECTIONS

_GUIDE_NEEDS = {name for name, section in TECHNOLOGY_SECTIONS.items() if section.GUIDE_NEEDS_IT}


def loads_of(scenario: Scenario, program: str) -> list[str]:
    """Return the undivided loads that a program acts on, each once."""
    parts = scenario.site.load_parts
    _, names = chosen_loads(scenario.demand_response, program)
    loads = []
    for name in names or parts:
        loads += parts.get(name, [])
    return list(dict.fromkeys(loads))


def conflicts(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """Yield every mistake in one row that no single section can see. `at` is the case's own key."""
    yield from _missing_resources(scenario)
    yield from _missing_inverter(scenario)
    yield from choice_mistakes(scenario)
    yield from _program_equipment_lives(scenario, case)
    yield from _billed_loads(scenario)
    yield from financing_conflicts(scenario)
    yield from plan_conflicts(scenario, case, at)
    yield from _sizing(scenario, case, at)
    yield from _needing_draws(scenario, case)
    yield from _needing_project_years(scenario, case)
    yield from _needing_a_grid(scenario, case)
    yield from _equivalent_share(scenario, case)
    yield from _programs(scenario, case, at)
    if "game" in case.programs:
        yield from _game(scenario, case, at)


def _missing_resources(scenario: Scenario) -> Iterator[Mistake]:
    for name, technology in scenario.technologies.present.items():
        resource = technology.RESOURCE
        if resource and not getattr(scenario.site, resource):
            message = f"needs site.{resource}. Add it, or set this to null."
            yield Mistake(message, ("technologies", name))


def _missing_inverter(scenario: Scenario) -> Iterator[Mistake]:
    if scenario.technologies.is_dc_coupled and scenario.technologies.inverter is None:
        message = (
            "with dc, all that the panels serve passes the inverter, so its cost and losses must "
            "be counted. Add technologies.inverter, or set this to ac."
        )
        yield Mistake(message, ("technologies", "pv", "coupling"))


def _program_equipment_lives(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    """Yield a mistake for each program's purchase that has no span to be spread over."""
    if scenario.economics.project_years:
        return
    for program in case.programs:
        terms = scenario.demand_response.equipment.get(program)
        if terms and (terms.capex or terms.capex_per_connection) and not terms.lifetime_years:
            message = "needs lifetime_years, to spread its price over. Add it."
            yield Mistake(message, ("demand_response", "equipment", program))


def _billed_loads(scenario: Scenario) -> Iterator[Mistake]:
    """Yield a mistake for each load that the tariffs or the connections name and the site lacks."""
    for name, rate in scenario.tariffs.rates.items():
        yield from _unknown_loads(scenario, rate.loads or [], ("tariffs", "rates", name, "loads"))
    connections = scenario.finance.connections
    if isinstance(connections, dict):
        for name in connections:
            if name not in scenario.site.loads:
                message = f"is not one of site.loads. {suggest(name, scenario.site.loads)}"
                yield Mistake(message, ("finance", "connections", name))


def _sizing(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """Yield a mistake wherever the case would build a technology that has no costs."""
    present = scenario.technologies.present
    for name, column in SIZE_COLUMNS.items():
        if case.sizes and getattr(case.sizes, column) and name not in present:
            message = f"has no costs. Add technologies.{name}, or remove this size."
            yield Mistake(message, (*at, "sizes", column))
    if case.sizing == "guide" and not _GUIDE_NEEDS.issubset(present):
        message = (
            "the sizing guide builds PV and a battery. "
            "Add both technologies, or leave this case out."
        )
        yield Mistake(message, at)


def _refuse_given(values: dict[str, object], message: str) -> Iterator[Mistake]:
    """Yield the same mistake for each dotted key whose value is true."""
    for key, value in values.items():
        if value:
            yield Mistake(message, tuple(key.split(".")))


def _searches_by_present_cost(scenario: Scenario, case: Case) -> bool:
    return case.sizing == "search" and scenario.search.objective == "net_present_cost"


def _needing_draws(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    if scenario.uncertainty:
        return
    values: dict[str, object] = {}
    if not scenario.tunes_controller:  # tuned settings are tested on those years
        values["site.weather_years"] = scenario.site.weather_years
    if case.sizing == "search":
        values["search.confidence_fraction"] = scenario.search.confidence_fraction
    message = "applies to the draws. Add `uncertainty: {draws: 100}`, or remove it."
    yield from _refuse_given(values, message)


def _needing_project_years(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    if scenario.economics.project_years:
        return
    values: dict[str, object] = {}
    if scenario.uncertainty:
        values["uncertainty.load_growth_per_year"] = scenario.uncertainty.load_growth_per_year
    for name, technology in scenario.technologies.present.items():
        for key in technology.PROJECT_LIFE_KEYS:
            values[f"technologies.{name}.{key}"] = getattr(technology, key)
    values["operation.whole_life"] = scenario.operation.whole_life
    if scenario.site.grid:
        values["site.grid.prices_by_year"] = scenario.site.grid.prices_by_year
    values["search.objective"] = _searches_by_present_cost(scenario, case)
    yield from _refuse_given(values, "needs economics.project_years. Add that, or remove this.")


def _needing_a_grid(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    if scenario.site.grid:
        return
    values: dict[str, object] = {
        "operation.grid_charge_fraction": scenario.operation.grid_charge_fraction != 1,
        "search.objective": _searches_by_present_cost(scenario, case),
    }
    yield from _refuse_given(values, "needs site.grid. Add that, or remove this.")


def _equivalent_share(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    """Yield a mistake if the case cannot make the searches that find the equivalent share."""
    terms = scenario.demand_response.priority_shifting
    if "priority-shifting" not in case.programs or not terms.find_equivalent_share:
        return
    if case.sizing != "search":
        reason = f"compares searches, and case '{case.name}' has given sizes."
    elif len(case.programs) > 1:
        reason = f"needs all load to itself, and case '{case.name}' has other programs."
    else:
        return
    key = ("demand_response", "priority_shifting", "find_equivalent_share")
    yield Mistake(f"{reason} Set it to false there.", key)


def _programs(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """Yield the mistakes in each program's terms, and one wherever two programs share a load."""
    program_by_load: dict[str, str] = {}
    for program in case.programs:
        mistakes = list(_program_terms(scenario, program, at))
        if mistakes:
            yield from mistakes
            continue
        for load in loads_of(scenario, program):
            if load in program_by_load:
                message = (
                    f"{program_by_load[load]} and {program} would both act on '{load}', and each "
                    "assumes that it has the load to itself. Give each its own `loads`; `split` "
                    "divides a load by share."
                )
                yield Mistake(message, (*at, "programs"))
                break
            program_by_load[load] = program


def _program_terms(scenario: Scenario, name: str, at: KeyPath) -> Iterator[Mistake]:
    """Yield a mistake for each thing that one program needs and the scenario does not give."""
    program = PROGRAMS[name]
    section = program.keys[0]
    if getattr(scenario.demand_response, section) is None:
        message = f"{name} has no default terms. Add demand_response.{section}."
        yield Mistake(message, (*at, "programs"))
        return
    if program.sets_prices and scenario.tariffs.reference_price is None:
        message = f"{name} sets prices against tariffs.reference_price. Add that key."
        yield Mistake(message, (*at, "programs"))
    key, loads = chosen_loads(scenario.demand_response, name)
    if loads == []:
        yield Mistake("is empty. Name a load, or remove the key for all of them.", key)
    yield from _unknown_loads(scenario, loads or [], key)


def _unknown_loads(scenario: Scenario, names: list[str], key: KeyPath) -> Iterator[Mistake]:
    known = scenario.site.load_parts
    for name in names:
        if name not in known:
            yield Mistake(f"'{name}' is not a load. {suggest(name, known)}", key)


def _game(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """Yield the mistakes in the game's values by load, and in a rebate that cannot be priced."""
    game = scenario.demand_response.game
    for name, given in (("elasticity", game.elasticity), ("discomfort", game.discomfort)):
        if isinstance(given, dict):
            yield from _unknown_loads(scenario, list(given), ("demand_response", "game", name))
    if game.contract == "rebate" and (case.allow_unserved or case.sizes_are_given):
        message = (
            "the rebate contract needs all other demand served and paid for. "
            "Use `sizing: optimize` or `search` without `allow_unserved`, or the quota contract."
        )
        blamed = "allow_unserved" if case.allow_unserved else "sizing"
        yield Mistake(message, (*at, blamed))
