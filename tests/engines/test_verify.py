"""Each check must be able to fail."""

from dataclasses import replace

import numpy as np
import pytest

from microgrid_cli.cases.optimum import optimal_design
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines.lp import engine
from microgrid_cli.engines.verify import physical_faults
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.response import Response
from microgrid_cli.scenario.sections.cases import Case
from tests.systems import DIESEL, FLAT, INVERTER, SUN, at, attempt, build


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
        ({"diesel": at(1), "spilled_kw": at(1)}, "generator"),
        ({"grid": at(1, 2), "spilled_kw": at(1, 2)}, "grid"),
    ],
)
def test_a_dispatch_that_breaks_a_law(changes, fault):
    settings = {
        "technologies.inverter": INVERTER,
        "technologies.diesel": DIESEL | {"fuel_price": 100},
        "site.grid": {"price_per_kwh": 100, "max_kw": 1},
    }
    scenario, series = build(settings=settings)
    good = optimal_design(UnsizedRow(scenario, Case(name="HS"), Demand.of(scenario.site, series)))
    assert not list(physical_faults(good.period, good.sizes, good.dispatch))
    called_kw = {name: kw + changes.get(name, 0) for name, kw in good.dispatch.called_kw.items()}
    flows = {
        name: getattr(good.dispatch, name) + kw
        for name, kw in changes.items()
        if name not in called_kw
    }
    bad = replace(good.dispatch, called_kw=called_kw, **flows)
    assert any(fault in each for each in physical_faults(good.period, good.sizes, bad))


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

    def lying(*given, **more):
        solution = honest(*given, **more)
        if lie.keys() <= {"curtailed_kw", "responses"}:
            return replace(solution, schedules=(replace(solution.schedules[0], **lie),))
        return replace(solution, **lie)

    monkeypatch.setattr(engine, "solve", lying)
    settings = {
        "technologies.pv.max_kw": 50,
        "tariffs.reference_price": 0.2,
        "demand_response.shifting": {"share": 0.5, "max_delay_hours": 2},
    }
    result = attempt(FLAT, SUN, settings, programs=[program] if program else [])
    assert (result.status, result.figures) == ("failed", {})
    assert fault in result.message
