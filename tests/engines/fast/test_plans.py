"""The fast engine on plans, against the cvxpy engine and against a single year."""

import math
from dataclasses import replace

import pytest

from microgrid_cli.engines.fast import engine as one_year
from microgrid_cli.engines.fast import plan
from microgrid_cli.engines.wear.prices import possible_rates, prices_under
from microgrid_cli.model.period import Serving
from microgrid_cli.model.problem import Offer
from microgrid_cli.scenario.sections.schema import Solver
from tests.engines.fast.plans import compare, random_plan
from tests.engines.fast.problems import outcome, random_problem, random_worn_problem
from tests.engines.fast.values import random_valued_problem


def assert_agree(problem, seed):
    found = compare(problem)
    assert found.status in (("ok", "ok"), ("infeasible", "infeasible")), seed
    assert not found.faults, seed
    assert abs(found.cost) <= 1e-6, seed
    assert found.gap <= 1e-6, seed
    # cvxpy may spend 1e-7 of the cost on serving more, and that can buy a little.
    assert abs(found.not_served) <= 1e-3 and abs(found.unserved) <= 1e-3, seed
    return found.status[0]


def test_random_plans_agree_with_cvxpy():
    outcomes = [assert_agree(random_plan(seed), seed) for seed in range(40)]
    assert outcomes.count("ok") >= 25 and "infeasible" in outcomes


def test_random_plans_in_whole_units_agree_with_cvxpy():
    outcomes = [assert_agree(random_plan(seed, in_units=True), seed) for seed in range(45, 55)]
    assert outcomes.count("ok") >= 5


def test_random_plans_with_a_tariff_and_loads_that_matter_more_agree_with_cvxpy():
    seeds = [seed for seed in range(24) if seed % 3 and seed % 4 != 3]
    plans = {seed: random_plan(seed, problem_of=random_valued_problem) for seed in seeds}
    outcomes = [assert_agree(each, seed) for seed, each in plans.items()]
    assert outcomes.count("ok") >= 8


def test_random_plans_with_a_dc_bus_and_a_price_on_wear_agree_with_cvxpy():
    outcomes = []
    for seed in range(12):
        worn = random_plan(seed, problem_of=random_worn_problem)
        if worn.wear:
            prices = prices_under(worn.wear, Offer(0, 0, 0, math.inf), possible_rates(worn.wear))
            outcomes.append(assert_agree(replace(worn, wear=None, wear_prices=prices), seed))
    assert outcomes.count("ok") >= 5


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_in_which_nothing_changes_equals_the_single_year(seed):
    single = random_problem(seed)
    serving = {name: Serving({name: 1}) for name in single.offers}
    years = [replace(single.period, weight=weight, serving=serving) for weight in (0.5, 0.3, 0.2)]
    status, planned = outcome(lambda: plan.solve(replace(single, periods=tuple(years)), Solver()))
    expected_status, expected = outcome(lambda: one_year.solve(single))
    assert status == expected_status
    if expected:
        assert planned.supply_cost == pytest.approx(expected.supply_cost, rel=1e-8, abs=1e-6)
