"""Short random problems with the game's rebate contract.

For a long run: python -m tests.engines.fast.rebates FIRST_SEED COUNT [SOLVER]
"""

import datetime as dt
import sys
from dataclasses import replace

import numpy as np

from microgrid_cli.model.demand import Demand
from microgrid_cli.programs.base import Context
from microgrid_cli.programs.rebate import Rebate
from microgrid_cli.scenario.sections.programs import DemandResponse
from microgrid_cli.series.types import SiteSeries
from tests.engines.fast.problems import (
    compare,
    pick,
    random_dc_problem,
    random_problem,
    random_worn_problem,
    summarise,
)
from tests.engines.fast.values import random_grid
from tests.engines.posing import with_part, with_period


def random_rebate(rng, load_kw, price):
    """Return a contract over two loads that make up `load_kw`, or over one of them."""
    share = pick(rng, 0.5, rng.random(len(load_kw)))
    loads_kw = {"homes": load_kw * share, "shops": load_kw * (1 - share)}
    series = SiteSeries(dt.date(2025, 1, 1), loads_kw)
    demand = Demand(series, {name: (name, 1.0) for name in loads_kw}, 0)
    game = {
        "contract": "rebate",
        "elasticity": pick(rng, -0.3, -1.0, -2.0, {"homes": -0.2, "shops": -0.8}),
        "rebate_pieces": pick(rng, 2, 8),
    }
    settings = DemandResponse.model_validate(
        {
            "annual_reduction": pick(rng, 0.05, 0.05, 0.3, 0.01, 1.0, 0.0),
            "hourly_reduction": pick(rng, 0.3, 0.3, 0.1, 0.7, 1.0),
            "game": game,
        }
    )
    loads = pick(rng, ["homes", "shops"], ["homes"])
    return Rebate(Context(settings, None, demand, loads, lambda: price))


def random_rebate_problem(seed):
    problem = random_problem(seed) if seed % 3 else random_dc_problem(seed)
    if seed % 5 == 4:
        problem = random_worn_problem(seed)
    rng = np.random.default_rng([seed, 4])
    period = problem.period
    money = max((abs(offer.cost_per_year) for offer in problem.offers.values()), default=0) / 120
    price = (money or 1) * pick(rng, 0.02, 0.1, 0.3 * rng.random())
    rebate = random_rebate(rng, period.load_kw, price)
    control = period.control
    if control:  # Two programs never act on the same load.
        others_kw = np.maximum(period.load_kw - rebate.total_kw, 0)
        control = replace(control, limit_kw=np.minimum(control.limit_kw, others_kw))
    problem = with_period(problem, flexible=(rebate,), control=control)
    if rng.random() < 0.2:
        with_tariff = with_part(problem, random_grid(rng, period, money or 1))
        problem = problem if with_tariff.period.schedules_losses else with_tariff
    if period.has_store:
        problem = with_part(problem, replace(period.store, self_discharge=0))
    return problem


def main(first, count, solver=None):
    seeds = range(int(first), int(first) + int(count))
    summarise({seed: compare(random_rebate_problem(seed), solver) for seed in seeds})


if __name__ == "__main__":
    main(*sys.argv[1:])
