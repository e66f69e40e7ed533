"""A design is run without foresight unasked, and that never costs a row its answer."""

from unittest.mock import patch

import pytest
from pytest import approx

from microgrid_cli.model.solution import SolveError
from tests.runs import run, write_site
from tests.systems import attempt, size

FIXED = {"name": "small", "sizing": "fixed", "sizes": {"pv_kw": 4, "battery_kwh": 9}}


def test_a_replay_counts_the_hours_of_blackout_and_the_cost(tmp_path):
    """9 kWh carry 9 of the 12 dark hours. The plant costs 200 + 180 a year."""
    (row,) = run(write_site(tmp_path, cases=[FIXED])).rows
    assert row["replay_deficit_hours"] == 3 * 365
    assert row["replay_unserved_fraction"] == approx(3 / 24)
    assert row["replay_annual_cost"] == approx(380)
    assert row["replay_lcoe"] == approx(380 / (21 * 365))


@pytest.mark.parametrize(
    ("keys", "flags", "is_replayed"),
    [
        ({}, [], True),
        ({}, ["--no-replay"], False),
        ({"replay": False}, [], False),
        ({"replay": False}, ["--replay"], True),
        ({"replay": True}, ["--no-replay"], False),
        ({"sweep": {"economics.discount_rate": [0.1]}}, [], False),
        ({"sweep": {"economics.discount_rate": [0.1]}}, ["--replay"], True),
        ({"cases": [FIXED | {"run_by": "rules"}]}, [], False),
    ],
)
def test_when_a_row_is_replayed(tmp_path, keys, flags, is_replayed):
    (row,) = run(write_site(tmp_path, **{"cases": ["HS"]} | keys), *flags).rows
    assert row["replay_unserved_fraction"] == (approx(0, abs=1e-7) if is_replayed else None)
    assert row.get("replay_deficit_hours") == (0 if is_replayed else None)


def test_only_a_replay_that_was_asked_for_can_fail_a_row():
    with patch(
        "microgrid_cli.cases.by_rules.replay.replay_figures", side_effect=SolveError("No cycle.")
    ):
        unasked = size(settings={"replay": None})
        asked = attempt(settings={"replay": True})
    assert unasked.notes[-1].endswith("has no replay figures. No cycle.")
    assert unasked.figures == size().figures
    assert asked.status == "failed"


def test_too_many_customers_for_the_rules_refuse_nothing_unasked():
    settings = {"replay": None, "demand_response.flexible_loads.loads": ["homes"]}
    with patch("microgrid_cli.cases.task.MAX_CUSTOMER_HOURS", 1):
        result = size(settings=settings, programs=["flexible-loads"])
    assert "too many customers" in result.notes[-1]


def test_the_saving_is_set_against_the_energy_given_up(tmp_path):
    """Shedding 1.2 kWh a night saves 1.2 kWh of battery and 0.2 kW of PV: 24 + 10 a year."""
    whole, shedding = run(write_site(tmp_path)).rows
    assert whole["saving_per_kwh_given_up"] is None
    assert shedding["saving_per_kwh_given_up"] == approx(34 / (1.2 * 365), rel=1e-4)
