"""A plan against a second method: the one-year row, the other engine, and its own years."""

import numpy as np
import pytest
from pytest import approx

from tests.systems import DIESEL, figures, random_site, size

RULES = {
    "sizing": "fixed",
    "sizes": {"pv_kw": 4, "battery_kwh": 14, "inverter_kw": 3},
    "run_by": "rules",
}
WITH_DIESEL = RULES | {"sizes": RULES["sizes"] | {"diesel_kw": 1.5}}
GENERATOR = {"technologies.diesel": DIESEL | {"fuel_price": 0.3}}
SHIFTING = {"demand_response.shifting": {"share": 0.3, "max_delay_hours": 4}}
GRID = {"price_per_kwh": 0.04, "max_kw": 1, "rates": {"a": {"price": 0.2, "hours": "18:00-22:00"}}}
WHOLE_LIFE = {"operation.whole_life": True, "technologies.battery.fade": {"cycle_life": 400}}


def running(program, **case):
    return {"programs": [program], **case}


ROWS = {
    "plain": ({"replay": True}, {}),
    "generator": (GENERATOR | {"replay": True}, {"allow_unserved": True}),
    "guide": ({}, {"sizing": "guide"}),
    "whole units": ({"technologies.pv.unit_kw": 0.7}, {}),
    "dc bus": ({"technologies.pv.coupling": "dc", "technologies.inverter.efficiency": 0.9}, {}),
    "reserve": ({"reliability.reserve": {"load_fraction": 0.3}}, {}),
    "values": ({"reliability.value_of_lost_load": 0.3, "replay": True}, {"allow_unserved": True}),
    "grid": ({"site.grid": GRID | {"demand_charge_per_kw_month": 2}}, {}),
    "direct control": ({"replay": True}, running("direct-control")),
    "quota": ({}, running("game")),
    "rebate": ({"demand_response.game.contract": "rebate"}, running("game")),
    "shifting": (SHIFTING, running("shifting")),
    "edrp": ({}, running("edrp")),
    "cpp": ({}, running("cpp")),
    "rules": (GENERATOR | {"technologies.diesel.min_load_fraction": 0.4}, WITH_DIESEL),
    "priority shifting": ({}, running("priority-shifting", **RULES)),
    "no inverter given": ({}, RULES | {"sizes": {"pv_kw": 4, "battery_kwh": 14}}),
    "whole life": (
        GENERATOR | WHOLE_LIFE | {"technologies.diesel.lifetime_hours": 900},
        WITH_DIESEL,
    ),
    "whole life, shifting": (WHOLE_LIFE | SHIFTING, running("shifting", **RULES)),
}
# Among equally cheap schedules, the solvers need not choose the same.
OF_THE_SCHEDULE = ("deficit", "spilled", "_after", "storage_dependency", "optimality_gap")


@pytest.mark.parametrize("name", ROWS)
def test_a_plan_in_which_nothing_changes_equals_the_one_year_row(name):
    more, case = ROWS[name]
    load, solar, settings = random_site(1, days=2)
    settings |= {"economics.project_years": 3, "engine": "fast"} | more
    one_year = figures(load, solar, settings, **case)
    plan = figures(load, solar, settings | {"plan": {}}, **case)
    expected = {
        column: value
        for column, value in one_year.items()
        if isinstance(value, int | float) and not any(word in column for word in OF_THE_SCHEDULE)
    }
    # A whole life's years start at different hours of the repeated period, and hand charge on.
    tolerance = 2e-2 if name.startswith("whole life") else 2e-4
    assert {column: plan[column] for column in expected} == approx(
        expected, rel=tolerance, abs=1e-4
    )


def random_plan(seed):
    load, solar, settings = random_site(seed, days=2)
    random = np.random.default_rng([seed, 1])
    settings |= {
        "economics.project_years": 6,
        "plan.build_years": [0, int(random.integers(1, 6))],
        "site.loads.homes.growth": {"per_year": random.uniform(0, 0.3)},
        "technologies.pv.degradation_per_year": random.uniform(0, 0.05),
        "technologies.battery.degradation_per_year": random.uniform(0, 0.05),
        "technologies.battery.price_change_per_year": random.uniform(-0.1, 0.02),
    }
    if seed % 2:
        settings["technologies.diesel"] = DIESEL | {"fuel_price_change_per_year": 0.05}
    case = {"allow_unserved": seed % 3 == 0, "programs": ["direct-control"] * (seed % 4 == 0)}
    return load, solar, settings, case


@pytest.mark.parametrize("seed", range(6))
def test_the_engines_agree_and_the_years_add_up(seed):
    load, solar, settings, case = random_plan(seed)
    fast, by_lp = (size(load, solar, settings | {"engine": e}, **case) for e in ("fast", "cvxpy"))
    assert (fast.engine, by_lp.engine) == ("fast", "cvxpy")
    assert fast.figures["annual_cost"] == approx(by_lp.figures["annual_cost"], rel=1e-5)
    assert fast.figures["staging_saving_fraction"] >= -1e-6

    factors = (1 + settings["economics.discount_rate"]) ** -np.arange(1.0, 7)
    for column in ("annual_cost", "served_kwh", "unserved_kwh"):
        mean = np.average(fast.years[column], weights=factors)
        assert mean == approx(fast.figures[column], abs=1e-6)
    lost_share = fast.figures["unserved_kwh"] / fast.figures["demand_kwh"]
    assert fast.figures["unserved_fraction"] == approx(lost_share, abs=1e-9)
