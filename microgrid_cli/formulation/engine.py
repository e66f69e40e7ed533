"""The cvxpy engine: one objective after another, each held while the next breaks its ties."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cvxpy as cp

from microgrid_cli.formulation.solvers import Attempt
from microgrid_cli.formulation.supply import SupplyModel
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.schema import Solver

HELD_TO = 1e-7


def solve(problem: Problem, settings: Solver) -> Solution:
    """Raises InfeasibleError or SolveError."""
    stages = _Stages(problem, settings)
    try:
        if problem.max_unserved_kwh is None:
            stages.minimise("unserved")
        stages.minimise("cost")
        stages.break_ties()
    except InfeasibleError:
        if not stages.held:
            raise
        if settings.name:
            raise SolveError("The solver lost the optimum while choosing among equally cheap designs.") from None
        # Clarabel can end a hair below the true optimum, which no later stage can then hold.
        left_s = max(stages.attempt.deadline - time.monotonic(), 1e-6)
        return solve(problem, settings.model_copy(update={"name": "HIGHS", "time_limit_s": left_s}))
    return stages.model.solution(stages.attempt.solver, stages.gap)


def least_unserved_kwh(problem: Problem, settings: Solver) -> float:
    """The least that any design within the limits loses, whatever it costs."""
    stages = _Stages(replace(problem, max_unserved_kwh=None), settings)
    stages.minimise("unserved")
    return max(float(stages.model.kwh(stages.model.unserved).value), 0)


class _Stages:
    def __init__(self, problem: Problem, settings: Solver) -> None:
        self.attempt, self.model = Attempt(settings), SupplyModel(problem)
        self.held: dict[str, float] = {}
        self.gap: float | None = None
        self.solved = False

    def objective(self, name: str) -> Any:
        """Each is of order one."""
        model, problem = self.model, self.model.problem
        free_sources = [kw for kw, each in ((model.diesel, problem.generator), (model.grid, problem.grid)) if each]
        parts = {
            "unserved": [cp.sum(model.unserved) / model.hours],
            "cost": [model.cost],
            "not served": [cp.sum(model.unserved + model.curtailed) / model.hours],
            "free sizes": [model.sizes[each] for each, asset in problem.assets.items() if asset.cost_per_year == 0],
            "effort": [terms.effort / model.hours for terms in model.terms if terms.effort is not None],
            "free energy": [cp.sum(kw) / model.hours for kw in free_sources],
        }
        return sum(parts[name], cp.Constant(0))

    def minimise(self, name: str) -> None:
        objective = self.objective(name)
        if objective.is_constant() and (self.solved or name != "cost"):
            return
        # Hourly prices would otherwise be near the solver's absolute tolerance.
        weight = self.model.hours
        earlier = [(self.objective(each), most) for each, most in self.held.items()]
        held = [weight * each <= weight * most for each, most in earlier if not each.is_constant()]
        solved = self.attempt.minimise(weight * objective, self.model.constraints + held, on_an_edge=name == "effort")
        value, self.solved = float(objective.value), True
        if not objective.is_constant():
            self.held[name] = value + HELD_TO * max(abs(value), 0.1 if name == "cost" else 0.01)
        if name == "cost" and self.model.units:
            extra = solved.solver_stats.extra_stats
            self.gap = extra.get("mip_gap") if isinstance(extra, dict) else getattr(extra, "mip_gap", None)

    def break_ties(self) -> None:
        model, problem = self.model, self.model.problem
        if problem.max_unserved_kwh is None:
            open_ended = not model.curtailed.is_constant()
        else:  # an allowance with a price is used up in every cheapest design
            worth = 1e-4 * max(abs(self.held.get("cost", 0)), 0.1) * model.hours
            open_ended = any(each.dual_value is None or each.dual_value * size <= worth for each, size in model.budgets)
        if open_ended:
            sizes = model.size_values()
            self.fix_sizes({name: sizes[name] for name in model.units if problem.assets[name].cost_per_year})
            self.minimise("not served")
            if problem.max_unserved_kwh and not model.curtailed.is_constant():
                self.minimise("unserved")  # switch loads off before blacking out
        self.minimise("free sizes")
        if any(source and not source.cost_per_kwh for source in (problem.generator, problem.grid)):
            self.minimise("free energy")
        if not self.objective("effort").is_constant():
            self.least_effort()

    def least_effort(self) -> None:
        """Operate the chosen system again, moving as little load as it can."""
        model, sizes = self.model, self.model.size_values()
        reached = {name: float(self.objective(name).value) for name in (*self.held, "not served")}
        for ease in (HELD_TO, 10 * HELD_TO, 100 * HELD_TO):
            # The answer so far lies on the edge of what these sizes allow, and rounding may have put it just outside.
            self.model, self.solved = model, False
            self.fix_sizes(sizes, ease)
            self.held = {name: value + ease * max(abs(value), 0.1) for name, value in reached.items()}
            with suppress(InfeasibleError):
                return self.minimise("effort")
        raise InfeasibleError

    def fix_sizes(self, sizes: dict[str, float], ease: float = 0) -> None:
        """Go on with a smaller problem, in which these sizes are given."""
        if not sizes:
            return
        problem = self.model.problem
        assets = dict(problem.assets)
        for name, size in sizes.items():
            if not assets[name].unit and size > assets[name].low:
                size = min(size * (1 + ease / 2), assets[name].high)
            assets[name] = replace(assets[name], low=size, high=size)
        budget = None if len(sizes) == len(assets) else problem.capital_budget
        self.model, self.solved = SupplyModel(replace(problem, assets=assets, capital_budget=budget)), False
