"""A dense dual simplex for linear programs of a handful of variables, to which rows are added one at a time.

A general solver spends longer on each call than the hourly passes do. This one also takes several objectives at once,
each breaking the ties of those before it, and last of all the variables in order, so that its answer is unique.
"""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.series.types import Floats

# Variables and coefficients are of order one.
BROKEN = 1e-13  # a row is broken by more than this share of its terms
LEVEL = 1e-11  # an objective or a row that changes by less than this along an edge does not change
MAX_PIVOTS = 500
OPTIMAL, INFEASIBLE, STUCK = 0, 1, 2


class SmallProgram:
    """Minimise each objective in turn over low <= x <= high and rows of the form a . x >= b, stored as [a, b]."""

    def __init__(
        self, objectives: Floats, low: Floats, high: Floats, rows: Floats, spare_rows: int = 0
    ) -> None:
        """A variable that an objective rewards needs a finite `high`."""
        size = len(low)
        self.objectives, self.rows = (
            objectives,
            np.empty((2 * size + len(rows) + spare_rows, size + 1)),
        )
        self.basis, self.x, self.edges = (
            np.empty(size, np.int64),
            np.empty(size),
            np.empty((size, size)),
        )
        self.count = _start(objectives, low, high, self.rows, self.basis)
        self.add(rows)

    def add(self, rows: Floats) -> None:
        self.rows[self.count : self.count + len(rows)] = rows
        self.count += len(rows)

    def add_one(self, row: Floats) -> None:
        self.rows[self.count] = row
        self.count += 1

    def solve(self) -> Floats:
        status = _pivot(self.rows, self.count, self.objectives, self.basis, self.x, self.edges)
        if status == OPTIMAL:
            return self.x
        raise (
            InfeasibleError
            if status == INFEASIBLE
            else SolveError("The small linear program stalled.")
        )

    def gaps(self) -> Floats:
        """How far each objective may be above its least, by weak duality. It does not trust the pivots."""
        gaps = np.empty(len(self.objectives))
        _prove(self.rows, self.objectives, self.basis, self.x, self.edges, gaps)
        return gaps


@compiled
def _start(objectives: Floats, low: Floats, high: Floats, rows: Floats, basis: np.ndarray) -> int:
    """Write the bounds as rows, and stand on the best corner of their box."""
    size, count = len(low), 0
    for j in range(size):
        slope = 0.0
        for k in range(len(objectives)):
            slope = slope or objectives[k, j]
        basis[j] = count + 1 if slope < 0 else count
        for side in range(2 if high[j] < np.inf else 1):
            for i in range(size):
                rows[count, i] = 0.0
            rows[count, j], rows[count, size] = (-1.0, -high[j]) if side else (1.0, low[j])
            count += 1
    return count


@compiled
def _vertex(rows: Floats, basis: np.ndarray, x: Floats, edges: Floats, work: Floats) -> bool:
    """Where the basis rows meet, and in `edges[i]` the step that slackens row i alone by one. Gaussian elimination."""
    size = len(x)
    width = 2 * size + 1
    for i in range(size):
        for j in range(width):
            work[i, j] = rows[basis[i], j] if j <= size else (1.0 if j == size + 1 + i else 0.0)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(work[i, k]) > abs(work[best, k]) else best
        if not abs(work[best, k]) > 0:
            return False
        scale = 1 / work[best, k]
        for j in range(width):
            work[best, j], work[k, j] = work[k, j], work[best, j] * scale
        for i in range(k + 1, size):
            factor = work[i, k]
            if factor:
                for j in range(width):
                    work[i, j] -= factor * work[k, j]
    for k in range(size - 1, -1, -1):
        for i in range(k):
            factor = work[i, k]
            if factor:
                for j in range(size, width):
                    work[i, j] -= factor * work[k, j]
        x[k] = work[k, size]
        for i in range(size):
            edges[i, k] = work[k, size + 1 + i]
    return True


@compiled
def _rate(vectors: Floats, row: int, edges: Floats, edge: int) -> float:
    """The change in a row along an edge whose longest component is one; nil if it is only rounding.

    Rows past the last stand for the variables themselves.
    """
    change, length = 0.0 if row < len(vectors) else edges[edge, row - len(vectors)], 0.0
    for j in range(len(edges)):
        change += vectors[row, j] * edges[edge, j] if row < len(vectors) else 0.0
        length = abs(edges[edge, j]) if abs(edges[edge, j]) > length else length
    return change / length if abs(change) > LEVEL * length else 0.0


@compiled
def _pivot(
    rows: Floats, count: int, objectives: Floats, basis: np.ndarray, x: Floats, edges: Floats
) -> int:
    size = len(x)
    work, notes = np.empty((size, 2 * size + 1)), np.empty((2, size))
    for _ in range(MAX_PIVOTS):
        if not _vertex(rows, basis, x, edges, work):
            return STUCK
        worst, broken = 0.0, count
        for row in range(count):
            short, terms = rows[row, size], 1.0
            for j in range(size):
                short -= rows[row, j] * x[j]
                terms += abs(rows[row, j] * x[j])
            if short > worst and short > BROKEN * terms:
                worst, broken = short, row
        if broken == count:
            return OPTIMAL
        # Of the edges that mend the row, keep those that do so at least cost, objective by objective.
        left, leaving = 0, -1
        for i in range(size):
            notes[0, i] = _rate(rows, broken, edges, i)
            if notes[0, i] > 0:
                left, leaving = left + 1, i
        if left == 0:
            return INFEASIBLE
        for k in range(len(objectives) + size):
            if left == 1:
                break
            least = np.inf
            for i in range(size):
                if notes[0, i] > 0:
                    notes[1, i] = _rate(objectives, k, edges, i)
                    ratio = (notes[1, i] + LEVEL / 10) / notes[0, i]
                    least = ratio if ratio < least else least
            for i in range(size):
                if notes[0, i] > 0 and notes[1, i] / notes[0, i] > least:
                    notes[0, i], left = 0.0, left - 1
                elif notes[0, i] > 0:
                    leaving = i
        basis[leaving] = broken
    return STUCK


@compiled
def _prove(
    rows: Floats, objectives: Floats, basis: np.ndarray, x: Floats, edges: Floats, gaps: Floats
) -> None:
    """Each objective is a sum of the basis rows. A row's weight may be negative only if an earlier one holds it."""
    size = len(x)
    weights = np.empty((len(objectives), size))
    for i in range(size):
        held = False
        for k in range(len(objectives)):
            weight = 0.0
            for j in range(size):
                weight += objectives[k, j] * edges[i, j]
            weights[k, i] = weight if held or weight > 0 else 0.0
            held = held or _rate(objectives, k, edges, i) > 0
    for k in range(len(objectives)):
        above, unexplained = 0.0, 0.0
        for j in range(size):
            above += objectives[k, j] * x[j] - weights[k, j] * rows[basis[j], size]
            rest = objectives[k, j]
            for i in range(size):
                rest -= weights[k, i] * rows[basis[i], j]
            unexplained += abs(rest) * (1 + abs(x[j]))
        gaps[k] = abs(above) + unexplained
