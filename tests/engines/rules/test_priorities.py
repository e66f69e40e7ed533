"""Critical loads, lost-load values, export and wear under rules, in hours worked by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.engines.rules.test_rules import DARK, PROGRAMS, by_rules, generator
from tests.engines.rules.test_strategies import DC, NOON, STRATEGIES, running, set_points, window
from tests.systems import FLAT, SUN, at, attempt, figures, random_site, size

# The lights come on first, and would take the 6 kWh that the fridge needs after midnight.
CLINIC = {"lights": at([18, 19, 20, 21], 2), "fridge": at([0, 1, 2], 2)}
CRITICAL = {"site.loads.fridge.max_unserved_fraction": 0}
SELLING = {"price_per_kwh": 0.3, "export_price_per_kwh": 0.1, "max_export_kw": 1.5}


def keeping(fraction):
    return CRITICAL | {"operation.critical_charge_fraction": fraction}


def lost(found, prefix=""):
    return [found[f"{prefix}unserved_fraction_of_{load}"] for load in CLINIC]


@pytest.mark.parametrize(("kept", "expected"), [(0, [0, 4 / 6]), (0.4, [2 / 8, 2 / 6])])
def test_other_loads_are_shed_to_keep_charge(kept, expected):
    found = by_rules(CLINIC, NOON, keeping(kept), pv_kw=20, battery_kwh=10).figures
    assert lost(found) == approx(expected)
    assert found["over_limit_kwh"] == approx(365 * 6 * expected[1])
    assert "other_years_annual_cost" not in found


def test_the_least_charge_that_carries_the_critical_load_is_found():
    result = by_rules(CLINIC, NOON, CRITICAL, pv_kw=20, battery_kwh=10)
    assert result.figures["critical_charge_fraction"] == 0.6
    assert lost(result.figures) == approx([0.5, 0])
    assert any("state of charge of 60%, to keep the rest for 'fridge'" in n for n in result.notes)
    # It was tuned to the very kWh, so a day with more load takes some from the fridge.
    assert result.figures["other_years_critical_unserved_kwh"] > 0


def test_below_the_kept_charge_the_sun_charges_before_it_serves_other_loads():
    loads = {"lights": at([12, 13], 4), "fridge": at([0, 1, 2], 2)}
    flows = by_rules(loads, NOON, keeping(0.6), pv_kw=4, battery_kwh=10).dispatch
    assert flows["charge_kw"][[12, 13]] == approx([4, 2])
    assert flows["unserved_kw"] == approx(at([12, 13], [4, 2]))


def test_a_generator_starts_before_any_load_is_shed():
    settings = keeping(0.6) | generator(allowed_hours="18:00-22:00")
    flows = by_rules(CLINIC, NOON, settings, pv_kw=20, battery_kwh=10, diesel_kw=2).dispatch
    assert running(flows) == [20, 21]
    assert not flows["unserved_kw"].any()


def test_the_load_of_least_value_is_lost_first():
    settings = {"reliability.value_of_lost_load": 3, "site.loads.lights.value_of_lost_load": 1}
    loads = {"fridge": at([12], 2), "lights": at([12], 2)}
    found = by_rules(loads, NOON, settings, pv_kw=1).figures
    assert lost(found) == approx([1, 0.5])
    assert found["lost_load_cost"] == approx(365 * (2 * 1 + 1 * 3))


def test_a_replay_says_what_each_load_loses_without_foresight():
    settings = keeping(0) | {"replay": True, "reliability.max_unserved_fraction": 4 / 14}
    result = size(CLINIC, NOON, settings, allow_unserved=True)
    assert lost(result.figures) == approx([0.5, 0], abs=1e-4)
    assert lost(result.figures, "replay_") == approx([0, 4 / 6], abs=1e-4)
    assert any(n.startswith("Without foresight, these sizes lose 0.667") for n in result.notes)


def test_a_search_chooses_the_kept_charge_with_the_sizes():
    settings = CRITICAL | {"reliability.max_unserved_fraction": 4 / 14, "search.iterations": 40}
    found = figures(CLINIC, NOON, settings, sizing="search", allow_unserved=True)
    assert found["unserved_fraction_of_fridge"] == approx(0, abs=1e-9)
    assert found["annual_cost"] == approx(5 * 100 + 10 * 20, rel=0.02)  # with none kept, it is 980


def test_a_search_names_the_limit_of_a_load_that_it_cannot_meet():
    settings = CRITICAL | {
        "reliability.max_unserved_fraction": 0.9,
        "technologies.battery.max_kwh": 5,
        "search": {"particles": 10, "iterations": 5},
    }
    result = attempt(CLINIC, NOON, settings, sizing="search", allow_unserved=True)
    assert result.status == "infeasible"
    assert "site.loads.fridge.max_unserved_fraction = 0" in result.message
    assert "technologies.battery.max_kwh" in result.message


@pytest.mark.parametrize(("value", "battery_kwh"), [(0.05, 0), (1, 12)])
def test_a_search_loses_load_only_where_that_is_cheaper(value, battery_kwh):
    # A kWh each night takes 20 of battery and 8.33 of PV a year, which is 0.078 a kWh.
    settings = {
        "reliability": {"max_unserved_fraction": 0.5, "value_of_lost_load": value},
        "search.iterations": 40,
    }
    result = size(FLAT, SUN, settings, sizing="search", allow_unserved=True)
    assert result.figures["battery_kwh"] == approx(battery_kwh, abs=0.05)
    assert result.tables["convergence"]["total_cost"][-1] == approx(result.figures["total_cost"])


def test_a_kept_charge_without_a_critical_load_is_said_to_do_nothing():
    settings = {"operation.critical_charge_fraction": 0.5}
    notes = by_rules(CLINIC, NOON, settings, pv_kw=20, battery_kwh=10).notes
    assert any("critical_charge_fraction had no effect" in note for note in notes)


def test_the_surplus_is_sold_up_to_the_limit():
    result = by_rules(FLAT, SUN, {"site.grid": SELLING}, pv_kw=3)
    assert result.dispatch["export_kw"] == approx(1.5 * SUN)
    assert result.dispatch["spilled_kw"] == approx(0.5 * SUN)
    assert result.figures["grid_cost"] == approx(365 * (12 * 0.3 - 18 * 0.1))


def test_an_export_from_the_dc_bus_passes_the_inverter():
    settings = DC | {"site.grid": SELLING}
    flows = by_rules(FLAT, SUN, settings, pv_kw=4, battery_kwh=0, inverter_kw=2).dispatch
    assert [flows[name][12] for name in ("export_kw", "losses_kw", "spilled_kw")] == approx(
        [1, 0.5, 1.5]
    )


def test_a_run_by_rules_pays_the_rates_and_the_demand_charge():
    grid = {
        "price_per_kwh": 0.1,
        "rates": {"evening": {"price": 0.4, "hours": ["18:00-20:00"]}},
        "demand_charge_per_kw_month": 31,
    }
    found = by_rules(at([6, 18], [1, 2]), DARK, {"site.grid": grid}, pv_kw=0).figures
    assert found["grid_cost"] == approx(365 * (0.1 + 2 * 0.4 + 2))


def test_a_search_builds_pv_for_an_export_that_pays():
    settings = {"site.grid": SELLING | {"max_export_kw": 30}, "search.iterations": 40}
    found = figures(FLAT, SUN, settings, sizing="search")
    assert found["pv_kw"] > 30.9
    assert found["annual_cost"] < 31 * 100 + 365 * (12 * 0.3 - 360 * 0.1) + 10


def test_a_battery_is_costed_at_the_life_that_the_rules_give_it():
    settings = {"technologies.battery.fade.cycle_life": 365}
    found = by_rules(FLAT, SUN, settings, pv_kw=3, battery_kwh=24).figures
    assert (found["battery_life_years"], found["battery_cost"]) == approx((2, 1200))


@pytest.mark.parametrize("seed", range(60))
def test_random_systems_with_priorities_and_export_pass_the_verifier(seed):
    random = np.random.default_rng(seed)
    load, solar, settings = random_site(seed)
    chosen = random.permutation(PROGRAMS)[: seed % 3].tolist()
    names = ("fridge", "lights", "mill", *chosen)
    loads = {name: random.permutation(load) * random.random((2, 72)) / 2 for name in names}
    settings |= keeping(random.random()) | {"site.loads.lights.value_of_lost_load": 2}
    settings |= generator(min_load_fraction=random.choice([0, 0.6]), allowed_hours="10:00-22:00")
    settings |= {
        "operation.strategy": STRATEGIES[seed % 5],
        "demand_response.shifting": {"share": 0.7, "max_delay_hours": 6},
        "technologies.battery.self_discharge_per_hour": random.choice([0, 0.01]),
    }
    if seed % 5 == 4:
        settings["operation.set_points"] = set_points(window(0.3, 0.7))["operation"]["set_points"]
    if seed % 2:
        settings |= DC
    if seed % 4 < 2:
        settings["site.grid"] = SELLING | {"max_kw": 1}
    for name in chosen:
        section = "" if name == "direct-control" else f"{name.replace('-', '_')}."
        settings[f"demand_response.{section}loads"] = [name]
    drawn = random.exponential([8, 20, 3, 1]) * (random.random(4) > 0.15)
    sizes = dict(zip(("pv_kw", "battery_kwh", "inverter_kw", "diesel_kw"), drawn, strict=True))
    found = by_rules(loads, solar, settings, chosen, **sizes).figures

    lost_kwh = sum(found[f"unserved_fraction_of_{name}"] * loads[name].sum() for name in names)
    assert lost_kwh * 8760 / 72 == approx(found["unserved_kwh"], abs=1e-6)


def test_a_search_that_keeps_no_charge_is_still_tested_on_other_years():
    loads = CLINIC | {"fridge": at([12], 2)}
    found = size(loads, NOON, CRITICAL, sizing="search").figures
    assert found["critical_charge_fraction"] == 0
    assert "other_years_critical_unserved_kwh" in found
