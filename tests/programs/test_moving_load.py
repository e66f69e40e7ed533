import numpy as np
import pytest
from pytest import approx

from tests.systems import FLAT, SUN, at, figures, size


def shifting(share, hours, **more):
    return {"demand_response.shifting": {"share": share, "max_delay_hours": hours, **more}}


@pytest.mark.parametrize(("hours", "battery_kwh"), [(0, 1), (2, 1), (3, 0.6), (100, 0.6)])
def test_load_at_three_reaches_the_sun_in_three_hours(hours, battery_kwh):
    found = figures(at(3), at(6), shifting(0.4, hours), programs=["shifting"])
    assert (found["battery_kwh"], found["served_kwh"]) == approx((battery_kwh, 365))
    assert found["shifted_kwh"] == approx((1 - battery_kwh) * 365, abs=1e-3)


def test_shifted_load_stays_below_the_old_peak():
    result = size(at([1, 2, 3]), at(6), shifting(1, 12), programs=["shifting"])
    assert (result.dispatch["served_kw"][6], result.figures["battery_kwh"]) == approx((1, 2))


def test_each_load_keeps_its_own_energy_and_is_served_in_turn():
    loads = {"irons": at(3), "fans": at(5, 2.0)}
    served = size(loads, at([6, 7]), shifting(1, 6), programs=["shifting"]).served_kwh
    assert served["irons"] == approx(at(6, 365), abs=1e-3)
    assert served["fans"] == approx(at(6, 182.5) + at(7, 547.5), abs=1e-3)


def test_fans_wait_while_lights_are_cut():
    settings = shifting(1, 12, loads=["fans"]) | {
        "site.loads.homes.split": {"lights": 0.75, "fans": 0.25},
        "demand_response.loads": ["lights"],
        "demand_response.annual_reduction": 0.5,
    }
    result = size(at(22, 4.0), SUN, settings, programs=["shifting", "direct-control"])
    assert result.figures["battery_kwh"] == approx(3 * 0.7)
    assert result.shortfall_kwh["curtailed"]["load"] == approx({"lights": 0.9 * 365})
    assert result.shortfall_kwh["curtailed"]["hour"]["22"] == approx(0.9 * 365)


def test_a_mill_moves_into_the_sun_at_no_more_than_its_peak():
    result = size(at([19, 20, 21], 2.0), at([11, 12]), programs=["flexible-loads"])
    assert result.dispatch["served_kw"][11:13] == approx([2, 2])
    assert result.figures["battery_kwh"] == approx(2)
    assert result.figures["daytime_fraction_after"] == approx(2 / 3)


def test_each_customer_has_a_peak_of_their_own():
    mills = np.array([at(19, 2.0), at([20, 21, 22])])
    assert figures({"mills": mills}, at(12), programs=["flexible-loads"])["battery_kwh"] == approx(
        2
    )
    assert figures({"mills": mills.sum(axis=0)}, at(12), programs=["flexible-loads"])[
        "battery_kwh"
    ] == approx(3)


def test_many_customers_cost_what_they_do_as_separate_loads():
    random = np.random.default_rng(0)
    customers = random.random((30, 48)) ** 6
    solar = np.tile(at([11, 12, 13]), 2)
    apart = figures(
        {f"m{n}": kw for n, kw in enumerate(customers)}, solar, programs=["flexible-loads"]
    )
    assert figures({"all": customers}, solar, programs=["flexible-loads"])["annual_cost"] == approx(
        apart["annual_cost"]
    )


@pytest.mark.parametrize("program", ["shifting", "flexible-loads"])
def test_load_that_need_not_move_stays(program):
    assert (
        figures(FLAT + at(20), SUN, shifting(0.5, 8), programs=[program], sizing="guide")[
            "shifted_kwh"
        ]
        == 0
    )


@pytest.mark.parametrize("program", ["shifting", "flexible-loads"])
def test_moving_load_lowers_the_deficit_of_fixed_sizes(program):
    case = {"sizing": "fixed", "sizes": {"pv_kw": 1}}
    assert figures(at(3), SUN, shifting(1, 6), **case)["unserved_fraction"] == 1
    assert figures(at(3), SUN, shifting(1, 6), programs=[program], **case)[
        "unserved_fraction"
    ] == approx(0, abs=1e-6)
