"""Mistakes that lie between sections, or between a case and the scenario."""

from collections.abc import Iterator

from microgrid_cli.errors import KeyPath, Mistake, suggest
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.programs import PROGRAMS, chosen_loads
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, TECHNOLOGY_SECTIONS

_GUIDE_NEEDS = {name for name, section in TECHNOLOGY_SECTIONS.items() if section.GUIDE_NEEDS_IT}


def loads_of(scenario: Scenario, program: str) -> list[str]:
    """The undivided loads that a program acts on."""
    parts = scenario.site.load_parts
    _, names = chosen_loads(scenario.demand_response, program)
    return list(dict.fromkeys(part for name in names or parts for part in parts.get(name, ())))


def conflicts(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """`at` is the case's own key."""
    yield from _resources(scenario)
    yield from _billed_loads(scenario)
    yield from _sizing(scenario, case, at)
    yield from _rules(scenario, case)
    taken: dict[str, str] = {}
    for program in case.programs:
        if missing := list(_program(scenario, program, at)):
            yield from missing
            continue
        for load in loads_of(scenario, program):
            if load in taken:
                message = (
                    f"{taken[load]} and {program} would both act on '{load}', and each assumes that it has the load "
                    "to itself. Give each its own `loads`; `split` divides a load by share."
                )
                yield Mistake(message, (*at, "programs"))
                break
            taken[load] = program
    if "game" in case.programs:
        yield from _game(scenario, case, at)


def _resources(scenario: Scenario) -> Iterator[Mistake]:
    for name, technology in scenario.technologies.present.items():
        resource = technology.RESOURCE
        if resource and not getattr(scenario.site, resource):
            yield Mistake(
                f"needs site.{resource}. Add it, or set this to null.", ("technologies", name)
            )


def _billed_loads(scenario: Scenario) -> Iterator[Mistake]:
    for name, rate in scenario.tariffs.rates.items():
        yield from _unknown_loads(scenario, rate.loads or [], ("tariffs", "rates", name, "loads"))
    if isinstance(counts := scenario.finance.connections, dict):
        for name in (name for name in counts if name not in scenario.site.loads):
            message = f"is not one of site.loads. {suggest(name, scenario.site.loads)}"
            yield Mistake(message, ("finance", "connections", name))


def _sizing(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    present = scenario.technologies.present
    for name, column in SIZE_COLUMNS.items():
        if case.sizes and getattr(case.sizes, column) and name not in present:
            yield Mistake(
                f"has no costs. Add technologies.{name}, or remove this size.",
                (*at, "sizes", column),
            )
    if case.sizing == "guide" and not _GUIDE_NEEDS <= set(present):
        yield Mistake(
            "the sizing guide builds PV and a battery. Add both technologies, or leave this case out.",
            at,
        )


def _rules(scenario: Scenario, case: Case) -> Iterator[Mistake]:
    draws, grid = scenario.uncertainty, scenario.site.grid
    by_npc = case.sizing == "search" and scenario.search.objective == "net_present_cost"
    with_draws = {
        "site.weather_years": scenario.site.weather_years,
        "search.confidence_fraction": case.sizing == "search"
        and scenario.search.confidence_fraction,
    }
    with_years = {
        "uncertainty.load_growth_per_year": draws and draws.load_growth_per_year,
        **{
            f"technologies.{name}.{key}": getattr(technology, key)
            for name, technology in scenario.technologies.present.items()
            for key in technology.PROJECT_LIFE_KEYS
        },
        "operation.whole_life": scenario.operation.whole_life,
        "site.grid.prices_by_year": grid and grid.prices_by_year,
        "search.objective": by_npc,
    }
    with_grid = {
        "operation.grid_charge_fraction": scenario.operation.grid_charge_fraction != 1,
        "search.objective": by_npc,
    }
    needs = (
        (with_draws, draws, "applies to the draws. Add `uncertainty: {draws: 100}`, or remove it."),
        (
            with_years,
            scenario.economics.project_years,
            "needs economics.project_years. Add that, or remove this.",
        ),
        (with_grid, grid, "needs site.grid. Add that, or remove this."),
    )
    for keys, met, message in needs:
        yield from (
            Mistake(message, tuple(name.split(".")))
            for name, given in keys.items()
            if given and not met
        )
    terms = scenario.demand_response.priority_shifting
    if (
        "priority-shifting" in case.programs
        and terms.find_equivalent_share
        and case.sizing != "search"
    ):
        key = ("demand_response", "priority_shifting", "find_equivalent_share")
        yield Mistake(
            f"compares searches, and case '{case.name}' has given sizes. Set it to false there.",
            key,
        )
    elif (
        "priority-shifting" in case.programs
        and terms.find_equivalent_share
        and len(case.programs) > 1
    ):
        key = ("demand_response", "priority_shifting", "find_equivalent_share")
        yield Mistake(
            f"needs all load to itself, and case '{case.name}' has other programs. Set it to false there.",
            key,
        )


def _program(scenario: Scenario, program: str, at: KeyPath) -> Iterator[Mistake]:
    settings, keys = scenario.demand_response, PROGRAMS[program]
    if getattr(settings, keys[0]) is None:
        yield Mistake(
            f"{program} has no default terms. Add demand_response.{keys[0]}.", (*at, "programs")
        )
        return
    if "price_response" in keys and scenario.tariffs.reference_price is None:
        yield Mistake(
            f"{program} sets prices against tariffs.reference_price. Add that key.",
            (*at, "programs"),
        )
    key, names = chosen_loads(settings, program)
    if names == []:
        yield Mistake("is empty. Name a load, or remove the key for all of them.", key)
    yield from _unknown_loads(scenario, names or [], key)


def _unknown_loads(scenario: Scenario, names: list[str], key: KeyPath) -> Iterator[Mistake]:
    known = scenario.site.load_parts
    yield from (
        Mistake(f"'{name}' is not a load. {suggest(name, known)}", key)
        for name in names
        if name not in known
    )


def _game(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    game = scenario.demand_response.game
    for name, given in (("elasticity", game.elasticity), ("discomfort", game.discomfort)):
        if isinstance(given, dict):
            yield from _unknown_loads(scenario, list(given), ("demand_response", "game", name))
    if game.contract == "rebate" and (case.allow_unserved or case.sizes_are_given):
        message = (
            "the rebate contract needs all other demand served and paid for. "
            "Use `sizing: optimize` or `search` without `allow_unserved`, or the quota contract."
        )
        yield Mistake(message, (*at, "allow_unserved" if case.allow_unserved else "sizing"))
