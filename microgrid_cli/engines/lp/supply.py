"""The linear program that defines the model: the sizes, each period's operation, and the cost."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cvxpy as cp

from microgrid_cli.engines.lp import NAME
from microgrid_cli.engines.lp.operation import OperationModel
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Offer, Problem
from microgrid_cli.model.solution import Provenance, Solution
from microgrid_cli.model.wear import WearPrices
from microgrid_cli.series.types import YEAR_HOURS


class SupplyModel:
    """A problem's variables, constraints and cost in cvxpy.

    Powers are in multiples of the mean load, and costs in multiples of a typical design's, so that
    a small home and a large island solve alike. With `integer`, the numbers of whole units are
    integer variables. Otherwise they are continuous, and `units.py` makes them whole.
    """

    def __init__(self, problem: Problem, *, integer: bool) -> None:
        self.problem = problem
        self.integer = integer
        periods = problem.periods
        self.hours = sum(period.hours for period in periods)
        self.unit_kw = sum(each.weight * float(each.load_kw.mean()) for each in periods) or 1.0
        self.constraints: list[Any] = []
        self.units: dict[str, Any] = {}

        self.sizes = {name: self.size_bounds(name, offer) for name, offer in problem.offers.items()}
        buildable = {name for name in problem.offers if problem.can_build(name)}
        self.operations = [
            OperationModel(period, self.working_sizes(period), buildable, self.unit_kw)
            for period in periods
        ]
        for operation in self.operations:
            self.constraints += operation.constraints

        sizes_kw = {name: size * self.unit_kw for name, size in self.sizes.items()}
        self.capital_budget(sizes_kw)
        self.total_installed()
        called_kwh = [
            {name: operation.kwh(power) for name, power in operation.called.items()}
            for operation in self.operations
        ]
        self.supply_cost = problem.supply_cost(sizes_kw, called_kwh)
        for operation in self.operations:
            self.supply_cost += operation.period.weight * operation.valued_cost
        if problem.wear_prices:
            for operation in self.operations:
                wear_cost = self.battery_wear(operation, problem.wear_prices)
                self.supply_cost += operation.period.weight * wear_cost
        self.payments = self._program_payments()
        self.cost = (self.supply_cost + self.payments) / self.cost_unit()

    def _program_payments(self) -> Any:
        payments = 0
        for operation in self.operations:
            for terms in operation.terms:
                payments += operation.period.weight * terms.cost_per_year
        return payments

    def cost_unit(self) -> float:
        """Return the cost of a design that is of the right order, whatever the answer is."""
        tenth_of_load_kwh = self.unit_kw * self.problem.periods[0].hours / 10
        return abs(self.problem.typical_cost(self.unit_kw, tenth_of_load_kwh)) or 1

    def mean(self, power_of: Callable[[OperationModel], Any]) -> Any:
        """Return the mean of an hourly power, over the hours and the weighted periods."""
        means = [
            each.period.weight * cp.sum(power_of(each)) / each.period.hours
            for each in self.operations
        ]
        return sum(means[1:], means[0])

    @property
    def has_control(self) -> bool:
        """Whether any load can be switched off."""
        return any(not each.curtailed.is_constant() for each in self.operations)

    def size_bounds(self, name: str, offer: Offer) -> Any:
        """Return a size K.

        min <= K <= max, and K = existing + n x unit for a whole n, where there is a unit.
        """
        if offer.is_fixed:
            return cp.Constant(offer.low / self.unit_kw)
        if offer.unit:
            self.units[name] = cp.Variable(integer=self.integer)
            size = (offer.existing + offer.unit * self.units[name]) / self.unit_kw
        else:
            size = cp.Variable()
        self.constraints.append(size >= offer.low / self.unit_kw)
        if offer.high < math.inf:
            self.constraints.append(size <= offer.high / self.unit_kw)
        return size

    def working_sizes(self, period: Period) -> dict[str, Any]:
        """Return the size of each part that works in a period.

        In a year of a plan, K = sum over the builds so far of (1 - degradation)^age x K_build.
        """
        if period.serving is None:
            return self.sizes
        sizes_kw = {name: size * self.unit_kw for name, size in self.sizes.items()}
        working = {}
        for part, size_kw in period.working_sizes(sizes_kw).items():
            working[part] = size_kw / self.unit_kw
            if not working[part].is_constant():
                # A variable of its own keeps every build out of each hour's constraints.
                own = cp.Variable()
                self.constraints.append(own == working[part])
                working[part] = own
        return working

    def total_installed(self) -> None:
        """Require that the builds of one part add up to no more than its greatest size."""
        for names, high in self.problem.totals:
            total: Any = sum(self.sizes[name] for name in names)
            if not total.is_constant():
                self.constraints.append(total <= high / self.unit_kw)

    def capital_budget(self, sizes_kw: dict[str, Any]) -> None:
        """Require that sum capex x (K - existing) <= capital_budget."""
        problem = self.problem
        if problem.capital_budget is None or not sizes_kw:
            return
        scale = sum(offer.capital for offer in problem.offers.values()) * self.unit_kw or 1
        self.constraints.append(problem.capital(sizes_kw) / scale <= problem.capital_budget / scale)

    def battery_wear(self, operation: OperationModel, prices: WearPrices) -> Any:
        """Return the yearly cost of wear: the highest plane a K_battery + b drawn + c, or 0.

        The energy drawn from the store in a year is at most most_drawn_per_kwh x K_battery.
        """
        size = operation.sizes[operation.period.store.name]
        # A variable of its own keeps the hours out of every plane.
        mean_drawn = cp.Variable()
        self.constraints.append(operation.period.hours * mean_drawn == cp.sum(operation.drawn))
        self.constraints.append(mean_drawn <= prices.most_drawn_per_kwh / YEAR_HOURS * size)
        scale = (self.unit_kw, self.unit_kw * YEAR_HOURS, 1)
        per_size, per_drawn, constant = (prices.planes * scale).T / self.cost_unit()
        highest = cp.max(per_size * size + per_drawn * mean_drawn + constant)
        return self.cost_unit() * cp.pos(highest)

    def size_values(self) -> Sizes:
        """Return the solved sizes, without the solver's rounding on a bound or a whole unit."""
        sizes = {}
        for name, offer in self.problem.offers.items():
            size = float(self.sizes[name].value) * self.unit_kw
            if name in self.units and offer.unit:
                size = offer.existing + offer.unit * math.ceil(float(self.units[name].value) - 1e-5)
            is_least = size - offer.low < 1e-7 * self.unit_kw
            sizes[name] = offer.low if is_least else min(size, offer.high)
        return sizes

    def solution(self, solver: str, gap: float | None) -> Solution:
        """Return the solved model as an answer."""
        # The cost is a plain number where there is nothing to choose.
        supply_cost = float(getattr(self.supply_cost, "value", self.supply_cost))
        schedules = tuple(operation.schedule() for operation in self.operations)
        if self.problem.wear_prices:
            schedules = tuple(
                replace(schedule, drawn_kwh=max(float(each.kwh(each.drawn).value), 0.0))
                for each, schedule in zip(self.operations, schedules, strict=True)
            )
        payments = float(getattr(self.payments, "value", self.payments))
        found_by = Provenance(NAME, solver, gap)
        return Solution(self.size_values(), schedules, supply_cost, found_by, payments)
