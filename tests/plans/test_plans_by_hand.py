"""Plans whose answers can be worked by hand.

A flat 1 kW under 12 hours of full sun needs 2 kW of PV and 12 kWh of battery. They cost 3,200 to
buy, and with no interest 440 a year.
"""

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.economics.lines import Kind
from tests.systems import DIESEL, FLAT, SUN, attempt, figures, size

ENGINES = pytest.mark.parametrize("engine", ["fast", "cvxpy"])
TEN_YEARS = {"economics.project_years": 10, "engine": "fast"}
GROWTH = "site.loads.homes.growth"
DOUBLES = TEN_YEARS | {GROWTH: {"by_year": [1, 1, 1, 1, 1, 2]}, "plan.build_years": [0, 5]}
ONLY_DIESEL = {"technologies": {"diesel": DIESEL}, "engine": "fast"}


def fixed(pv_kw, battery_kwh, **more):
    return {"sizing": "fixed", "sizes": {"pv_kw": pv_kw, "battery_kwh": battery_kwh}, **more}


@ENGINES
def test_a_load_that_doubles_is_met_by_a_second_build(engine):
    result = size(settings=DOUBLES | {"engine": engine})
    assert result.builds["year"] == [0, 5]
    assert result.builds["pv_kw"] == approx([2, 2], rel=1e-5)
    assert result.builds["capital_cost"] == approx([3200, 3200], rel=1e-5)
    expected = {
        "pv_kw": 2,
        "capital_cost": 3200,
        "annual_cost": 660,
        "served_kwh": 1.5 * 8760,
        "lcoe": 660 / (1.5 * 8760),
        "at_once_cost": 880,
        "staging_saving_fraction": 0.25,
    }
    assert {name: result.figures[name] for name in expected} == approx(expected, rel=1e-5)
    assert result.years["annual_cost"] == approx([440] * 5 + [880] * 5, rel=1e-5)
    assert result.years["capital_cost"] == approx([3200, 0, 0, 0, 0] * 2, rel=1e-5)
    assert result.years["replacement_cost"][4] == approx(1200, rel=1e-5)


def test_later_purchases_follow_the_price_trend_and_upkeep_does_not():
    settings = DOUBLES | {
        "economics.discount_rate": 0.1,
        "technologies.pv.price_change_per_year": -0.1,
        "technologies.pv.om_fraction": 0.02,
        "technologies.battery.price_change_per_year": -0.05,
    }
    result = size(settings=settings)
    factors = 1.1 ** -np.arange(1, 11)
    later_pv = 2000 * 0.9**5
    present_cost = (
        3200
        + (later_pv + 2 * 1200 * 0.95**5) * factors[4]  # the second build, and the first's battery
        - later_pv / 2 * factors[9]  # half of its life is left
        + factors @ ([40] * 5 + [80] * 5)
    )
    assert result.figures["annual_cost"] == approx(present_cost / factors.sum())
    assert result.figures["lcoe"] == approx(present_cost / (factors @ ([8760] * 5 + [17520] * 5)))


def test_sizes_allow_for_the_oldest_that_equipment_gets_before_it_is_replaced():
    settings = {
        "economics.project_years": 4,
        "engine": "fast",
        "technologies.pv.degradation_per_year": 0.1,
        "technologies.battery.degradation_per_year": 0.2,
        "technologies.battery.lifetime_years": 2,
    }
    result = size(settings=settings)
    assert result.figures["pv_kw"] == approx(2 / 0.9**3)
    assert result.years["working_battery_kwh"] == approx([15, 12, 15, 12])


def test_existing_panels_have_their_own_age():
    pv = "technologies.pv"
    settings = {"economics.project_years": 1, "engine": "fast", f"{pv}.degradation_per_year": 0.1}
    found = figures(settings=settings | {f"{pv}.existing_kw": 1, f"{pv}.existing_age_years": 2})
    assert found["pv_kw"] == approx(1 + (2 - 0.81))


def test_fuel_follows_its_trend():
    trend = {"economics.project_years": 3, "technologies.diesel.fuel_price_change_per_year": 0.1}
    result = size(settings=ONLY_DIESEL | trend)
    assert result.ledger.only(Kind.ENERGY).by_year() == approx(2628 * np.array([0, 1, 1.1, 1.21]))


def test_the_grids_prices_and_rates_are_those_of_each_year():
    grid = {"prices_by_year": [0.1, 0.2], "rates": {"peak": {"price": 0.3, "hours": "18:00-24:00"}}}
    settings = {"technologies": {"pv": {"capex_per_kw": 1e6, "lifetime_years": 10}}}
    settings |= {"site.grid": grid, "economics.project_years": 3, "plan": {}}
    result = size(settings=settings | {GROWTH: {"by_year": [1, 1, 2]}, "engine": "fast"})
    first_bill = 365 * (18 * 0.1 + 6 * 0.3)
    assert result.years["running_cost"] == approx(first_bill * np.array([1, 2, 4]), rel=1e-5)


def test_a_generator_that_is_added_later_wears_only_from_then_on():
    worn = {"technologies.diesel.lifetime_hours": 4 * 8760}
    result = size(settings=DOUBLES | ONLY_DIESEL | worn)
    assert result.builds["diesel_kw"] == approx([1, 1], rel=1e-3)
    replaced = result.ledger.only(Kind.REPLACEMENT).by_year()
    assert np.flatnonzero(replaced > 1).tolist() == [4, 8, 9]
    # The bound buys each build at its calendar life, for 75 a year, and has the same fuel.
    cost = result.figures["annual_cost"]
    assert cost * (1 - result.figures["optimality_gap"]) == approx(75 + 1.5 * 2628, rel=1e-3)


def test_a_battery_that_use_wears_out_is_costed_at_that_life_and_not_called_proven():
    result = size(settings=DOUBLES | {"technologies.battery.fade": {"cycle_life": 2.5 * 365}})
    # A larger battery lasts longer in proportion, so with no interest several sizes cost the same.
    drawn_per_kwh = np.divide([12] * 5 + [24] * 5, result.years["battery_kwh"]).mean()
    assert result.figures["battery_life_years"] == approx(2.5 / drawn_per_kwh)
    assert result.figures["battery_cost"] == approx(1.5 * 1200 / 2.5)
    assert result.figures["optimality_gap"] is None
    assert any("not proven" in note for note in result.notes)


@ENGINES
def test_limits_bind_the_total_and_the_message_names_the_year(engine):
    result = attempt(settings=DOUBLES | {"engine": engine, "technologies.pv.max_kw": 3})
    assert result.status == "infeasible"
    assert result.message.startswith("In year 6: ")
    assert "technologies.pv.max_kw = 3" in result.message
    assert "0.25" in result.message


def test_the_budget_binds_only_the_first_build():
    result = size(settings=DOUBLES | {"economics.capital_budget": 3201})
    assert result.figures["annual_cost"] == approx(660)
    assert "at_once_cost" not in result.figures
    assert any("must be built in stages" in note for note in result.notes)


def test_the_target_holds_in_every_year():
    result = size(settings=DOUBLES | {GROWTH: {"per_year": 0.1}}, allow_unserved=True)
    lost = result.years["unserved_fraction"]
    assert (max(lost), lost[4], lost[9]) == approx((0.05, 0.05, 0.05))
    assert lost[0] == 0


@pytest.mark.parametrize("run_by", ["foresight", "rules"])
def test_given_sizes_say_when_they_first_miss_the_target(run_by):
    settings = TEN_YEARS | {GROWTH: {"per_year": 0.1}, "plan.build_years": [0, 5]}
    result = size(settings=settings, **fixed(2.5, 15, run_by=run_by))
    lost = np.maximum(1 - 1.25 / 1.1 ** np.arange(10), 0)
    assert result.years["unserved_fraction"] == approx(lost, abs=1e-6)
    assert result.figures["first_missed_year"] == 4
    assert result.builds["year"] == [0]


def test_the_guide_sizes_for_year_1():
    found = figures(settings=TEN_YEARS | {GROWTH: {"by_year": [0.5, 3]}}, sizing="guide")
    assert found["pv_kw"] == approx(0.5 * 12)


def test_a_search_finds_the_same_two_builds():
    settings = DOUBLES | {"search": {"particles": 20, "iterations": 25}}
    result = size(settings=settings, sizing="search")
    assert result.builds["battery_kwh"] == approx([12, 12], rel=0.05)
    assert 660 <= result.figures["annual_cost"] <= 660 * 1.02
    assert result.figures["unserved_kwh"] == 0


def test_the_chosen_years_hours_are_those_of_its_load():
    assert size(settings=DOUBLES).dispatch["served_kw"] == approx(FLAT)
    later = size(settings=DOUBLES | {"plan.dispatch_year": 6})
    assert later.dispatch["served_kw"] == approx(2 * FLAT)
    assert later.dispatch["pv_kw"] == approx(4 * SUN)


def test_draws_that_vary_nothing_give_the_plans_own_cost():
    draws = {"draws": 2, "solar_variation": 0, "load_variation": 0}
    settings = DOUBLES | {"economics.discount_rate": 0.1, "uncertainty": draws, "replay": True}
    found = figures(settings=settings)
    assert found["lcoe_p50"] == approx(found["lcoe"]) == found["replay_lcoe"]
    assert found["target_miss_probability"] == 0


def test_the_lcoe_of_draws_under_growth_is_over_discounted_energy():
    draws = {"draws": 1, "solar_variation": 0, "load_variation": 0, "load_growth_per_year": 0.2}
    settings = {"economics": {"discount_rate": 0.2, "project_years": 4}, "uncertainty": draws}
    found = figures(
        settings=settings | {"operation.whole_life": True}, **fixed(4, 24, run_by="rules")
    )
    factors = 1.2 ** -np.arange(1.0, 5)
    energy_kwh = 8760 * 1.2 ** np.arange(4)
    assert found["lcoe_p50"] == approx(
        found["annual_cost"] * factors.sum() / (factors @ energy_kwh)
    )


def test_a_whole_life_carries_charge_into_a_year_that_lacks_sun():
    settings = {"economics.project_years": 3, GROWTH: {"by_year": [0.5, 1]}}
    case = fixed(1.5, 1000, run_by="rules")
    each_alone = size(settings=settings, **case).years["unserved_kwh"]
    carried = size(settings=settings | {"operation.whole_life": True}, **case).years["unserved_kwh"]
    assert each_alone == approx([0, 2190, 2190], abs=1e-3)
    # The first year leaves the battery full, less its last evening's 3 kWh. At the end of the
    # second it is empty.
    assert carried == approx([0, 2190 - 997, 2190], abs=7)


def test_every_year_counts_the_sites_customers():
    found = figures(np.array([FLAT / 2, FLAT / 2]), settings=DOUBLES, **fixed(2, 12))
    assert found["customers"] == 2
    assert found["deficit_customer_hours"] == approx(2 * 8760 * 0.25)
