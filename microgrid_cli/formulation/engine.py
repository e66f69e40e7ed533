"""The cvxpy engine: one objective after another, each held while the next breaks its ties."""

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
    if problem.max_unserved_kwh is None:
        stages.minimise("unserved")
    stages.minimise("cost")
    try:
        stages.break_ties()
    except InfeasibleError:
        raise SolveError("The solver lost the optimum while choosing among equally cheap designs.") from None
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
        held = [weight * self.objective(each) <= weight * most for each, most in self.held.items()]
        solved = self.attempt.minimise(weight * objective, self.model.constraints + held)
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
            worth = 1e-4 * abs(self.held.get("cost", 0)) * model.hours
            open_ended = any(each.dual_value is None or each.dual_value * size <= worth for each, size in model.budgets)
        if open_ended:
            self.fix_sizes([name for name in model.units if problem.assets[name].cost_per_year])
            self.minimise("not served")
        self.minimise("free sizes")
        if any(source and not source.cost_per_kwh for source in (problem.generator, problem.grid)):
            self.minimise("free energy")
        if not self.objective("effort").is_constant():
            self.hold("not served")
            self.fix_sizes(list(problem.assets))
            self.minimise("effort")

    def hold(self, name: str) -> None:
        if not (objective := self.objective(name)).is_constant():
            self.held.setdefault(name, float(objective.value) * (1 + HELD_TO) + 1e-9)

    def fix_sizes(self, names: list[str]) -> None:
        """Go on with a smaller problem, in which these sizes are given."""
        if not names:
            return
        problem, sizes = self.model.problem, self.model.size_values()
        assets = dict(problem.assets)
        for name in names:
            # A hair above the answer, so that the solver's rounding cannot leave the problem infeasible.
            on_bound = assets[name].unit or sizes[name] == assets[name].low
            size = sizes[name] if on_bound else min(sizes[name] * (1 + HELD_TO / 2), assets[name].high)
            assets[name] = replace(assets[name], low=size, high=size)
        budget = None if len(names) == len(assets) else problem.capital_budget
        self.model, self.solved = SupplyModel(replace(problem, assets=assets, capital_budget=budget)), False
