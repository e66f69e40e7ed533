"""The rebate contract on the fast engine, against the cvxpy engine."""

import pytest

from microgrid_cli.programs.rebate import TARIFF_ERROR
from tests.engines.fast.problems import compare
from tests.engines.fast.rebates import random_rebate_problem
from tests.systems import attempt, random_site


def test_random_problems():
    solved = []
    for seed in (*range(40), 1496):  # the last has a price that rounds to just below zero
        problem = random_rebate_problem(seed)
        found = compare(problem, "HIGHS")
        assert found.status in (("ok", "ok"), ("infeasible", "infeasible")), seed
        assert not found.faults, seed
        # With given sizes cvxpy may lose 1e-7 more of the load, which saves the dearest cuts.
        assert abs(found.cost) <= (1e-6 if problem.has_target else 1e-5), seed
        assert abs(found.not_served) <= 1e-3, seed
        if found.status[0] == "ok":
            solved.append(problem.period)
    for feature in ("is_dc_coupled", "generator", "tariff", "control"):
        assert sum(bool(getattr(period, feature)) for period in solved) >= 3, feature


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"technologies.pv.unit_kw": 0.7, "technologies.battery.unit_kwh": 3},
        {"plan.build_years": [0, 1], "economics.project_years": 3},
    ],
    ids=["one year", "whole units", "a plan"],
)
def test_whole_rows(extra):
    load, solar, settings = random_site(3)
    settings |= extra | {"demand_response.game.contract": "rebate"}
    ours, theirs = (
        attempt(load, solar, settings | {"engine": name}, programs=["game"])
        for name in ("fast", "cvxpy")
    )
    assert (ours.status, ours.engine, theirs.engine) == ("ok", "fast", "cvxpy")
    assert ours.figures["rebates_paid"] > 0
    for name in ("pv_kw", "battery_kwh", "curtailed_kwh"):
        assert ours.figures[name] == pytest.approx(theirs.figures[name], rel=1e-4), name
    # Cuts that tie on the linear pieces can differ on the true curve, by which they are paid.
    tariff = pytest.approx(theirs.figures["game_tariff"], rel=TARIFF_ERROR)
    assert ours.figures["game_tariff"] == tariff
