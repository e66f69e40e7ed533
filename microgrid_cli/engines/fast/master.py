"""The master program of a plan: a sparse linear program to which rows are added, held in HiGHS.

A plan has a variable for each build and a few for each year, which is too many for the dense
simplex of a single year. Each solve goes on from the basis of the last.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.series.types import Floats

TOLERANCE = 1e-9  # by which HiGHS may break a row, or leave an objective short of its least
BINDING = 1e-8  # a row or a bound whose price is above this is tight in every optimum

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
}


class Row(NamedTuple):
    """The limit `factors` . x[`columns`] >= `least`."""

    columns: np.ndarray
    factors: Floats
    least: float


class Master:
    """A program over low <= x <= high, whose objective can be changed between solves."""

    def __init__(self, low: Floats, high: Floats, rows: list[Row]) -> None:
        self.low = low.copy()
        self.high = high.copy()
        self.rows: list[Row] = []
        self.tight: set[int] = set()  # the rows that `keep_optimal` has made equations
        self.objective = np.zeros(len(low))
        self.columns = np.arange(len(low), dtype=np.int32)
        self.highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self.highs.setOptionValue(name, value)
        self.highs.addVars(len(low), low, high)
        self.add(rows)

    def add(self, rows: list[Row]) -> None:
        """Add limits, which hold in every later solve."""
        if not rows:
            return
        self.rows += rows
        lengths = [len(row.columns) for row in rows]
        starts = np.cumsum([0, *lengths[:-1]], dtype=np.int32)
        columns = np.concatenate([row.columns for row in rows]).astype(np.int32)
        factors = np.concatenate([row.factors for row in rows])
        least = np.array([row.least for row in rows])
        most = np.full(len(rows), math.inf)
        self.highs.addRows(len(rows), least, most, len(columns), starts, columns, factors)

    def aim_at(self, objective: Floats) -> None:
        """Set what the next solves minimise."""
        self.objective = objective
        self.highs.changeColsCost(len(objective), self.columns, objective)

    def solve(self) -> Floats:
        """Return the best x. Raises InfeasibleError or SolveError."""
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError
        if status != highspy.HighsModelStatus.kOptimal and not self._stopped_with_a_design():
            reason = self.highs.modelStatusToString(status)
            raise SolveError(f"The search for the builds stopped: {reason}.")
        return np.clip(self.highs.getSolution().col_value, self.low, self.high)

    def _stopped_with_a_design(self) -> bool:
        """Return whether a search among whole numbers used up its nodes, and has an answer."""
        is_stopped = self.highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit
        return is_stopped and self.highs.getSolution().value_valid

    def fix(self, columns: np.ndarray, values: Floats) -> None:
        """Hold some variables at these values from now on."""
        self.low[columns] = values
        self.high[columns] = values
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def keep_optimal(self) -> None:
        """Allow from now on only the points that are as good as the last answer.

        These are the points that keep tight every row and bound that has a price. Unlike a limit on
        the objective, that leaves no slack for a later objective to spend.
        """
        solution = self.highs.getSolution()
        held = np.flatnonzero(np.abs(solution.col_dual) > BINDING)
        binding = np.flatnonzero(np.array(solution.row_dual) > BINDING)
        self.fix(held, np.clip(solution.col_value, self.low, self.high)[held])
        for index in binding.tolist():
            least = self.rows[index].least
            self.highs.changeRowBounds(index, least, least)
            self.tight.add(index)

    def lower_bound(self) -> float:
        """Return a floor under the objective, by weak duality and without trusting the solver.

        A variable with no upper bound counts as able to double, if the prices reward it at all.
        """
        solution = self.highs.getSolution()
        unexplained = self.objective.copy()
        floor = 0.0
        for index, price in enumerate(solution.row_dual):
            if price > 0 or index in self.tight:
                row = self.rows[index]
                unexplained[row.columns] -= price * row.factors
                floor += price * row.least
        high = np.where(np.isinf(self.high), 1 + 2 * np.abs(solution.col_value), self.high)
        return floor + float(unexplained @ np.where(unexplained > 0, self.low, high))

    def count_in_whole_numbers(self, columns: np.ndarray, gap: float, most_nodes: int) -> None:
        """Make some variables whole numbers, to be searched until within `gap` of the least."""
        whole = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), whole)
        self.highs.setOptionValue("mip_rel_gap", gap)
        self.highs.setOptionValue("mip_abs_gap", TOLERANCE)
        self.highs.setOptionValue("mip_max_nodes", most_nodes)
        self.highs.setOptionValue("mip_feasibility_tolerance", 100 * TOLERANCE)

    def whole_lower_bound(self) -> float:
        """Return the floor that the last search among whole numbers proved."""
        return float(self.highs.getInfo().mip_dual_bound)
