import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.systems import DIESEL, PV, figures, random_site

SEEDS = range(4)
SIZES = ("pv_kw", "battery_kwh", "inverter_kw")
CASES = [
    {},
    {"programs": ["direct-control"]},
    {"programs": ["game"]},
    {"allow_unserved": True},
    {"sizing": "guide"},
]


def textbook_cost(load, solar, settings, theta, omega, target):
    """The model again, as dense matrices for another solver.

    The variables are the sizes, then charge, discharge, state, cut and lost.
    """
    hours, rate = len(load), settings["economics.discount_rate"]
    battery = {
        key.rpartition(".")[2]: value for key, value in settings.items() if ".battery." in key
    }
    prices = [(1000, 10), (battery["capex_per_kwh"], 5), (100, 10)]
    cost = [price * rate / (1 - (1 + rate) ** -life) for price, life in prices] + [0] * 5 * hours
    pv, nameplate, inverter = (np.tile(np.eye(len(cost))[n], (hours, 1)) for n in range(3))
    charge, discharge, state, cut, lost = (
        np.eye(hours, len(cost), 3 + n * hours) for n in range(5)
    )
    at_most = [
        (charge - discharge - cut - lost - solar[:, None] * pv, -load),
        (state - nameplate, 0 * load),
        (battery["soc_min"] * nameplate - state, 0 * load),
        (charge - inverter, 0 * load),
        (discharge - inverter, 0 * load),
        (cut, theta * load),
        (cut + lost, load),
        (cut.sum(axis=0, keepdims=True), [omega * load.sum()]),
        (lost.sum(axis=0, keepdims=True), [target * load.sum()]),
    ]
    flows = battery["charge_efficiency"] * charge - discharge / battery["discharge_efficiency"]
    rows, bounds = zip(*at_most, strict=True)
    return linprog(
        cost, np.vstack(rows), np.hstack(bounds), state - np.roll(state, 1, 0) - flows, 0 * load
    ).fun


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("control", "shed"), [(False, False), (True, False), (False, True), (True, True)]
)
def test_the_cost_is_that_of_the_model_written_out_again(seed, control, shed):
    site = random_site(seed)
    found = figures(*site, programs=["direct-control"] * control, allow_unserved=shed)
    assert found["annual_cost"] == approx(
        textbook_cost(*site, 0.3, 0.05 * control, 0.05 * shed), rel=1e-6
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_more_freedom_never_costs_more(seed):
    load, solar, settings = random_site(seed)
    settings["demand_response.shifting"] = {"share": 0.3, "max_delay_hours": 6}

    def cost(more=None, **case):
        wind = np.random.default_rng(seed).random(len(load))
        return figures(load, solar, settings | (more or {}), wind, **case)["annual_cost"]

    base = cost() * (1 + 1e-6)
    assert cost(allow_unserved=True) <= cost(programs=["direct-control"]) * (1 + 1e-6)
    assert cost(programs=["direct-control"]) <= cost(programs=["game"]) * (1 + 1e-6) <= base
    assert all(cost(programs=[name]) <= base for name in ("shifting", "flexible-loads", "pcdp"))
    assert cost({"technologies.diesel": DIESEL | {"capex_per_kw": 1e7}}) <= base
    assert cost({"technologies.wind": PV | {"capex_per_kw": 1e7}}) <= base


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("scale", "exchange"), [(2, 1), (0.04, 3700), (2000, 1e-3)])
def test_sizes_follow_the_load_whatever_the_currency(case, scale, exchange):
    load, solar, settings = random_site(7)
    before = figures(load, solar, settings, **case)
    prices = {"pv.capex_per_kw": 1000, "inverter.capex_per_kw": 100}
    prices["battery.capex_per_kwh"] = settings["technologies.battery.capex_per_kwh"]
    settings |= {f"technologies.{key}": price * exchange for key, price in prices.items()}
    after = figures(load * scale, solar, settings, **case)
    assert [after[name] / scale for name in SIZES] == approx(
        [before[name] for name in SIZES], rel=1e-5
    )
    assert after["lcoe"] / exchange == approx(before["lcoe"], rel=1e-5)


@pytest.mark.parametrize(("case", "days"), [(CASES[0], 365), *((case, 9) for case in CASES[1:])])
def test_a_day_equals_that_day_repeated(case, days):
    load, solar, settings = random_site(3, days=1)
    once, again = (
        figures(load, solar, settings, **case),
        figures(np.tile(load, days), np.tile(solar, days), settings, **case),
    )
    assert [again[name] for name in (*SIZES, "lcoe")] == approx(
        [once[name] for name in (*SIZES, "lcoe")], rel=1e-4
    )


@pytest.mark.parametrize("program", ["direct-control", "game", "edrp", "pcdp", "flexible-loads"])
def test_costs_and_energies_add_up(program):
    load, solar, settings = random_site(5)
    found = figures(
        load,
        solar,
        settings | {"technologies.diesel": DIESEL},
        programs=[program],
        allow_unserved=True,
    )
    parts = ("pv", "battery", "inverter", "diesel", "fuel", "programs")
    assert sum(found[f"{part}_cost"] for part in parts) == approx(found["annual_cost"])
    assert sum(found[f"{part}_cost_fraction"] for part in parts) == approx(1)
    assert found["served_kwh"] + found["curtailed_kwh"] + found["unserved_kwh"] == approx(
        found["demand_kwh"]
    )
