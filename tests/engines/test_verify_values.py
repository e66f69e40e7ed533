"""The verifier refuses a dispatch that breaks a rule of export or of the loads' priorities."""

from dataclasses import replace

import numpy as np
import pytest

from microgrid_cli.engines.fast.engine import solve
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.engines.verify_values import group_faults
from microgrid_cli.model.parts import Grid
from microgrid_cli.model.priorities import LoadGroup, Priorities
from microgrid_cli.model.problem import Offer
from microgrid_cli.model.tariff import Month, Tariff
from tests.engines.fast.problems import settled
from tests.engines.posing import pose
from tests.systems import FLAT, SUN, at

IS_ON = 1 - at([12, 20])
LOADS_KW = {"homes": FLAT, "fridge": FLAT}
TARIFF = Tariff(at([19], 0.2), (Month(0, 24, 1 / 31),), 5, 0.05, 2 * IS_ON)
GROUPS = (LoadGroup(("homes",), FLAT, 1.0), LoadGroup(("fridge",), FLAT, 2.0, 0))
# In the outage at 20:00 the battery carries the fridge alone. PV is exported at the limit.
PROBLEM = pose(
    2 * FLAT,
    {"pv": Offer(1, 1, 9, 9), "battery": Offer(1, 1, 1, 1)},
    {"pv": SUN},
    5,
    others=[Grid("grid", 0.1, 9 * IS_ON, TARIFF)],
    priorities=Priorities(GROUPS),
)


def faults(tamper):
    period, solution = PROBLEM.period, solve(PROBLEM)
    dispatch = settled(PROBLEM, solution)
    dispatch = replace(dispatch, **tamper(dispatch))
    return [
        *physical_faults(period, solution.sizes, dispatch),
        *group_faults(period, dispatch, LOADS_KW),
        *limit_faults(PROBLEM, solution, [dispatch]),
    ]


def more_export(flows, hour):
    return {"export_kw": flows.export_kw + at([hour]), "spilled_kw": flows.spilled_kw - at([hour])}


def resale(flows):
    bought_kw = flows.called_kw["grid"] + at([2])
    return {"export_kw": flows.export_kw + at([2]), "called_kw": {"grid": bought_kw}}


def test_the_honest_dispatch_passes():
    assert faults(lambda _: {}) == []


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda flows: more_export(flows, 12), "more is exported than the grid takes"),
        (lambda flows: more_export(flows, 10), "more is exported than the grid takes"),
        (resale, "power is bought and sold at once"),
        (
            lambda flows: {
                "export_kw": np.zeros(24),
                "spilled_kw": flows.spilled_kw + flows.export_kw,
            },
            "the cost differs from the engine's",
        ),
        (
            lambda flows: {"lost_kw": flows.lost_kw[::-1]},
            "a load loses more than its own limit allows",
        ),
        (lambda _: {"lost_kw": (0 * FLAT, 0 * FLAT)}, "the loads' losses do not add up"),
        (
            lambda _: {"lost_kw": (at([20], 2), at([20], -1))},
            "a load loses more than it asks for, or less than nothing",
        ),
    ],
)
def test_each_broken_rule_is_named(tamper, fault):
    assert fault in faults(tamper)
