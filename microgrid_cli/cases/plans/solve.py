"""Size and run a plan, and give one result."""

from dataclasses import replace

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.by_rules.replay import NOT_REPLAYED
from microgrid_cli.cases.by_rules.settings import add_settings
from microgrid_cli.cases.plans import questions, replay
from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.engine import LARGE_PLAN_NOTE
from microgrid_cli.cases.plans.lives import NOT_PROVEN_NOTE, with_settled_lives
from microgrid_cli.cases.plans.optimum import optimal_plan
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.rules import PlanRules
from microgrid_cli.cases.plans.search import CONFIDENCE_NOTE, STAGED_NOTE, search_plan
from microgrid_cli.cases.plans.summarise import summarise_plan
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import check_customer_hours
from microgrid_cli.errors import InputError
from microgrid_cli.model.figures import Table
from microgrid_cli.model.progress import report_step
from microgrid_cli.model.solution import InfeasibleError, SolveError

TUNED_NOTE = (
    "These settings and their test are of {year} alone, so compare the test with that year in "
    "plan.csv. They are tuned again at each build, and plan.dispatch_year shows the others."
)
ONE_BUILD_NOTE = "Given sizes are one build at the start, so plan.build_years adds nothing to them."
FORESIGHT_NOTE = (
    "With foresight, each year ends as it starts. Only the rules follow operation.whole_life."
)


class _Sizer:
    """Sizes and runs plans in the way that a case asks, and keeps what the latest one leaves."""

    def __init__(self) -> None:
        self.rules: PlanRules | None = None
        self.tables: dict[str, Table] = {}

    def __call__(self, row: PlanRow) -> PlanDesign:
        if not row.case.by_rules:
            return optimal_plan(row)
        if row.given_sizes is None:
            plan, self.rules, self.tables["convergence"] = search_plan(row)
            return plan
        self.rules = PlanRules(row)
        sizes = self.rules.with_converter(row.given_sizes) | (row.later_builds or {})
        self.rules.tune(sizes)
        return self.rules.design(sizes)


def plan_result(row: PlanRow, dispatch: bool) -> Result:
    """Return the result of a plan. Raises InfeasibleError or SolveError."""
    report_step(f"sizing a plan of {row.project_years} years")
    sizer = _Sizer()
    plan = with_settled_lives(row, sizer)
    result = summarise_plan(plan, dispatch=dispatch)
    result.tables |= sizer.tables
    _add_method_notes(result, plan)
    questions.add_first_miss(result, row)
    if not row.is_trial:
        _add_runs_by_rules(result, plan, sizer.rules)
        questions.add_comparisons(result, plan, _Sizer() if row.case.by_rules else None)
    return result


def _add_method_notes(result: Result, plan: PlanDesign) -> None:
    """Say how the builds were found, where that is not as the reader would assume."""
    row = plan.row
    if result.engine == row.engine != row.scenario.engine:
        hours = len(row.years) * row.demand.series.hours
        result.notes.insert(0, LARGE_PLAN_NOTE.format(hours=hours))
    if row.build_years != row.plan.build_years:
        result.notes.append(ONE_BUILD_NOTE)
    if row.case.sizing == "optimize" and row.lives:
        result.figures["optimality_gap"] = None
        result.notes.append(NOT_PROVEN_NOTE)
    if row.case.sizing == "search" and len(row.build_years) > 1:
        result.notes.append(STAGED_NOTE)
    if row.case.sizing == "search" and row.scenario.search.confidence_fraction:
        result.notes.append(CONFIDENCE_NOTE)
    if row.scenario.operation.whole_life and not row.case.by_rules:
        result.notes.append(FORESIGHT_NOTE)


def _add_runs_by_rules(result: Result, plan: PlanDesign, rules: PlanRules | None) -> None:
    """Add the replay, the draws and the controller's settings.

    A replay that was not asked for cannot fail the row, since its builds are sound.
    """
    scenario, case = plan.row.scenario, plan.row.case
    is_asked = case.by_rules or scenario.replay or scenario.uncertainty
    if not (is_asked or scenario.replays(case)):
        return
    try:
        if rules is None:
            if case.reads_customers:
                check_customer_hours(scenario, case, plan.row.demand.series)
            rules = PlanRules(plan.row)
            rules.tune(plan.sizes)
        if scenario.replays(case):
            replay.add_replay(result, plan, rules)
    except InputError:
        result.notes.append(NOT_REPLAYED.format(reason="It has too many customers for the rules."))
        return
    except (InfeasibleError, SolveError) as error:
        if is_asked:
            raise
        result.notes.append(NOT_REPLAYED.format(reason=error))
        return
    if scenario.uncertainty:
        replay.add_draws(result, plan.sizes, rules)
    _add_shown_settings(result, plan, rules)


def _add_shown_settings(result: Result, plan: PlanDesign, rules: PlanRules) -> None:
    """Add the controller's settings in the year whose dispatch is written."""
    row = rules.row
    shown = row.years[row.shown_index]
    controller = rules.controller(shown)
    if row.is_lifelong:  # its test on other years is of that one year
        one_year = replace(row, is_lifelong=False).years[row.shown_index]
        controller = Controller(one_year.row, controller.settings)
    add_settings(result, controller, plan.designs[row.shown_index])
    if "other_years_annual_cost" in result.figures:
        result.notes.append(TUNED_NOTE.format(year=shown.in_words))
