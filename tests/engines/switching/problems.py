"""Short random problems whose generator is on or off, and their proven optimum by HiGHS.

For a long run: python -m tests.engines.switching.problems FIRST_SEED COUNT
"""

import math
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.choose import optimise
from microgrid_cli.engines.lp.supply import SupplyModel
from microgrid_cli.engines.settle import settle
from microgrid_cli.engines.settle_losses import settle_with_losses
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.model.parts import Converter, Generator, Grid, Store
from microgrid_cli.model.priorities import LoadGroup, Priorities
from microgrid_cli.model.problem import Offer
from microgrid_cli.model.reserve import Reserve
from microgrid_cli.model.response import Control
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.model.tariff import Month, Tariff
from microgrid_cli.scenario.sections.schema import Solver
from tests.engines.fast.problems import pick
from tests.engines.posing import pose, with_part, with_period

PRICES = {"pv": 125, "battery": 48, "inverter": 28, "diesel": 80}  # a year
MOST_KW = 5


def random_problem(seed, hours=24):
    """Return a problem that is short enough for a solver to prove its optimum."""
    rng = np.random.default_rng(seed)
    of_day = np.arange(hours) * 24 / min(hours, 24) % 24
    load = rng.gamma(4, 0.25, hours) * np.where(of_day >= 18, 1.6, 0.8)
    sun = np.maximum(np.sin((of_day - 6) * np.pi / 12), 0) * rng.uniform(0.2, 0.9, hours)
    is_given = rng.random() < 0.35
    typical = {"pv": 3, "battery": 6, "inverter": 1.5, "diesel": 2}
    offers = {}
    for name, price in PRICES.items():
        size = typical[name] * rng.uniform(0.3, 1.7)
        cost = price * rng.uniform(0.5, 3)
        offers[name] = Offer(cost, 7 * cost, 0, math.inf, unit=pick(rng, *[None] * 5, size / 3))
        if is_given or name == "diesel":
            offers[name] = Offer(cost, 7 * cost, size, size)
    if rng.random() < 0.12:
        del offers["battery"], offers["inverter"]
    efficiencies = pick(rng, (1, 1), (0.9, 0.9), (0.95, 0.8))
    store = Store("battery", 0.3, 1, *efficiencies, pick(rng, None, None, 0.3))
    store = replace(store, self_discharge=pick(rng, *[0] * 9, 0.005))
    target = None if is_given else pick(rng, 0, 0, 0.05) * load.sum()
    problem = pose(load, offers, {"pv": sun}, target, store)

    allowed = pick(rng, np.ones(hours), np.ones(hours), (of_day >= 12) * 1.0)
    terms = pick(rng, (0.3, 0.14), (0.3, 0.14), (0, 0.14), (0.6, 0), (1, 0.05))
    problem = with_part(problem, Generator("diesel", rng.uniform(0.1, 0.4), allowed, *terms))
    if "inverter" in offers and rng.random() < 0.3:
        problem = with_part(problem, replace(problem.period.renewables[0], is_dc=True))
        problem = with_part(problem, Converter("inverter", 0.93))
    if rng.random() < 0.25:
        limit_kw = rng.uniform(0.5, 3) * (rng.random(hours) < 0.4)
        problem = with_part(problem, Grid("grid", pick(rng, 0.1, 0.5), limit_kw))
    if rng.random() < 0.2:
        problem = with_period(problem, control=Control(0.3 * load, 0.05 * load.sum()))
    if not is_given and rng.random() < 0.2:
        problem = with_period(problem, reserve=Reserve(0.1, {"pv": 0.25}, load))
    if not is_given and rng.random() < 0.15:
        problem = with_period(problem, min_renewable_fraction=rng.uniform(0.3, 0.9))
    if not is_given and rng.random() < 0.5:
        offers["diesel"] = replace(offers["diesel"], low=0, high=MOST_KW)
    return _with_values(rng, problem)


def _with_values(rng, problem):
    """Return the problem, sometimes with a tariff for its grid, or with loads that differ."""
    period = problem.period
    grid, load = period.grid, period.load_kw
    if grid and rng.random() < 0.6:
        months = (Month(0, period.hours, period.hours / 730),)
        export_kw = pick(rng, None, 0.7 * (grid.limit_kw > 0))
        premiums = rng.uniform(0, 0.3, period.hours)
        tariff = Tariff(premiums, months, pick(rng, 0, 10), 0.06, export_kw)
        problem = with_part(problem, replace(grid, tariff=tariff))
    if period.control is None and rng.random() < 0.3:
        most_kwh = pick(rng, None, 0, 0.01 * load.sum())
        homes = LoadGroup(("homes",), 0.7 * load, pick(rng, 0, 0.3, 1))
        clinic = LoadGroup(("clinic",), 0.3 * load, pick(rng, 0.4, 2), most_kwh)
        problem = with_period(problem, priorities=Priorities((homes, clinic)))
    return problem


def proven_optimum(problem):
    """Return the least cost with a binary variable for each hour, or None if there is no design."""
    model = SupplyModel(problem, integer=True)
    constraints = list(model.constraints)
    cost = model.supply_cost
    for operation in model.operations:
        period, generator = operation.period, operation.period.generator
        rating_kw = operation.sizes["diesel"] * model.unit_kw
        is_on = cp.Variable(period.hours, boolean=True)
        running_kw = cp.Variable(period.hours, nonneg=True)  # the rating while it is on
        constraints += [running_kw <= rating_kw, running_kw <= MOST_KW * is_on]
        constraints.append(running_kw >= rating_kw - MOST_KW * (1 - is_on))
        output_kw = operation.called["diesel"] * model.unit_kw
        constraints.append(output_kw <= running_kw)
        constraints.append(output_kw >= generator.min_load_fraction * running_kw)
        per_kw_hour = period.weight * period.per_year * generator.running_cost_per_kw_hour
        cost += per_kw_hour * cp.sum(running_kw)
    if not problem.has_target:
        aims = [each.losses.excess for each in model.operations if each.losses]
        for aim in (*aims, model.mean(lambda each: each.unserved)):
            least = cp.Problem(cp.Minimize(aim), constraints).solve("HIGHS", threads=1)
            constraints.append(aim <= least + 1e-9)
    whole = cp.Problem(cp.Minimize(cost), constraints)
    whole.solve("HIGHS", mip_rel_gap=1e-6, threads=1)
    return whole.value if whole.status == cp.OPTIMAL else None


def _settled(period, sizes, schedule):
    if not schedule.lost_kw and schedule.export_kw is None:
        return settle(period, sizes, schedule, period.load_kw)
    groups = period.priorities.groups if period.priorities else [period]
    return settle_with_losses(period, sizes, schedule, [each.load_kw for each in groups])


def solved(problem, engine="fast"):
    """Return our answer once it has passed the verifier, or None if there is no design."""

    def verify(solution):
        faults, dispatches = [], []
        for period, schedule in zip(problem.periods, solution.schedules, strict=True):
            sizes = period.working_sizes(solution.sizes)
            dispatches.append(_settled(period, sizes, schedule))
            faults += physical_faults(period, sizes, dispatches[-1])
        assert [*faults, *limit_faults(problem, solution, dispatches)] == []
        return solution

    try:
        return optimise(problem, engine, Solver(), verify, explain=lambda _: "")
    except InfeasibleError:
        return None


def main(first_seed, count, hours=24):
    """Print each problem on which we miss the optimum, and how far from it we are on average."""
    excesses, gaps = [], []
    for seed in range(first_seed, first_seed + count):
        problem = random_problem(seed, hours)
        least = proven_optimum(problem)
        try:
            ours = solved(problem)
        except (SolveError, AssertionError) as error:
            print(seed, "failed", least, error)
            continue
        if ours is None or least is None:
            assert ours is least, seed
            continue
        assert ours.total_cost - ours.found_by.excess_cost <= least * (1 + 1e-5), seed
        excesses.append(ours.total_cost / least - 1)
        gaps.append(ours.found_by.gap)
        if abs(excesses[-1]) > 2e-3:
            print(seed, f"{excesses[-1]:.2%} above the optimum, with a gap of {gaps[-1]:.1%}")
    print(f"{len(excesses)} solved: mean {np.mean(excesses):.3%}, worst {max(excesses):.2%}")
    print(f"mean gap {np.mean(gaps):.2%}, worst {max(gaps):.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
