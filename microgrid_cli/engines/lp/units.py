"""Whole numbers of units, by Benders' decomposition.

The best value at given numbers is convex in them, and each solve of the year gives a plane under it. HiGHS picks whole
numbers that the planes leave in the running, until there are none. Given the year and the integers at once, it takes
several times as long, nearly all of it in looking for cuts.
"""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.lp.solvers import Attempt, RoundingError
from microgrid_cli.model.solution import InfeasibleError
from microgrid_cli.series.types import Floats

ON_POINT = 1e-6  # of a unit
LEVEL = 0.3  # each point must promise to close all but this share of the gap
LEAST_GAP = 2e-7  # the planes are no more exact than this


def best_units(
    attempt: Attempt,
    objective: Any,
    constraints: list[Any],
    units: Any,
    bounds: tuple[Floats, Floats],
    scale: float,
) -> tuple[Floats, float]:
    """The whole values of `units` with the least objective, and the proven gap. `scale` is a typical objective."""
    floor = attempt.minimise(objective, constraints).value
    relaxed, scale = units.value, max(abs(floor), 1e-3 * scale)
    master = _Master(bounds, floor / scale)
    # Leaving a point is allowed at a price, so that one that is too small still gives a plane.
    prices = 10 / np.maximum(relaxed, 1)
    point: Floats | None = np.clip(np.ceil(relaxed - ON_POINT), *bounds)
    best, least, visits = None, math.inf, dict[bytes, int]()

    def tethered(point: Floats, weight: float, prices: Floats) -> tuple[float, Floats, bool]:
        away = cp.Variable(len(point))
        tether = units - away == point
        value = attempt.minimise(
            weight * objective + scale * prices @ cp.abs(away), [*constraints, tether]
        ).value
        return value / scale, -tether.dual_value / scale, bool(np.abs(away.value).max() <= ON_POINT)

    while point is not None:
        visits[point.tobytes()] = visit = visits.get(point.tobytes(), 0) + 1
        if visit > 4:
            raise RoundingError
        if visit == 2:  # leaving was cheap: see whether the point can work at all
            distance, slope, works = tethered(point, 0, np.ones(len(point)))
            if not works:
                master.exclude(point, distance, slope)
        else:
            value, slope, stayed = tethered(point, 1, prices * 30.0 ** max(visit - 2, 0))
            master.add_plane(point, value, slope)
            if stayed and value < least:
                best, least = point, value
        if best is None:
            point = master.nearest_below(math.inf, relaxed)
            continue
        bound = master.minimise(master.value, [])
        if (gap := (least - bound) / max(abs(least), 1)) <= max(
            attempt.settings.integer_gap, LEAST_GAP
        ):
            attempt.answered["HIGHS"] = None
            return best, round(float(max(gap, 0)), 9)
        if (point := master.nearest_below(bound + LEVEL * (least - bound), best)) is None:
            raise RoundingError
    raise InfeasibleError


class _Master:
    def __init__(self, bounds: tuple[Floats, Floats], floor: float) -> None:
        self.units, self.value = cp.Variable(len(bounds[0]), integer=True), cp.Variable()
        self.rows = [self.units >= bounds[0], self.value >= floor]
        self.rows += [
            self.units[index] <= most for index, most in enumerate(bounds[1]) if most < math.inf
        ]

    def minimise(self, objective: Any, more: list[Any]) -> float:
        # At HiGHS's usual tolerance, a steep plane lets in a point that is all but one already tried.
        problem = cp.Problem(cp.Minimize(objective), self.rows + more)
        problem.solve(
            solver="HIGHS",
            mip_feasibility_tolerance=1e-9,
            mip_rel_gap=0.0,
            mip_abs_gap=0.0,
            threads=1,
        )
        return float(problem.value)

    def add_plane(self, point: Floats, value: float, slope: Floats) -> None:
        self.rows.append(value + slope @ (self.units - point) <= self.value)

    def exclude(self, point: Floats, distance: float, slope: Floats) -> None:
        self.rows.append(distance + slope @ (self.units - point) <= ON_POINT / 2)

    def nearest_below(self, level: float, centre: Floats) -> Floats | None:
        """Staying near the best design so far keeps the steps from swinging widely."""
        distance = cp.norm1(cp.multiply(1 / np.maximum(centre, 1), self.units - centre))
        found = (
            self.minimise(distance, [self.value <= level] if level < math.inf else []) < math.inf
        )
        return np.round(self.units.value) + 0.0 if found else None
