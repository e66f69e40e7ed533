"""Size and run a plan, and give one result."""

from microgrid_cli.cases.plans.optimum import optimal_plan
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.summarise import summarise_plan
from microgrid_cli.cases.result import Result
from microgrid_cli.model.solution import SolveError


def plan_result(row: PlanRow, dispatch: bool) -> Result:
    """Return the result of a plan. Raises InfeasibleError or SolveError."""
    if row.case.by_rules or row.scenario.replay is True or row.scenario.uncertainty:
        raise SolveError(
            "A plan cannot be run by rules. Remove the replay, the draws or the search."
        )
    return summarise_plan(optimal_plan(row), dispatch=dispatch)
