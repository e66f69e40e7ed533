"""Random problems with a grid tariff and loads that matter more.

For a long run: python -m tests.engines.fast.values FIRST_SEED COUNT [SOLVER]
"""

import sys
from dataclasses import replace

import numpy as np

from microgrid_cli.model.parts import Grid
from microgrid_cli.model.priorities import LoadGroup, Priorities
from microgrid_cli.model.tariff import Month, Tariff
from tests.engines.fast.problems import (
    compare,
    pick,
    random_dc_problem,
    random_problem,
    random_worn_problem,
    summarise,
)
from tests.engines.posing import with_part, with_period


def random_grid(rng, period, money):
    hours, kw = period.hours, period.load_kw.mean()
    is_on = rng.random(hours) < pick(rng, 1, 0.7, 0.3)
    price = money * pick(rng, 0.1, 0.4, rng.random())
    factors = pick(rng, [1], [1, 2], [0, 1, 3], rng.uniform(0.3, 3, 4))
    prices = price * np.tile(rng.choice(factors, 24), hours // 24)
    turn = 24 * int(rng.integers(1, hours // 24 + 1))
    spans = [(0, turn), (turn, hours)] if turn < hours else [(0, hours)]
    months = tuple(Month(first, end, (end - first) / 720) for first, end in spans)
    tariff = Tariff(prices - price, months, money * pick(rng, 0, 0, 5, 40))
    export_price = prices.min() * pick(rng, 0, 0.5, 1, rng.random())
    if export_price:
        limit_kw = kw * pick(rng, 0.3, 2, 50) * is_on
        tariff = replace(tariff, export_price_per_kwh=export_price, export_limit_kw=limit_kw)
    return Grid("grid", price, kw * pick(rng, 0.5, 2, 1000) * is_on, tariff)


def random_priorities(rng, period, money):
    count = pick(rng, 1, 2, 2, 3)
    shares = rng.dirichlet(np.ones(count), pick(rng, 1, period.hours)).T
    groups = []
    for place, share in enumerate(shares):
        load_kw = share * period.load_kw
        fraction = pick(rng, None, None, None, 0, 0.01, rng.random())
        most_kwh = None if fraction is None else fraction * load_kw.sum()
        value = money * pick(rng, 0, 0.4, 2, 50, rng.random())
        groups.append(LoadGroup((f"load {place}",), load_kw, value, most_kwh))
    value = money * pick(rng, 0, 0.4, rng.random())
    return Priorities(tuple(groups), np.full(period.hours, value) if value else None)


def with_values(problem, seed):
    """Return the problem with a tariff, priorities or both, and nothing that cvxpy alone takes."""
    rng = np.random.default_rng([seed, 3])
    period = problem.period
    money = max((abs(offer.cost_per_year) for offer in problem.offers.values()), default=0) / 120
    has_tariff, has_priorities = pick(rng, (True, False), (False, True), (True, True))
    if has_tariff:
        problem = with_part(problem, random_grid(rng, period, money or 1))
    if has_priorities:
        problem = with_period(problem, priorities=random_priorities(rng, period, money or 1))
    if problem.period.schedules_losses:
        problem = with_period(problem, control=None)
    if problem.period.has_blocks and period.has_store:
        problem = with_part(problem, replace(period.store, self_discharge=0))
    return problem


def random_valued_problem(seed):
    if seed % 4 == 3:
        return with_values(random_worn_problem(seed // 4), seed)
    return with_values(random_problem(seed) if seed % 3 else random_dc_problem(seed), seed)


def main(first, count, solver=None):
    seeds = range(int(first), int(first) + int(count))
    summarise({seed: compare(random_valued_problem(seed), solver) for seed in seeds})


if __name__ == "__main__":
    main(*sys.argv[1:])
