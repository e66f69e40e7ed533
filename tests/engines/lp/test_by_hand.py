"""One kW all day under twelve hours of full sun needs 2 kW of PV and 12 kWh of ideal battery."""

import re

import numpy as np
import pytest
from pytest import approx

from tests.systems import DIESEL, FLAT, INVERTER, PV, SUN, at, attempt, figures, size


def sizes(found):
    return found["pv_kw"], found["battery_kwh"]


def test_ideal_battery():
    found = figures()
    assert sizes(found) == approx((2, 12))
    assert (found["annual_cost"], found["capital_cost"], found["lcoe"]) == approx(
        (440, 3200, 440 / 8760)
    )
    assert (found["storage_dependency"], found["storage_days"]) == approx((0.5, 0.5))


def test_losses_and_the_usable_band():
    battery = {
        "soc_min": 0.2,
        "soc_max": 0.7,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.75,
    }
    found = figures(
        FLAT, SUN, {f"technologies.battery.{key}": value for key, value in battery.items()}
    )
    assert sizes(found) == approx((1 + 1 / 0.6, 12 / 0.75 / 0.5))


def test_the_inverters_losses_are_outside_the_battery():
    result = size(FLAT, SUN, {"technologies.inverter": INVERTER | {"efficiency": 0.8}})
    assert sizes(result.figures) == approx((1 + 1 / 0.64, 15))
    assert result.dispatch["losses_kw"].sum() == approx(12 / 0.64 - 12)


def test_self_discharge():
    found = figures(at(20), at(17), {"technologies.battery.self_discharge_per_hour": 0.1})
    assert sizes(found) == approx((1 / 0.9**3, 1 / 0.9**3))


def test_the_c_rate_can_set_the_battery():
    assert figures(at(20, 6), SUN, {"technologies.battery.c_rate": 0.25})["battery_kwh"] == approx(
        24
    )


@pytest.mark.parametrize(("motor_kw", "inverter_kw"), [(0, 1), (5, 5)])
def test_the_inverter_runs_the_largest_motor(motor_kw, inverter_kw):
    found = figures(
        FLAT, SUN, {"technologies.inverter": INVERTER, "site.loads.homes.motor_kw": motor_kw}
    )
    assert found["inverter_kw"] == approx(inverter_kw)


def test_shedding_takes_the_night_first():
    found = figures(FLAT, SUN, {"reliability.max_unserved_fraction": 0.25}, allow_unserved=True)
    assert sizes(found) == approx((1.5, 6))
    assert (found["unserved_fraction"], found["deficit_hours_fraction"]) == approx((0.25, 0.25))


def test_an_allowance_that_saves_nothing_is_not_used():
    settings = {"technologies.pv.min_kw": 2, "technologies.battery.min_kwh": 12}
    assert figures(FLAT, SUN, settings, allow_unserved=True)["unserved_kwh"] == approx(0, abs=0.01)


def test_direct_control_gives_up_no_more_than_saves_money():
    load = np.concatenate([2 * FLAT, FLAT, FLAT, FLAT])
    load = np.roll(load, 6)  # the heavy day runs from sunrise to sunrise
    settings = {"demand_response.annual_reduction": 0.9, "technologies.pv.min_kw": 10}
    found = figures(load, np.tile(SUN, 4), settings, programs=["direct-control"])
    assert found["battery_kwh"] == approx(0.7 * 24)
    assert found["curtailed_kwh"] == approx(0.3 * 24 * 365 / 4, rel=1e-4)


def test_the_guide():
    settings = {"technologies.inverter": INVERTER, "technologies.battery.soc_min": 0.4}
    found = figures(FLAT, SUN, settings, sizing="guide")
    assert (*sizes(found), found["inverter_kw"], found["unserved_kwh"]) == approx((12, 60, 7.2, 0))


def test_fixed_sizes_lose_the_least_they_can():
    found = figures(sizing="fixed", sizes={"pv_kw": 3, "battery_kwh": 5})
    assert (found["unserved_kwh"], found["spilled_kwh"]) == approx((7 * 365, 19 * 365))


def test_an_inverter_left_out_of_fixed_sizes_is_the_smallest_that_loses_nothing_more():
    result = size(
        FLAT,
        SUN,
        {"technologies.inverter": INVERTER},
        sizing="fixed",
        sizes={"pv_kw": 3, "battery_kwh": 6},
    )
    assert result.figures["inverter_kw"] == approx(0.5, rel=1e-5)
    assert "inverter_kw" in result.notes[0]


@pytest.mark.parametrize("given", [{}, {"pv_kw": 3, "battery_kwh": 6}])
def test_a_case_that_buys_nothing_keeps_an_existing_inverter_that_is_too_small(given):
    owned = {
        "technologies.pv.existing_kw": 3,
        "technologies.battery.existing_kwh": 6,
        "technologies.inverter": INVERTER | {"existing_kw": 0.25},
    }
    found = size(FLAT, SUN, owned, sizing="fixed", sizes=given).figures
    assert (found["inverter_kw"], found["capital_cost"]) == approx((0.25, 0))
    # It gives a quarter of the load in the twelve dark hours.
    assert found["unserved_fraction"] == approx(0.75 / 2)

    larger = size(FLAT, SUN, owned, sizing="fixed", sizes={"battery_kwh": 12}).figures
    assert larger["inverter_kw"] == approx(1, rel=1e-5)


def test_sizes_of_zero_give_a_row_with_no_lcoe():
    found = figures(sizing="fixed", sizes={"pv_kw": 0, "battery_kwh": 0})
    assert (found["lcoe"], found["unserved_fraction"], found["longest_deficit_hours"]) == (
        None,
        1,
        24,
    )


def test_no_load_is_said_plainly():
    assert "no load" in attempt(0 * FLAT).message


def test_hours_and_energy_lost_are_both_reported():
    load, sun = np.tile([1, 1, 1, 97], 6), np.tile([1, 1, 1, 0], 6)
    found = figures(load, sun, sizing="fixed", sizes={"pv_kw": 1})
    assert (found["deficit_hours_fraction"], found["unserved_fraction"], found["lpsp"]) == approx(
        (0.25, 0.97, 0.97)
    )


def test_a_free_part_is_no_larger_than_it_need_be():
    assert figures(FLAT, SUN, {"technologies.pv.capex_per_kw": 0})["pv_kw"] == approx(2, rel=1e-4)


def test_diesel_takes_the_night_when_the_battery_is_dear():
    found = figures(
        FLAT, SUN, {"technologies.diesel": DIESEL, "technologies.battery.capex_per_kwh": 1e4}
    )
    assert (found["pv_kw"], found["diesel_kw"], found["fuel_litres"]) == approx((1, 1, 4380 * 0.3))
    assert (found["annual_cost"], found["co2_kg"]) == approx((150 + 1314, 1314 * 2.68))


def test_free_fuel_is_not_burnt_to_be_spilt():
    settings = {"technologies.diesel": DIESEL | {"fuel_price": 0}, "technologies.pv.min_kw": 1}
    assert figures(FLAT, SUN, settings)["diesel_kwh"] == approx(4380, rel=1e-5)


def test_a_minimum_renewable_share():
    diesel = DIESEL | {"min_renewable_fraction": 0.75}
    found = figures(
        FLAT, SUN, {"technologies.diesel": diesel, "technologies.battery.capex_per_kwh": 1e4}
    )
    assert found["renewable_fraction"] == approx(0.75)
    assert found["battery_kwh"] == approx(6)


def test_a_capital_budget_trades_panels_for_fuel():
    found = figures(FLAT, SUN, {"technologies.diesel": DIESEL, "economics.capital_budget": 1000})
    assert found["capital_cost"] == approx(1000)
    assert found["annual_cost"] > figures(FLAT, SUN, {"technologies.diesel": DIESEL})["annual_cost"]


def test_existing_panels_cost_nothing_more():
    found = figures(FLAT, SUN, {"technologies.pv.existing_kw": 1.5})
    assert (found["pv_kw"], found["capital_cost"], found["annual_cost"]) == approx((2, 1700, 290))


def test_a_backup_generator_covers_the_shed_energy():
    found = figures(
        FLAT, SUN, {"reliability.backup_diesel": DIESEL}, sizing="fixed", sizes={"pv_kw": 1}
    )
    assert (found["backup_diesel_kw"], found["lcoe_with_backup"]) == approx(
        (1, (100 + 50 + 1314) / 8760)
    )


def test_the_battery_lets_the_backup_be_smaller_than_the_worst_hour():
    sizes = {"pv_kw": 2, "battery_kwh": 9}
    found = figures(FLAT, SUN, {"reliability.backup_diesel": DIESEL}, sizing="fixed", sizes=sizes)
    assert (found["deficit_hours"], found["backup_diesel_kw"]) == approx((3 * 365, 0.25), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        (
            {"technologies.battery.max_kwh": 6, "technologies.pv.max_kw": 9},
            r"within technologies.battery.max_kwh = 6\. .* 0\.25\.",
        ),
        ({"technologies.pv": None}, "no source of energy.* is 1"),
        ({"technologies.battery": None}, r"no battery.* 0\.5\."),
        ({"economics.capital_budget": 1000}, r"capital_budget = 1000\. .* 0\.5\."),
        ({"economics.capital_budget": 10, "technologies.pv.min_kw": 1}, "already cost 1000"),
        (
            {"technologies.inverter": INVERTER | {"max_kw": 2}, "site.loads.homes.motor_kw": 5},
            "motor needs 5 kW",
        ),
        ({"technologies.pv": PV | {"min_kw": 1, "max_kw": 2, "unit_kw": 3}}, "whole units is 3"),
        ({"technologies.pv": None, "technologies.battery": None}, "no source"),
    ],
)
def test_an_infeasible_row_names_the_limit_and_the_best_value(settings, says):
    result = attempt(FLAT, SUN, settings)
    assert (result.status, result.figures) == ("infeasible", {})
    assert re.search(says, result.message), result.message
