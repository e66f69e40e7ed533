"""The rules of supply, by hand, against the linear program, and by invariants."""

import numpy as np
import pytest
from pytest import approx

from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, figures, random_site, size

DARK = np.zeros(24)


def by_rules(load=FLAT, solar=SUN, settings=None, programs=(), **sizes):
    return size(
        load, solar, settings, sizing="fixed", sizes=sizes, run_by="rules", programs=list(programs)
    )


def generator(**keys):
    return {"technologies.diesel": DIESEL | keys}


def test_a_generator_is_off_or_at_least_at_its_minimum():
    settings = generator(min_load_fraction=0.3, no_load_l_per_kw_hour=0.08, om_per_kw_hour=0.01)
    result = by_rules(at([1, 2], [1, 8]), DARK, settings, diesel_kw=10)
    assert result.dispatch["diesel_kw"][:3] == approx([0, 3, 8])
    assert result.figures["diesel_hours"] == approx(2 * 365)
    assert result.figures["fuel_litres"] == approx(365 * (2 * 0.8 + 11 * 0.3))
    assert result.figures["annual_cost"] == approx(500 + 365 * (2 * 0.8 + 11 * 0.3) + 2 * 365 * 0.1)


def test_the_excess_at_minimum_load_fills_the_battery_and_the_rest_is_spilt():
    flows = by_rules(
        at([5], 1.5), DARK, generator(min_load_fraction=0.3), diesel_kw=10, battery_kwh=1
    ).dispatch
    assert (flows["diesel_kw"][5], flows["spilled_kw"][5], flows["soc_kwh"][5]) == approx(
        (3, 1.5, 1)
    )
    assert not flows["discharge_kw"].any()


def test_load_following_empties_the_battery_and_then_makes_only_the_deficit():
    flows = by_rules(settings=generator(), pv_kw=3, battery_kwh=4.5, diesel_kw=2).dispatch
    assert flows["diesel_kw"][[18, 21, 22, 23, 5, 6]] == approx([0, 0, 0.5, 1, 1, 0])


def test_cycle_charging_runs_flat_out_until_the_set_charge():
    settings = generator() | {
        "operation": {"strategy": "cycle-charging", "cycle_charge_fraction": 0.75}
    }
    flows = by_rules(FLAT, at([12, 13]), settings, pv_kw=20, battery_kwh=8, diesel_kw=3).dispatch
    # Full at 14:00 and empty at 22:00. Three hours at 3 kW store 6 kWh, which last until 07:00.
    assert np.flatnonzero(flows["diesel_kw"]).tolist() == [0, 7, 8, 9, 22, 23]
    assert flows["diesel_kw"].sum() == approx(18)


def test_the_first_charge_is_not_free():
    assert by_rules(FLAT, DARK, battery_kwh=1e6).figures["unserved_fraction"] == approx(1)


@pytest.mark.parametrize("leak", [0, 1e-4])
@pytest.mark.parametrize("pv_kw", [1.9, 2.1])
def test_a_battery_that_only_drifts_still_ends_as_it_starts(pv_kw, leak):
    settings, sizes = (
        {"technologies.battery.self_discharge_per_hour": leak},
        {"pv_kw": pv_kw, "battery_kwh": 1e4},
    )
    result = by_rules(settings=settings, **sizes)
    flows = result.dispatch
    assert flows["soc_kwh"][0] == approx(
        flows["soc_kwh"][-1] * (1 - leak) - flows["discharge_kw"][0], abs=1e-6
    )
    optimised = figures(settings=settings, sizing="fixed", sizes=sizes)
    assert result.figures["unserved_kwh"] == approx(optimised["unserved_kwh"], abs=1e-3)


def test_an_inverter_that_is_not_given_is_the_smallest_that_loses_nothing_more():
    found = by_rules(
        at([20], 3), SUN, {"technologies.inverter": INVERTER}, pv_kw=9, battery_kwh=50
    ).figures
    assert (found["inverter_kw"], found["unserved_kwh"]) == approx((3, 0), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_on_pv_and_battery_replay_loses_what_the_optimiser_says(seed):
    load, solar, settings = random_site(seed)
    settings |= {
        "replay": True,
        "technologies.inverter.efficiency": 0.93,
        "technologies.battery.self_discharge_per_hour": 0.002 * (seed % 3),
        "reliability.max_unserved_fraction": 0.04 * seed,
    }
    found = figures(load, solar, settings, allow_unserved=True)
    assert found["replay_unserved_fraction"] == approx(0.04 * seed, abs=1e-5)
    assert found["replay_lcoe"] == approx(found["lcoe"], rel=1e-4)


def test_without_a_battery_the_optimiser_and_the_replay_burn_the_same_fuel():
    settings = generator(min_load_fraction=0.5, no_load_l_per_kw_hour=0.1) | {"replay": True}
    result = size(at([1, 2], [1, 4]), DARK, settings | {"technologies.battery": None})
    assert result.figures["fuel_litres"] == approx(365 * (6 * 0.3 + 2 * 0.4), rel=1e-5)
    assert result.figures["replay_fuel_litres"] == approx(365 * (6 * 0.3 + 2 * 0.4), rel=1e-5)
    assert result.figures["replay_lcoe"] == approx((200 + 365 * 2.6) / (5 * 365), rel=1e-5)


PROGRAMS = ["direct-control", "shifting", "flexible-loads", "priority-shifting", "pcdp", "edrp"]


@pytest.mark.parametrize("seed", range(120))
def test_energy_balances_in_every_hour(seed):
    random = np.random.default_rng(seed)
    load, solar, settings = random_site(seed, days=int(random.integers(1, 20)))
    chosen = random.permutation(PROGRAMS)[: random.integers(4)].tolist()
    loads = {
        name: random.permutation(load) * random.random((2, len(load)))
        for name in ("homes", *chosen)
    }
    leak, conversion = random.choice([0, 0.01]), random.choice([1, 0.9])
    settings |= generator(min_load_fraction=random.choice([0, 0.6])) | {
        "technologies.inverter.efficiency": conversion,
        "technologies.battery.self_discharge_per_hour": leak,
        "technologies.battery.kinetic": {"capacity_ratio": 0.3, "rate_per_hour": 0.5}
        if seed % 4 == 0
        else None,
        "operation.strategy": "cycle-charging" if seed % 3 == 0 else "load-following",
        "demand_response.shifting": {"share": 0.7, "max_delay_hours": int(random.integers(40))},
    }
    for name in chosen:
        section = "" if name == "direct-control" else f"{name.replace('-', '_')}."
        settings[f"demand_response.{section}loads"] = [name]
    names = ("pv_kw", "battery_kwh", "inverter_kw", "diesel_kw")
    sizes = dict(
        zip(names, random.exponential([10, 30, 4, 2]) * (random.random(4) > 0.15), strict=True)
    )
    result = by_rules(loads, solar, settings, chosen, **sizes)
    kw, found = result.dispatch, result.figures
    supply = kw["pv_kw"] + kw["diesel_kw"] + kw["discharge_kw"]
    assert supply == approx(
        kw["served_kw"] + kw["charge_kw"] + kw["spilled_kw"] + kw["losses_kw"], abs=1e-7
    )
    assert min(each.min() for each in kw.values()) > -1e-9
    stored = kw["soc_kwh"] - settings["technologies.battery.soc_min"] * sizes["battery_kwh"]
    gain = kw["charge_kw"] * settings["technologies.battery.charge_efficiency"]
    gain -= kw["discharge_kw"] / settings["technologies.battery.discharge_efficiency"]
    assert stored[1:] == approx(stored[:-1] * (1 - leak) + gain[1:], abs=1e-7)
    assert stored[0] <= stored[-1] * (1 - leak) + gain[0] + 1e-6
    assert found["served_kwh"] + found["curtailed_kwh"] + found["unserved_kwh"] == approx(
        found["demand_kwh"]
    )
