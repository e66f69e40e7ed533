"""Find a plan's builds by cutting planes, with one family of planes for each year.

The master picks the best builds that the planes so far allow. Every year is then run at the sizes
that work in it, and each year that loses more than the master allowed for adds a plane. When none
does, the builds are the optimum of the whole problem, since no plane cuts off builds that work.
"""

import time
from contextlib import suppress

import numpy as np

from microgrid_cli.engines.fast import NAME
from microgrid_cli.engines.fast.blocks import valued_cost
from microgrid_cli.engines.fast.engine import before_cost
from microgrid_cli.engines.fast.master import Master, Row
from microgrid_cli.engines.fast.site import CONTROL, UNSERVED
from microgrid_cli.engines.fast.years import ROW_SCALE, PlanModel
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Provenance, Solution, SolveError
from microgrid_cli.scenario.sections.schema import Solver
from microgrid_cli.series.types import Floats

MAX_ROUNDS = 1000
ALLOWED_MISS = 1e-11  # the share of a year's load by which it may lose more than was allowed for
WHOLE_MISS = 1e-9  # the same while units are chosen, where the solver is less precise
MAX_GAP = 1e-7
MOST_NODES = 20_000  # of one search among whole units, which then keeps its best and its gap
HELD_TO = 1e-8  # the share by which a later choice of units may worsen an earlier objective


def solve(problem: Problem, settings: Solver) -> Solution:
    """Return the best builds and each year's schedule. Raises InfeasibleError or SolveError."""
    search = _Search(problem, settings)
    model = search.model
    costs = model.yearly_costs()
    # The median keeps one prohibitive price from hiding the differences between the others.
    cost_scale = float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 1.0
    # The same aims as for a single year, in the same order.
    first_aims = [model.total_of(name) for name in before_cost(problem)]
    x, floor = search.best([*first_aims, costs / cost_scale])
    x = search.break_ties(x)

    sizes = model.builds.sizes(x)
    schedules = tuple(year.schedule(x, sizes) for year in model.years)
    called_kwh = [
        {name: float(power_kw.sum()) for name, power_kw in schedule.called_kw.items()}
        for schedule in schedules
    ]
    cost = problem.supply_cost(sizes, called_kwh)
    payments = 0.0
    for period, schedule in zip(problem.periods, schedules, strict=True):
        cost += period.weight * valued_cost(period, schedule)
        payments += period.weight * schedule.payments
    cost += problem.priced_wear_cost(sizes, schedules)
    least_cost = model.least_sizes_cost() + floor * cost_scale
    gap = max(cost + payments - least_cost, 0) / max(abs(cost + payments), 1e-3 * cost_scale)
    return Solution(sizes, schedules, cost, search.provenance(gap), payments)


def least_unserved_kwh(problem: Problem, settings: Solver) -> float:
    """Return the least that any builds within the limits lose in the mean year, at any cost."""
    problem = problem.without_target()
    search = _Search(problem, settings)
    loss = before_cost(problem)[0]
    x, _ = search.best([search.model.total_of(loss)])
    lost_kwh = 0.0
    for year in search.model.years:
        lost = float(year.design(x) @ year.model.total_of(loss))
        lost_kwh += year.period.weight * lost * year.model.unit_kwh
    return lost_kwh


class _Search:
    """A plan's master program, and every plane that its years have given so far."""

    def __init__(self, problem: Problem, settings: Solver) -> None:
        self.settings = settings
        self.deadline = time.monotonic() + settings.time_limit_s
        self.model = PlanModel(problem)
        self.rows = self.model.limits()
        self.master = self.new_master()

    def new_master(self) -> Master:
        return Master(self.model.low, self.model.high, self.rows)

    def best(self, aims: list[Floats]) -> tuple[Floats, float]:
        """Return the best point by each aim in turn, and a proven floor under the last aim."""
        x = self.minimise_in_turn(aims)
        if not len(self.model.builds.whole):
            return x, self.master.lower_bound()

        # The planes found without whole units lie near the answer, so few more are needed.
        counts, floor = self.choose_units(aims)
        self.master = self.new_master()
        self.master.fix(self.model.builds.whole, counts)
        try:
            return self.minimise_in_turn(aims), floor
        except InfeasibleError:
            raise SolveError("The chosen units missed a limit by a rounding error.") from None

    def minimise_in_turn(self, aims: list[Floats]) -> Floats:
        """Return the best point by the first aim, with its ties broken by each of the others."""
        x = self.minimise(aims[0], ALLOWED_MISS)
        for aim in aims[1:]:
            self.master.keep_optimal()
            try:
                x = self.minimise(aim, ALLOWED_MISS)
            except InfeasibleError:
                raise SolveError("The optimum was lost among equally good builds.") from None
        return x

    def tie_breakers(self) -> list[Floats]:
        """Return the aims among equally cheap plans: serve most, then build and burn least."""
        return [
            self.model.total_of(CONTROL, UNSERVED),
            self.model.total_of(UNSERVED),
            self.model.free_sizes(),
            self.model.total_of(*self.model.years[0].model.bought),
        ]

    def break_ties(self, x: Floats) -> Floats:
        """Return the best of the points that are as good as `x` by the aims so far."""
        # Rounding can leave no room for a later aim. The point so far is then the only one.
        with suppress(InfeasibleError):
            for aim in self.tie_breakers():
                if aim[self.master.low < self.master.high].any():
                    self.master.keep_optimal()
                    x = self.minimise(aim, ALLOWED_MISS)
        return x

    def minimise(self, aim: Floats, allowed_miss: float) -> Floats:
        """Add planes to the master until its best point works in every year, and return it."""
        self.master.aim_at(aim)
        last = None
        for _ in range(MAX_ROUNDS):
            if time.monotonic() > self.deadline:
                limit_s = self.settings.time_limit_s
                raise SolveError(f"No proven answer within solver.time_limit_s ({limit_s:g} s).")
            x = self.master.solve()
            if last is not None and np.array_equal(x, last):
                allowed_miss *= 10  # the last planes were broken by less than the solver can see
                if allowed_miss > 100 * WHOLE_MISS:
                    break
            cuts = [cut for year in self.model.years for cut in year.cuts(x, allowed_miss)]
            if not cuts:
                return x
            self.rows += cuts
            self.master.add(cuts)
            last = x
        raise SolveError("The gap did not close.")

    def choose_units(self, aims: list[Floats]) -> tuple[Floats, float]:
        """Return the best numbers of whole units, and a proven floor under the last aim."""
        whole = self.model.builds.whole
        self.master = self.new_master()
        for aim in aims:
            gap = self.settings.integer_gap if aim is aims[-1] else HELD_TO
            self.master.count_in_whole_numbers(whole, gap, MOST_NODES)
            x = self.minimise(aim, WHOLE_MISS)
            floor = self.master.whole_lower_bound()
            self.master.add([_no_worse_than(aim, x)])

        # Units that cost nothing are left to the later aims, with the others held.
        free_sizes = self.model.free_sizes()
        if free_sizes[whole].any():
            priced = whole[free_sizes[whole] == 0]
            self.master.fix(priced, np.round(x[priced]))
            with suppress(InfeasibleError):
                for aim in self.tie_breakers():
                    x = self.minimise(aim, WHOLE_MISS)
                    self.master.add([_no_worse_than(aim, x)])
        return np.round(x[whole]), floor

    def provenance(self, gap: float) -> Provenance:
        """Return what found an answer with this proven gap. Raises SolveError if it is too wide."""
        notes: tuple[str, ...] = ()
        if not len(self.model.builds.whole):
            if not gap <= MAX_GAP:
                raise SolveError("The gap did not close.")
        elif gap > self.settings.integer_gap + MAX_GAP:
            notes = (
                "There were too many combinations of whole units to rule out all. This plan is "
                f"proven to be within {gap:.2%} of the least cost.",
            )
        return Provenance(NAME, gap=float(f"{gap:.1e}"), notes=notes)


def _no_worse_than(aim: Floats, x: Floats) -> Row:
    """Return the row that keeps an objective at the value that it has at `x`."""
    value = float(aim @ x)
    most = value + HELD_TO * max(abs(value), 1)
    columns = np.flatnonzero(aim)
    return Row(columns, -ROW_SCALE * aim[columns], -ROW_SCALE * most)
