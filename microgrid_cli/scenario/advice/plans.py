"""Mistakes between a plan and the rest of its scenario."""

from collections.abc import Iterator

from microgrid_cli.errors import KeyPath, Mistake
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.place.growth import MAX_FACTOR
from microgrid_cli.scenario.sections.plan import MAX_PLAN_YEARS, Plan
from microgrid_cli.scenario.sections.schema import Scenario


def plan_conflicts(scenario: Scenario, case: Case, at: KeyPath) -> Iterator[Mistake]:
    """Yield every mistake in a row's plan. `at` is the case's own key."""
    plan = scenario.yearly_plan
    if plan is None:
        return
    years = scenario.economics.project_years
    if not years:
        for key in [("plan",)] if scenario.plan else scenario.changing_keys():
            yield Mistake("needs economics.project_years. Add that, or remove this.", key)
        return
    yield from _past_the_end(plan, years)
    yield from _runaway_growth(scenario, years)
    yield from _years_without_load(scenario, years)
    futures = len(plan.futures or {}) or 1
    if years * futures > MAX_PLAN_YEARS:
        message = (
            f"{futures:,} futures of {years} years make {years * futures:,} years to solve, and "
            f"the limit is {MAX_PLAN_YEARS}. Use fewer futures, or fewer economics.project_years."
        )
        yield Mistake(message, ("plan", "futures"))
    if scenario.uncertainty and scenario.uncertainty.load_growth_per_year:
        message = (
            "would count growth twice, since the draws follow the plan's years. "
            "Remove it, and give each load a `growth`."
        )
        yield Mistake(message, ("uncertainty", "load_growth_per_year"))
    is_run_by_rules = case.by_rules or scenario.replay or scenario.uncertainty
    reason = why_fade_cannot_be_carried(scenario, case)
    if is_run_by_rules and reason:
        yield Mistake(reason, ("operation", "whole_life"))


def why_fade_cannot_be_carried(scenario: Scenario, case: Case) -> str | None:
    """Return why a plan's whole life cannot follow its battery's fade, if it cannot."""
    battery = scenario.technologies.battery
    if not (scenario.operation.whole_life and battery and battery.fade):
        return None
    if battery.degradation_per_year:
        return (
            "would count the battery's loss of capacity twice, by its `fade` and by its "
            "degradation_per_year. Remove one of those, or set this to false."
        )
    if scenario.plan and len(scenario.plan.build_years) > 1 and not case.sizes_are_given:
        return (
            "follows the fade of one battery, and cannot follow builds of different ages. Use one "
            "build year, or set this to false and give the battery a degradation_per_year."
        )
    return None


def _past_the_end(plan: Plan, years: int) -> Iterator[Mistake]:
    """Yield a mistake for each year that the project does not have."""
    last_build = plan.build_years[-1]
    if last_build >= years:
        message = (
            f"a build in year {last_build} would serve nothing, since the project ends after "
            f"{years} years. Count years from the start, from 0 to {years - 1}."
        )
        yield Mistake(message, ("plan", "build_years"))
    if plan.dispatch_year > years:
        message = f"is past the end of the project. Choose a year from 1 to {years}."
        yield Mistake(message, ("plan", "dispatch_year"))


def _runaway_growth(scenario: Scenario, years: int) -> Iterator[Mistake]:
    """Yield a mistake for each load that would grow beyond any real site's."""
    for name, load in scenario.site.loads.items():
        if load.growth and load.growth.factor(years) > MAX_FACTOR:
            message = (
                f"makes the load {load.growth.factor(years):,.0f} times as large by year {years}, "
                f"and the limit is {MAX_FACTOR:,}. Lower it, or stop it after some `years`."
            )
            yield Mistake(message, ("site", "loads", name, "growth", "per_year"))


def _years_without_load(scenario: Scenario, years: int) -> Iterator[Mistake]:
    """Yield a mistake if every load's growth leaves some year with no demand at all."""
    growths = {name: load.growth for name, load in scenario.site.loads.items() if load.growth}
    if not growths or len(growths) < len(scenario.site.loads):
        return
    for year in range(1, years + 1):
        if not any(growth.factor(year) for growth in growths.values()):
            message = f"leaves no load in year {year}. Give some load a multiple above 0 for it."
            yield Mistake(message, ("site", "loads", next(iter(growths)), "growth"))
            return
