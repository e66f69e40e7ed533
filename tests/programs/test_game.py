from itertools import product

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.model.demand import Demand
from microgrid_cli.programs.base import Context
from microgrid_cli.programs.households import discomfort
from microgrid_cli.programs.quota import Quota
from microgrid_cli.programs.rebate import Rebate
from tests.systems import FLAT, SUN, at, attempt, build, figures, random_site, size

REBATE = {"demand_response.game.contract": "rebate"}


def program(kind, settings):
    scenario, series = build(FLAT, SUN, settings)
    return kind(
        Context(
            scenario.demand_response, None, Demand.of(scenario.site, series), ["homes"], lambda: 1.0
        )
    )


def test_discomfort_at_an_elasticity_of_minus_one_is_the_limit():
    assert discomfort(np.array(0.8), -1.0) == approx(-np.log(0.8))
    assert discomfort(np.array(0.8), -1.000001) == approx(-np.log(0.8), rel=1e-5)
    assert discomfort(np.array(0.8), -0.5) == approx(0.25)


def test_uniform_households_shrink_the_system_and_leave_the_lcoe():
    result = size(FLAT, SUN, {"demand_response.game.elasticity": -0.5}, programs=["game"])
    found, price = result.figures, 440 / 8760
    assert (found["pv_kw"], found["battery_kwh"], found["lcoe"], found["game_tariff"]) == approx(
        (1.9, 11.4, price, price)
    )
    assert found["discomfort"] == approx(440 * (1 / 0.95 - 1))
    assert found["welfare_change"] == approx(22 - found["discomfort"], abs=1e-5)
    assert "does not lower the LCOE" in result.notes[0]


def test_households_cut_where_it_hurts_least():
    # x is proportional to w^0.5, so the day keeps 1.1 times the share that the night does.
    settings = {"elasticity": -0.5, "discomfort": [1.21 if sunny else 1.0 for sunny in SUN]}
    result = size(
        FLAT,
        SUN,
        {"demand_response.game": settings, "demand_response.annual_reduction": 0.16},
        programs=["game"],
    )
    assert result.dispatch["served_kw"] == approx(np.where(SUN, 0.88, 0.8))
    assert result.figures["equilibrium_gap"] < 1e-9
    assert not result.notes


def test_a_quota_out_of_reach_says_how_far_it_can_go():
    settings = {"demand_response.loads": ["shop"], "demand_response.annual_reduction": 0.1}
    result = attempt({"homes": 3 * FLAT, "shop": FLAT}, SUN, settings, programs=["game"])
    assert result.status == "infeasible"
    assert "only 0.075" in result.message


@pytest.mark.parametrize("contract", ["quota", "rebate"])
@pytest.mark.parametrize(("omega", "theta"), [(0, 0.3), (0, 0), (0.3, 0.3), (0.5, 1)])
@pytest.mark.parametrize("elasticity", [-0.05, -1, -3])
def test_the_ends_of_every_range_solve(contract, omega, theta, elasticity):
    game = {"contract": contract, "elasticity": elasticity}
    settings = {
        "demand_response": {"annual_reduction": omega, "hourly_reduction": theta, "game": game}
    }
    found = figures(FLAT, SUN, settings, programs=["game"])
    assert omega * (contract == "quota") - 1e-6 <= found["curtailed_fraction"] <= omega + 1e-6
    assert found["lcoe"] <= 440 / 8760 * (1 + 1e-6)


def test_the_equilibrium_checks_catch_a_wrong_answer():
    quota = program(Quota, {})
    assert quota.gap(quota.kept) < 1e-12
    assert quota.gap(np.where(SUN, 0.9, 1.0)[np.newaxis]) > 1e-3
    rebate, kept = program(Rebate, REBATE), np.full((1, 24), 0.8)
    assert rebate.gap(kept, kept ** (1 / -0.3)) < 1e-12
    assert rebate.gap(kept, np.ones((1, 24))) > 1e-2


@pytest.mark.parametrize("seed", range(3))
def test_the_rebate_recovers_costs_and_leaves_households_no_worse_off(seed):
    load, solar, settings = random_site(seed)
    loads = {"homes": load, "mills": np.roll(load, 5)}
    settings |= REBATE | {"demand_response.game.elasticity": {"homes": -0.3, "mills": -0.9}}
    result, before = (
        size(loads, solar, settings, programs=["game"]),
        figures(loads, solar, settings),
    )
    found = result.figures
    system = found["pv_cost"] + found["battery_cost"] + found["inverter_cost"]
    assert found["game_tariff"] * found["served_kwh"] == approx(system + found["rebates_paid"])
    assert found["lcoe"] == approx(found["game_tariff"])
    assert found["lcoe"] < before["lcoe"]
    assert found["welfare_change"] > 0
    assert found["curtailed_fraction"] <= 0.05 + 1e-6
    offered = result.dispatch["rebate_homes"] + result.dispatch["rebate_mills"]
    assert ((offered > 0) == (result.dispatch["curtailed_kw"] > 0)).all()
    assert "would add" in result.notes[0]


def test_no_rebate_schedule_found_by_brute_force_does_better():
    """Two hours of load: noon, and the evening through the battery.

    Tariff and response are iterated to agree.
    """
    load, solar, elasticity = at([12], 3.0) + at([20]), at([12]), -0.5
    settings = REBATE | {
        "demand_response.game.elasticity": elasticity,
        "demand_response.annual_reduction": 0.3,
    }
    settings["technologies.battery.capex_per_kwh"] = 2000
    price = (100 * 4 + 400) / (4 * 365)
    rebates = np.array(list(product(np.linspace(0, 2 * price, 201), repeat=2)))
    tariff = np.full((len(rebates), 1), price)
    for _ in range(60):
        kept = np.clip(((tariff + rebates) / price) ** elasticity, 0.7, 1)
        used = kept * [3, 1]
        cost = (
            100 * used.sum(axis=1)
            + 400 * used[:, 1]
            + 365 * (rebates * ([3, 1] - used)).sum(axis=1)
        )
        tariff = (cost / (365 * used.sum(axis=1)))[:, np.newaxis]
    assert tariff.min() < 0.99 * price
    fine = figures(
        load, solar, settings | {"demand_response.game.rebate_pieces": 200}, programs=["game"]
    )
    assert tariff.min() * (1 - 1e-4) < fine["lcoe"] <= tariff.min() * (1 + 1e-6)
    assert figures(load, solar, settings, programs=["game"])["lcoe"] == approx(
        tariff.min(), rel=2e-3
    )


def beside_a_daily_limit(mills, settings):
    """Homes play the game, and the limit halves the mills.

    A kWh a day costs 100 a year at noon, and 500 at night.
    """
    settings = settings | {
        "technologies.battery.capex_per_kwh": 2000,
        "demand_response.loads": ["homes"],
        "demand_response.hourly_reduction": 0.1,
        "demand_response.game.elasticity": -1,
        "demand_response.targeted_curtailment": {
            "loads": ["mills"],
            "multiple": 0.5,
            "floor_kwh": 0,
        },
    }
    loads = {"homes": at([12], 3.0) + at([20]), "mills": mills}
    return attempt(loads, at([12]), settings, programs=["game", "targeted-curtailment"])


def test_the_rebate_tariff_is_not_spread_over_what_another_program_cuts():
    # HS costs 300 for each daily kWh. Homes give up 0.1 kWh at night, valued at 300 / 0.9, and 5
    # kWh share the cost.
    found = beside_a_daily_limit(at([20], 2.0), REBATE).figures
    tariff = (100 * 3 + 500 * 1.9 + 0.1 * 300 / 0.9) / (5 * 365)
    assert (found["game_tariff"], found["lcoe"]) == approx((tariff, tariff), rel=1e-5)
    assert found["annual_cost"] == approx(tariff * 4.9 * 365, rel=1e-5)


@pytest.mark.parametrize("contract", ["quota", "rebate"])
def test_what_another_program_cuts_is_no_gain_in_welfare(contract):
    result = beside_a_daily_limit(at([20], 2.0), {"demand_response.game.contract": contract})
    assert result.figures["discomfort"] > 0
    assert result.figures["welfare_change"] is None


def test_a_rebate_tariff_above_that_of_hs_is_refused_with_the_reason():
    # Cutting cheap noon load raises the cost of a daily kWh from 1200 / 8 to 1000 / 6.
    result = beside_a_daily_limit(at([12], 4.0), REBATE | {"demand_response.annual_reduction": 0})
    assert result.status == "failed"
    assert f"{1000 / 6 / 365:.6g}, above the LCOE of HS ({1200 / 8 / 365:.6g})" in result.message


@pytest.mark.parametrize("noon_kw", [1.0, 2.0, 3.0, 10.0])
def test_the_rebate_tariff_is_near_the_least_when_any_share_may_be_cut(noon_kw):
    # A daily kWh costs 100 at noon and 2100 at night. At eps = -1, rebates cost p0 / x^2 at the
    # margin.
    settings = {"demand_response": {"annual_reduction": 1, "hourly_reduction": 1}} | REBATE
    settings |= {
        "demand_response.game.elasticity": -1,
        "technologies.battery.capex_per_kwh": 10_000,
    }
    price = (100 * noon_kw + 2100) / (noon_kw + 1)
    kept = (price / 2100) ** 0.5
    least = (100 * noon_kw + 2100 * kept + price * (1 - kept) / kept) / (noon_kw + 1) / 365
    found = figures(at([12], noon_kw) + at([20]), at([12]), settings, programs=["game"])
    assert least * (1 - 1e-6) <= found["lcoe"] <= least * 1.002


@pytest.mark.parametrize("contract", ["quota", "rebate"])
def test_the_tariff_recovers_another_programs_incentives(contract):
    # The mills give up 5% of 2 kW in one peak hour, at half the reference price.
    settings = {"loads": ["homes"], "game": {"contract": contract}, "edrp": {"loads": ["mills"]}}
    settings = {"demand_response": settings, "tariffs.reference_price": 0.02}
    loads = {"homes": at([12], 3.0) + at([20]), "mills": at([20], 2.0)}
    found = figures(
        loads,
        at([12]),
        settings | {"technologies.battery.capex_per_kwh": 2000},
        programs=["game", "edrp"],
    )
    paid = (
        found["pv_cost"] + found["battery_cost"] + found.get("rebates_paid", 0) + 0.1 * 0.01 * 365
    )
    assert found["game_tariff"] * found["served_kwh"] == approx(paid)
