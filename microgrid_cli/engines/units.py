"""Whole numbers of units by branch and bound, around an engine that takes any size.

The least cost within given bounds on the sizes is a floor under every whole design within them. So
a range whose floor is no better than the best whole design so far can be dropped, and any other is
split at a size that is not whole. This suits the fast engine, whose solves take milliseconds.
"""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from microgrid_cli.model.problem import Need, Offer, Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.sections.schema import Solver

WHOLE = 1e-7  # a number of units this close to a whole one is whole
SAME_LOSS = 1e-9  # of the load; designs that differ by less lose the same
# After solving this many periods, the search keeps its best design and reports the gap.
MOST_PERIODS_SOLVED = 20_000

Solve = Callable[[Problem], Solution]


class _Range(NamedTuple):
    """Bounds on the sizes, with the best design within them if units need not be whole."""

    lost_share: float  # of the load; 0 where a target decides what may be lost
    cost: float
    order: int  # which breaks ties, the newest first
    offers: dict[str, Offer]
    solution: Solution


def solve_in_whole_units(solve: Solve, settings: Solver, problem: Problem) -> Solution:
    """Return the best design in whole units. Raises InfeasibleError or SolveError."""
    if Need.WHOLE_UNITS not in problem.needs:
        return solve(problem)
    return _Search(solve, settings, problem).best_design()


def least_unserved_in_whole_units(
    least_unserved_kwh: Callable[[Problem], float], solve: Solve, settings: Solver, problem: Problem
) -> float:
    """Return the least that any design in whole units loses, whatever it costs."""
    if Need.WHOLE_UNITS not in problem.needs:
        return least_unserved_kwh(problem)
    if problem.capital_budget is None:  # rounding up then breaks no limit, and loses no more
        return least_unserved_kwh(_in_any_size(problem, problem.offers))
    return _unserved_kwh(problem, solve_in_whole_units(solve, settings, problem.without_target()))


def _in_any_size(problem: Problem, offers: dict[str, Offer]) -> Problem:
    """Return the problem with these offers, in which units need not be whole."""
    relaxed = {name: replace(offer, unit=None) for name, offer in offers.items()}
    return replace(problem, offers=relaxed)


def _unserved_kwh(problem: Problem, solution: Solution) -> float:
    runs = zip(problem.periods, solution.schedules, strict=True)
    return sum(period.weight * schedule.unserved_kwh for period, schedule in runs)


class _Search:
    """The ranges that are still open, and the best whole design that has been found."""

    def __init__(self, solve: Solve, settings: Solver, problem: Problem) -> None:
        self.solve = solve
        self.settings = settings
        self.problem = problem
        self.deadline = time.monotonic() + settings.time_limit_s
        self.load_kwh = sum(each.weight * float(each.load_kw.sum()) for each in problem.periods)
        self.solves = count(1)
        self.periods_solved = 0
        self.open: list[_Range] = []  # a heap, with the lowest floor first
        self.best: _Range | None = None

    def best_design(self) -> Solution:
        """Split the most promising range, until none can hold a better design."""
        self.explore(self.problem.offers)
        if self.open:
            self.round_up(self.open[0])
        while self.open and self.could_be_better(self.open[0]):
            if self.best and self.periods_solved > MOST_PERIODS_SOLVED:
                break
            self.split(heapq.heappop(self.open))
        if self.best is None:
            raise InfeasibleError
        return self.with_gap(self.best)

    def explore(self, offers: dict[str, Offer]) -> None:
        """Solve within these bounds, and keep the answer as a design or as a range to split."""
        if time.monotonic() > self.deadline:
            limit_s = self.settings.time_limit_s
            raise SolveError(f"No proven answer within solver.time_limit_s ({limit_s:g} s).")
        self.periods_solved += len(self.problem.periods)
        try:
            solution = self.solve(_in_any_size(self.problem, offers))
        except InfeasibleError:
            return
        lost_share = 0.0
        if not self.problem.has_target:
            lost_share = _unserved_kwh(self.problem, solution) / (self.load_kwh or 1)
            lost_share = SAME_LOSS * round(lost_share / SAME_LOSS)
        found = _Range(lost_share, solution.total_cost, -next(self.solves), offers, solution)
        if _not_whole(found):
            heapq.heappush(self.open, found)
        elif self.best is None or found[:2] < self.best[:2]:
            self.best = found

    def round_up(self, within: _Range) -> None:
        """Try the nearest larger whole design, so that there is an answer from the start."""
        offers = dict(within.offers)
        for name, offer in offers.items():
            if offer.unit:
                size = min(offer.rounded_up(within.solution.sizes[name]), offer.high)
                offers[name] = offer.fixed_at(size)
        self.explore(offers)

    def split(self, within: _Range) -> None:
        """Explore each side of the size whose rounding could cost the most."""
        offers = within.offers
        units = _not_whole(within)
        name = max(units, key=lambda each: abs(offers[each].cost_per_year) * _unit(offers[each]))
        offer = offers[name]
        below = offer.existing + _unit(offer) * math.floor(units[name])
        above = offer.existing + _unit(offer) * math.ceil(units[name])
        self.explore(offers | {name: replace(offer, high=max(below, offer.low))})
        self.explore(offers | {name: replace(offer, low=min(above, offer.high))})

    def could_be_better(self, within: _Range) -> bool:
        """Return whether a range may hold a design that beats the best by more than the gap."""
        if self.best is None:
            return True
        near_enough = self.best.cost - self.settings.integer_gap * abs(self.best.cost)
        return within[:2] < (self.best.lost_share, near_enough)

    def with_gap(self, best: _Range) -> Solution:
        """Return the best design, with its proven distance from the least cost."""
        solution = best.solution
        floor = min([best.cost, *(each.cost for each in self.open if each[:2] < best[:2])])
        gap = (best.cost - floor) / (abs(best.cost) or 1) + (solution.found_by.gap or 0)
        notes = solution.found_by.notes
        if self.open and self.could_be_better(self.open[0]):
            notes += (
                "There were too many combinations of whole units to rule out all. This design is "
                f"proven to be within {gap:.2%} of the least cost.",
            )
        sizes = {
            name: _nearest_whole(self.problem.offers[name], size)
            for name, size in solution.sizes.items()
        }
        found_by = replace(solution.found_by, gap=float(f"{gap:.1e}"), notes=notes)
        return replace(solution, sizes=sizes, found_by=found_by)


def _unit(offer: Offer) -> float:
    assert offer.unit
    return offer.unit


def _not_whole(within: _Range) -> dict[str, float]:
    """Return each number of units of a range's design that should be whole, and is not."""
    units = {
        name: (within.solution.sizes[name] - offer.existing) / offer.unit
        for name, offer in within.offers.items()
        if offer.unit and not offer.is_fixed
    }
    return {name: number for name, number in units.items() if abs(number - round(number)) > WHOLE}


def _nearest_whole(offer: Offer, size: float) -> float:
    """Return a size without the rounding error that keeps it from being whole units."""
    if not offer.unit or offer.is_fixed:
        return size
    whole = offer.existing + offer.unit * round((size - offer.existing) / offer.unit)
    return float(f"{whole:.15g}")  # 12 x 5.1 is 61.2, not 61.199999999999996
