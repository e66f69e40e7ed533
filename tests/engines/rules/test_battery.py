"""Lead-acid: the kinetic model, and fade."""

import numpy as np
import pytest
from pytest import approx

from tests.systems import FLAT, SUN, at, random_site, size


def by_rules(load, solar, settings, **sizes):
    return size(load, solar, settings, sizing="fixed", sizes=sizes, run_by="rules")


@pytest.mark.parametrize(("c", "k"), [(0.3, 0.4), (0.15, 2), (0.6, 0.05)])
def test_the_kinetic_model_against_integration_of_its_equations(c, k):
    load, solar, _ = random_site(0, days=2)
    settings = {
        "technologies.battery.kinetic": {"capacity_ratio": c, "rate_per_hour": k},
        "technologies.battery.soc_min": 0.1,
    }
    flows = by_rules(2 * load, solar, settings, pv_kw=16, battery_kwh=20).dispatch
    drawn = flows["discharge_kw"] - flows["charge_kw"]
    wells, ready, step = np.array([c, 1 - c]) * flows["soc_kwh"][-1], [], 1 / 8

    def slope(
        q, kw
    ):  # Manwell and McGowan: charge flows between two wells by the difference of their heights
        between = k * c * (1 - c) * (q[1] / (1 - c) - q[0] / c)
        return np.array([between - kw, -between])

    for kw in np.tile(drawn, 7):  # until the start is forgotten
        for _ in range(8):
            first = slope(wells, kw)
            second = slope(wells + step / 2 * first, kw)
            third = slope(wells + step / 2 * second, kw)
            wells = wells + step / 6 * (
                first + 2 * second + 2 * third + slope(wells + step * third, kw)
            )
        ready.append(wells[0])
    ready = np.array(ready[-48:])
    starved = (flows["unserved_kw"] > 0) & (flows["soc_kwh"] > 2 + 1e-9)
    choked = (flows["spilled_kw"] > 0) & (flows["soc_kwh"] < 20 - 1e-9)
    assert starved.any() and choked.any()
    assert ready[starved] == approx(0, abs=1e-4)
    assert ready[choked] == approx(c * 20, abs=1e-4)
    assert ready.min() > -1e-4 and ready.max() < c * 20 + 1e-4


def life(years, **battery):
    settings = {f"technologies.battery.{name}": value for name, value in battery.items()}
    return settings | {"economics.project_years": years, "operation.whole_life": True}


def test_a_battery_fades_with_use_and_is_replaced():
    # 12 kWh a night from 24 kWh is half a cycle, so 400 cycles are 800 days.
    result = by_rules(FLAT, SUN, life(5, fade={"cycle_life": 400}), pv_kw=5, battery_kwh=24)
    full_kwh = result.dispatch["soc_kwh"][17::24]
    assert full_kwh[[400, 799, 800, 1200]] == approx([24 * 0.9, 24 * 0.8, 24, 24 * 0.9], rel=1e-3)
    lines = [line for line in result.ledger.lines if line.part == "battery"]
    dates = [line.year for line in lines if line.kind == "replacement"]
    end_values = [-line.amount for line in lines if line.kind == "end_value"]
    assert [year * 365 for year in dates] == approx([800, 1600], abs=0.1)
    assert end_values == approx([2400 * (1 - 225 / 800)], rel=1e-3)
    assert (result.figures["battery_replacements"], result.figures["unserved_kwh"]) == (2, 0)


def test_fade_loses_load_that_a_new_battery_would_carry():
    found = by_rules(FLAT, SUN, life(2, fade={"cycle_life": 5000}), pv_kw=5, battery_kwh=12).figures
    # Each night takes all the capacity, which so falls by 0.2 / 5000 of itself.
    assert found["unserved_kwh"] == approx(
        12 * (1 - np.exp(-np.arange(730) * 0.2 / 5000)).sum() / 2, rel=0.01
    )


def test_an_idle_battery_is_replaced_by_age():
    settings = life(7, fade={"cycle_life": 400}, lifetime_years=2.5)
    lines = by_rules(at([12]), SUN, settings, pv_kw=5, battery_kwh=10).ledger.lines
    replaced = [line for line in lines if (line.part, line.kind) == ("battery", "replacement")]
    assert [(line.year, line.amount) for line in replaced] == [(2.5, 1000), (5, 1000)]


def test_without_wear_the_whole_life_is_its_one_period():
    load, solar, settings = random_site(3, days=5)
    one, whole = (
        by_rules(
            load, solar, settings | life(6) | {"operation.whole_life": each}, pv_kw=3, battery_kwh=9
        ).figures
        for each in (False, True)
    )
    for name in ("annual_cost", "lcoe", "unserved_kwh", "inverter_kw"):
        assert whole[name] == approx(one[name], rel=1e-4)


def test_a_run_of_one_period_says_that_the_capacity_does_not_fade():
    settings = {"technologies.battery.fade": {"cycle_life": 400}}
    notes = by_rules(FLAT, SUN, settings, pv_kw=5, battery_kwh=24).notes
    assert any("loss of capacity" in note for note in notes)
    assert not any("replace_at_fraction" in note for note in notes)
    settings["technologies.battery.fade"]["replace_at_fraction"] = 0.3
    notes = by_rules(FLAT, SUN, settings, pv_kw=5, battery_kwh=24).notes
    assert any("technologies.battery.fade.replace_at_fraction" in note for note in notes)
