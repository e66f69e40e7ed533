"""Size and run a plan, and give one result."""

from microgrid_cli.cases.plans import questions
from microgrid_cli.cases.plans.engine import LARGE_PLAN_NOTE
from microgrid_cli.cases.plans.lives import NOT_PROVEN_NOTE, with_settled_lives
from microgrid_cli.cases.plans.optimum import optimal_plan
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.summarise import summarise_plan
from microgrid_cli.cases.result import Result
from microgrid_cli.model.progress import report_step
from microgrid_cli.model.solution import SolveError


def plan_result(row: PlanRow, dispatch: bool) -> Result:
    """Return the result of a plan. Raises InfeasibleError or SolveError."""
    if row.case.by_rules or row.scenario.replay is True or row.scenario.uncertainty:
        raise SolveError(
            "A plan cannot be run by rules. Remove the replay, the draws or the search."
        )
    report_step(f"sizing {len(row.years)} years")
    plan = with_settled_lives(row, optimal_plan)
    result = summarise_plan(plan, dispatch=dispatch)
    if result.engine == row.engine != row.scenario.engine:
        hours = len(row.years) * row.demand.series.hours
        result.notes.insert(0, LARGE_PLAN_NOTE.format(hours=hours))
    if plan.row.lives and not row.case.sizes_are_given:
        result.figures["optimality_gap"] = None
        result.notes.append(NOT_PROVEN_NOTE)
    questions.add_first_miss(result, row)
    if not row.is_trial:
        questions.add_comparisons(result, plan)
    return result
