"""The fast engine against the cvxpy engine, which defines the model."""

import numpy as np
import pytest

from tests.engines.fast.problems import (
    compare,
    random_dc_problem,
    random_problem,
    random_worn_problem,
)
from tests.engines.fast.values import random_valued_problem
from tests.systems import DIESEL, attempt, random_site

SEEDS = 300
# Where cvxpy once skipped the most-served stage, left the curtailed share to the solver, lost its
# own optimum, or was let off by its tolerance.
ONCE_WRONG = (35, 434, 718, 997, 1116, 1132, 1307, 1309, 766, 1001, 1594)


def assert_agree(seed, solver, problem_of=random_problem):
    found = compare(problem_of(seed), solver)
    assert found.status in (("ok", "ok"), ("infeasible", "infeasible")), seed
    assert not found.faults, seed
    assert abs(found.cost) <= 1e-6, seed
    assert found.gap <= 1e-9, seed
    # cvxpy may spend 1e-7 of the cost on serving more, and that can buy a little.
    assert -1e-6 <= found.not_served <= 1e-3, seed
    assert abs(found.unserved) <= 1e-3, seed
    return found.status[0]


@pytest.mark.parametrize("first", range(0, SEEDS, 50))
def test_random_problems(first):
    outcomes = [
        assert_agree(seed, "HIGHS" if seed % 3 else None) for seed in range(first, first + 50)
    ]
    assert outcomes.count("ok") >= 30 and "infeasible" in outcomes


def test_random_problems_with_a_dc_bus_and_a_reserve():
    seeds = range(50)
    outcomes = [assert_agree(seed, "HIGHS", random_dc_problem) for seed in seeds]
    solved = [random_dc_problem(seed).period for seed in seeds if outcomes[seed] == "ok"]
    coupled = [period for period in solved if period.is_dc_coupled]
    for feature in ("reserve", "generator", "grid", "control"):
        assert sum(bool(getattr(period, feature)) for period in coupled) >= 3, feature
    assert "infeasible" in outcomes


def test_random_problems_with_a_battery_that_wears():
    seeds = range(40)
    outcomes = [assert_agree(seed, "HIGHS", random_worn_problem) for seed in seeds]
    solved = [random_worn_problem(seed) for seed in seeds if outcomes[seed] == "ok"]
    worn = [problem.period for problem in solved if problem.wear]
    for feature in ("is_dc_coupled", "generator", "grid", "control"):
        assert sum(bool(getattr(period, feature)) for period in worn) >= 3, feature


def test_random_problems_with_a_tariff_and_loads_that_matter_more():
    # The last four once went wrong when their losses were gathered, or by rounding in their prices.
    seeds = [*range(60), 126, 3135, 178, 3027]
    outcomes = {seed: assert_agree(seed, "HIGHS", random_valued_problem) for seed in seeds}
    solved = [random_valued_problem(seed) for seed in seeds if outcomes[seed] == "ok"]
    features = {
        "a DC bus": lambda p: p.period.is_dc_coupled,
        "direct control": lambda p: p.period.control,
        "a battery that wears": lambda p: p.wear and p.period.has_blocks,
        "rates": lambda p: p.period.tariff and p.period.tariff.premium_per_kwh.any(),
        "a demand charge": lambda p: p.period.tariff and p.period.tariff.cost_per_kw_month,
        "export": lambda p: p.period.export_limit_kw is not None,
        "limits that bind": lambda p: p.has_load_limits and p.period.max_unserved_kwh,
        "limits with given sizes": lambda p: p.has_load_limits and not p.has_target,
    }
    for name, has in features.items():
        assert sum(bool(has(each)) for each in solved) >= 3, name
    assert "infeasible" in outcomes.values()


@pytest.mark.parametrize("seed", ONCE_WRONG)
def test_problems_that_cvxpy_once_got_wrong(seed):
    assert assert_agree(seed, None) == "ok"


def test_the_random_problems_have_the_hard_features():
    problems = [random_problem(seed) for seed in range(SEEDS)]

    def days(kw):
        return kw.reshape(-1, 24)

    features = {
        "hours with no load": lambda p: not p.period.load_kw.all(),
        "flat load": lambda p: np.ptp(p.period.load_kw) == 0,
        "repeated days": lambda p: (
            len(p.period.load_kw) > 24 and (days(p.period.load_kw) == p.period.load_kw[:24]).all()
        ),
        "days with no sun": lambda p: (
            "pv" in p.offers
            and (days(p.period.renewables[0].output_per_kw).sum(axis=1) == 0).sum() > 1
        ),
        "a battery that never fills": lambda p: (
            "battery" in p.offers and p.offers["battery"].low > p.period.load_kw.sum()
        ),
        "perfect efficiency": lambda p: (
            p.period.charge_efficiency == p.period.discharge_efficiency == 1
        ),
        "a target of nil": lambda p: p.period.max_unserved_kwh == 0,
        "a target near one": lambda p: (
            (p.period.max_unserved_kwh or 0) > 0.99 * p.period.load_kw.sum()
        ),
        "given sizes": lambda p: p.period.max_unserved_kwh is None,
        "wind and diesel": lambda p: "wind" in p.offers and p.period.generator,
        "diesel, control and shedding": lambda p: (
            p.period.generator and p.period.control and p.period.max_unserved_kwh
        ),
        "a renewable share": lambda p: p.period.min_renewable_fraction,
        "a capital budget": lambda p: p.capital_budget,
        "a ceiling": lambda p: any(each.ceiling_kw is not None for each in p.period.renewables),
        "the grid": lambda p: p.period.grid,
        "self-discharge": lambda p: p.period.store.self_discharge,
    }
    assert [
        name for name, has in features.items() if sum(bool(has(each)) for each in problems) < 3
    ] == []


@pytest.mark.parametrize("extras", [(), ("wind",), ("diesel",), ("wind", "diesel")], ids="+".join)
@pytest.mark.parametrize(
    "case",
    [
        {"name": "HS"},
        {"name": "US-NG"},
        {"name": "US-G"},
        {"name": "load-shedding"},
        {"name": "sizing-guide"},
        {"sizing": "fixed", "sizes": {"pv_kw": 3, "battery_kwh": 9}},
        {"programs": ["cpp"], "allow_unserved": True},
        {"programs": ["edrp"], "allow_unserved": True},
        {"programs": ["targeted-curtailment"]},
    ],
    ids=lambda case: case.get("name") or case.get("sizing") or case["programs"][0],
)
def test_whole_rows(case, extras):
    seed = len(str(case)) + len(str(extras))
    load, solar, settings = random_site(seed)
    technologies = {
        "wind": {"capex_per_kw": 2500, "lifetime_years": 15},
        "diesel": DIESEL | {"fuel_price": 0.6},
    }
    settings |= {f"technologies.{name}": technologies[name] for name in extras}
    settings |= {
        "site.loads.homes.motor_kw": 1.5,
        "demand_response.targeted_curtailment.multiple": 1.05,
    }
    wind = np.random.default_rng(seed).random(len(load)) ** 2
    ours, theirs = (
        attempt(load, solar, settings | {"engine": name}, wind, **case)
        for name in ("fast", "cvxpy")
    )
    assert (ours.status, ours.engine, theirs.engine) == ("ok", "fast", "cvxpy")
    assert (
        ours.figures.keys() == theirs.figures.keys()
        and ours.dispatch.keys() == theirs.dispatch.keys()
    )
    assert ours.figures["annual_cost"] == pytest.approx(theirs.figures["annual_cost"], rel=1e-6)
    for name in (
        "lcoe",
        "served_kwh",
        "pv_kw",
        "wind_kw",
        "battery_kwh",
        "inverter_kw",
        "diesel_kw",
    ):
        assert ours.figures[name] == pytest.approx(theirs.figures[name], rel=1e-3, abs=1e-3), name
