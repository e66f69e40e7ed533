"""Warnings for values that are allowed, but were probably meant in another unit. The bounds are wide."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from microgrid_cli.scenario.loading.tree import place_of
from microgrid_cli.scenario.sections.schema import Scenario

if TYPE_CHECKING:
    from microgrid_cli.scenario.loading.load import Row

# No currency is known, so prices are judged against that of a kW of PV, which buys some thousands of kWh or litres.
_FEWEST_PER_KW_OF_PV = 50
_PV, _BATTERY = "technologies.pv.capex_per_kw", "technologies.battery.capex_per_kwh"
_PER_WATT = (  # a price, and the one that may be at most so many times as high
    (_PV, _BATTERY, 50),
    (_BATTERY, _PV, 100),
    ("technologies.inverter.capex_per_kw", _PV, 100),
)
_UNITS = {_PV: "a kW of PV", _BATTERY: "a kWh of battery"}
_MOST_L_PER_KWH = 1.5  # a small petrol set at light load burns about 1
_PRICES = (
    "tariffs.reference_price",
    "tariffs.energy_price",
    "site.grid.price_per_kwh",
    "technologies.diesel.fuel_price",
)


def doubt_warnings(rows: Sequence["Row"], source: str) -> Iterator[str]:
    """Once a key. A sweep may go to extremes on purpose, so a doubt that rests on a swept key is not raised."""
    said = set(rows[0].point)
    for row in {(row.site_name, row.case.name): row for row in reversed(rows)}.values():
        for keys, message in _doubts(row.scenario):
            if said.isdisjoint(keys):
                said.add(keys[0])
                yield f"{place_of(row.tree, tuple(keys[0].split('.')), source)}: {keys[0]} {message}"


def _value(scenario: Scenario, key: str) -> float:
    """Zero where it is absent."""
    found: object = scenario
    for name in key.split("."):
        found = getattr(found, name, None)
    return found if isinstance(found, int | float) else 0


def _doubts(scenario: Scenario) -> Iterator[tuple[tuple[str, ...], str]]:
    """The keys that each rests on, with the one to blame first."""
    pv_capex, currency = _value(scenario, _PV), scenario.economics.currency
    dear = [key for key in _PRICES if 0 < pv_capex < _FEWEST_PER_KW_OF_PV * _value(scenario, key)]
    for key, other, times in _PER_WATT:
        if 0 < times * (capex := _value(scenario, key)) < (other_capex := _value(scenario, other)):
            unit = "kWh, not a watt-hour" if key == _BATTERY else "kW, not a watt"
            cure = f"Check that it is for a {unit}, with no thousands mark, and that both are in {currency}."
            yield (
                (key, other),
                f"is {capex:,g}, and {_UNITS[other]} costs {other_capex:,.10g}. {cure}",
            )
            if key == _PV:  # every price would look dear beside it
                dear = []
    for key in dear:
        cure = f"Check that both are in whole {currency}: nothing is converted."
        yield (
            (key, _PV),
            f"is {_value(scenario, key):,g}, and a kW of PV costs only {pv_capex:,g}. {cure}",
        )
    for key in ("technologies.diesel.fuel_l_per_kwh", "reliability.backup_diesel.fuel_l_per_kwh"):
        if (litres := _value(scenario, key)) > _MOST_L_PER_KWH:
            yield (
                (key,),
                f"is {litres:g}, and about 0.3 is usual. If it is kWh a litre, write {1 / litres:.2g}.",
            )
    if 0.5 < (lost := _value(scenario, key := "reliability.max_unserved_fraction")) < 1:
        yield (
            (key,),
            f"lets {lost:.1%} of the load go unserved. To serve that much, write {1 - lost:.4g}.",
        )
