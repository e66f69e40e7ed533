"""Whole units on the fast engine, against HiGHS on the whole problem and against trying each."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.engines import units
from tests.systems import DIESEL, INVERTER, attempt, figures, random_site, size

FAST = {"engine": "fast"}


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_highs_on_the_whole_problem(seed):
    load, solar, settings = random_site(seed)
    random = np.random.default_rng(seed)
    settings |= {
        "technologies.pv.unit_kw": random.uniform(0.3, 4),
        "technologies.battery.unit_kwh": random.uniform(1, 10),
        "technologies.inverter": INVERTER | {"unit_kw": random.uniform(0.5, 3)},
    }
    if seed % 2:
        settings["technologies.diesel"] = DIESEL | {"unit_kw": 0.7, "existing_kw": 0.1 * (seed % 3)}
    if seed % 4 == 1:
        settings["economics.capital_budget"] = 5000
    case = {"allow_unserved": seed % 3 == 0, "programs": ["direct-control"] * (seed % 5 == 0)}
    ours = size(load, solar, settings | FAST, **case)
    theirs = figures(load, solar, settings | {"solver.name": "HIGHS"}, **case)
    assert ours.engine == "fast"
    assert ours.figures["annual_cost"] == approx(theirs["annual_cost"], rel=3e-6)
    assert ours.figures["optimality_gap"] <= 1.1e-6


def test_it_equals_trying_every_number_of_units():
    load, solar, settings = random_site(3, days=2)
    settings |= FAST | {"technologies.inverter": None}
    costs = []
    for panels, modules in product(range(1, 9), range(1, 9)):
        sizes = {"pv_kw": 3.0 * panels, "battery_kwh": 8.0 * modules}
        row = figures(load, solar, settings, sizing="fixed", sizes=sizes)
        if row["unserved_fraction"] <= 0.05:
            costs.append(row["annual_cost"])
    settings |= {"technologies.pv.unit_kw": 3, "technologies.battery.unit_kwh": 8}
    assert figures(load, solar, settings, allow_unserved=True)["annual_cost"] == approx(min(costs))


def test_a_budget_that_only_a_fraction_of_a_unit_would_meet_is_infeasible():
    # 2 kW and 12 kWh cost 3,200. In panels of 1.5 kW they cost 4,200.
    settings = FAST | {"technologies.pv.unit_kw": 1.5, "economics.capital_budget": 4000}
    result = attempt(settings=settings)
    assert (result.status, result.engine) == ("infeasible", "fast")
    assert "within economics.capital_budget = 4000." in result.message


def test_a_search_that_is_cut_short_gives_a_true_gap(monkeypatch):
    load, solar, settings = random_site(3)
    settings |= FAST | {"technologies.pv.unit_kw": 3, "technologies.battery.unit_kwh": 8}
    least = figures(load, solar, settings, allow_unserved=True)["annual_cost"]
    monkeypatch.setattr(units, "MOST_PERIODS_SOLVED", 1)
    result = size(load, solar, settings, allow_unserved=True)
    cost, gap = result.figures["annual_cost"], result.figures["optimality_gap"]
    assert cost * (1 - gap) <= least <= cost
    assert "too many combinations" in result.notes[0]
