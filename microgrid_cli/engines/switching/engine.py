"""Solve a problem whose generator is on or off: a real schedule, and a bound on the best one."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines import fast
from microgrid_cli.engines.switching.bound import lower_bound
from microgrid_cli.engines.switching.boxes import tightened
from microgrid_cli.engines.switching.committed import (
    Candidate,
    Solve,
    generator_of,
    generator_offers,
)
from microgrid_cli.engines.switching.search import Search
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import Solution, SolveError

CLOSE_ENOUGH = 1e-4  # a gap at which the search stops
MOST_TRIALS = 150
SLOWER_BY = 12  # cvxpy gets this many times fewer trials than the fast engine
SHORT_HOURS = 14 * 24  # in a longer period, no single hour is worth a trial

NO_SCHEDULE = (
    "No schedule was found in which the generator keeps its minimum load within the other limits, "
    "though one may exist. Allow a smaller generator, or loosen min_renewable_fraction."
)


class Effort(NamedTuple):
    """How hard a search works. Long periods get fewer tries, and need fewer, as luck evens out."""

    levels: int  # of charge, in a trial
    estimates: int
    trials: int
    nudges: int

    @classmethod
    def of(cls, problem: Problem, *, is_quick: bool) -> "Effort":
        """Return the effort for a problem, given whether the engine for its trials is quick."""
        hours = sum(period.hours for period in problem.periods)
        levels = min(max(1_000_000 // hours, 96), 384)
        estimates = min(1_000_000 // hours, 200)
        trials = min(100_000 // hours, MOST_TRIALS)
        if not is_quick:
            trials //= SLOWER_BY
        nudges = trials if hours <= SHORT_HOURS else 0
        if all(offer.is_fixed for offer in problem.offers.values()):
            return cls(3 * levels, 0, min(trials // 3, hours), nudges // 3)
        return cls(levels, estimates, trials, nudges)


def solve(problem: Problem, engine: Solve, quick_engine: Solve, time_limit_s: float) -> Solution:
    """Return the best design found, with its proven gap. Raises InfeasibleError or SolveError.

    The bound and the answer are those of `engine`. The many trials in between go to `quick_engine`
    wherever it takes them.
    """
    clock = _Clock(time_limit_s)
    is_all_quick = engine is quick_engine
    engine = clock.watching(engine)
    quick_engine = engine if is_all_quick else clock.watching(quick_engine)
    try:
        return _solve(problem, engine, quick_engine)
    except TimeoutError:
        message = f"No proven answer within solver.time_limit_s ({time_limit_s:g} s)."
        raise SolveError(message) from None


class _Clock:
    """The time limit that all the solves of one search share."""

    def __init__(self, time_limit_s: float) -> None:
        self.deadline = time.monotonic() + time_limit_s

    def watching(self, engine: Solve) -> Solve:
        """Return the same engine, which raises TimeoutError once the time is up.

        A search cut short would give an answer that depends on the machine, so it gives none.
        """

        def solve_in_time(problem: Problem) -> Solution:
            if time.monotonic() > self.deadline:
                raise TimeoutError
            return engine(problem)

        return solve_in_time


def _solve(problem: Problem, engine: Solve, quick_engine: Solve) -> Solution:
    bound = lower_bound(problem, engine)
    relaxed = bound.solution
    name = generator_of(problem.periods[0]).name
    relaxed_hours = [
        np.broadcast_to(schedule.called_kw.get(name, 0) > np.float64(0), period.hours)
        for period, schedule in zip(problem.periods, relaxed.schedules, strict=True)
    ]
    good_enough = bound.cost + CLOSE_ENOUGH * abs(bound.cost)
    search = Search(problem, engine, relaxed, Effort.of(problem, is_quick=False).levels)
    if not any(is_on.any() for is_on in relaxed_hours):
        search.commit(relaxed.sizes, relaxed_hours)
    if not search.best or search.best.cost > good_enough:
        _look(search, relaxed, quick_engine, good_enough)
    if not search.best:
        # The bound's own hours always serve as much, whatever they waste.
        search.commit(relaxed.sizes, relaxed_hours)
        search.try_sizes(search.with_margin(search.centre))
    if not search.best:
        raise search.failure or SolveError(NO_SCHEDULE)
    return _with_gap(search.best, tightened(problem, search.best.solution, relaxed, bound.cost))


def _look(search: Search, relaxed: Solution, quick_engine: Solve, good_enough: float) -> None:
    """Do as much of the search as can be done on the quick engine, and the rest on its own."""
    problem = search.problem
    if not all(map(fast.offers, problem.needs)):
        _look_by_stages(search, relaxed, quick_engine, good_enough, is_quick=False)
    elif quick_engine is search.solve:
        _look_by_stages(search, relaxed, quick_engine, good_enough, is_quick=True)
    else:
        quick = Search(problem, quick_engine, relaxed, search.levels)
        _look_by_stages(quick, relaxed, quick_engine, good_enough, is_quick=True)
        if quick.best:
            search.commit(quick.best.solution.sizes, quick.best.hours_on(search.generator))
        if not search.best:
            _explore(search, Effort.of(problem, is_quick=False), good_enough)


def _look_by_stages(
    search: Search, relaxed: Solution, quick_engine: Solve, good_enough: float, *, is_quick: bool
) -> None:
    """Search a simpler problem first, if the quick engine takes one, and then this one."""
    problem = search.problem
    effort = Effort.of(problem, is_quick=is_quick)
    simpler = _simplified(problem, relaxed)
    found = None
    if simpler is not problem and all(map(fast.offers, simpler.needs)):
        unmoved = tuple(replace(each, moved_kw=None) for each in relaxed.schedules)
        first = Search(simpler, quick_engine, replace(relaxed, schedules=unmoved), search.levels)
        _explore(first, Effort.of(simpler, is_quick=True), good_enough - relaxed.payments)
        search.surcharges = first.surcharges
        found = first.best
    if found is None:
        _explore(search, effort, good_enough)
        return

    sizes = found.solution.sizes
    search.commit(sizes, found.hours_on(search.generator))
    search.try_without_generator()
    for rounded in search.neighbours_in_units(search.with_margin(sizes), 3):
        search.try_sizes(rounded)
    search.wander(effort.trials // 2, good_enough)
    search.nudge(effort.nudges // 2, good_enough)


def _explore(search: Search, effort: Effort, good_enough: float) -> None:
    """Try the bound's sizes, the sizes to which the estimates lead, and sizes near the best."""
    start = search.with_margin(search.centre)
    travelled = search.travel(start, effort.estimates)
    search.try_sizes(start)
    if travelled != start:
        search.try_sizes(travelled)
    search.wander(effort.trials // 2, good_enough)
    if effort.trials and search.best:
        search.try_sizes(search.with_margin(search.centre))
    search.wander(effort.trials - effort.trials // 2, good_enough)
    search.try_without_generator()
    search.nudge(effort.nudges, good_enough)


def _simplified(problem: Problem, relaxed: Solution) -> Problem:
    """Return the problem with its programs acting as in `relaxed`, and only the generator in units.

    It is the problem itself where that changes nothing.
    """
    ratings = generator_offers(problem)
    offers = {
        name: offer if name in ratings or offer.is_fixed else replace(offer, unit=None)
        for name, offer in problem.offers.items()
    }
    if offers == problem.offers and not any(period.flexible for period in problem.periods):
        return problem
    periods = []
    for period, schedule in zip(problem.periods, relaxed.schedules, strict=True):
        if schedule.moved_kw is not None:
            load_kw = np.maximum(period.load_kw + schedule.moved_kw, 0)
            period = replace(period, load_kw=load_kw, flexible=())
        periods.append(period)
    return replace(problem, offers=offers, periods=tuple(periods))


def _with_gap(best: Candidate, bound: float) -> Solution:
    """Return the best answer, with how far its cost may be above the least possible."""
    excess_cost = max(best.cost - bound, 0.0)
    gap = excess_cost / abs(best.cost) if best.cost else 0.0
    # An engine's notes on its own gap are about one trial, and not about this answer.
    found_by = replace(best.solution.found_by, gap=gap, excess_cost=excess_cost, notes=())
    return replace(best.solution, found_by=found_by)
