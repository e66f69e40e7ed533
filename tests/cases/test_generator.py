"""Whole rows whose generator is on or off."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from microgrid_cli.cases.optimum import verified_designs
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines.switching import engine as switching
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.solution import SolveError
from microgrid_cli.scenario.sections.cases import Case
from tests.engines.switching.problems import solved
from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, attempt, build, random_site, size

REAL = DIESEL | {"min_load_fraction": 0.5, "no_load_l_per_kw_hour": 0.1, "om_per_kw_hour": 0.02}
ALONE = {"technologies.pv": None, "technologies.battery": None, "engine": "fast"}
DARK = 0 * SUN


@pytest.fixture(autouse=True)
def _few_trials(monkeypatch):
    monkeypatch.setattr(switching, "MOST_TRIALS", 12)


@pytest.mark.parametrize("engine", ["fast", "cvxpy"])
def test_a_generator_alone_runs_in_every_hour_with_load(engine):
    settings = ALONE | {"technologies.diesel": REAL, "engine": engine}
    result = size(at([1, 2], [1, 4]), DARK, settings)
    found = result.figures
    # At 4 kW it cannot go below 2 kW, so it makes 6 kWh a day, and spills one.
    litres = 365 * (6 * 0.3 + 2 * 4 * 0.1)
    assert (found["diesel_kw"], found["diesel_hours"]) == approx((4, 730), rel=1e-6)
    assert found["fuel_litres"] == approx(litres, rel=1e-6)
    assert found["annual_cost"] == approx(4 * 50 + litres + 730 * 4 * 0.02, rel=1e-6)
    assert result.dispatch["spilled_kw"] == approx(at(1), abs=1e-5)
    # The linear bound alone would leave 18%.
    assert found["optimality_gap"] <= 0.005


def test_a_battery_lets_it_run_at_full_load_for_fewer_hours():
    settings = {"technologies.pv": None, "technologies.diesel": REAL, "engine": "fast"}
    sizes = {"diesel_kw": 4, "battery_kwh": 3}
    result = size(FLAT, DARK, settings, sizing="fixed", sizes=sizes)
    assert sorted(result.dispatch["diesel_kw"]) == approx([0] * 18 + [4] * 6)
    assert result.figures["fuel_litres"] == approx(365 * (24 * 0.3 + 6 * 4 * 0.1))
    assert result.figures["optimality_gap"] == approx(0, abs=1e-6)


def test_the_bound_counts_the_wear_of_a_battery_of_known_size():
    settings = {"technologies.pv": None, "technologies.diesel": REAL, "engine": "fast"}
    settings["technologies.battery.fade.cycle_life"] = 2190
    found = size(FLAT, DARK, settings, sizing="fixed", sizes={"diesel_kw": 4, "battery_kwh": 3})
    # Six full cycles a day use the battery up in a year, and still beat running all day.
    assert found.figures["battery_life_years"] == approx(1, rel=1e-4)
    assert found.figures["diesel_hours"] == 6 * 365
    assert found.figures["optimality_gap"] <= 0.005


def test_running_hours_shorten_its_life():
    settings = ALONE | {"technologies.diesel": DIESEL | {"lifetime_hours": 2 * 8760}}
    found = size(FLAT, DARK, settings).figures
    assert found["diesel_cost"] == approx(500 / 2)
    assert found["optimality_gap"] <= 0.005


def test_the_bound_counts_the_wear_of_a_generator_that_never_stops():
    settings = ALONE | {"technologies.diesel": REAL | {"lifetime_hours": 15000}}
    found = size(1 + at(19), DARK, settings | {"economics.discount_rate": 0.1}).figures
    assert found["optimality_gap"] <= 0.005


def test_a_short_life_makes_it_worth_running_less():
    def hours(**life):
        diesel = DIESEL | {"fuel_price": 0.02, "om_per_kw_hour": 1e-4, "min_kw": 1} | life
        return size(settings={"technologies.diesel": diesel, "engine": "fast"}).figures

    assert hours()["diesel_hours"] == 8760
    assert hours(lifetime_hours=1000)["diesel_hours"] == 0


def test_a_generator_without_these_keys_is_not_scheduled():
    result = size(FLAT, DARK, ALONE | {"technologies.diesel": DIESEL})
    assert "diesel_hours" not in result.figures
    assert result.figures["annual_cost"] == approx(50 + 8760 * 0.3)
    assert any("a real one would burn more" in note for note in result.notes)


def test_a_wide_gap_is_put_in_words():
    diesel = REAL | {"min_kw": 20, "fuel_price": 0.05}
    settings = {"technologies.diesel": diesel, "technologies.battery.max_kwh": 4, "engine": "fast"}
    result = size(settings=settings)
    assert result.figures["optimality_gap"] > 0.05
    assert any("only proven to be within" in note for note in result.notes)


def test_the_time_limit_covers_the_whole_search():
    settings = {"technologies.diesel": REAL, "engine": "fast", "solver.time_limit_s": 1e-9}
    result = attempt(settings=settings)
    assert result.status == "failed" and "solver.time_limit_s" in result.message


def test_a_minimum_load_that_breaks_the_renewable_share_gives_no_design():
    diesel = REAL | {"min_kw": 10, "min_renewable_fraction": 0.4}
    settings = {"technologies.diesel": diesel, "technologies.battery": None, "engine": "fast"}
    result = attempt(settings=settings)
    assert result.status == "failed" and "Allow a smaller generator" in result.message


@pytest.mark.parametrize(
    ("change_kw", "fault"),
    [(at(1, -1), "runs below its minimum"), (at(5, 2), "running hours cost more")],
)
def test_the_verifier_reads_the_generator_from_the_dispatch(change_kw, fault):
    free_fuel = REAL | {"fuel_price": 0}
    scenario, series = build(at([1, 2], [1, 4]), DARK, ALONE | {"technologies.diesel": free_fuel})
    row = UnsizedRow(scenario, Case(name="HS"), Demand.of(scenario.site, series))
    problem = row.problem(has_foresight=True)
    good = solved(problem)
    (schedule,) = good.schedules
    schedule = replace(schedule, called_kw={"diesel": schedule.called_kw["diesel"] + change_kw})
    with pytest.raises(SolveError, match=fault):
        verified_designs([row], problem, replace(good, schedules=(schedule,)))


TARIFF = {
    "price_per_kwh": 0.2,
    "max_kw": 0.6,
    "rates": {"peak": {"price": 0.5, "hours": ["18:00-23:00"]}},
    "demand_charge_per_kw_month": 6,
    "export_price_per_kwh": 0.02,
    "max_export_kw": 0.5,
}
UNITS = {"technologies.diesel.unit_kw": 0.7, "technologies.battery.unit_kwh": 2}
FEATURES = {
    "grid tariff": {"site.grid": TARIFF},
    "whole units": UNITS,
    "DC bus": {"technologies.pv.coupling": "dc", "technologies.inverter.efficiency": 0.9},
    "reserve": {"reliability.reserve": {"load_fraction": 0.5}},
    "critical load": {"site.loads.clinic.max_unserved_fraction": 0},
    "lost load's value": {"reliability.value_of_lost_load": 0.6},
    "battery wear": {"technologies.battery.fade.cycle_life": 600},
    "self-discharge": {"technologies.battery.self_discharge_per_hour": 0.002},
    "allowed hours": {"technologies.diesel.allowed_hours": "R-8"},
    "plan": {"economics.project_years": 3, "site.loads.homes.growth": {"per_year": 0.2}},
}
PROGRAMS = ["direct-control", "shifting", "game", "edrp"]
SHIFTING = {"demand_response.shifting": {"share": 0.3, "max_delay_hours": 4}}


def checked_row(seed, features, **case):
    """Size a random site, and check its row against its hours and against an ideal generator."""
    load, solar, settings = random_site(seed, days=1)
    loads = {"homes": load, "clinic": 0.3 * load[::-1]}
    settings |= {"engine": "fast", "reliability.max_unserved_fraction": 0.05}
    settings |= {"technologies.inverter": INVERTER, "technologies.pv.capex_per_kw": 3000}

    def row_with(diesel):
        return size(loads, solar, settings | {"technologies.diesel": diesel} | features, **case)

    real = row_with(REAL | {"fuel_price": 0.4})
    found, output_kw = real.figures, real.dispatch["diesel_kw"]
    if "economics.project_years" not in features:
        running_kw = output_kw[output_kw > 0]
        assert np.all(running_kw >= 0.5 * found["diesel_kw"] * (1 - 1e-6))
        litres = 0.3 * running_kw.sum() + 0.1 * found["diesel_kw"] * len(running_kw)
        assert found["fuel_litres"] == approx(365 * litres)

    # One that is as thrifty at any load as ours is at full load cannot cost more than our bound.
    ideal = row_with(DIESEL | {"fuel_l_per_kwh": 1, "fuel_price": 0.4 * (0.3 + 0.1) + 0.02}).figures
    column = "total_cost" if "total_cost" in found else "annual_cost"
    assert ideal[column] <= found[column] * (1 - found["optimality_gap"]) * (1 + 3e-4)
    return found


@pytest.mark.parametrize("feature", FEATURES)
def test_it_goes_with_every_feature(feature):
    found = checked_row(1, FEATURES[feature], allow_unserved=True)
    assert found["diesel_hours"] > 0


@pytest.mark.parametrize("program", PROGRAMS)
def test_it_goes_with_each_kind_of_program(program):
    found = checked_row(2, SHIFTING, programs=[program])
    assert found["diesel_hours"] > 0


def test_the_engines_agree_on_rebates_beside_it():
    load, solar, settings = random_site(2, days=1)
    settings |= {"technologies.diesel": REAL | {"fuel_price": 0.4}}
    settings |= {"technologies.pv.capex_per_kw": 3000, "demand_response.game.contract": "rebate"}
    ours, theirs = (
        size(load, solar, settings | {"engine": engine}, programs=["game"]).figures
        for engine in ("fast", "cvxpy")
    )
    assert ours["diesel_hours"] > 0 and ours["curtailed_kwh"] > 0
    assert ours["annual_cost"] == approx(theirs["annual_cost"], rel=1e-3)


def test_a_catalogue_counts_the_no_load_fuel_of_a_generator_that_is_too_large():
    models = {
        "small": {"unit_kw": 1, "unit_price": 900},
        "large": {"unit_kw": 4, "unit_price": 500},
    }

    def chosen(diesel):
        settings = ALONE | {"technologies.diesel": diesel | {"models": models}}
        return size(FLAT, DARK, settings).figures["diesel_model"]

    assert (chosen(DIESEL), chosen(REAL)) == ("large", "small")
