"""Short random plans, and a comparison of the two engines on one.

For a long run: python -m tests.engines.fast.plans FIRST_SEED COUNT
"""

import math
import sys
from dataclasses import replace

import numpy as np

from microgrid_cli.engines.fast import plan as fast
from microgrid_cli.engines.lp import engine as definition
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.model.period import Serving
from microgrid_cli.model.problem import Offer, Total
from microgrid_cli.scenario.sections.schema import Solver
from tests.engines.fast.problems import (
    Comparison,
    outcome,
    pick,
    random_problem,
    settled_period,
    summarise,
)


def grown(period, factor):
    """Return a period whose load, and whatever is a share of it, is `factor` times as large."""
    most_kwh, control = period.max_unserved_kwh, period.control
    if control:
        limit_kw, budget_kwh = factor * control.limit_kw, factor * control.budget_kwh
        control = replace(control, limit_kw=limit_kw, budget_kwh=budget_kwh)
    priorities = period.priorities
    if priorities:
        groups = [
            replace(
                group,
                load_kw=factor * group.load_kw,
                max_unserved_kwh=group.max_unserved_kwh and factor * group.max_unserved_kwh,
            )
            for group in priorities.groups
        ]
        priorities = replace(priorities, groups=tuple(groups))
    return replace(
        period,
        priorities=priorities,
        load_kw=factor * period.load_kw,
        max_unserved_kwh=most_kwh and factor * most_kwh,
        control=control,
    )


def random_plan(seed, *, in_units=False, problem_of=random_problem):
    """Return a random one-year problem, grown over a few years and futures, with later builds."""
    rng = np.random.default_rng([seed, 1])
    first = problem_of(seed)
    if in_units:
        first = _in_units(rng, first)
    years = pick(rng, 2, 3, 4, 6)
    later_years = sorted(set(rng.integers(1, years, pick(rng, 0, 1, 2)).tolist()))
    chances = rng.dirichlet(np.ones(pick(rng, 1, 1, 2, 3)))
    discount = pick(rng, 1.0, 0.9, rng.uniform(0.8, 1)) ** np.arange(years)
    discount /= discount.sum()
    kept = {name: pick(rng, 1, 1, 0.98, 0.9) for name in first.offers}
    trend = {name: pick(rng, 1, 0.9, 1.05) for name in first.offers}

    offers, periods, totals = dict(first.offers), [], []
    for future, chance in enumerate(chances):
        builds = {name: {name: 0} for name in first.offers}
        for name, offer in first.offers.items():
            for year in [] if offer.is_fixed else later_years:
                cost = offer.cost_per_year * chance * discount[year:].sum() * trend[name] ** year
                later = f"{name} {year} {future}"
                offers[later] = Offer(cost, 0, 0, offer.high, unit=offer.unit, part=name)
                builds[name][later] = year
            if offer.high < math.inf:
                totals.append(Total(tuple(builds[name]), offer.high))
        growth = pick(rng, 1, 1.1, rng.uniform(0.9, 1.4))
        for year in range(years):
            serving = {
                name: Serving({n: kept[name] ** (year - b) for n, b in each.items() if b <= year})
                for name, each in builds.items()
            }
            period = grown(first.period, growth**year)
            periods.append(replace(period, weight=chance * discount[year], serving=serving))
    return replace(first, offers=offers, periods=tuple(periods), totals=tuple(totals))


def _in_units(rng, problem):
    offers = {}
    for name, offer in problem.offers.items():
        if not offer.is_fixed and rng.random() < 0.7:
            unit = problem.period.load_kw.mean() * rng.uniform(0.3, 2)
            most = math.inf if offer.high == math.inf else (offer.high - offer.low) // unit
            offer = replace(offer, existing=offer.low, unit=unit, high=offer.low + unit * most)
        offers[name] = offer
    return replace(problem, offers=offers)


def _settled(problem, solution):
    runs = zip(problem.periods, solution.schedules, strict=True)
    return [
        settled_period(period, period.working_sizes(solution.sizes), schedule)
        for period, schedule in runs
    ]


def _mean(problem, hourly_kw):
    return sum(each.weight * kw.sum() for each, kw in zip(problem.periods, hourly_kw, strict=True))


def compare(problem):
    settings = Solver(name="HIGHS", integer_gap=1e-7)
    total_kwh = _mean(problem, [period.load_kw for period in problem.periods])
    status, ours = outcome(lambda: fast.solve(problem, settings))
    their_status, theirs = outcome(lambda: definition.solve(problem, settings))
    found = Comparison((status, their_status))
    if found.status == ("infeasible", "infeasible"):
        # Losing load does not ease a reserve, so there may still be no builds.
        status, our_kwh = outcome(lambda: fast.least_unserved_kwh(problem, settings))
        their_status, their_kwh = outcome(lambda: definition.least_unserved_kwh(problem, settings))
        if status == their_status == "ok":
            found.unserved = (our_kwh - their_kwh) / total_kwh
        else:
            found.status = (status, their_status)
    if not ours:
        return found

    flows = _settled(problem, ours)
    found.gap = ours.found_by.gap
    faults = list(limit_faults(problem, ours, flows))
    for period, dispatch in zip(problem.periods, flows, strict=True):
        faults += physical_faults(period, period.working_sizes(ours.sizes), dispatch)
    found.faults = tuple(faults)
    if theirs:
        pairs = list(zip(flows, _settled(problem, theirs), strict=True))
        typical = problem.typical_cost(problem.periods[0].load_kw.mean(), total_kwh / 10)
        scale = max(abs(ours.supply_cost), abs(typical) / 10) or 1
        found.cost = (ours.supply_cost - theirs.supply_cost) / scale
        found.not_served = _mean(problem, [b.served_kw - a.served_kw for a, b in pairs]) / total_kwh
        more_lost_kw = [a.unserved_kw - b.unserved_kw for a, b in pairs]
        found.unserved = _mean(problem, more_lost_kw) / total_kwh
    return found


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    seeds = range(first, first + count)
    summarise({seed: compare(random_plan(seed, in_units=seed % 5 == 0)) for seed in seeds})
