"""What planners ask of a plan, beyond its own cost.

What does staging save? When do given sizes first miss the target? What if the first build were
sized for the most probable future alone?
"""

from collections.abc import Callable
from dataclasses import replace

from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.engine import is_large_plan
from microgrid_cli.cases.plans.lives import with_settled_lives
from microgrid_cli.cases.plans.optimum import optimal_plan
from microgrid_cli.cases.plans.row import PlanRow
from microgrid_cli.cases.plans.summarise import summarise_plan
from microgrid_cli.cases.plans.timeline import PlanYear
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.row import with_key
from microgrid_cli.engines import fast
from microgrid_cli.model.figures import lines_of
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.progress import report_step
from microgrid_cli.model.solution import TOLERANCE, InfeasibleError, SolveError

NOTHING_SAVED = 5e-4  # a share of the cost that would be shown as 0.0%
TOO_LONG_NOTE = (
    "This plan is too large for cvxpy to solve again, so it is not compared with building at once "
    "or with sizing for one future. A shorter site.period gives both."
)
Sizer = Callable[[PlanRow], PlanDesign]


def add_first_miss(result: Result, row: PlanRow) -> None:
    """Add what the worst year loses, and the first year in which given sizes miss the target."""
    years = list(zip(row.years, result.years["unserved_fraction"], strict=True))
    worst_fraction = max(result.years["unserved_fraction"])
    result.figures["worst_year_unserved_fraction"] = worst_fraction
    if not row.case.sizes_are_given:
        return
    target = row.target_fraction
    missed = [each for each, fraction in years if fraction > target + TOLERANCE]
    first = min(missed, key=lambda each: (each.year, -each.future.probability), default=None)
    result.figures["first_missed_year"] = first.year if first else None
    aim = f"the target of {100 * target:.3g}% unserved"
    if first is None:
        result.notes.append(f"These sizes meet {aim} in every year.")
        return
    in_every_future = sum(each.year == first.year for each in missed) == len(row.futures)
    when = f"year {first.year}" if in_every_future else first.in_words
    result.notes.append(
        f"These sizes first miss {aim} in {when}, and lose {worst_fraction:.1%} of the demand in "
        "their worst year."
    )


def add_comparisons(result: Result, plan: PlanDesign, search: Sizer | None = None) -> None:
    """Add what other ways of sizing a plan would cost. `search` sizes one that is run by rules."""
    row = replace(plan.row, lives={}, is_lifelong=False)
    is_staged, has_futures = len(row.build_years) > 1, len(row.futures) > 1
    if row.case.sizes_are_given or not (is_staged or has_futures):
        return
    if not search and row.is_taken_by(fast.NAME):
        row = replace(row, scenario=with_key(row.scenario, ["engine"], fast.NAME))
    elif not search and is_large_plan(row.scenario, row.demand.series.hours):
        result.notes.append(TOO_LONG_NOTE)
        return
    try:
        if is_staged:
            _add_staging(result, row, search or optimal_plan)
        if has_futures:
            _add_one_future(result, row, search)
    except SolveError as error:
        result.notes.append(f"The plan could not be compared with other ways of sizing it. {error}")


def _minimised_cost(result: Result) -> float:
    return float(result.figures.get("total_cost") or result.figures["annual_cost"] or 0)


def _add_staging(result: Result, row: PlanRow, size: Sizer) -> None:
    """Add the cost of building everything at the start, and the share of it that staging saves."""
    report_step("building at once, to compare")
    at_once = replace(row, scenario=with_key(row.scenario, ["plan", "build_years"], [0]))
    try:
        other = summarise_plan(with_settled_lives(at_once, size))
    except InfeasibleError:
        result.notes.append(
            "No single build was found that meets the limits, so this plan must be built in stages."
        )
        return
    cost = _minimised_cost(other)
    # Exports can bring the cost below zero.
    saving = (cost - _minimised_cost(result)) / abs(cost) if cost else 0.0
    result.figures |= {
        "at_once_cost": cost,
        "at_once_capital_cost": other.figures["capital_cost"],
        "staging_saving_fraction": saving,
    }
    if saving > NOTHING_SAVED:
        result.notes.append(f"Building in stages costs {saving:.1%} less than building at once.")
    else:
        result.notes.append("Building in stages saves nothing against building at once.")


def _add_one_future(result: Result, row: PlanRow, search: Sizer | None) -> None:
    """Add what a first build that is sized for the most probable future costs and loses in all."""
    name = max(row.futures, key=lambda future: future.probability).name
    report_step("sizing for one future alone, to compare")
    subject = f"A first build that is sized for the future '{name}' alone"
    try:
        alone = with_settled_lives(row.of_future(name), search or optimal_plan)
        held = replace(row, first_sizes=alone.first_sizes)
        other = summarise_plan(with_settled_lives(held, search or _adapted))
    except InfeasibleError:
        result.notes.append(f"{subject} could not meet the limits in every future.")
        return
    cost, own_cost = _minimised_cost(other), _minimised_cost(result)
    worst = max(lines_of(other.years), key=lambda line: line["unserved_fraction"])
    result.figures["one_future_cost"] = cost
    result.figures["one_future_unserved_fraction"] = worst["unserved_fraction"]

    extra = cost / own_cost - 1 if own_cost > 0 else 0.0
    change = f"{abs(extra):.1%} {'more' if extra > 0 else 'less'}"
    change = change if abs(extra) > NOTHING_SAVED else "the same"
    note = f"{subject} would cost {change} across all the futures"
    if worst["unserved_fraction"] > row.target_fraction + 10 * TOLERANCE:
        note += (
            f", {'and' if extra > 0 else 'but'} would miss the target: it would lose "
            f"{worst['unserved_fraction']:.1%} of the demand in year {worst['year']} of the future "
            f"'{worst['future']}'"
        )
    result.notes.append(f"{note}.")


def _adapted(row: PlanRow) -> PlanDesign:
    """Return the best later builds of a plan whose first build is held.

    Until the second build nothing can be done about a future that the first did not allow for, so
    such a year may lose the least that it can, in place of its target.
    """
    problem = row.problem(has_foresight=True)
    second_build = [*row.build_years, row.project_years][1]
    early = [each for each in row.years if each.year <= second_build]
    # Given sizes are bound by no target, and lose the least that they can.
    period_of = dict(zip(map(id, row.years), problem.periods, strict=True))
    unbound = [_unbound(period_of[id(each)]) for each in early]
    least_kwh = _least_unserved_kwh(row, problem, early, unbound)
    for each, period, lost_kwh in zip(early, unbound, least_kwh, strict=True):
        allowed_kwh = period_of[id(each)].max_unserved_kwh or 0
        if lost_kwh > allowed_kwh:
            allowed_kwh = lost_kwh + 0.1 * TOLERANCE * each.row.demand.total_kwh
        period_of[id(each)] = replace(period, max_unserved_kwh=allowed_kwh)
    return optimal_plan(row, replace(problem, periods=tuple(period_of.values())))


def _unbound(period: Period) -> Period:
    """Return a year without the limits that bind only sizes that are being chosen."""
    return replace(
        period,
        max_unserved_kwh=None,
        min_renewable_fraction=0,
        reserve=None,
        priorities=period.priorities and period.priorities.with_limits({}),
    )


def _least_unserved_kwh(
    row: PlanRow, problem: Problem, years: list[PlanYear], periods: list[Period]
) -> list[float]:
    """Return the least that the first build loses in each of the years that it serves alone."""
    total_weight = sum(period.weight for period in periods)
    first_build = Problem(
        {part: problem.offers[part] for part in row.system.purchased},
        tuple(replace(period, weight=period.weight / total_weight) for period in periods),
    )
    designs = optimal_plan(row, first_build, years).designs
    return [float(design.dispatch.unserved_kw.sum()) for design in designs]
