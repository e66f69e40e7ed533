"""Each check must be able to fail."""

from dataclasses import replace

import numpy as np
import pytest

from microgrid_cli.cases import design
from microgrid_cli.engines.lp import engine
from microgrid_cli.engines.verify import physical_faults
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.problem import Response
from microgrid_cli.scenario.sections.cases import Case
from tests.systems import FLAT, INVERTER, SUN, at, attempt, build


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"spilled_kw": at(3, -1)}, "negative"),
        ({"spilled_kw": at(12)}, "supply differs"),
        ({"spilled_kw": at(12, np.nan)}, "supply differs"),
        ({"charge_kw": at(2, 0.1), "discharge_kw": at(2, 0.1)}, "at once"),
        ({"soc_kwh": at(23, -0.1)}, "does not follow"),
        ({"soc_kwh": FLAT}, "band"),
        ({"charge_kw": at(12, 0.1)}, "power limit"),
        ({"diesel_kw": at(1), "spilled_kw": at(1)}, "generator"),
        ({"grid_kw": at(1), "spilled_kw": at(1)}, "grid"),
    ],
)
def test_a_dispatch_that_breaks_a_law(changes, fault):
    scenario, series = build(settings={"technologies.inverter": INVERTER})
    good = design.optimal_design(scenario, Case(name="HS"), Demand.of(scenario.site, series), {})
    bad = replace(
        good.dispatch, **{name: getattr(good.dispatch, name) + kw for name, kw in changes.items()}
    )
    assert any(fault in each for each in physical_faults(good.problem, good.solution.sizes, bad))


def moved(hours, kw, **more):
    return {"responses": (Response({"homes": FLAT + at(hours, kw)}, **more),)}


@pytest.mark.parametrize(
    ("program", "lie", "fault"),
    [
        (None, {"sizes": {"pv": 2.0, "battery": 11.0}}, "more is unserved than the target"),
        (None, {"sizes": {"pv": 60.0, "battery": 12.0}}, "size of pv"),
        (None, {"supply_cost": 430}, "cost differs"),
        ("direct-control", {"curtailed_kw": at(2, 0.5)}, "hourly_reduction"),
        ("direct-control", {"curtailed_kw": 0.3 * (1 - SUN)}, "annual_reduction"),
        ("shifting", moved([2], -0.1), "shifted load is lost"),
        ("shifting", moved([0, 1, 2, 12, 13, 14], [-0.5] * 3 + [0.5] * 3), "waits longer"),
        ("flexible-loads", moved([2], -0.1), "energy of homes has changed"),
        ("flexible-loads", moved([2, 12], [-0.1, 0.1]), "above its day's peak"),
        ("pcdp", moved([2, 12], [-0.2, 0.2], price_change=0 * FLAT), "max_change_fraction"),
        ("pcdp", moved([2], -0.05, price_change=0 * FLAT), "energy has changed"),
        ("pcdp", moved([2], 0, price_change=FLAT), "outside its band"),
    ],
)
def test_an_engine_that_is_wrong_fails_the_row(monkeypatch, program, lie, fault):
    honest = engine.solve
    monkeypatch.setattr(
        engine, "solve", lambda *given, **more: replace(honest(*given, **more), **lie)
    )
    settings = {
        "technologies.pv.max_kw": 50,
        "tariffs.reference_price": 0.2,
        "demand_response.shifting": {"share": 0.5, "max_delay_hours": 2},
    }
    result = attempt(FLAT, SUN, settings, programs=[program] if program else [])
    assert (result.status, result.figures) == ("failed", {})
    assert fault in result.message
