"""Set points are tuned, reported so that they can be entered, and tested on other years."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from pytest import approx

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.cases.solve import solve_task
from microgrid_cli.cases.task import make_task
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.engines.verify_rules import controller_faults
from microgrid_cli.model.demand import Demand
from microgrid_cli.scenario.sections.cases import Case
from tests.engines.rules.test_priorities import CLINIC, keeping, lost
from tests.engines.rules.test_rules import DARK, by_rules, generator
from tests.engines.rules.test_strategies import NOON, set_points, window
from tests.systems import FLAT, at, build, size

TUNED = generator(no_load_l_per_kw_hour=0.1) | {"operation.strategy": "set-points"}
PEAK = at([19], 12)  # a generator of 2 kW serves it only if it starts five hours ahead


def test_given_sizes_get_set_points_that_charge_ahead_of_a_peak():
    sizes = {"pv_kw": 0, "battery_kwh": 10, "diesel_kw": 2}
    untuned = by_rules(PEAK, DARK, TUNED | set_points(window(0, 0)), **sizes).figures
    assert untuned["unserved_kwh"] == approx(365 * 10)
    assert "set_points" not in untuned
    found = by_rules(PEAK, DARK, TUNED, **sizes).figures
    assert (found["unserved_kwh"], found["diesel_hours"]) == approx((0, 365 * 6))


def test_a_search_tunes_them_with_the_sizes_and_they_can_be_entered_as_reported():
    settings = TUNED | {"search.iterations": 30, "technologies.battery.soc_min": 0.2}
    result = size(PEAK, DARK, settings, sizing="search")
    found = result.figures
    # A generator that covers the peak alone costs 600 a year, and 1,752 in fuel.
    assert found["annual_cost"] < 2352 - 200
    assert result.tables["convergence"]["annual_cost"][-1] == approx(found["annual_cost"])

    table = result.tables["set_points"]
    assert table["stop_soc"] == approx([0.2 + 0.8 * each for each in table["stop_fraction"]])
    assert table["stop_soc"] == [round(each, 2) for each in table["stop_soc"]]
    del settings["search.iterations"]
    settings["operation.set_points"] = yaml.safe_load(found["set_points"])
    sizes = {name: found[name] for name in ("pv_kw", "battery_kwh", "diesel_kw")}
    again = by_rules(PEAK, DARK, settings, **sizes).figures
    assert (again["annual_cost"], again["unserved_kwh"]) == approx((found["annual_cost"], 0))


def test_without_other_weather_they_are_tested_on_draws():
    result = by_rules(PEAK, DARK, TUNED, pv_kw=0, battery_kwh=10, diesel_kw=2)
    found = result.figures
    assert found["other_years_worst_unserved_fraction"] > found["other_years_unserved_fraction"] > 0
    assert any("20 synthetic years" in note for note in result.notes)


def test_the_year_that_was_tuned_on_is_left_out_of_the_other_years():
    scenario, series = build(
        np.tile(FLAT, 2), np.tile(NOON, 2), generator() | {"operation.strategy": "set-points"}
    )
    # The period passes New Year, so it has a day of each of the first two years.
    days = {2020: (NOON, DARK), 2021: (DARK, NOON), 2022: (DARK, DARK)}
    years = {year: {"solar_kw_per_kw": np.concatenate(both)} for year, both in days.items()}
    series = replace(series, dated_years=years)
    sizes = {"pv_kw": 20, "battery_kwh": 30, "diesel_kw": 1}
    case = Case(name="given", sizing="fixed", run_by="rules", sizes=sizes)
    result = solve_task(make_task(scenario, case, series), series)
    extra_cost = result.figures["other_years_annual_cost"] - result.figures["annual_cost"]
    assert extra_cost == approx(8760 * 0.3)
    assert any("Over 1 other weather year," in note for note in result.notes)


def test_a_replay_is_run_on_tuned_settings():
    settings = {"site.loads.fridge.max_unserved_fraction": 0, "replay": True}
    settings["reliability.max_unserved_fraction"] = 4 / 14
    found = size(CLINIC, NOON, settings, allow_unserved=True).figures
    assert lost(found, "replay_") == approx([0.5, 0], abs=0.02)


def _faults(load, settings, sizes, claimed):
    """Run a system, and check its dispatch against settings other than its own."""
    scenario, series = build(load, NOON, settings)
    row = UnsizedRow(scenario, Case(name="case"), Demand.of(scenario.site, series))
    controller = Controller(row)
    dispatch = controller.design(sizes).dispatch
    return list(controller_faults(controller.plant, sizes, claimed, dispatch))


@pytest.mark.parametrize(
    ("levels", "fault"),
    [
        ((0.5, 0.75), "the generator is off below its set point"),
        ((0.25, 1), "the generator is off below its set point"),
        ((0.25, 0.5), "the generator runs above its set point"),
    ],
)
def test_the_verifier_sees_set_points_that_were_not_followed(levels, fault):
    settings = generator() | set_points(window(0.25, 0.75))
    sizes = {"pv": 20, "battery": 8, "diesel": 3}
    assert _faults(FLAT, settings, sizes, Settings(np.tile(levels, (24, 1)))) == [fault]


def test_the_verifier_sees_charge_that_was_not_kept():
    claimed = Settings(np.zeros((24, 2)), kept_fraction=0.6)
    (fault,) = _faults(CLINIC, keeping(0.4), {"pv": 20, "battery": 10}, claimed)
    assert "kept for the critical" in fault
