from itertools import product

import numpy as np
import pytest
from pytest import approx

from tests.systems import DIESEL, FLAT, PV, SUN, attempt, figures, random_site


def lost_kwh(load, generation, usable_kwh, eta_c, eta_d):
    """Run the battery by hand until the period repeats."""
    level = usable_kwh
    for _ in range(30):
        lost = 0
        for net in generation - load:
            level += net * eta_c if net > 0 else net / eta_d
            lost, level = lost + max(-level, 0) * eta_d, min(max(level, 0), usable_kwh)
    return lost


@pytest.mark.parametrize("seed", range(3))
def test_whole_units_equal_brute_force(seed):
    load, solar, settings = random_site(seed, days=2)
    settings |= {"technologies.inverter": None, "economics.discount_rate": 0}
    settings |= {"technologies.pv.unit_kw": 2.5, "technologies.battery.unit_kwh": 8}
    battery = {key.rpartition(".")[2]: value for key, value in settings.items()}
    efficiencies = battery["charge_efficiency"], battery["discharge_efficiency"]
    designs = sorted(
        (250 * panels + 8 * modules * battery["capex_per_kwh"] / 5, panels, modules)
        for panels, modules in product(range(15), repeat=2)
    )
    best = next(
        (cost, panels, modules)
        for cost, panels, modules in designs
        if lost_kwh(
            load, 2.5 * panels * solar, 8 * modules * (1 - battery["soc_min"]), *efficiencies
        )
        <= 0.05 * load.sum()
    )
    found = figures(load, solar, settings, allow_unserved=True)
    assert (found["annual_cost"], found["pv_units"], found["battery_units"]) == approx(best)
    assert "HIGHS" in found["solver"]
    assert found["optimality_gap"] <= 1e-6
    # The allowance is not used up for nothing: only what these sizes cannot serve is lost.
    least = lost_kwh(
        load, found["pv_kw"] * solar, found["battery_kwh"] * (1 - battery["soc_min"]), *efficiencies
    )
    assert found["unserved_fraction"] == approx(least / load.sum(), abs=1e-6)


@pytest.mark.parametrize(("fuel_price", "wind_kw", "diesel_kw"), [(0.1, 100, 30), (1, 200, 0)])
def test_turbines_round_whichever_way_is_cheaper(fuel_price, wind_kw, diesel_kw):
    settings = {
        "technologies": {
            "wind": PV | {"unit_kw": 100},
            "diesel": DIESEL | {"fuel_price": fuel_price},
        },
    }
    found = figures(130 * FLAT, SUN, settings, np.ones(24))
    assert (found["wind_kw"], found["diesel_kw"]) == approx((wind_kw, diesel_kw))


def test_units_are_added_to_what_exists():
    found = figures(FLAT, SUN, {"technologies.pv.existing_kw": 0.3, "technologies.pv.unit_kw": 1})
    assert (found["pv_kw"], found["pv_units"], found["pv_cost"]) == approx((2.3, 2, 200))


@pytest.mark.parametrize("seed", range(8))
def test_the_decomposition_agrees_with_highs_on_the_whole_problem(seed):
    random = np.random.default_rng(seed)
    load, solar, settings = random_site(seed, days=2)
    if random.random() < 0.6:
        settings["technologies.diesel"] = DIESEL | {"unit_kw": random.uniform(0.2, 3)}
    for key, most in (("pv.unit_kw", 4), ("battery.unit_kwh", 15), ("inverter.unit_kw", 3)):
        if random.random() < 0.8:
            settings[f"technologies.{key}"] = most * random.uniform(0.05, 1)
    if random.random() < 0.4:
        settings["economics.capital_budget"] = random.uniform(1000, 12000)
    case = {"allow_unserved": bool(seed % 2), "programs": ["direct-control"] * (seed % 3 == 0)}
    ours, whole = (
        attempt(load, solar, settings | {"solver.name": name}, **case) for name in (None, "HIGHS")
    )
    assert ours.status == whole.status != "failed", ours.message
    assert ours.message == whole.message
    assert ours.figures.get("annual_cost", 0) == approx(
        whole.figures.get("annual_cost", 0), rel=3e-6
    )
    assert "CLARABEL" in ours.figures.get("solver", "CLARABEL")
