"""Set points, HOMER's two strategies, the reserve and the DC bus, in hours worked by hand."""

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from microgrid_cli.scenario.sections.operation import Operation
from tests.engines.rules.test_rules import DARK, PROGRAMS, by_rules, generator
from tests.systems import FLAT, INVERTER, PV, SUN, at, random_site, size

NOON = at([12, 13])  # with 20 kW of PV, the battery is full at 14:00
DC = {"technologies.pv.coupling": "dc", "technologies.inverter": INVERTER | {"efficiency": 0.8}}
STRATEGIES = [
    "load-following",
    "cycle-charging",
    "homer-load-following",
    "homer-cycle-charging",
    "set-points",
]


def window(start, stop, hours="00:00-24:00"):
    return {"hours": hours, "start_fraction": start, "stop_fraction": stop}


def set_points(*windows):
    return {"operation": {"strategy": "set-points", "set_points": list(windows)}}


def running(flows):
    return np.flatnonzero(flows["diesel_kw"]).tolist()


def test_the_generator_starts_below_the_start_level_and_runs_to_the_stop_level():
    settings = generator() | set_points(window(0.25, 0.75))
    flows = by_rules(FLAT, NOON, settings, pv_kw=20, battery_kwh=8, diesel_kw=3).dispatch
    # 1 kWh is left at 21:00. Three hours bring it to 7, and six more take it back to 1.
    assert running(flows) == [6, 7, 8, 21, 22, 23]
    assert flows["soc_kwh"][20:] == approx([1, 3, 5, 7])


def test_each_window_has_its_own_levels_and_other_hours_have_none():
    settings = generator() | set_points(window(0.6, 1, "18:00-21:00"))
    flows = by_rules(FLAT, NOON, settings, pv_kw=20, battery_kwh=8, diesel_kw=2).dispatch
    # It starts at 18:00 on 4 kWh, and stops with the window on 7. Those last until 04:00. From then
    # it runs whenever the battery is empty, and each hour stores enough for the next.
    assert running(flows) == [4, 6, 8, 10, 18, 19, 20]


def test_under_set_points_it_makes_no_more_than_the_load_and_battery_can_take():
    settings = generator() | set_points(window(0.25, 1)) | {"technologies.inverter": INVERTER}
    sizes = {"pv_kw": 0, "battery_kwh": 8, "diesel_kw": 9, "inverter_kw": 2}
    flows = by_rules(FLAT, DARK, settings, **sizes).dispatch
    assert flows["diesel_kw"].max() == approx(3)
    assert not flows["spilled_kw"].any()


def test_set_points_keep_to_the_allowed_hours():
    settings = generator(allowed_hours="18:00-20:00") | set_points(window(1, 1))
    flows = by_rules(FLAT, NOON, settings, pv_kw=20, battery_kwh=8, diesel_kw=2).dispatch
    assert running(flows) == [18, 19]


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (set_points(window(0.6, 0.4))["operation"], "0.4, below the start_fraction of 0.6"),
        (
            set_points(window(0, 1, "18:00-07:00"), window(0, 1, "06:00-12:00"))["operation"],
            "06:00-12:00 and 18:00-07:00 overlap at 06:00",
        ),
        ({"set_points": [window(0, 1)]}, "no effect without `strategy: set-points`"),
    ],
)
def test_set_points_that_cannot_be_followed_are_refused(operation, message):
    with pytest.raises(ValidationError, match=message):
        Operation.model_validate(operation)


def test_under_homers_load_following_the_battery_does_not_help_the_generator():
    settings = generator() | {"operation.strategy": "homer-load-following"}
    flows = by_rules(FLAT, SUN, settings, pv_kw=3, battery_kwh=4.5, diesel_kw=2).dispatch
    assert flows["diesel_kw"][[21, 22, 23, 5, 6]] == approx([0, 1, 1, 1, 0])
    assert flows["soc_kwh"][[21, 22, 5]] == approx([0.5, 0.5, 0.5])


@pytest.mark.parametrize(
    ("strategy", "hours"), [("cycle-charging", [5]), ("homer-cycle-charging", [5, 6, 7])]
)
def test_only_homers_charging_cycle_goes_on_without_a_deficit(strategy, hours):
    settings = generator() | {"operation": {"strategy": strategy, "cycle_charge_fraction": 0.5}}
    # The load at 04:00 empties the battery, which the sun filled.
    load = at([4, 5], [10, 1])
    flows = by_rules(load, NOON, settings, pv_kw=20, battery_kwh=10, diesel_kw=2).dispatch
    assert running(flows) == hours


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_shortage_of_reserve_starts_the_generator(strategy):
    settings = generator(min_load_fraction=0.25) | {"operation.strategy": strategy}
    if strategy == "set-points":
        settings |= set_points(window(0, 0))
    sizes = {"pv_kw": 1.5, "diesel_kw": 2}
    load = at([12])
    for solar_fraction, hours in ((0.2, []), (0.3, [12])):  # 1.2 or 1.05 kW is firm, of 1.1
        reserve = {"load_fraction": 0.1, "solar_fraction": solar_fraction}
        flows = by_rules(load, SUN, settings | {"reliability.reserve": reserve}, **sizes).dispatch
        assert running(flows) == hours
        assert flows["diesel_kw"].sum() == approx(0.5 * len(hours))


def test_a_generator_that_only_stands_by_burns_its_no_load_fuel():
    settings = generator(no_load_l_per_kw_hour=0.1) | {"reliability.reserve.solar_fraction": 1}
    found = by_rules(at([12]), SUN, settings, pv_kw=1.5, diesel_kw=2).figures
    assert (found["diesel_hours"], found["fuel_litres"]) == approx((365, 365 * 0.2), rel=1e-3)
    assert found["capacity_shortage_kwh"] == 0


def test_pv_on_the_dc_bus_reaches_the_load_through_the_inverter_and_the_battery_directly():
    sizes = {"pv_kw": 10, "battery_kwh": 4, "inverter_kw": 2}
    flows = by_rules(at([12, 20], [3, 5]), at([12]), DC, **sizes).dispatch
    # The inverter takes 2.5 kW to give 2. The battery has room for the 2.5 that it gave at night.
    assert flows["unserved_kw"][[12, 20]] == approx([1, 3])
    assert flows["losses_kw"][[12, 20]] == approx([0.5, 0.5])
    assert (flows["charge_kw"][12], flows["spilled_kw"][12]) == approx((2.5, 5))
    assert flows["discharge_kw"][20] == approx(2.5)


def test_a_generator_charges_back_through_the_inverter():
    settings = DC | generator() | {"operation.strategy": "cycle-charging"}
    sizes = {"pv_kw": 0, "battery_kwh": 10, "inverter_kw": 2, "diesel_kw": 9}
    flows = by_rules(at([1, 2], [3, 1.28]), DARK, settings, **sizes).dispatch
    assert (flows["diesel_kw"][1], flows["charge_kw"][1]) == approx((5, 1.6))


def test_an_inverter_that_is_not_given_passes_the_pv_as_well():
    found = by_rules(at([12], 4), SUN, DC, pv_kw=10, battery_kwh=0).figures
    assert (found["inverter_kw"], found["unserved_kwh"]) == approx((4, 0), abs=1e-2)


def homer_hour(strategy, load, ac_kw, dc_kw, gives, takes, goes_on, sizes):
    """The generator's output by HOMER's formulas, with an efficiency of 0.8."""
    limit, rating = sizes["inverter_kw"], sizes["diesel_kw"]
    short = load - ac_kw + 0.1 * load + 0.5 * ac_kw - min(limit, 0.8 * (gives + 0.75 * dc_kw))
    if short <= 0 and not goes_on:
        return 0
    if strategy == "homer-load-following":
        wanted = load - ac_kw - min(limit, 0.8 * dc_kw)
    elif dc_kw > takes:
        wanted = load - ac_kw - min(limit, 0.8 * (dc_kw - takes))
    else:
        wanted = load - ac_kw + min(limit, (takes - dc_kw) / 0.8)
    return min(max(wanted, 0.25 * rating), rating)


@pytest.mark.parametrize("strategy", ["homer-load-following", "homer-cycle-charging"])
@pytest.mark.parametrize("seed", range(4))
def test_homers_strategies_follow_their_formulas_in_every_hour(strategy, seed):
    random = np.random.default_rng(seed)
    load, solar, _ = random_site(seed)
    settings = DC | generator(min_load_fraction=0.25)
    settings |= {
        "technologies.wind": PV,
        "technologies.battery.charge_efficiency": 0.9,
        "technologies.battery.discharge_efficiency": 0.95,
        "operation.strategy": strategy,
        "reliability.reserve": {"load_fraction": 0.1, "solar_fraction": 0.25, "wind_fraction": 0.5},
    }
    sizes = {"pv_kw": 3, "wind_kw": 1, "battery_kwh": 6, "inverter_kw": 1.2, "diesel_kw": 2}
    wind = random.random(len(load))
    kw = size(load, solar, settings, wind, sizing="fixed", run_by="rules", sizes=sizes).dispatch
    for hour in range(1, len(load)):
        charge = kw["soc_kwh"][hour - 1]
        goes_on = "cycle" in strategy and kw["diesel_kw"][hour - 1] > 0 and charge < 0.8 * 6
        supply = (wind[hour], 3 * solar[hour], 0.95 * charge, (6 - charge) / 0.9)
        expected = homer_hour(strategy, load[hour], *supply, goes_on, sizes)
        assert kw["diesel_kw"][hour] == approx(expected)


@pytest.mark.parametrize("seed", range(60))
def test_every_strategy_and_program_keeps_the_laws_of_a_dc_bus(seed):
    random = np.random.default_rng(seed)
    load, solar, settings = random_site(seed)
    chosen = random.permutation(PROGRAMS)[: random.integers(3)].tolist()
    loads = {name: random.permutation(load) * random.random((2, 72)) for name in ("homes", *chosen)}
    settings |= DC | generator(min_load_fraction=random.choice([0, 0.6]))
    settings |= {
        "operation.strategy": STRATEGIES[seed % 5],
        "demand_response.shifting": {"share": 0.7, "max_delay_hours": 6},
        "technologies.battery.c_rate": 0.2 if seed % 3 else None,
        "technologies.battery.self_discharge_per_hour": random.choice([0, 0.01]),
        "reliability.reserve": {"solar_fraction": 0.5} if seed % 2 else None,
    }
    if seed % 5 == 4:
        settings |= set_points(window(0.3, 0.7))
    if seed % 4 == 0:
        settings["site.grid"] = {"price_per_kwh": 0.2, "max_kw": 1.5}
        settings["operation.grid_charge_fraction"] = 0.6
    for name in chosen:
        section = "" if name == "direct-control" else f"{name.replace('-', '_')}."
        settings[f"demand_response.{section}loads"] = [name]
    names = ("pv_kw", "battery_kwh", "inverter_kw", "diesel_kw")
    drawn = random.exponential([10, 30, 3, 2]) * (random.random(4) > 0.15)
    sizes = dict(zip(names, drawn, strict=True))
    kw = by_rules(loads, solar, settings, chosen, **sizes).dispatch

    ac_kw = kw["diesel_kw"] + kw.get("grid_kw", 0)
    use_kw = kw["served_kw"] + kw["charge_kw"] + kw["spilled_kw"] + kw["losses_kw"]
    assert kw["pv_kw"] + kw["discharge_kw"] + ac_kw == approx(use_kw, abs=1e-7)
    from_dc_kw = 0.8 * np.maximum(kw["pv_kw"] + kw["discharge_kw"] - kw["charge_kw"], 0)
    assert (kw["served_kw"] - ac_kw <= np.minimum(from_dc_kw, sizes["inverter_kw"]) + 1e-7).all()
    assert (
        kw["charge_kw"] - kw["pv_kw"] <= 0.8 * np.minimum(ac_kw, sizes["inverter_kw"]) + 1e-7
    ).all()
