"""Call a solver through cvxpy, and accept only a proven answer."""

import time
import warnings
from typing import Any

import cvxpy as cp
import highspy

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.scenario.sections.schema import Solver

# With a handful of integers, plain branching is quickest, because every heuristic solves the whole
# year again. Older versions of HiGHS lack some of these options.
_PLAIN = {
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
}
_BRANCHING = {name: value for name, value in _PLAIN.items() if hasattr(highspy.HighsOptions, name)}

# Every objective has a floor, so a problem that is infeasible or unbounded is infeasible.
_INFEASIBLE = (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED)


def check_solver(name: str, *, whole_units: bool = False) -> None:
    """Raise InputError unless the solver is installed, and takes whole units if it must."""
    choices = cp.installed_solvers()
    kind = "an installed solver"
    if whole_units:
        choices = [each for each in choices if each in cp.reductions.solvers.defines.MI_SOLVERS]
        kind = "an installed solver that takes whole units"
    if name.upper() not in choices:
        message = f"'{name}' is not {kind}. Choose from: {', '.join(choices)}."
        raise InputError(Mistake(message, ("solver", "name")))


class RoundingError(Exception):
    """One solve's rounding has made the next impossible."""


class Attempt:
    """The solves of one row, which share its time limit."""

    def __init__(self, settings: Solver) -> None:
        self.settings = settings
        self.deadline = time.monotonic() + settings.time_limit_s
        self.answered: dict[str, None] = {}  # an ordered set of the solvers that gave an answer

    @property
    def solver(self) -> str:
        """The names of the solvers that gave an answer, as the row reports them."""
        return "+".join(self.answered)

    def minimise(self, objective: Any, constraints: list[Any], *, on_an_edge: bool = False) -> Any:
        """Return the solved cvxpy problem, from the first solver that proves an optimum.

        This raises InfeasibleError only on a solver's proof, and otherwise SolveError. Set
        `on_an_edge` where the constraints leave next to no interior.
        """
        problem = cp.Problem(cp.Minimize(objective), constraints)
        failures = []
        for name in self._solvers_for(problem, on_an_edge):
            status = self.call(problem, name)
            if status == cp.OPTIMAL:
                self.answered[name] = None
                return problem
            if status in _INFEASIBLE:
                raise InfeasibleError
            if time.monotonic() >= self.deadline:
                limit_s = self.settings.time_limit_s
                raise SolveError(f"No proven answer within solver.time_limit_s ({limit_s:g} s).")
            failures.append(f"{name} stopped at '{status}'")

        if self.settings.name:
            cure = "Leave the solver unnamed, so that two are tried."
        else:
            cure = "Check the inputs' units."
        raise SolveError(f"No proven answer: {', and '.join(failures)}. {cure}")

    def _solvers_for(self, problem: Any, on_an_edge: bool) -> list[str]:
        """Return the solvers to try, in order."""
        if self.settings.name:
            return [self.settings.name.upper()]
        if problem.is_mixed_integer():
            return ["HIGHS"]
        if on_an_edge:  # an interior-point method crawls where there is next to no interior
            return ["HIGHS", "CLARABEL"]
        return ["CLARABEL", "HIGHS"]

    def call(self, problem: Any, name: str) -> str:
        """Run one solver for the time that is left, and return its status."""
        seconds = max(self.deadline - time.monotonic(), 1e-6)
        options = _options(name, seconds, self.settings.integer_gap)
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says the same
                problem.solve(solver=name, warm_start=False, **options)
        except (cp.SolverError, ValueError):
            # cvxpy raises ValueError for a status that it does not know.
            return "an error"
        return str(problem.status)


def _options(name: str, seconds: float, integer_gap: float) -> dict[str, Any]:
    """Return the time limit and the tolerances, in the named solver's own terms."""
    by_solver: dict[str, dict[str, Any]] = {
        "CLARABEL": {
            "time_limit": seconds,
            "max_threads": 1,
            "max_iter": 400,
            "direct_solve_method": "qdldl",
            # At the default, a tight target is overrun by enough to move the cost's sixth digit.
            "tol_feas": 1e-9,
        },
        "HIGHS": {
            "time_limit": seconds,
            "mip_rel_gap": integer_gap,
            "mip_abs_gap": 0.0,
            "threads": 1,
            **_BRANCHING,
        },
        "SCIPY": {
            "scipy_options": {"method": "highs", "time_limit": seconds, "mip_rel_gap": integer_gap}
        },
        # The defaults of these two are too loose for a cost that money is committed on.
        "SCS": {"time_limit_secs": seconds, "eps": 1e-9},
        "OSQP": {"time_limit": seconds, "eps_abs": 1e-9, "eps_rel": 1e-9},
    }
    return by_solver.get(name, {})
