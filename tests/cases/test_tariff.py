"""The grid's rates, demand charge and export, against cases worked by hand.

A kWh of battery costs 20 a year and loses nothing, and a kW of PV costs 100. The day is in January.
"""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from microgrid_cli.errors import InputError
from microgrid_cli.model.tariff import calendar_months
from tests.systems import FLAT, SUN, at, attempt, build, size

PEAK = {"peak": {"price": 0.5, "hours": ["18:00-22:00"]}}
NO_PV = {"technologies.pv": None}
NO_BATTERY = {"technologies.battery": None}
EXPORT = {"price_per_kwh": 0.1, "export_price_per_kwh": 0.05, "max_export_kw": 2}


@pytest.fixture(params=["cvxpy", "fast"])
def run(request):
    def run(grid, settings, load=FLAT, **case):
        settings = settings | {"site.grid": grid, "engine": request.param, "replay": False}
        result = size(load, SUN, settings, **case)
        assert result.engine == request.param
        return result

    return run


def test_a_battery_moves_purchases_out_of_the_dear_hours(run):
    result = run({"price_per_kwh": 0.1, "rates": PEAK}, NO_PV)
    assert result.figures["battery_kwh"] == approx(4, rel=1e-4)
    assert result.figures["grid_cost"] == approx(365 * 24 * 0.1, rel=1e-5)
    assert result.dispatch["grid_kw"][18:22] == approx(0, abs=1e-4)


def test_a_demand_charge_flattens_the_import(run):
    # One day is 1/31 of its month, and stands for 365 days. A kW off the peak saves more than the
    # kWh of battery that it takes, so the import falls to the mean load.
    found = run(
        {"price_per_kwh": 0.1, "demand_charge_per_kw_month": 5}, NO_PV, at([19], 24)
    ).figures
    assert (found["peak_grid_kw"], found["battery_kwh"]) == approx((1, 23), rel=1e-4)
    assert found["demand_charges"] == approx(5 * 365 / 31, rel=1e-4)
    assert found["grid_cost"] == approx(365 * 2.4 + 5 * 365 / 31, rel=1e-4)


def test_each_calendar_month_counts_by_the_share_that_is_covered():
    times = np.arange("2024-01-30T00", "2024-03-02T00", dtype="datetime64[h]")
    assert calendar_months(times) == ((0, 48, 2 / 31), (48, 744, 1), (744, 768, 1 / 31))


def test_pv_is_built_for_export_up_to_the_limit(run):
    # A kW of PV earns 12 x 365 x 0.05 = 219 a year, which is more than it costs.
    result = run(EXPORT, NO_BATTERY)
    found = result.figures
    assert (found["pv_kw"], found["export_kwh"]) == approx((3, 365 * 24), rel=1e-4)
    assert found["export_income"] == approx(438, rel=1e-4)
    assert found["grid_cost"] == approx(365 * 12 * 0.1 - 438, abs=0.05)
    assert found["annual_cost"] == approx(300, rel=1e-4)
    assert result.dispatch["export_kw"] == approx(2 * SUN, abs=1e-4)


def test_nothing_is_exported_in_an_outage(run):
    grid = EXPORT | {"spells": {"mean_on_hours": 2, "mean_off_hours": 2}}
    given = {"sizing": "fixed", "sizes": {"pv_kw": 9}}
    result = run(grid, NO_BATTERY, **given)
    is_on = run(grid, NO_BATTERY, sizing="fixed", sizes={"pv_kw": 0}).dispatch["grid_kw"] > 0.5
    assert 0 < (is_on * SUN).sum() < 12
    assert result.dispatch["export_kw"] == approx(2 * SUN * is_on, abs=1e-4)


def test_nothing_is_exported_without_a_price(run):
    grid = {"price_per_kwh": 0.1, "max_export_kw": 2}
    result = run(grid, NO_BATTERY, sizing="fixed", sizes={"pv_kw": 9})
    assert "export_kw" not in result.dispatch
    assert any("max_export_kw had no effect" in note for note in result.notes)


@pytest.mark.parametrize("run_by", [{}, {"run_by": "rules"}], ids=["foresight", "rules"])
def test_the_whole_bill_is_the_same_with_foresight_and_by_rules(run_by):
    grid = EXPORT | {"rates": PEAK, "demand_charge_per_kw_month": 5}
    given = {"sizing": "fixed", "sizes": {"pv_kw": 2}}
    found = size(FLAT, SUN, NO_BATTERY | {"site.grid": grid}, **given, **run_by).figures
    assert found["grid_cost"] == approx(365 * (8 * 0.1 + 4 * 0.5 + 5 / 31 - 12 * 0.05), rel=1e-5)


def test_the_rates_follow_the_prices_by_year_in_proportion(run):
    grid = {"prices_by_year": [0.1, 0.3], "rates": PEAK}
    found = run(grid, NO_PV | NO_BATTERY | {"economics.project_years": 2}).figures
    first_year = 365 * (20 * 0.1 + 4 * 0.5)
    assert found["grid_cost"] == approx((first_year + 3 * first_year) / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("grid", "says"),
    [
        (
            {"rates": PEAK | {"late": {"price": 0.2, "hours": ["21:00-02:00"]}}},
            "overlaps the rate 'peak' at 21:00",
        ),
        ({"rates": {"peak": {"price": 0.5, "hours": []}}}, "is empty"),
        ({"export_price_per_kwh": 0.05}, "Add max_export_kw"),
        (
            EXPORT | {"rates": {"night": {"price": 0.04, "hours": ["02:00-05:00"]}}},
            "above the import price of 0.04 at 02:00",
        ),
    ],
)
def test_a_tariff_that_makes_no_sense_is_refused(grid, says):
    with pytest.raises(ValidationError, match=says):
        build(settings={"site.grid": {"price_per_kwh": 0.1} | grid})


def test_an_export_price_above_a_later_years_import_price_is_refused():
    grid = EXPORT | {"price_per_kwh": None, "prices_by_year": [0.1, 0.04]}
    with pytest.raises(InputError, match="lowest import price of year 2"):
        attempt(settings={"site.grid": grid, "economics.project_years": 5})


def test_a_program_is_settled_where_export_income_nearly_cancels_the_cost():
    # A kW for export costs 100 by day and 340 by night, and the income is 0.1 x 8760 = 876.
    settings = {
        "site.grid": {"price_per_kwh": 0.3, "export_price_per_kwh": 0.1, "max_export_kw": 1},
        "demand_response.shifting": {"share": 0.2, "max_delay_hours": 3},
    }
    found = size(FLAT, SUN, settings, programs=["shifting"]).figures
    assert found["export_kwh"] == approx(8760, rel=1e-4)


def test_a_row_that_earns_more_than_it_costs_says_so_and_has_no_shares_of_cost(run):
    result = run(EXPORT | {"max_export_kw": 10}, NO_BATTERY)
    assert result.figures["annual_cost"] == approx(1100 + 438 - 2190, rel=1e-4)
    assert result.figures["pv_cost_fraction"] is None
    assert any("Exports earn more" in note for note in result.notes)
