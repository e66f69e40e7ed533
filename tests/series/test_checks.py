"""The warning for a load that is implausible for its number of connections."""

import json

import pytest

from tests.runs import cli


def steady(kw):
    return {"synthetic": {"profile_kw": [kw] * 24, "daily_variation": 0}}


def lamps(watts):
    appliances = {"lamp": {"watts": watts, "hours": "18:00-24:00"}}
    return {"synthetic": {"customer_types": {"homes": {"count": 50, "appliances": appliances}}}}


def billed(kwh_per_month):
    customers = {"count": 20, "mean_kwh_per_month": kwh_per_month, "shape": [1] * 24}
    return {"synthetic": {"customers": customers}}


def said(folder, command, load, connections=None, **more):
    scenario = {
        "version": 1,
        "site": {"timezone": "Africa/Kampala", "period": {"days": 2}, "loads": {"homes": load}},
        "economics": {"currency": "USD", "discount_rate": 0.1},
        "technologies": {
            "diesel": {
                "capex_per_kw": 500,
                "lifetime_years": 10,
                "fuel_price": 1,
                "fuel_l_per_kwh": 0.3,
            }
        },
        "finance": {"connections": connections},
        "cases": ["HS"],
        **more,
    }
    path = folder / "village.yaml"
    path.write_text(json.dumps(scenario))
    done = cli(command, path, *(["--out", folder / "out"] if command == "run" else []))
    assert done.code == 0, done.err
    return " ".join(done.err.split())


@pytest.mark.parametrize("command", ["inspect", "validate", "run"])
def test_every_command_warns(tmp_path, command):
    """800 kW for 730 hours a month, among 100."""
    warning = "5,840 kWh a month for each of 100 connections"
    assert warning in said(tmp_path, command, steady(800), 100)


@pytest.mark.parametrize(
    ("load", "connections", "is_doubted"),
    [
        (steady(0.8), 100, False),
        (steady(0.0008), 100, True),
        (steady(800), {"homes": 100}, True),
        (steady(10), 1, False),
        (steady(800), None, False),
        (lamps(20), None, False),
        (lamps(0.02), None, True),
        (billed(7), None, False),
        (billed(7000), None, True),
    ],
)
def test_connections_are_given_or_counted(tmp_path, load, connections, is_doubted):
    assert ("implausible" in said(tmp_path, "validate", load, connections)) == is_doubted


def test_a_sweep_warns_once(tmp_path):
    sweep = {"finance.connections": [5000, 100, 50]}
    assert said(tmp_path, "validate", steady(800), 100, sweep=sweep).count("implausible") == 1
