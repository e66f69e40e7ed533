"""Prove a cost that no schedule can beat.

A generator of rating K that makes E kWh runs for at least E / K hours. So the costs of its running
hours are at least what they would be if spread over full load, which is a price for each kWh. With
that price, and no minimum load, the problem is linear, and its optimum is the bound.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.switching.committed import Solve, generator_of
from microgrid_cli.model.parts import Generator
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Offer, Problem
from microgrid_cli.model.solution import Solution
from microgrid_cli.series.types import YEAR_HOURS

WEAR_SAMPLES = 512
WEAR_ROUNDS = 2
VERY_LARGE_KW = 1e9  # beside this, what exists already is nothing


class WearLine(NamedTuple):
    """A straight line that lies below the yearly wear of each kW, against its running hours."""

    cost_per_kw_hour: float = 0
    rebate_per_kw: float = 0  # since the first hours of each year do not shorten its life


class Bound(NamedTuple):
    """The least cost that is possible, and the linear answer that proves it."""

    cost: float
    solution: Solution


def lower_bound(problem: Problem, solve: Solve) -> Bound:
    """Return the best bound found. Raises InfeasibleError only if no schedule can exist."""
    best = _bound_with(problem, solve, WearLine())
    generator = generator_of(problem.periods[0])
    if generator.wear_cost is None or problem.is_plan:
        return best

    curve = _WearCurve(problem.period, problem.offers[generator.name])
    latest = best
    tried = {WearLine()}
    for _ in range(WEAR_ROUNDS):
        line = curve.line_at(_full_load_hours(problem.period, latest.solution))
        if line in tried:
            break
        tried.add(line)
        latest = _bound_with(problem, solve, line)
        best = max(best, latest, key=lambda bound: bound.cost)
    return best


def wear_line_at(problem: Problem, solution: Solution) -> WearLine:
    """Return a line below the generator's wear that is close to it at an answer's running hours."""
    generator = generator_of(problem.periods[0])
    if generator.wear_cost is None or problem.is_plan:
        return WearLine()
    hours = problem.period.running_hours_per_year(solution.schedules[0].called_kw)
    return _WearCurve(problem.period, problem.offers[generator.name]).line_at(hours)


class DrawLine(NamedTuple):
    """A straight line that lies below a battery's yearly wear, against the energy drawn from it."""

    cost_per_kwh: float = 0
    rebate: float = 0


def draw_line_at(problem: Problem, solution: Solution) -> DrawLine:
    """Return a line below the wear of a battery of known size, close to it at an answer's use."""
    wear = problem.wear
    if wear is None or not problem.offers[problem.period.store.name].is_fixed:
        return DrawLine()
    period = problem.period
    size_kwh = period.capacity_kwh(solution.sizes)
    harmless_kwh = wear.life_kwh_per_kwh * size_kwh / wear.calendar_years
    most_kwh = period.usable_kwh(solution.sizes) * YEAR_HOURS / 2
    if not 0 < harmless_kwh < most_kwh:
        return DrawLine()
    drawn_kwh = np.geomspace(harmless_kwh, most_kwh, WEAR_SAMPLES)
    costs = np.array([wear.cost_of_use(size_kwh, kwh) for kwh in drawn_kwh[:-1].tolist()])
    # Wear never falls with use, so each sample is a bound until the next.
    slopes = np.linspace(0, 2 * costs[-1] / most_kwh, WEAR_SAMPLES)
    rebates = (np.outer(slopes, drawn_kwh[1:]) - costs).max(axis=1)
    used_kwh = (solution.schedules[0].drawn_kwh or 0) * period.per_year
    best = int(np.argmax(slopes * used_kwh - rebates))
    return DrawLine(float(slopes[best]), float(rebates[best]))


def _bound_with(problem: Problem, solve: Solve, wear: WearLine) -> Bound:
    offers = dict(problem.offers)
    if wear.rebate_per_kw:
        name = generator_of(problem.period).name
        cost_per_year = offers[name].cost_per_year - wear.rebate_per_kw
        offers[name] = replace(offers[name], cost_per_year=cost_per_year)
    periods = tuple(_spread(period, wear) for period in problem.periods)
    solution = solve(replace(problem, offers=offers, periods=periods))
    cost = solution.total_cost
    return Bound(cost - abs(cost) * (solution.found_by.gap or 0), solution)


def _spread(period: Period, wear: WearLine) -> Period:
    """Return the linear period in which every kWh bears its share of an hour at full load."""
    generator = generator_of(period)
    price = generator.cost_per_kwh + generator.running_cost_per_kw_hour + wear.cost_per_kw_hour
    linear = Generator(generator.name, price, generator.allowed)
    parts = [linear if part is generator else part for part in period.parts]
    return replace(period, parts=tuple(parts))


def _full_load_hours(period: Period, solution: Solution) -> float:
    """Return the hours a year in which the generator could make its energy."""
    name = generator_of(period).name
    made_kwh = np.sum(solution.schedules[0].called_kw.get(name, 0)) * period.per_year
    return float(made_kwh / solution.sizes[name]) if made_kwh else 0.0


class _WearCurve:
    """The lower convex hull of the yearly wear of each kW, at any rating that is on offer."""

    def __init__(self, period: Period, offer: Offer) -> None:
        generator = generator_of(period)
        wear_cost = generator.wear_cost
        assert wear_cost
        self.cost_per_year = offer.cost_per_year
        # Existing and new capacity wear at different costs, so the least lies at one end.
        ratings_kw = {offer.low, min(offer.high, VERY_LARGE_KW)} - {0}
        most = np.count_nonzero(generator.allowed)
        counts = np.unique(np.linspace(0, most, WEAR_SAMPLES).round())
        # Wear never falls with use, so each sample is a bound until the count before the next.
        last_counts = np.append(counts[1:] - 1, most)
        self.corners = [(0.0, 0.0)]
        for count, last_count in zip(counts.tolist(), last_counts.tolist(), strict=True):
            wear = min(wear_cost(kw, count * period.per_year) / kw for kw in ratings_kw)
            if last_count:
                self._extend(last_count * period.per_year, wear)

    def _extend(self, hours: float, wear: float) -> None:
        """Add a point to the right of the others, and drop those that it leaves above the hull."""
        corners = self.corners
        while len(corners) > 1 and _slope(*corners[-2:]) >= _slope(corners[-1], (hours, wear)):
            corners.pop()
        corners.append((hours, wear))

    def line_at(self, hours: float) -> WearLine:
        """Return the line along a side of the hull that is highest at these yearly hours."""
        lines = [WearLine()]
        for start, end in pairwise(self.corners):
            if end[1] - start[1] <= 1e-9 * abs(self.cost_per_year):
                continue
            slope = _slope(start, end)
            rebate = slope * start[0] - start[1]
            # A rebate above the price would make more capacity always better. Any share of the
            # line is a bound too, since wear is never negative.
            most_rebate = 0.99 * max(self.cost_per_year, 0)
            share = most_rebate / rebate if rebate > most_rebate else 1.0
            lines.append(WearLine(share * slope, share * rebate))
        return max(lines, key=lambda line: line.cost_per_kw_hour * hours - line.rebate_per_kw)


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])
