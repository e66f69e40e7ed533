"""Which engine a plan goes to, where the scenario leaves the choice."""

from microgrid_cli.engines import fast
from microgrid_cli.scenario.sections.schema import Scenario

# cvxpy needs about a minute for a plan of so many hours, and its time grows faster than the hours.
MOST_HOURS_FOR_CVXPY = 50_000
LARGE_PLAN_NOTE = (
    "This plan has {hours:,} hours, which would take cvxpy over a minute, so the fast engine was "
    "used. Both find the same optimum. Set `engine` to choose."
)


def years_solved(scenario: Scenario) -> int:
    """Return how many periods a row has: one, or one for each year of each future."""
    plan = scenario.yearly_plan
    return scenario.accounts_years * (len(plan.futures or {}) or 1) if plan else 1


def is_large_plan(scenario: Scenario, period_hours: int) -> bool:
    """Return whether a row is a plan that cvxpy would need more than about a minute for."""
    years = years_solved(scenario)
    return years > 1 and years * period_hours > MOST_HOURS_FOR_CVXPY


def engine_for(scenario: Scenario, period_hours: int) -> str:
    """Return the engine to ask first. Naming an engine or a solver settles it."""
    is_chosen = "engine" in scenario.model_fields_set or scenario.solver.name
    if not is_chosen and is_large_plan(scenario, period_hours):
        return fast.NAME
    return scenario.engine
