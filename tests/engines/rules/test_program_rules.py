"""What each program does without foresight."""

from collections import deque

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.cases import Case
from tests.systems import FLAT, SUN, at, figures, random_site, size


def by_rules(program, load, solar, settings, **sizes):
    return size(
        load, solar, settings, sizing="fixed", sizes=sizes, run_by="rules", programs=[program]
    )


def test_low_priority_load_waits_until_the_battery_is_full():
    loads = {"clinic": at([20], 4), "homes": at([19], 3)}
    settings = {"demand_response.priority_shifting.loads": ["homes"]}
    flows = by_rules("priority-shifting", loads, SUN, settings, pv_kw=1.5, battery_kwh=10).dispatch
    # The clinic's 4 kWh are back at 08:40, and the homes get all the sun from then.
    assert flows["served_kw"] == approx(at([8, 9, 10, 20], [0.5, 1.5, 1, 4]))


@pytest.mark.parametrize(("sun_hour", "lost"), [(10 + 24, 0), (10 + 25, 1)])
def test_low_priority_load_waits_24_hours_and_no_more(sun_hour, lost):
    load, solar = np.eye(72)[10], np.eye(72)[sun_hour]
    result = by_rules("priority-shifting", load, solar, None, pv_kw=5)
    assert result.figures["unserved_fraction"] == lost
    assert result.dispatch["unserved_kw"][10] == lost


def test_lapsed_load_is_its_own_customers_loss():
    settings = {"demand_response.priority_shifting.loads": ["mills"]}
    result = by_rules(
        "priority-shifting",
        {"homes": FLAT, "mills": FLAT},
        SUN,
        settings,
        pv_kw=2.5,
        battery_kwh=20,
    )
    assert result.shortfall_kwh["unserved"]["load"] == approx({"homes": 0, "mills": 18 * 365})
    assert result.figures["lapsed_kwh"] == approx(18 * 365)


@pytest.mark.parametrize("seed", range(5))
def test_priority_shifting_matches_a_queue_of_parcels(seed):
    load, solar, _ = random_site(seed, days=8)
    share, queue, level = 0.6, deque(), 0.0
    for _ in range(4):  # until the period repeats
        served, lapsed = np.zeros(len(load)), np.zeros(len(load))
        for hour, net in enumerate(3.5 * solar - (1 - share) * load):
            queue.append([hour, share * load[hour]])
            spare, level = max(level + net - 6, 0), min(max(level + net, 0), 6)
            for parcel in queue:
                taken = min(parcel[1], spare)
                parcel[1], spare, served[hour] = (
                    parcel[1] - taken,
                    spare - taken,
                    served[hour] + taken,
                )
            if len(queue) > 24:
                asked, lapsed[asked] = queue.popleft()
    settings = {"demand_response.priority_shifting.share": share}
    flows = by_rules("priority-shifting", load, solar, settings, pv_kw=3.5, battery_kwh=6).dispatch
    assert lapsed.any() and served.any()
    assert flows["lapsed_kw"] == approx(lapsed, abs=1e-7)
    assert flows["served_kw"] + flows["unserved_kw"] == approx(
        (1 - share) * load + served + lapsed, abs=1e-7
    )


def test_direct_control_curtails_below_the_threshold_until_the_allowance_is_spent():
    settings = {"demand_response.annual_reduction": 1 / 24, "operation.low_charge_fraction": 0.45}
    flows = by_rules("direct-control", FLAT, SUN, settings, pv_kw=5, battery_kwh=14).dispatch
    # 14 kWh at 18:00 is 6 kWh at 02:00. The allowance is 1 kWh, at 0.3 an hour.
    assert flows["curtailed_kw"] == approx(at([2, 3, 4, 5], [0.3, 0.3, 0.3, 0.1]))


def test_shifted_load_waits_while_the_charge_is_low_and_runs_at_its_deadline():
    settings = {
        "demand_response.shifting": {"share": 1, "max_delay_hours": 4},
        "operation.low_charge_fraction": 0.9,
    }
    flows = by_rules(
        "shifting", at([19, 20, 3], 2), SUN, settings, pv_kw=5, battery_kwh=10
    ).dispatch
    assert flows["served_kw"] == approx(at([19, 0, 6], 2))


def test_a_mill_works_ahead_on_surplus_at_no_more_than_its_peak():
    flows = by_rules("flexible-loads", at([19, 20], [2, 1]), SUN, None, pv_kw=5).dispatch
    assert flows["served_kw"] == approx(at([6, 7], [2, 1]))


def test_too_many_flexible_customers_are_refused():
    with pytest.raises(InputError, match="customer-hours"):
        by_rules("flexible-loads", np.ones((600, 8760)), np.ones(8760), None, pv_kw=5)


def test_the_dynamic_price_follows_each_hours_shortage():
    settings = {"tariffs.reference_price": 0.158}
    flows = by_rules(
        "pcdp", FLAT, at([9, 10, 11, 12], [0.95, 1, 1.02, 2]), settings, pv_kw=1
    ).dispatch
    assert flows["price"][8:13] == approx([0.2, 0.179, 0.158, 0.158 - 0.2 * 0.058, 0.1])


def test_replay_counts_the_rebates_that_its_own_cuts_cost():
    load, solar, settings = random_site(1)
    settings |= {"replay": True, "demand_response.game.contract": "rebate"}
    found = figures(load, solar, settings, programs=["game"])
    served_kwh = found["demand_kwh"] * (
        1 - found["replay_curtailed_fraction"] - found["replay_unserved_fraction"]
    )
    assert 0 < found["replay_curtailed_fraction"] <= 0.05 + 1e-9
    assert found["replay_lcoe"] * served_kwh > found["annual_cost"] - found["rebates_paid"] + 1


def test_replay_prices_the_rebate_where_a_whole_hour_may_be_cut():
    load, solar, settings = random_site(1)
    settings |= {
        "replay": True,
        "demand_response.game.contract": "rebate",
        "demand_response.hourly_reduction": 1,
    }
    found = figures(load, solar, settings, programs=["game"])
    assert found["lcoe"] < found["replay_lcoe"] < np.inf


@pytest.mark.parametrize(
    "case",
    [
        {"programs": ["priority-shifting"]},
        {"run_by": "rules"},
        {"sizing": "search", "run_by": "foresight"},
    ],
)
def test_rules_and_the_optimiser_do_not_mix(case):
    with pytest.raises(ValidationError, match=r"optimiser cannot follow|both run by rules"):
        Case.model_validate({"name": "case", **case})
