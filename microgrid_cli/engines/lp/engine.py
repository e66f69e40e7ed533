"""The cvxpy engine: one objective after another, each held while the next breaks its ties."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.lp.solvers import Attempt, RoundingError
from microgrid_cli.engines.lp.supply import SupplyModel
from microgrid_cli.engines.lp.units import best_units
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.sections.schema import Solver

HELD_TO = 1e-7
SMALL_COST, MOST_MAGNIFIED = 0.01, 1e5  # beyond the second, solvers call a sound problem infeasible


def solve(problem: Problem, settings: Solver) -> Solution:
    """Raises InfeasibleError or SolveError."""
    stages = _solved(problem, settings, _Stages.find_best)
    # A prohibitive price inflates the unit of cost, until what is built costs no more than the solver's tolerance.
    if 0 < (cost := abs(float(stages.objective("cost").value))) < SMALL_COST:
        left = settings.model_copy(
            update={"time_limit_s": max(stages.attempt.deadline - time.monotonic(), 1e-6)}
        )
        stages = _solved(
            problem, left, lambda each: each.find_best_again(min(1 / cost, MOST_MAGNIFIED))
        )
    return stages.model.solution(stages.attempt.solver, stages.gap)


def least_unserved_kwh(problem: Problem, settings: Solver) -> float:
    """The least that any design within the limits loses, whatever it costs."""
    model = _solved(
        replace(problem, max_unserved_kwh=None), settings, lambda each: each.minimise("unserved")
    ).model
    return max(float(model.kwh(model.unserved).value), 0)


def _solved(problem: Problem, settings: Solver, steps: Callable[["_Stages"], None]) -> "_Stages":
    stages = _Stages(problem, settings)
    try:
        steps(stages)
    except (InfeasibleError, RoundingError) as error:
        if isinstance(error, InfeasibleError) and not stages.is_feasible:
            raise
        if settings.name:
            raise SolveError(
                "The solver lost the optimum while choosing among equally cheap designs."
            ) from None
        # Clarabel can end a hair below the true optimum, which no later stage can then hold.
        left_s = max(stages.attempt.deadline - time.monotonic(), 1e-6)
        return _solved(
            problem, settings.model_copy(update={"name": "HIGHS", "time_limit_s": left_s}), steps
        )
    return stages


class _Stages:
    def __init__(self, problem: Problem, settings: Solver) -> None:
        # A solver that the user names gets the whole units with the rest.
        self.attempt, self.model = (
            Attempt(settings),
            SupplyModel(problem, integer=bool(settings.name)),
        )
        self.held: dict[str, float] = {}
        self.gap: float | None = None
        self.solved = self.is_feasible = False
        self.cost_factor = 1.0

    def find_best_again(self, cost_factor: float) -> None:
        self.cost_factor, self.is_feasible = cost_factor, True
        self.find_best()

    def find_best(self) -> None:
        if self.model.problem.max_unserved_kwh is None:
            self.minimise("unserved")
        self.minimise("cost")
        self.break_ties()

    def objective(self, name: str) -> Any:
        """Each is of order one."""
        model, problem = self.model, self.model.problem
        free_sources = [
            kw
            for kw, each in ((model.diesel, problem.generator), (model.grid, problem.grid))
            if each
        ]
        parts = {
            "unserved": [cp.sum(model.unserved) / model.hours],
            "cost": [self.cost_factor * model.cost],
            "not served": [cp.sum(model.unserved + model.curtailed) / model.hours],
            "free sizes": [
                model.sizes[each]
                for each, asset in problem.assets.items()
                if asset.cost_per_year == 0
            ],
            "effort": [
                terms.effort / model.hours for terms in model.terms if terms.effort is not None
            ],
            "free energy": [cp.sum(kw) / model.hours for kw in free_sources],
        }
        return sum(parts[name], cp.Constant(0))

    def minimise(self, name: str) -> None:
        objective = self.objective(name)
        if objective.is_constant() and (self.solved or name != "cost"):
            return None
        # Hourly prices would otherwise be near the solver's absolute tolerance.
        weight = self.model.hours
        earlier = [(self.objective(each), most) for each, most in self.held.items()]
        held = [weight * each <= weight * most for each, most in earlier if not each.is_constant()]
        constraints = self.model.constraints + held
        if not self.model.integer and (counted := self.units_at_stake(name)):
            assets = [self.model.problem.assets[each] for each in counted]
            low, high = np.round(
                [[(end - a.existing) / (a.unit or 1) for end in (a.low, a.high)] for a in assets]
            ).T
            units = cp.hstack([self.model.units[each] for each in counted])
            counts, self.gap = best_units(
                self.attempt, weight * objective, constraints, units, (low, high), weight
            )
            self.is_feasible = True
            sizes = [
                asset.existing + (asset.unit or 0) * count
                for asset, count in zip(assets, counts, strict=True)
            ]
            self.fix_sizes(dict(zip(counted, map(float, sizes), strict=True)))
            return self.minimise(name)
        solved = self.attempt.minimise(weight * objective, constraints, on_an_edge=name == "effort")
        value, self.solved, self.is_feasible = float(objective.value), True, True
        if not objective.is_constant():
            self.held[name] = value + HELD_TO * max(abs(value), 0.1 if name == "cost" else 0.01)
        if name == "cost" and solved.is_mixed_integer():
            extra = solved.solver_stats.extra_stats
            self.gap = (
                extra.get("mip_gap") if isinstance(extra, dict) else getattr(extra, "mip_gap", None)
            )

    def units_at_stake(self, name: str) -> list[str]:
        """The assets whose units this objective must choose. Any other can be rounded up afterwards at no loss."""
        problem = self.model.problem
        if name == "cost":
            return [
                each
                for each in self.model.units
                if problem.assets[each].cost_per_year or problem.assets[each].capital
            ]
        return (
            list(self.model.units) if problem.capital_budget is not None and not self.held else []
        )

    def break_ties(self) -> None:
        model, problem = self.model, self.model.problem
        if problem.max_unserved_kwh is None:
            open_ended = not model.curtailed.is_constant()
        else:  # an allowance with a price is used up in every cheapest design
            worth = 1e-4 * max(abs(self.held.get("cost", 0)), 0.1) * model.hours
            open_ended = any(
                each.dual_value is None or each.dual_value * size <= worth
                for each, size in model.budgets
            )
        if open_ended:
            sizes = model.size_values()
            self.fix_sizes(
                {name: sizes[name] for name in model.units if problem.assets[name].cost_per_year}
            )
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
            self.held = {
                name: value + ease * max(abs(value), 0.1) for name, value in reached.items()
            }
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
        self.model = SupplyModel(
            replace(problem, assets=assets, capital_budget=budget), integer=self.model.integer
        )
        self.solved = False
