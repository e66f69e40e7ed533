"""Choose whole numbers of units, by Benders' decomposition.

The best value of the objective at given numbers of units is convex in those numbers, and each solve
of the year gives a plane under it. A small master problem, solved by HiGHS, picks whole numbers
that the planes leave in the running, until there are none. Given the year and the integers at once,
HiGHS takes several times as long, nearly all of it in looking for cuts.
"""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.lp.solvers import Attempt, RoundingError
from microgrid_cli.model.solution import InfeasibleError
from microgrid_cli.series.types import Floats

ON_POINT = 1e-6  # numbers within this share of a unit are the same
LEVEL = 0.3  # each point must promise to close all but this share of the gap
LEAST_GAP = 2e-7  # the planes are no more exact than this
MAX_VISITS = 4  # to one point; any more means that rounding keeps its planes from ruling it out
PRICE_RISE = 30.0  # of leaving a point, at each visit after the second


class _Plane(NamedTuple):
    """The result of solving the year at a point."""

    value: float
    slope: Floats
    stayed: bool  # whether the solve kept to the point


@dataclass(frozen=True, eq=False)
class _Year:
    """The sizing problem with the numbers of units free to take any value."""

    attempt: Attempt
    objective: Any
    constraints: list[Any]
    units: Any
    scale: float  # the planes are in this unit of the objective

    def plane_at(self, point: Floats, prices: Floats, weight: float = 1) -> _Plane:
        """Solve the year at a point, which it may leave at these prices for each unit.

        Since it may leave, a point that is too small to work still gives a plane. With a `weight`
        of 0 on the objective, the value is the distance to the nearest numbers that work.
        """
        away = cp.Variable(len(point))
        tether = self.units - away == point
        objective = weight * self.objective + self.scale * prices @ cp.abs(away)
        value = self.attempt.minimise(objective, [*self.constraints, tether]).value
        stayed = bool(np.abs(away.value).max() <= ON_POINT)
        return _Plane(value / self.scale, -tether.dual_value / self.scale, stayed)


class _Master:
    """The integer program over the numbers of units, which knows the year only by its planes."""

    def __init__(self, bounds: tuple[Floats, Floats], floor: float) -> None:
        fewest, most = bounds
        self.units = cp.Variable(len(fewest), integer=True)
        self.value = cp.Variable()
        self.rows = [self.units >= fewest, self.value >= floor]
        for index, limit in enumerate(most):
            if limit < math.inf:
                self.rows.append(self.units[index] <= limit)

    def add_plane(self, point: Floats, plane: _Plane) -> None:
        """Record that the objective lies on or above a plane."""
        self.rows.append(plane.value + plane.slope @ (self.units - point) <= self.value)

    def exclude(self, point: Floats, distance: _Plane) -> None:
        """Rule out the numbers that a plane under the distance shows cannot work."""
        self.rows.append(distance.value + distance.slope @ (self.units - point) <= ON_POINT / 2)

    def lower_bound(self) -> float:
        """Return the least objective that the planes allow at whole numbers."""
        return self._minimise(self.value, [])

    def nearest_below(self, level: float, centre: Floats) -> Floats | None:
        """Return the whole numbers nearest to `centre` that may reach `level`, if there are any.

        Staying near the best design so far keeps the steps from swinging widely.
        """
        distance = cp.norm1(cp.multiply(1 / np.maximum(centre, 1), self.units - centre))
        reaches_level = [self.value <= level] if level < math.inf else []
        if self._minimise(distance, reaches_level) < math.inf:
            return np.round(self.units.value) + 0.0  # adding zero turns -0.0 into 0.0
        return None

    def _minimise(self, objective: Any, more_rows: list[Any]) -> float:
        """Return the least value of an objective, which is infinite if no numbers are left."""
        problem = cp.Problem(cp.Minimize(objective), self.rows + more_rows)
        problem.solve(
            solver="HIGHS",
            # At the usual tolerance, a steep plane lets in a point next to one already tried.
            mip_feasibility_tolerance=1e-9,
            mip_rel_gap=0.0,
            mip_abs_gap=0.0,
            threads=1,
        )
        return float(problem.value)


def best_units(
    attempt: Attempt,
    objective: Any,
    constraints: list[Any],
    units: Any,
    bounds: tuple[Floats, Floats],
    scale: float,
) -> tuple[Floats, float]:
    """Return the whole values of `units` with the least objective, and the proven gap.

    `scale` is a typical value of the objective.
    """
    floor = attempt.minimise(objective, constraints).value
    relaxed = units.value
    year = _Year(attempt, objective, constraints, units, max(abs(floor), 1e-3 * scale))
    master = _Master(bounds, floor / year.scale)
    prices = 10 / np.maximum(relaxed, 1)

    best = None
    least = math.inf
    visits: Counter[bytes] = Counter()
    point: Floats | None = np.clip(np.ceil(relaxed - ON_POINT), *bounds)
    while point is not None:
        visits[point.tobytes()] += 1
        value = _visit(year, master, point, prices, visits[point.tobytes()])
        if value < least:
            best = point
            least = value
        if best is None:
            point = master.nearest_below(math.inf, relaxed)
            continue

        bound = master.lower_bound()
        gap = (least - bound) / max(abs(least), 1)
        if gap <= max(attempt.settings.integer_gap, LEAST_GAP):
            attempt.answered["HIGHS"] = None
            return best, round(float(max(gap, 0)), 9)
        point = master.nearest_below(bound + LEVEL * (least - bound), best)
        if point is None:
            raise RoundingError
    raise InfeasibleError


def _visit(year: _Year, master: _Master, point: Floats, prices: Floats, visit: int) -> float:
    """Give the master a plane at a point, and return the point's value, or infinity if unknown.

    The master comes back to a point only if leaving it was too cheap. The second visit finds out
    whether the point can work at all, and later ones raise the price of leaving.
    """
    if visit > MAX_VISITS:
        raise RoundingError
    if visit == 2:
        distance = year.plane_at(point, np.ones(len(point)), weight=0)
        if not distance.stayed:
            master.exclude(point, distance)
        return math.inf
    plane = year.plane_at(point, prices * PRICE_RISE ** max(visit - 2, 0))
    master.add_plane(point, plane)
    return plane.value if plane.stayed else math.inf
