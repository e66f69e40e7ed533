"""Keep an inverter from counting as reserve in a design that buys no battery units.

Without a C-rate, the reserve counts the inverter's whole rating as the battery's power, however
small the battery is. Where batteries come in whole units, none and at least one are different
problems, and the inverter counts only in the second.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from microgrid_cli.engines.reserve import buildable_parts, limits_sizes
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution


def solve_with_backed_reserve(solve: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """Return the cheaper of the best designs with and without a battery, where that matters."""
    if not _may_count_a_bare_inverter(problem):
        return solve(problem)
    name = problem.period.store.name
    offer = problem.offers[name]
    answers = []
    for choice in (offer.fixed_at(0), replace(offer, low=offer.unit or 0)):
        with suppress(InfeasibleError):
            answers.append(solve(replace(problem, offers=problem.offers | {name: choice})))
    if not answers:
        raise InfeasibleError
    best = min(answers, key=lambda answer: answer.total_cost)
    floor = min(map(_floor, answers))
    if floor >= _floor(best):
        return best
    excess_cost = best.total_cost - floor
    gap = excess_cost / (abs(best.total_cost) or 1)
    return replace(best, found_by=replace(best.found_by, gap=gap, excess_cost=excess_cost))


def _may_count_a_bare_inverter(problem: Problem) -> bool:
    period = problem.periods[0]
    if period.reserve is None or problem.is_plan or period.store.c_rate:
        return False
    offer = problem.offers.get(period.store.name)
    may_buy_no_units = offer is not None and offer.unit and offer.low == 0 < offer.high
    return bool(may_buy_no_units) and limits_sizes(period, buildable_parts(problem))


def _floor(answer: Solution) -> float:
    """Return the cost that an answer proves that no design of its problem can beat."""
    return answer.total_cost - (answer.found_by.gap or 0) * abs(answer.total_cost)
