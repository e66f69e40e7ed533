"""The cvxpy engine. It minimises one objective after another, holding each while the next breaks
its ties."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.lp.solvers import Attempt, RoundingError
from microgrid_cli.engines.lp.supply import SupplyModel
from microgrid_cli.engines.lp.units import best_units
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.sections.schema import Solver

HELD_TO = 1e-7  # the share by which a later stage may worsen an earlier objective
SMALL_COST = 0.01  # of a typical design's
MOST_MAGNIFIED = 1e5  # beyond this, solvers call a sound problem infeasible


class Aim(Enum):
    """Something that a stage minimises."""

    EXCESS = auto()  # what loads lose beyond their own limits, where those cannot bind
    UNSERVED = auto()
    COST = auto()
    NOT_SERVED = auto()  # unserved and curtailed together
    FREE_SIZES = auto()  # of the parts that cost nothing
    CALLED_ENERGY = auto()  # which matters where a source on call costs nothing
    EFFORT = auto()  # how much the programs move


def solve(problem: Problem, settings: Solver) -> Solution:
    """Return the best design. Raises InfeasibleError or SolveError."""
    stages = _solved(problem, settings, _Stages.find_best)
    cost = abs(float(stages.objective(Aim.COST).value))
    if 0 < cost < SMALL_COST:
        # A prohibitive price inflates the unit of cost, until what is built costs no more than
        # the solver's tolerance. Solve again with the cost magnified.
        factor = min(1 / cost, MOST_MAGNIFIED)
        stages = _solved(problem, stages.time_left(), lambda each: each.find_best_again(factor))
    return stages.model.solution(stages.attempt.solver, stages.gap)


def least_unserved_kwh(problem: Problem, settings: Solver) -> float:
    """Return the least that any design within the limits loses, whatever it costs.

    Where loads have limits of their own, only what they lose beyond those counts.
    """
    if problem.has_load_limits:
        stages = _solved(problem.without_target(), settings, lambda each: each.minimise(Aim.EXCESS))
        mean_kw = float(stages.objective(Aim.EXCESS).value) * stages.model.unit_kw
        return max(mean_kw * problem.periods[0].hours, 0)
    stages = _solved(problem.without_target(), settings, lambda each: each.minimise(Aim.UNSERVED))
    lost_kwh = sum(
        each.period.weight * float(each.kwh(each.unserved).value)
        for each in stages.model.operations
    )
    return max(lost_kwh, 0)


def _solved(problem: Problem, settings: Solver, steps: Callable[["_Stages"], None]) -> "_Stages":
    """Take the steps, and take them again with HiGHS if rounding defeats the first solver."""
    stages = _Stages(problem, settings)
    try:
        steps(stages)
    except (InfeasibleError, RoundingError) as error:
        if isinstance(error, InfeasibleError) and not stages.is_feasible:
            raise
        if settings.name:
            message = "The solver lost the optimum while choosing among equally cheap designs."
            raise SolveError(message) from None
        # Clarabel can end a hair below the true optimum, which no later stage can then hold.
        return _solved(problem, stages.time_left().model_copy(update={"name": "HIGHS"}), steps)
    return stages


class _Stages:
    """The successive solves of one problem."""

    def __init__(self, problem: Problem, settings: Solver) -> None:
        self.attempt = Attempt(settings)
        # A solver that the user names gets the whole units together with the rest.
        self.model = SupplyModel(problem, integer=bool(settings.name))
        self.held: dict[Aim, float] = {}  # the most that each earlier objective may now be
        self.gap: float | None = None
        self.is_solved = False  # whether the present model's variables have values
        self.is_feasible = False  # whether any stage has found a design
        self.cost_factor = 1.0

    def time_left(self) -> Solver:
        """Return the settings, with only the time that these stages have not used."""
        left_s = max(self.attempt.deadline - time.monotonic(), 1e-6)
        return self.attempt.settings.model_copy(update={"time_limit_s": left_s})

    def find_best(self) -> None:
        """Solve for each aim in its order of priority."""
        if not self.model.problem.has_target:
            self.minimise(Aim.EXCESS)
            self.minimise(Aim.UNSERVED)
        self.minimise(Aim.COST)
        self.break_ties()

    def find_best_again(self, cost_factor: float) -> None:
        """Solve a problem that is known to be feasible, with its cost magnified."""
        self.cost_factor = cost_factor
        self.is_feasible = True
        self.find_best()

    def objective(self, aim: Aim) -> Any:
        """Return the expression of an aim, which is of order one."""
        model = self.model
        terms: list[Any] = []
        if aim is Aim.EXCESS:
            operations = model.operations
            terms += [each.period.weight * each.losses.excess for each in operations if each.losses]
        elif aim is Aim.UNSERVED:
            terms.append(model.mean(lambda each: each.unserved))
        elif aim is Aim.COST:
            terms.append(self.cost_factor * model.cost)
        elif aim is Aim.NOT_SERVED:
            terms.append(model.mean(lambda each: each.unserved + each.curtailed))
        elif aim is Aim.FREE_SIZES:
            offers = model.problem.offers
            terms += [model.sizes[name] for name in offers if offers[name].cost_per_year == 0]
        elif aim is Aim.CALLED_ENERGY:
            terms.append(model.mean(lambda each: sum(each.called.values(), each.nothing())))
        else:
            for operation in model.operations:
                efforts = [each.effort for each in operation.terms if each.effort is not None]
                terms += [effort / model.hours for effort in efforts]
        return sum(terms, cp.Constant(0))

    def minimise(self, aim: Aim) -> None:
        """Solve for one aim while the earlier ones are held, and then hold it too."""
        objective = self.objective(aim)
        # The cost stage runs even with nothing to choose, so that the variables get values.
        if objective.is_constant() and (self.is_solved or aim is not Aim.COST):
            return
        # Without this weight, hourly prices would be near the solver's absolute tolerance.
        weight = self.model.hours
        constraints = self.model.constraints + self.holds(weight)
        counted = [] if self.model.integer else self.units_at_stake(aim)
        if counted:
            self.choose_units(counted, weight * objective, constraints)
            self.minimise(aim)
            return

        solved = self.attempt.minimise(
            weight * objective, constraints, on_an_edge=aim is Aim.EFFORT
        )
        self.is_solved = self.is_feasible = True
        if not objective.is_constant():
            value = float(objective.value)
            least_scale = 0.1 if aim is Aim.COST else 0.01
            self.held[aim] = value + HELD_TO * max(abs(value), least_scale)
        if aim is Aim.COST and solved.is_mixed_integer():
            self.gap = _reported_gap(solved)

    def holds(self, weight: float) -> list[Any]:
        """Return the constraints that keep each earlier objective at its best."""
        constraints = []
        for aim, most in self.held.items():
            earlier = self.objective(aim)
            if not earlier.is_constant():
                constraints.append(weight * earlier <= weight * most)
        return constraints

    def units_at_stake(self, aim: Aim) -> list[str]:
        """Return the parts whose numbers of units this aim must choose.

        Any other can be rounded up afterwards at no loss.
        """
        problem = self.model.problem
        if aim is Aim.COST:
            offers = problem.offers
            return [
                name
                for name in self.model.units
                if offers[name].cost_per_year or offers[name].capital
            ]
        if problem.capital_budget is not None and not self.held:
            return list(self.model.units)
        return []

    def choose_units(self, names: list[str], objective: Any, constraints: list[Any]) -> None:
        """Find the best whole numbers of these parts' units, and fix their sizes there."""
        offers = [self.model.problem.offers[name] for name in names]
        existing = np.array([offer.existing for offer in offers])
        unit = np.array([offer.unit for offer in offers], float)
        fewest = np.round((np.array([offer.low for offer in offers]) - existing) / unit)
        most = np.round((np.array([offer.high for offer in offers]) - existing) / unit)
        units = cp.hstack([self.model.units[name] for name in names])
        counts, self.gap = best_units(
            self.attempt, objective, constraints, units, (fewest, most), self.model.hours
        )
        self.is_feasible = True
        sizes = (existing + unit * counts).tolist()
        self.fix_sizes(dict(zip(names, sizes, strict=True)))

    def break_ties(self) -> None:
        """Among the cheapest designs, serve the most, and then build, burn and move the least."""
        model, problem = self.model, self.model.problem
        if self.could_serve_more():
            sizes = model.size_values()
            priced = [name for name in model.units if problem.offers[name].cost_per_year]
            self.fix_sizes({name: sizes[name] for name in priced})
            self.minimise(Aim.NOT_SERVED)
            may_lose = any(period.max_unserved_kwh for period in problem.periods)
            if may_lose and model.has_control:
                self.minimise(Aim.UNSERVED)  # switch loads off before blacking out
        self.minimise(Aim.FREE_SIZES)
        sources = [source for period in problem.periods for source in period.on_call]
        if any(source.is_ever_free for source in sources):
            self.minimise(Aim.CALLED_ENERGY)
        if not self.objective(Aim.EFFORT).is_constant():
            self.least_effort()

    def could_serve_more(self) -> bool:
        """Return whether an equally cheap design might serve more than this one."""
        model = self.model
        if not model.problem.has_target:
            return model.has_control
        # An allowance that has a price is used up in every cheapest design.
        least_worth = 1e-4 * max(abs(self.held.get(Aim.COST, 0)), 0.1) * model.hours
        for operation in model.operations:
            for constraint, size in operation.allowances:
                if constraint.dual_value is None or constraint.dual_value * size <= least_worth:
                    return True
        return False

    def least_effort(self) -> None:
        """Operate the chosen system again, moving as little load as it can."""
        model = self.model
        sizes = model.size_values()
        reached = {aim: float(self.objective(aim).value) for aim in (*self.held, Aim.NOT_SERVED)}
        scales = {aim: max(abs(value), 0.1) for aim, value in reached.items()}
        # Easing the sizes adds a share of their own cost, which export income can hide.
        equipment_cost = model.problem.supply_cost(sizes) / model.cost_unit()
        scales[Aim.COST] = max(scales.get(Aim.COST, 0), self.cost_factor * equipment_cost)
        # The answer so far lies on the edge of what these sizes allow, and rounding may have put
        # it just outside, so the sizes and the objectives are eased a little.
        for ease in (HELD_TO, 10 * HELD_TO, 100 * HELD_TO):
            self.model = model
            self.is_solved = False
            self.fix_sizes(sizes, ease)
            self.held = {aim: value + ease * scales[aim] for aim, value in reached.items()}
            with suppress(InfeasibleError):
                self.minimise(Aim.EFFORT)
                return
        raise InfeasibleError

    def fix_sizes(self, sizes: Sizes, ease: float = 0) -> None:
        """Go on with a smaller problem, in which these sizes are given."""
        if not sizes:
            return
        problem = self.model.problem
        offers = dict(problem.offers)
        for name, size in sizes.items():
            offer = offers[name]
            if not offer.unit and size > offer.low:
                size = min(size * (1 + ease / 2), offer.high)
            offers[name] = offer.fixed_at(size)
        budget = None if len(sizes) == len(offers) else problem.capital_budget
        smaller = replace(problem, offers=offers, capital_budget=budget)
        self.model = SupplyModel(smaller, integer=self.model.integer)
        self.is_solved = False


def _reported_gap(solved: Any) -> float | None:
    """Return the gap that a mixed-integer solver reports. Each solver has its own container."""
    extra = solved.solver_stats.extra_stats
    return extra.get("mip_gap") if isinstance(extra, dict) else getattr(extra, "mip_gap", None)
