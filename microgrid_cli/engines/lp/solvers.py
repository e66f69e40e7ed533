"""Call a solver through cvxpy, and accept only a proven answer."""

import time
import warnings
from typing import Any

import cvxpy as cp
import highspy

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.scenario.sections.schema import Solver

# With a handful of integers, plain branching is quickest: every heuristic solves the whole year again.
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


def check_solver(name: str, *, whole_units: bool = False) -> None:
    installed = cp.installed_solvers()
    if whole_units:
        installed = [each for each in installed if each in cp.reductions.solvers.defines.MI_SOLVERS]
    if name.upper() not in installed:
        kind = (
            "an installed solver that takes whole units" if whole_units else "an installed solver"
        )
        raise InputError(
            Mistake(
                f"'{name}' is not {kind}. Choose from: {', '.join(installed)}.", ("solver", "name")
            )
        )


class RoundingError(Exception):
    """One solve's rounding has made the next impossible."""


class Attempt:
    """The solves of one row, which share its time limit."""

    def __init__(self, settings: Solver) -> None:
        self.settings = settings
        self.deadline = time.monotonic() + settings.time_limit_s
        self.answered: dict[str, None] = {}

    @property
    def solver(self) -> str:
        return "+".join(self.answered)

    def minimise(self, objective: Any, constraints: list[Any], *, on_an_edge: bool = False) -> Any:
        """The solved cvxpy problem. Raises InfeasibleError only on a solver's proof."""
        problem = cp.Problem(cp.Minimize(objective), constraints)
        names = ["HIGHS"] if problem.is_mixed_integer() else ["CLARABEL", "HIGHS"]
        if on_an_edge:  # an interior-point method crawls where there is next to no interior
            names.reverse()
        outcomes = []
        for name in [self.settings.name.upper()] if self.settings.name else names:
            status = self.call(problem, name)
            if status == cp.OPTIMAL:
                self.answered[name] = None
                return problem
            if status in (
                cp.INFEASIBLE,
                cp.settings.INFEASIBLE_OR_UNBOUNDED,
            ):  # every objective has a floor
                raise InfeasibleError
            if time.monotonic() >= self.deadline:
                raise SolveError(
                    f"No proven answer within solver.time_limit_s ({self.settings.time_limit_s:g} s)."
                )
            outcomes.append(f"{name} stopped at '{status}'")
        cure = (
            "Leave the solver unnamed, so that two are tried."
            if self.settings.name
            else "Check the inputs' units."
        )
        raise SolveError(f"No proven answer: {', and '.join(outcomes)}. {cure}")

    def call(self, problem: Any, name: str) -> str:
        seconds, gap = max(self.deadline - time.monotonic(), 1e-6), self.settings.integer_gap
        options: dict[str, dict[str, Any]] = {
            "CLARABEL": {
                "time_limit": seconds,
                "max_threads": 1,
                "max_iter": 400,
                "direct_solve_method": "qdldl",
                "tol_feas": 1e-9,  # at its default, a tight target is overrun by enough to move the cost's sixth digit
            },
            "HIGHS": {
                "time_limit": seconds,
                "mip_rel_gap": gap,
                "mip_abs_gap": 0.0,
                "threads": 1,
                **_BRANCHING,
            },
            "SCIPY": {
                "scipy_options": {"method": "highs", "time_limit": seconds, "mip_rel_gap": gap}
            },
            # The defaults of these two are too loose for a cost that money is committed on.
            "SCS": {"time_limit_secs": seconds, "eps": 1e-9},
            "OSQP": {"time_limit": seconds, "eps_abs": 1e-9, "eps_rel": 1e-9},
        }
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says the same
                problem.solve(solver=name, warm_start=False, **options.get(name, {}))
        except (
            cp.SolverError,
            ValueError,
        ):  # cvxpy raises the second for a status that it does not know
            return "an error"
        return str(problem.status)
