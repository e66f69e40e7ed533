"""Small systems, straight from arrays, whose answers can be worked by hand."""

import copy
import datetime as dt

import numpy as np

from microgrid_cli.cases.solve import solve_task
from microgrid_cli.cases.task import make_task
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import Customers, SiteSeries

FLAT = np.ones(24)
SUN = np.array([0.0] * 6 + [1.0] * 12 + [0.0] * 6)  # full from 06:00 to 18:00

# With no interest, these cost 100 a kW, 20 a kWh, 10 a kW and 50 a kW each year; fuel is 0.3 a kWh.
PV = {"capex_per_kw": 1000, "lifetime_years": 10}
BATTERY = {
    "capex_per_kwh": 100,
    "lifetime_years": 5,
    "soc_min": 0,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
}
INVERTER = {"capex_per_kw": 100, "lifetime_years": 10}
DIESEL = {"capex_per_kw": 500, "lifetime_years": 10, "fuel_price": 1, "fuel_l_per_kwh": 0.3}


def at(hours, kw=1.0):
    load = np.zeros(24)
    load[hours] = kw
    return load


def build(load=FLAT, solar=SUN, settings=None, wind=None, wind_speed=None):
    """`load` is an array, or a dict of them. An array may have a row for each customer."""
    loads = load if isinstance(load, dict) else {"homes": load}
    loads = {name: np.asarray(kw, float) for name, kw in loads.items()}
    groups = {name: kw for name, kw in loads.items() if kw.ndim == 2}
    series = SiteSeries(
        dt.date(2025, 1, 1),
        {name: np.atleast_2d(kw).sum(axis=0) for name, kw in loads.items()},
        {
            name: Customers(tuple(f"c{n}" for n in range(len(kw))), kw)
            for name, kw in groups.items()
        },
        np.asarray(solar, float),
        wind,
        wind_speed,
        10.0,
    )
    tree = {
        "site": {"timezone": "UTC", "loads": {name: {"file": "unread.csv"} for name in loads}},
        "economics": {"discount_rate": 0},
        "technologies": {"pv": dict(PV), "battery": dict(BATTERY)},
        "replay": False,
    }
    for key, value in (settings or {}).items():
        *sections, name = key.split(".")
        place = tree
        for section in sections:
            place = place.setdefault(section, {})
        place[name] = copy.deepcopy(value)
    return Scenario.model_validate(tree), series


def attempt(load=FLAT, solar=SUN, settings=None, wind=None, wind_speed=None, **case):
    scenario, series = build(load, solar, settings, wind, wind_speed)
    return solve_task(
        make_task(scenario, Case.model_validate({"name": "case", **case}), series),
        series,
        dispatch=True,
    )


def size(*arguments, **case):
    result = attempt(*arguments, **case)
    assert result.status == "ok", result.message
    return result


def figures(*arguments, **case):
    return size(*arguments, **case).figures


def random_site(seed, days=3):
    """A load, a resource and a lossy battery with an inverter."""
    random = np.random.default_rng(seed)
    load = random.gamma(2, 0.5, 24 * days) * (random.random(24 * days) > 0.1)
    solar = (
        np.tile(SUN, days)
        * random.uniform(0.2, 1, 24 * days)
        * np.repeat(random.uniform(0.2, 1, days), 24)
    )
    settings = {
        "economics.discount_rate": random.uniform(0, 0.15),
        "technologies.inverter": INVERTER,
        "technologies.battery.capex_per_kwh": random.uniform(50, 400),
        "technologies.battery.soc_min": random.uniform(0, 0.5),
        "technologies.battery.charge_efficiency": random.uniform(0.8, 1),
        "technologies.battery.discharge_efficiency": random.uniform(0.8, 1),
        "tariffs.reference_price": 0.2,
    }
    return load, solar, settings
