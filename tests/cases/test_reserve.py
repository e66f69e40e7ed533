"""The operating reserve and the capacity shortage, in rows worked by hand."""

import numpy as np
import pytest

from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, attempt, size

RESERVE = {"reliability.reserve": {"load_fraction": 0.25, "solar_fraction": 0.8}}
WITH_INVERTER = RESERVE | {"technologies.inverter": INVERTER}


@pytest.fixture(params=["cvxpy", "fast"])
def on(request):
    """Size a row on each engine, which must take it itself."""

    def on(load, settings, solar=SUN, **case):
        result = attempt(load, solar, settings | {"engine": request.param}, **case)
        assert result.engine == request.param
        return result

    return on


def test_the_inverter_covers_the_night_and_its_reserve(on):
    found = on(FLAT, WITH_INVERTER).figures
    assert found["inverter_kw"] == pytest.approx(1.25)
    assert found["annual_cost"] == pytest.approx(2 * 100 + 12 * 20 + 1.25 * 10)
    # The last hour of the night starts with 1 kWh, and the first of the day with none.
    short_kwh = (1.25 - 1) + (1.25 - 0.2 * 2)
    assert found["capacity_shortage_kwh"] == pytest.approx(365 * short_kwh, rel=1e-4)


def test_only_the_firm_share_of_the_sun_counts(on):
    found = on(at(12, 4), WITH_INVERTER | {"technologies.battery.min_kwh": 100}).figures
    assert found["inverter_kw"] == pytest.approx(5 - 0.2 * found["pv_kw"])


def test_the_c_rate_makes_the_reserve_size_the_battery(on):
    found = on(FLAT, RESERVE | {"technologies.battery.c_rate": 0.1}).figures
    assert found["battery_kwh"] == pytest.approx(12.5)


def test_a_generator_counts_only_in_its_allowed_hours(on):
    settings = RESERVE | {"technologies": {"diesel": DIESEL}}
    found = on(FLAT, settings).figures
    assert found["diesel_kw"] == pytest.approx(1.25)
    assert found["capacity_shortage_kwh"] == 0

    result = on(FLAT, settings | {"technologies.diesel.allowed_hours": ["18:00-24:00"]})
    assert result.status == "infeasible"
    assert "reliability.reserve" in result.message and "allowed_hours" in result.message


def test_a_reserve_that_nothing_can_supply_is_named(on):
    result = on(FLAT, WITH_INVERTER | {"technologies.inverter.max_kw": 1.1}, allow_unserved=True)
    assert result.status == "infeasible"
    assert result.message.startswith(
        "reliability.reserve = {load_fraction: 0.25, solar_fraction: 0.8} is out of reach within "
        "technologies.inverter.max_kw = 1.1:"
    )


def test_a_reserve_that_takes_the_budget_is_blamed(on):
    # The load alone needs 3,300, and the reserve 25 more.
    result = on(FLAT, WITH_INVERTER | {"economics.capital_budget": 3310})
    assert result.status == "infeasible"
    assert "reliability.reserve" in result.message and "capital_budget" in result.message


def test_a_battery_of_unlimited_power_gets_a_note(on):
    result = on(FLAT, RESERVE)
    assert result.figures["annual_cost"] == pytest.approx(440)
    assert any("changes no size" in note for note in result.notes)
    assert not on(FLAT, WITH_INVERTER).notes


def test_an_inverter_without_a_battery_gets_a_note(on):
    result = on(at(12, 4), WITH_INVERTER | {"technologies.battery.capex_per_kwh": 1e5})
    assert result.figures["battery_kwh"] == 0
    assert any("no battery behind it" in note for note in result.notes)
    assert result.figures["capacity_shortage_kwh"] == pytest.approx(365 * (5 - 0.2 * 4))


def test_an_inverter_with_too_small_a_battery_gets_a_note(on):
    battery = {"technologies.battery.capex_per_kwh": 1e5, "technologies.battery.min_kwh": 1}
    result = on(at(12, 4), WITH_INVERTER | battery)
    assert any("more power than the battery could give" in note for note in result.notes)


@pytest.mark.parametrize(("price", "battery_kwh", "diesel_kw"), [(100, 5, 0), (1000, 0, 4.2)])
def test_in_whole_units_an_inverter_counts_only_with_a_battery(on, price, battery_kwh, diesel_kw):
    # The firm sun is 0.8 kW. The other 4.2 cost 210 a year as a generator, and 42 as an inverter.
    battery = {"technologies.battery.capex_per_kwh": price, "technologies.battery.unit_kwh": 5}
    diesel = {"technologies.diesel": DIESEL | {"fuel_price": 100}}
    found = on(at(12, 4), WITH_INVERTER | battery | diesel | {"technologies.pv.min_kw": 4}).figures
    sizes = (found["battery_kwh"], found["diesel_kw"])
    assert sizes == pytest.approx((battery_kwh, diesel_kw), abs=1e-4)


@pytest.mark.parametrize("run_by", ["foresight", "rules"])
def test_given_sizes_report_their_shortage(run_by):
    sizes = {"pv_kw": 4, "battery_kwh": 100, "inverter_kw": 1.1}
    result = size(FLAT, SUN, WITH_INVERTER, sizing="fixed", sizes=sizes, run_by=run_by)
    assert result.figures["unserved_kwh"] == 0
    assert result.figures["capacity_shortage_kwh"] == pytest.approx(365 * 12 * 0.15)
    assert any("lack the power" in note for note in result.notes)


def test_on_a_dc_bus_the_sun_passes_the_inverter():
    settings = WITH_INVERTER | {
        "technologies.pv.coupling": "dc",
        "technologies.inverter.efficiency": 0.5,
    }
    load = at([10, 11], [1, 3])
    sizes = {"pv_kw": 10, "battery_kwh": 3, "inverter_kw": 3}
    found = size(load, SUN, settings, sizing="fixed", sizes=sizes).figures
    # The full battery and a fifth of the sun give 0.5 x (3 + 2) kW.
    assert found["capacity_shortage_kwh"] == pytest.approx(365 * (3.75 - 2.5))
    assert size(load, SUN, settings).figures["inverter_kw"] == pytest.approx(3.75)


def test_a_search_keeps_the_reserve():
    settings = WITH_INVERTER | {"search.particles": 50, "search.iterations": 60}
    assert 1.25 <= size(FLAT, SUN, settings, sizing="search").figures["inverter_kw"] < 1.5
    result = attempt(FLAT, SUN, settings | {"technologies.inverter.max_kw": 1.1}, sizing="search")
    assert result.status == "infeasible" and "reliability.reserve" in result.message


def test_wind_has_its_own_fraction(on):
    settings = {
        "technologies": {"wind": {"capex_per_kw": 1000, "lifetime_years": 10}},
        "reliability.reserve": {"wind_fraction": 0.5, "solar_fraction": 1},
    }
    found = on(FLAT, settings, wind=np.full(24, 0.5)).figures
    assert found["wind_kw"] == pytest.approx(4)
