"""Loads that matter more, with foresight, against cases worked by hand.

The sun is full from 06:00 to 18:00 and nothing is lost in the battery. So each kWh a night costs 20
a year for the battery and 100/12 for the panels, which is 0.0776 for each kWh served.
"""

import numpy as np
import pytest
from pytest import approx

from tests.systems import SUN, at, attempt, size

NIGHT_KWH_COST = 20 + 100 / 12
LOADS = {"fridge": at([0, 1, 2, 3]), "homes": at([19, 20, 21], 2)}  # 4 and 6 kWh a night
CRITICAL = {"site.loads.fridge.max_unserved_fraction": 0}


@pytest.fixture(params=["cvxpy", "fast"])
def run(request):
    def run(settings, loads=LOADS, **case):
        case = {"allow_unserved": True} | case if "sizing" not in case else case
        result = size(loads, SUN, settings | {"engine": request.param, "replay": False}, **case)
        assert result.engine == request.param or case.get("programs")
        return result

    return run


def lost(figures):
    return [figures[f"unserved_fraction_of_{name}"] for name in LOADS]


def test_a_critical_load_loses_nothing_though_the_target_would_allow_it(run):
    found = run(CRITICAL | {"reliability.max_unserved_fraction": 0.9}).figures
    assert lost(found) == approx([0, 1], abs=1e-5)
    assert found["annual_cost"] == approx(4 * NIGHT_KWH_COST, rel=1e-5)
    assert "total_cost" not in found


def test_a_loads_own_limit_holds_beside_the_target(run):
    limits = {"site.loads.homes.max_unserved_fraction": 0.5}
    found = run(CRITICAL | limits | {"reliability.max_unserved_fraction": 0.9}).figures
    assert lost(found) == approx([0, 0.5], abs=1e-5)
    found = run(CRITICAL | limits | {"reliability.max_unserved_fraction": 0.1}).figures
    assert lost(found) == approx([0, 1 / 6], abs=1e-5)


def test_a_load_is_served_only_if_it_is_worth_its_cost(run):
    settings = {
        "reliability.max_unserved_fraction": 1,
        "reliability.value_of_lost_load": 0.07,
        "site.loads.fridge.value_of_lost_load": 0.08,
    }
    found = run(settings).figures
    assert lost(found) == approx([0, 1], abs=1e-4)
    assert found["lost_load_cost"] == approx(0.07 * 6 * 365, rel=1e-4)
    assert found["annual_cost"] == approx(4 * NIGHT_KWH_COST, rel=1e-4)
    assert found["total_cost"] == approx(found["annual_cost"] + found["lost_load_cost"])
    assert found["lcoe"] == approx(NIGHT_KWH_COST / 365, rel=1e-4)


def test_a_low_value_loses_no_load_unless_the_case_allows_it(run):
    found = run({"reliability.value_of_lost_load": 0.001}, allow_unserved=False).figures
    assert (found["unserved_kwh"], found["lost_load_cost"]) == (0, 0)
    assert found["total_cost"] == approx(10 * NIGHT_KWH_COST, rel=1e-5)


@pytest.mark.parametrize(
    ("values", "curtailed_kwh", "value"),
    [
        ({"value_of_lost_load": 1}, 0, 0),
        ({"value_of_lost_load": 0.05}, 0.5, 0.05),
        ({"value_of_lost_load": 1, "value_of_curtailed_load": 0.02}, 0.5, 0.02),
    ],
)
def test_direct_control_gives_no_load_away_for_nothing(run, values, curtailed_kwh, value):
    settings = {"reliability": values, "demand_response.annual_reduction": 0.05}
    found = run(settings, programs=["direct-control"], allow_unserved=False).figures
    assert found["curtailed_kwh"] == approx(365 * curtailed_kwh, abs=0.01)
    assert found["lost_load_cost"] == approx(365 * curtailed_kwh * value, abs=0.01)


def test_given_sizes_serve_the_critical_load_first_and_say_when_they_cannot(run):
    result = run(CRITICAL, sizing="fixed", sizes={"pv_kw": 2, "battery_kwh": 7})
    assert lost(result.figures) == approx([0, 0.5], abs=1e-5)
    assert not any("fridge" in note for note in result.notes)
    result = run(CRITICAL, sizing="fixed", sizes={"pv_kw": 2, "battery_kwh": 3})
    assert lost(result.figures) == approx([0.25, 1], abs=1e-5)
    assert any("lose 0.25 of the load 'fridge'" in note for note in result.notes)


@pytest.mark.parametrize("engine", ["cvxpy", "fast"])
def test_a_limit_that_is_out_of_reach_is_named_with_its_cause(engine):
    settings = {"reliability.max_unserved_fraction": 0.9, "technologies.battery.max_kwh": 3}
    result = attempt(LOADS, SUN, CRITICAL | settings | {"engine": engine}, allow_unserved=True)
    assert (result.status, result.engine) == ("infeasible", engine)
    assert "site.loads.fridge.max_unserved_fraction" in result.message
    assert "technologies.battery.max_kwh" in result.message
    assert "for that load is 0.25." in result.message


@pytest.mark.parametrize("engine", ["cvxpy", "fast"])
def test_limits_that_fail_only_together_are_named_together(engine):
    settings = CRITICAL | {
        "site.loads.homes.max_unserved_fraction": 0.5,
        "reliability.max_unserved_fraction": 0.9,
        "technologies.battery.max_kwh": 5,
        "engine": engine,
    }
    result = attempt(LOADS, SUN, settings, allow_unserved=True)
    assert result.status == "infeasible" and "but not together" in result.message


@pytest.mark.parametrize("program", ["direct-control", "shifting", "pcdp", "game", "cpp"])
def test_a_critical_load_loses_nothing_under_a_program(program):
    random = np.random.default_rng(0)
    loads = {name: random.uniform(0.2, 1, 48) for name in LOADS}
    settings = CRITICAL | {
        "reliability.max_unserved_fraction": 0.2,
        "demand_response.shifting": {"share": 0.3, "max_delay_hours": 4},
        "tariffs.reference_price": 0.2,
        "replay": False,
    }
    found = size(loads, np.tile(SUN, 2), settings, programs=[program], allow_unserved=True).figures
    assert found["unserved_fraction_of_fridge"] == approx(0, abs=1e-6)
    homes_kwh = loads["homes"].sum() * 365 / 2
    assert found["unserved_fraction_of_homes"] * homes_kwh == approx(found["unserved_kwh"])
    assert found["unserved_fraction"] == approx(0.2, abs=1e-4)


def test_the_fast_engine_says_why_it_leaves_direct_control_beside_priorities():
    settings = CRITICAL | {"engine": "fast"}
    result = size(LOADS, SUN, settings, programs=["direct-control"], allow_unserved=True)
    assert result.engine == "cvxpy"
    assert any("does not take direct control beside" in note for note in result.notes)
    assert any("'fridge' is critical, but a program curtails it" in note for note in result.notes)
