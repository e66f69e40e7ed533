"""The fast engine. It states a problem over a design's few numbers, and reads the answer back."""

import math

import numpy as np

from microgrid_cli.engines.fast import NAME
from microgrid_cli.engines.fast.cutting import FEASIBLE, MAX_GAP, Goal, best_design
from microgrid_cli.engines.fast.reserve import reserve_rows
from microgrid_cli.engines.fast.site import CONTROL, DesignRunner, ScaledSite
from microgrid_cli.engines.fast.wear import THROUGHPUT, WEAR, WearTerms
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.problem import Offer, Problem
from microgrid_cli.model.solution import Provenance, Schedule, Solution, SolveError
from microgrid_cli.series.types import YEAR_HOURS, Floats

ABSENT = Offer(cost_per_year=0, capital=0, low=0, high=0)
UNSERVED = "unserved load"  # its name among the energies of a design


def solve(problem: Problem) -> Solution:
    """Return the best design. Raises InfeasibleError, or SolveError if it is not proven."""
    model = YearModel(problem)
    # The same aims as the cvxpy engine has, in the same order.
    first_aims = [] if problem.has_target else [model.total_of(UNSERVED)]
    aims = [
        *first_aims,
        model.cost(),
        model.total_of(CONTROL, UNSERVED),
        model.total_of(UNSERVED),
        model.free_sizes(),
        model.total_of(*model.prices),
    ]
    design, gaps = best_design(model.runner, model.goal(aims), warm=problem.has_target)

    sizes = model.sizes(design)
    schedule = model.schedule(design, sizes)
    called_kwh = {name: float(power_kw.sum()) for name, power_kw in schedule.called_kw.items()}
    cost = problem.supply_cost(sizes, [called_kwh])
    if problem.wear_prices:
        drawn_kwh = (schedule.drawn_kwh or 0.0) * model.period.per_year
        cost += problem.wear_prices.cost(model.period.capacity_kwh(sizes), drawn_kwh)
    gap = model.proven_gap(design, gaps[len(first_aims)], cost)
    if not gap <= MAX_GAP:
        raise SolveError("The gap did not close.")
    return Solution(sizes, (schedule,), cost, Provenance(NAME, gap=float(f"{gap:.1e}")))


def least_unserved_kwh(problem: Problem) -> float:
    """Return the least that any design within the limits loses, whatever it costs."""
    model = YearModel(problem.without_target())
    design, _ = best_design(model.runner, model.goal([model.total_of(UNSERVED)]), warm=False)
    return float(design[-1]) * model.unit_kwh


class YearModel:
    """A problem as a small linear program over designs.

    A design is a vector of its sizes, then the mean power of each source that can be called on,
    and last the mean unserved power. All are in multiples of the mean load. Where the battery
    wears, the two numbers of `WearTerms` come before the last.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.period = period = problem.period
        has_generator = bool(period.generator and problem.can_build(period.generator.name))
        wear_prices = problem.wear_prices
        self.site = ScaledSite(period, has_generator=has_generator, wears=bool(wear_prices))
        self.wear = WearTerms(wear_prices, period, self.site) if wear_prices else None
        self.runner = DesignRunner(self.site)
        self.unit_kw = self.site.unit_kw
        self.unit_kwh = self.unit_kw * period.hours
        self.offers = [problem.offers[name] if name else ABSENT for name in self.site.sizes]
        self.energies = [*self.site.sources, *([THROUGHPUT, WEAR] if self.wear else []), UNSERVED]
        self.prices = {source.name: source.cost_per_kwh for source in period.on_call}

        costs_per_kw = [offer.cost_per_year for offer in self.offers]
        costs_per_kw += [YEAR_HOURS * self.prices.get(name, 0) for name in self.energies]
        if self.wear:
            costs_per_kw[len(self.offers) + self.energies.index(WEAR)] = self.wear.unit_cost
        self.yearly_costs = [cost * self.unit_kw for cost in costs_per_kw]
        self.low, self.high = self._bounds()
        # What cannot be changed is left out, so that it does not set the scale.
        self.chosen_costs = [
            cost if low < high else 0.0
            for cost, low, high in zip(self.yearly_costs, self.low, self.high, strict=True)
        ]
        self.cost_scale = max(map(abs, self.chosen_costs))

    def _bounds(self) -> tuple[list[float], list[float]]:
        """Return the least and the most of each number of a design."""
        low = [offer.low / self.unit_kw for offer in self.offers]
        high = [offer.high / self.unit_kw for offer in self.offers]
        budgets_kwh = {UNSERVED: self.period.max_unserved_kwh}
        if self.period.control:
            budgets_kwh[CONTROL] = self.period.control.budget_kwh
        for name in self.energies:
            budget_kwh = budgets_kwh.get(name)
            low.append(0.0)
            high.append(math.inf if budget_kwh is None else budget_kwh / self.unit_kwh)
        return low, high

    def cost(self) -> list[float]:
        """Return the objective of least cost."""
        return [cost / (self.cost_scale or 1) for cost in self.chosen_costs]

    def total_of(self, *names: str) -> list[float]:
        """Return the objective that sums these energies."""
        return [0.0] * len(self.offers) + [float(name in names) for name in self.energies]

    def free_sizes(self) -> list[float]:
        """Return the objective that sums the sizes of the parts that cost nothing."""
        is_free = [float(offer.cost_per_year == 0) for offer in self.offers]
        return is_free + [0.0] * len(self.energies)

    def goal(self, aims: list[list[float]]) -> Goal:
        """Return these objectives together with the problem's bounds and limits."""
        rows = []
        if self.problem.capital_budget is not None:
            rows.append(self._capital_budget(self.problem.capital_budget))
        if self.period.min_renewable_fraction:
            rows.append(self._renewable_share())
        if self.period.reserve:
            rows += reserve_rows(self.problem, self.site, len(self.low))
        if self.wear:
            rows += self.wear.rows(len(self.low))
        limits = np.array(rows, float).reshape(-1, len(self.low) + 1)
        return Goal(np.array(aims, float), np.array(self.low), np.array(self.high), limits)

    def _capital_budget(self, budget: float) -> list[float]:
        """Return the budget as a row [a, b] that means a . design >= b."""
        most = budget + sum(offer.capital * offer.existing for offer in self.offers)
        scale = max(offer.capital for offer in self.offers) or 1
        prices = [-offer.capital / scale for offer in self.offers]
        return [*prices, *[0.0] * len(self.energies), -most / scale / self.unit_kw]

    def _renewable_share(self) -> list[float]:
        """Return the least renewable share as a row [a, b] that means a . design >= b."""
        rest = 1 - self.period.min_renewable_fraction
        weights = {CONTROL: -rest, UNSERVED: -rest} | dict.fromkeys(self.prices, -1.0)
        energies = [weights.get(name, 0.0) for name in self.energies]
        load = self.period.load_kw.sum() / self.unit_kwh
        return [*[0.0] * len(self.offers), *energies, -rest * load]

    def sizes(self, design: Floats) -> Sizes:
        """Return a design's sizes, with the rounding taken off any that lie on a bound."""
        found = dict(zip(self.site.sizes, (design * self.unit_kw).tolist(), strict=False))
        sizes = {}
        for name, offer in self.problem.offers.items():
            size = found[name]
            near = FEASIBLE * (self.unit_kw + size)
            if abs(size - offer.low) <= near:
                size = offer.low
            elif abs(size - offer.high) <= near:
                size = offer.high
            sizes[name] = size
        return sizes

    def schedule(self, design: Floats, sizes: Sizes) -> Schedule:
        """Return when each source runs under a design, which must be the last that was run."""
        allowed = design[len(self.offers) : -1]
        hourly_kw = self.runner.schedules_kw(
            allowed, self.period.capacity_kwh(sizes), self.period.power_limit_kw(sizes)
        )
        curtailed_kw = hourly_kw.pop(CONTROL, None)
        unserved_kwh = float(design[-1]) * self.unit_kwh
        drawn_kwh = self.wear.drawn_kwh(design) if self.wear else None
        return Schedule(unserved_kwh, hourly_kw, curtailed_kw, drawn_kwh=drawn_kwh)

    def proven_gap(self, design: Floats, design_gap: float, cost: float) -> float:
        """Return how far `cost`, which is that of the schedule, may be above the least."""
        if not self.cost_scale:
            return 0.0
        beyond_design = max(cost - float((design * self.yearly_costs).sum()), 0)
        distance = design_gap * self.cost_scale + beyond_design
        return distance / max(abs(cost), 1e-6 * self.cost_scale)
