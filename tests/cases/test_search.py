from itertools import product

import pytest
from pytest import approx

from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, attempt, figures, random_site, size

GRID = {"search.method": "grid"}


@pytest.mark.parametrize("seed", range(4))
def test_swarm_and_grid_end_just_above_the_optimisers_cost(seed):
    load, solar, settings = random_site(seed)
    lossy = bool(seed % 2)
    least = figures(load, solar, settings, allow_unserved=lossy)["annual_cost"]
    for method in ({}, GRID):
        found = figures(load, solar, settings | method, sizing="search", allow_unserved=lossy)
        assert least * (1 - 1e-6) <= found["annual_cost"] <= least * 1.005
        assert found["unserved_fraction"] <= 0.05 * lossy + 1e-12


@pytest.mark.parametrize("diesel_kw", [0, 10])
def test_swarm_and_grid_agree_where_no_optimiser_can_go(diesel_kw):
    load, solar, settings = random_site(
        7, days=40
    )  # over a few days, each running hour is a step in the cost
    settings |= {
        "technologies.diesel": DIESEL
        | {"min_load_fraction": 0.3, "no_load_l_per_kw_hour": 0.08, "max_kw": diesel_kw},
        "demand_response.priority_shifting.share": 0.3,
        "search.inverter": "peak-load",
    }
    case = {"sizing": "search", "programs": ["priority-shifting"], "allow_unserved": True}
    swarm, grid = (
        figures(load, solar, settings | method, **case)["annual_cost"] for method in ({}, GRID)
    )
    assert swarm == approx(grid, rel=0.005)


def test_the_history_never_rises_and_ends_at_the_row():
    result = size(settings={"search.iterations": 10}, sizing="search")
    history = result.tables["convergence"]
    assert history["iteration"] == list(range(1, 13))
    assert history["annual_cost"] == sorted(history["annual_cost"], reverse=True)
    for column in ("annual_cost", "pv_kw", "battery_kwh"):
        assert history[column][-1] == approx(result.figures[column])


def test_the_seed_alone_sets_the_swarm():
    first, again, other = (
        size(settings={"search.iterations": 5, "search.seed": seed}, sizing="search").tables
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("method", [{}, GRID])
def test_whole_units_are_the_cheapest_combination(method):
    settings = {"technologies.pv.unit_kw": 0.7, "technologies.battery.unit_kwh": 5}
    tried = (
        figures(
            FLAT,
            SUN,
            settings,
            sizing="fixed",
            run_by="rules",
            sizes={"pv_kw": 0.7 * n, "battery_kwh": 5.0 * m},
        )
        for n, m in product(range(6), range(5))
    )
    least = min(each["annual_cost"] for each in tried if each["unserved_fraction"] <= 0.05)
    found = figures(FLAT, SUN, settings | method, sizing="search", allow_unserved=True)
    assert (found["annual_cost"], found["pv_units"], found["battery_units"]) == approx(
        (least, 3, 3)
    )


def test_the_inverter_can_be_set_to_the_peak_load():
    settings = {
        "technologies.inverter": INVERTER | {"efficiency": 0.8},
        "search.inverter": "peak-load",
    }
    assert figures(at([12], 4), SUN, settings, sizing="search")["inverter_kw"] == approx(5)


@pytest.mark.parametrize("method", [{"search.iterations": 30}, GRID])
@pytest.mark.parametrize(
    ("limit", "said"),
    [
        (
            {"technologies.pv.max_kw": 1},
            r"technologies.pv.max_kw = 1. The nearest has an unserved fraction of 0.5.",
        ),
        (
            {"economics.capital_budget": 500},
            "economics.capital_budget = 500. The nearest has an unserved fraction of 0.7",
        ),
        (
            {"technologies.pv": None},
            "with no source of energy. The nearest has an unserved fraction of 1.",
        ),
    ],
)
def test_a_search_with_no_feasible_point_says_so(limit, said, method):
    result = attempt(settings=limit | method, sizing="search")
    assert (result.status, result.engine) == ("infeasible", "rules")
    assert said in result.message


def test_the_least_renewable_share_binds_a_search():
    settings = {
        "technologies.diesel": DIESEL | {"fuel_price": 0.01, "min_renewable_fraction": 0.25}
    }
    found = figures(settings=settings, sizing="search")
    assert (found["renewable_fraction"], found["pv_kw"]) == approx((0.25, 0.5), rel=1e-3)


def test_a_search_stops_at_the_time_limit():
    result = attempt(settings={"solver.time_limit_s": 1e-9}, sizing="search")
    assert result.status == "failed"
    assert "time_limit_s" in result.message


def test_a_load_is_worth_the_share_that_takes_as_much_from_the_night():
    settings = {
        "demand_response.priority_shifting": {"loads": ["homes"], "find_equivalent_share": True},
        "search.iterations": 30,
    }
    loads = {"homes": at([20], 1), "shops": at([20], 3), "mills": at([12], 1)}
    found = figures(loads, SUN, settings, sizing="search", programs=["priority-shifting"])
    assert (found["low_priority_fraction"], found["battery_kwh"]) == approx((0.2, 3), rel=0.01)
    assert found["equivalent_share"] == approx(0.25, abs=0.03)


REBATE = {"demand_response.game.contract": "rebate", "operation.low_charge_fraction": 0}
SMALL_SWARM = {"search.iterations": 30, "search.particles": 40}


@pytest.mark.parametrize("method", [{}, GRID])
def test_a_searched_rebate_has_the_least_tariff_worked_by_hand(method):
    # Keeping x of a 1 kW evening hour takes x / 12 kW of PV and x kWh of battery, so
    # p / p0 = x + (1 - x) x^(1/eps). The second term is the larger for any x below 1: nothing is
    # worth cutting, though cuts lower the yearly cost.
    settings = REBATE | method | {"demand_response.annual_reduction": 0.2}
    found = figures(at([20]), SUN, settings, sizing="search", programs=["game"])
    assert found["game_tariff"] == approx((100 / 12 + 20) / 365, rel=0.005)
    assert found["curtailed_kwh"] < 0.02 * 365


@pytest.mark.parametrize("deepest", [0.3, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_searched_rebate_lies_between_foresight_and_no_program(seed, deepest):
    load, solar, settings = random_site(seed)
    settings |= REBATE | SMALL_SWARM | {"demand_response.hourly_reduction": deepest}
    result = size(load, solar, settings, sizing="search", programs=["game"])
    found, foresight = result.figures, figures(load, solar, settings, programs=["game"])
    assert (
        foresight["lcoe"] * 0.998 <= found["lcoe"] <= figures(load, solar, settings)["lcoe"] * 1.005
    )
    assert found["rebates_paid"] > 0 == found["unserved_kwh"]
    assert found["welfare_change"] > 0
    assert found["game_tariff"] * found["served_kwh"] == approx(found["annual_cost"])
    assert result.tables["convergence"]["annual_cost"][-1] == approx(found["annual_cost"])
