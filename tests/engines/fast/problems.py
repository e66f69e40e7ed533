"""Short random problems, rich in ties and corners, and a comparison of the two engines on one.

For a long run: python -m tests.engines.fast.problems FIRST_SEED COUNT [SOLVER [dc | wear]]
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from microgrid_cli.engines.fast import engine as fast
from microgrid_cli.engines.lp import engine as definition
from microgrid_cli.engines.settle_losses import settle_with_losses
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.engines.wear.dispatch import settle_with_wear
from microgrid_cli.engines.wear.search import solve_with_wear
from microgrid_cli.model.parts import Converter, Grid, Store
from microgrid_cli.model.problem import Offer
from microgrid_cli.model.reserve import Reserve
from microgrid_cli.model.response import Control
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.model.wear import Wear
from microgrid_cli.scenario.sections.schema import Solver
from tests.engines.posing import generator, pose, with_part, with_period

HOUR = np.arange(24)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_load(rng, days):
    shape = pick(rng, "rough", "flat", "repeated", "whole numbers", "gaps", "spike", "evening")
    load = {
        "flat": np.ones(24 * days),
        "repeated": np.tile(rng.random(24), days),
        "whole numbers": rng.integers(0, 4, 24 * days).astype(float),
        "evening": np.tile(((HOUR >= 18) & (HOUR < 22)).astype(float), days),
    }.get(shape, rng.gamma(2, 0.5, 24 * days))
    if shape == "gaps":
        load[rng.random(len(load)) < 0.5] = 0
    if shape in ("spike", "gaps"):
        load[rng.integers(len(load))] = 20
    return load / load.mean()


def random_outputs(rng, days):
    day = pick(
        rng,
        np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0).round(3),
        ((HOUR >= 8) & (HOUR < 16)) * 0.5,
    )
    weather = pick(
        rng, np.ones(days), rng.uniform(0.2, 1, days), np.arange(days) == rng.integers(days)
    )
    outputs = {"pv": np.outer(weather, day).ravel()}
    if rng.random() < 0.35:
        outputs["wind"] = pick(
            rng, np.clip(rng.normal(0.3, 0.4, 24 * days), 0, 1).round(3), np.full(24 * days, 0.25)
        )
    if rng.random() < 0.05:
        outputs["third"] = rng.random(24 * days).round(3)
    if rng.random() < 0.05:
        del outputs["pv"]
    return outputs


def random_offer(rng, name, kw, money, given):
    typical = (
        kw
        * {"battery": 15, "inverter": 2, "diesel": 1}.get(name, 5)
        * pick(rng, 1, rng.uniform(0.2, 2))
    )
    cost = (
        money
        * {"battery": 40, "inverter": 25, "diesel": 100}.get(name, 120)
        * pick(rng, 1, rng.uniform(0.2, 5))
    )
    capital, chance = cost * rng.uniform(4, 10), rng.random()
    if given and (name != "inverter" or chance < 0.5):
        size = (
            0.0 if chance < 0.08 else typical * (20 if chance > 0.9 else 1)
        )  # a battery this large never fills
        return Offer(cost, capital, size, size)
    low, high = pick(
        rng,
        *[(0, math.inf)] * 6,
        (typical, math.inf),
        (0, typical),
        (typical, typical),
        (typical / 2, typical),
    )
    if chance > 0.94:
        cost = capital = 0.0
    elif chance > 0.91 and high < math.inf:
        cost = -cost / 20
    elif chance > 0.89:
        low = high = 0
    return Offer(cost, capital, low, high, existing=pick(rng, 0, low))


def random_problem(seed):
    rng = np.random.default_rng(seed)
    days, kw, money = pick(rng, 1, 1, 2, 2, 3, 5), pick(rng, 1, 0.04, 2000), pick(rng, 1, 3700)
    load, outputs, given = (
        kw * random_load(rng, days),
        random_outputs(rng, days),
        rng.random() < 0.2,
    )
    extras = [
        name
        for name, chance in (("battery", 0.93), ("inverter", 0.7), ("diesel", 0.35))
        if rng.random() < chance
    ]
    extras = [name for name in extras if name != "inverter" or "battery" in extras]
    offers = {name: random_offer(rng, name, kw, money, given) for name in (*outputs, *extras)}
    eta_c, eta_d = pick(rng, (1, 1), (0.9, 0.9), (1, 0.8), tuple(rng.uniform(0.6, 1, 2)))
    band = pick(rng, 0, 0.4), pick(rng, 1, 0.9)
    store = Store("battery", *band, eta_c, eta_d, pick(rng, None, None, 1, 0.25, 0.05))
    target = pick(rng, 0, 0, 0, 0.05, 1e-4, rng.uniform(0, 0.6), rng.uniform(0, 0.2), 0.999, 1)
    problem = pose(load, offers, outputs, None if given else target * load.sum(), store)
    if "diesel" in offers:
        allowed = pick(rng, None, None, np.tile((rng.integers(24) <= HOUR).astype(float), days))
        price = money * pick(rng, 0.4, 0.4, 0.05, rng.uniform(0, 1), rng.uniform(0, 0.2), 0)
        share = 0 if given else pick(rng, 0, 0, 0, 0.5, rng.random(), 1)
        problem = with_part(problem, generator(price, len(load), allowed))
        problem = with_period(problem, min_renewable_fraction=share)
    if rng.random() < 0.1:
        limit = kw * rng.uniform(0.2, 3) * (rng.random(len(load)) < 0.6)
        problem = with_part(problem, Grid("grid", money * pick(rng, 0.1, 0.4, rng.random()), limit))
    if rng.random() < 0.35:
        chosen = pick(rng, load, load * rng.random(len(load)))
        budget = pick(rng, 0.05, 0.05, 0.3, rng.uniform(0, 0.2), 1) * load.sum()
        problem = with_period(problem, control=Control(pick(rng, 0.3, 0.7, 1) * chosen, budget))
    if not (problem.period.on_call or problem.period.control) and rng.random() < 0.3:
        leaking = replace(store, self_discharge=pick(rng, 0.0002, 0.002, 0.02))
        problem = with_part(problem, leaking) if "battery" in offers else problem
    if not given and offers and rng.random() < 0.15:
        least = problem.capital({name: offer.low for name, offer in offers.items()})
        problem = replace(problem, capital_budget=least + kw * money * rng.uniform(1000, 15000))
    for source in problem.period.renewables:
        if rng.random() < 0.15:
            seasonal = np.repeat(rng.uniform(0, 3, days), 24)
            ceiling = pick(rng, np.ones(len(load)), seasonal, 4 * rng.random(len(load)))
            problem = with_part(problem, replace(source, ceiling_kw=kw * ceiling))
    return problem


def random_dc_problem(seed):
    """Return that seed's problem with its PV on the DC bus, and often a grid or a reserve."""
    problem = random_problem(seed)
    rng = np.random.default_rng([seed, 1])
    period = problem.period
    for source in period.renewables:
        if source.name in ("pv", "third"):
            problem = with_part(problem, replace(source, is_dc=True, ceiling_kw=None))
    kw = period.load_kw.mean()
    money = max((abs(offer.cost_per_year) for offer in problem.offers.values()), default=0) / 120
    if "inverter" not in problem.offers and rng.random() < 0.9:
        offer = random_offer(rng, "inverter", kw, money, not problem.has_target)
        problem = replace(problem, offers=problem.offers | {"inverter": offer})
    if "inverter" in problem.offers:
        efficiency = pick(rng, 1, 0.94, 0.9, 0.5, rng.uniform(0.6, 1))
        problem = with_part(problem, Converter("inverter", efficiency))
    if not period.store.self_discharge and rng.random() < 0.25:
        limit = kw * rng.uniform(0.2, 3) * (rng.random(period.hours) < 0.6)
        problem = with_part(problem, Grid("grid", money * pick(rng, 0.1, 0.4, rng.random()), limit))
    if problem.has_target and rng.random() < 0.3:
        fractions = {source.name: pick(rng, 0, 0.25, 1) for source in period.renewables}
        reserve = Reserve(pick(rng, 0, 0.1, 0.5), fractions, period.load_kw, True)
        problem = with_period(problem, reserve=reserve)
    return problem


def random_worn_problem(seed):
    """Return a problem of either coupling whose battery costs in proportion to 1 / its life."""
    problem = random_dc_problem(seed) if seed % 2 else random_problem(seed)
    offer = problem.offers.get("battery")
    if offer is None or not offer.high:
        return problem
    rng = np.random.default_rng([seed, 2])
    price = 10 * abs(offer.cost_per_year) * pick(rng, 0.1, 1, 1, rng.random())
    cycle_life, usable = pick(rng, 100, 500, 2000), problem.period.store.usable
    wear = Wear(cycle_life, usable, 10, lambda size, life: price * size / life, None)
    return replace(problem, wear=wear)


@dataclass
class Comparison:
    """Fast less cvxpy: cost as a share of itself, and energy as a share of the load."""

    status: tuple[str, str]
    cost: float = 0
    unserved: float = 0  # of an infeasible problem, the best reachable
    not_served: float = 0
    gap: float = 0
    faults: tuple[str, ...] = ()  # of the fast engine's dispatch


def outcome(solve):
    try:
        return "ok", solve()
    except InfeasibleError:
        return "infeasible", None
    except SolveError as error:
        return f"failed: {error}", None


def settled_period(period, sizes, schedule):
    load_kw = period.load_kw + (0 if schedule.moved_kw is None else schedule.moved_kw)
    if schedule.lost_kw or schedule.export_kw is not None:
        groups = period.priorities.groups if period.priorities else []
        loads_kw = [group.load_kw for group in groups] or [load_kw]
        return settle_with_losses(period, sizes, schedule, loads_kw)
    return settle_with_wear(period, sizes, schedule, load_kw)


def settled(problem, solution):
    return settled_period(problem.period, solution.sizes, solution.schedules[0])


def compare(problem, solver=None):
    settings, total_kwh = Solver(name=solver), problem.period.load_kw.sum()
    status, ours = outcome(lambda: solve_with_wear(fast.solve, 1, problem))
    their_solve = partial(definition.solve, settings=settings)
    their_status, theirs = outcome(lambda: solve_with_wear(their_solve, 1, problem))
    found = Comparison((status, their_status))
    if found.status == ("infeasible", "infeasible"):
        # Losing load does not ease a reserve, so there may still be no design.
        status, our_kwh = outcome(lambda: fast.least_unserved_kwh(problem))
        their_status, their_kwh = outcome(lambda: definition.least_unserved_kwh(problem, settings))
        if status == their_status == "ok":
            found.unserved = (our_kwh - their_kwh) / total_kwh
        else:
            found.status = (status, their_status)
    if ours:
        flows = settled(problem, ours)
        found.gap = ours.found_by.gap
        found.faults = (
            *physical_faults(problem.period, ours.sizes, flows),
            *limit_faults(problem, ours, [flows]),
        )
    if ours and theirs:
        their_flows = settled(problem, theirs)
        if problem.wear or problem.period.has_blocks:
            found.faults += tuple(limit_faults(problem, theirs, [their_flows]))
        # Costs near nil are compared with a tenth of a typical design's.
        typical = problem.typical_cost(problem.period.load_kw.mean(), total_kwh / 10)
        found.cost = (ours.total_cost - theirs.total_cost) / (
            max(abs(ours.total_cost), abs(typical) / 10) or 1
        )
        found.not_served = (their_flows.served_kw.sum() - flows.served_kw.sum()) / total_kwh
        found.unserved = (flows.unserved_kw.sum() - their_flows.unserved_kw.sum()) / total_kwh
    return found


def main(first, count, solver=None, kind=None):
    problem_of = {"dc": random_dc_problem, "wear": random_worn_problem}.get(kind, random_problem)
    found = {
        seed: compare(problem_of(seed), solver)
        for seed in range(int(first), int(first) + int(count))
    }
    summarise(found)


def summarise(found):
    for status, times in Counter(each.status for each in found.values()).most_common():
        print(times, status, [seed for seed, each in found.items() if each.status == status][:8])
    print(
        "failed verification:", {seed: each.faults for seed, each in found.items() if each.faults}
    )
    for name in ("cost", "unserved", "not_served", "gap"):
        ranked = sorted((getattr(each, name), seed) for seed, each in found.items())
        print(
            name,
            *(f"{value:.1e} (seed {seed})" for value, seed in (*ranked[:4], *ranked[-4:])),
            sep="  ",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
