"""The schedule and its bound, against every schedule of a few hours and against HiGHS."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from microgrid_cli.model.parts import Generator, Store
from microgrid_cli.model.period import Serving
from microgrid_cli.model.problem import Offer
from tests.engines.posing import pose, with_part
from tests.engines.switching.problems import proven_optimum, random_problem, solved

HOURS = 6
PRICES = {"pv": 125, "battery": 48, "diesel": 80}
ETA = 0.9


def few_hours(seed):
    """Return a problem with a known rating, in which odd seeds have the other sizes to find."""
    rng = np.random.default_rng(seed)
    load_kw = rng.uniform(0.2, 2, HOURS)
    sun = rng.uniform(0, 0.3, HOURS) * (rng.random(HOURS) < 0.5)
    sizes = {"pv": rng.uniform(0, 5), "battery": rng.uniform(0, 4), "diesel": rng.uniform(2, 4)}
    offers = {name: Offer(PRICES[name], 0, size, size) for name, size in sizes.items()}
    if seed % 2:
        offers |= {name: Offer(6 * PRICES[name], 0, 0, math.inf) for name in ("pv", "battery")}
    problem = pose(load_kw, offers, {"pv": sun}, 0, Store("battery", 0, 1, ETA, ETA))
    terms = rng.choice([0, 0.3, 0.7]), rng.uniform(0.02, 0.15)
    wear_cost = replacements_cost if seed % 3 == 0 else None
    return with_part(problem, Generator("diesel", 0.3, np.ones(HOURS), *terms, wear_cost))


def replacements_cost(rating_kw, hours_per_year):
    """Return a cost of wear that rises in steps, as it does where unused life earns nothing."""
    return 60 * rating_kw * (hours_per_year // 2500)


def cost_of_hours(problem, is_on):
    """Return the least cost with these running hours, from a program that shares no code of ours.

    Its variables are the PV and the battery, and each hour's output, charge, discharge and energy.
    """
    period, offers = problem.period, problem.offers
    generator, rating_kw = period.generator, offers["diesel"].low
    one, none = np.eye(HOURS), np.zeros((HOURS, HOURS))
    column = np.ones((HOURS, 1))
    sun = period.renewables[0].output_per_kw[:, np.newaxis]
    covers_load = np.hstack([-sun, 0 * column, -one, one, -one, none])
    fits_battery = np.hstack([0 * column, -column, none, none, none, one])
    gain = one - np.roll(one, 1, axis=0)
    follows_flows = np.hstack([0 * column, 0 * column, none, -ETA * one, one / ETA, gain])
    bounds = [(offers[name].low, offers[name].high) for name in ("pv", "battery")]
    bounds += [(on * generator.min_load_fraction * rating_kw, on * rating_kw) for on in is_on]
    bounds += [(0, None)] * (3 * HOURS)
    costs = [offers["pv"].cost_per_year, offers["battery"].cost_per_year]
    costs += [generator.cost_per_kwh * period.per_year] * HOURS + [0] * (3 * HOURS)
    limits = np.concatenate([-period.load_kw, np.zeros(HOURS)])
    rows = np.vstack([covers_load, fits_battery])
    found = linprog(costs, rows, limits, follows_flows, np.zeros(HOURS), bounds)
    if not found.success:
        return math.inf
    hours_per_year = sum(is_on) * period.per_year
    per_kw = offers["diesel"].cost_per_year + generator.running_cost_per_kw_hour * hours_per_year
    wear = generator.wear_cost(rating_kw, hours_per_year) if generator.wear_cost else 0
    return found.fun + rating_kw * per_kw + wear


@pytest.mark.parametrize("seed", range(10))
def test_the_schedule_is_the_best_of_all_over_a_few_hours(seed):
    problem = few_hours(seed)
    least = min(cost_of_hours(problem, is_on) for is_on in product((0, 1), repeat=HOURS))
    ours = solved(problem, "cvxpy" if seed < 2 else "fast")
    assert ours.total_cost == approx(least, rel=1e-6)
    assert ours.total_cost - ours.found_by.excess_cost <= least * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(6, 14))
def test_a_day_is_near_the_proven_optimum_and_its_bound_is_below_it(seed):
    problem = random_problem(seed)
    least, ours = proven_optimum(problem), solved(problem)
    assert (ours is None) == (least is None)
    if ours:
        assert least * (1 - 1e-5) <= ours.total_cost <= least * 1.005
        assert ours.total_cost - ours.found_by.excess_cost <= least * (1 + 1e-5)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_plan_schedules_each_year_for_its_own_load(seed):
    first = few_hours(seed)
    serving = {name: Serving({name: 1}) for name in first.offers}
    years = [
        replace(first.period, load_kw=share * first.period.load_kw, weight=0.5, serving=serving)
        for share in (0.4, 1)
    ]
    plan = replace(first, periods=tuple(years))
    least, ours = proven_optimum(plan), solved(plan)
    assert ours.total_cost == approx(least, rel=1e-5)
    assert ours.total_cost - ours.found_by.excess_cost <= least * (1 + 1e-5)
