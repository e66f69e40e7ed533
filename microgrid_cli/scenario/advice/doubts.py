"""Warnings for values that are allowed, but were probably meant in another unit.

The bounds are wide. No currency is known, so each price is judged against another price.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from microgrid_cli.scenario.choices import each_model, with_choice
from microgrid_cli.scenario.loading.tree import place_of
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import Technology

if TYPE_CHECKING:
    from microgrid_cli.scenario.loading.rows import Row

# The price of a kW of the yardstick technology buys some thousands of kWh or litres.
_FEWEST_UNITS_PER_KW = 50
_ENERGY_PRICE_KEYS = ("tariffs.reference_price", "tariffs.energy_price", "site.grid.price_per_kwh")
_SMALLER_UNITS = {"kW": "watt", "kWh": "watt-hour"}


class _Doubt(NamedTuple):
    """A doubt about one key, which may rest on the value of another."""

    key: str
    message: str
    compared_with: str | None = None


def doubt_warnings(rows: Sequence["Row"], source: str) -> Iterator[str]:
    """Yield a warning for each doubtful key, once.

    A sweep may go to extremes on purpose, so a doubt that rests on a swept key is not raised.
    """
    silenced = set(rows[0].point)
    first_rows = {(row.site_name, row.case.name): row for row in reversed(rows)}
    for row in first_rows.values():
        for doubt in _doubts_of_every_model(row.scenario):
            if doubt.key in silenced or doubt.compared_with in silenced:
                continue
            silenced.add(doubt.key)
            place = place_of(row.tree, tuple(doubt.key.split(".")), source)
            yield f"{place}: {doubt.key} {doubt.message}"


def _doubts_of_every_model(scenario: Scenario) -> Iterator[_Doubt]:
    """Yield every doubt about a row's settings, with each model on offer in turn."""
    yield from _doubts(scenario)
    for choice in each_model(scenario):
        ((_, model),) = choice.items()
        for doubt in _doubts(with_choice(scenario, choice)):
            yield doubt._replace(message=f"of '{model}' {doubt.message}")


def _doubts(scenario: Scenario) -> Iterator[_Doubt]:
    """Yield every doubt about one row's settings."""
    present = scenario.technologies.present
    priced_per_watt = list(_priced_per_watt(scenario))
    yield from priced_per_watt
    doubted_keys = {doubt.key for doubt in priced_per_watt}
    for name, technology in present.items():
        # Beside a yardstick that is itself too cheap, every price would look dear.
        if technology.IS_PRICE_YARDSTICK and _capex_key(name, technology) not in doubted_keys:
            yield from _dear_energy(scenario, name, technology)
    for name, technology in present.items():
        for key, message in technology.doubts():
            yield _Doubt(f"technologies.{name}.{key}", message)
    yield from _reliability_doubts(scenario)


def _priced_per_watt(scenario: Scenario) -> Iterator[_Doubt]:
    """Yield a doubt for each technology that is far too cheap beside another."""
    present = scenario.technologies.present
    for name, technology in present.items():
        check = technology.PRICE_CHECK
        if check is None or check.technology not in present:
            continue
        other = present[check.technology]
        if 0 < check.most_times * technology.capex < other.capex:
            unit = technology.UNIT_LABEL
            message = (
                f"is {technology.capex:,g}, and {_one_unit(other)} costs {other.capex:,.10g}. "
                f"Check that it is for a {unit}, not a {_SMALLER_UNITS[unit]}, with no thousands "
                f"mark, and that both are in {scenario.economics.currency}."
            )
            yield _Doubt(_capex_key(name, technology), message, _capex_key(check.technology, other))


def _dear_energy(
    scenario: Scenario, yardstick_name: str, yardstick: Technology
) -> Iterator[_Doubt]:
    """Yield a doubt for each price of a kWh or a litre that is far too high for the yardstick."""
    keys = list(_ENERGY_PRICE_KEYS)
    for name, technology in scenario.technologies.present.items():
        keys += [f"technologies.{name}.{key}" for key in technology.ENERGY_PRICE_KEYS]
    for key in keys:
        price = _number_at(scenario, key)
        if 0 < yardstick.capex < _FEWEST_UNITS_PER_KW * price:
            message = (
                f"is {price:,g}, and {_one_unit(yardstick)} costs only {yardstick.capex:,g}. "
                f"Check that both are in whole {scenario.economics.currency}: nothing is converted."
            )
            yield _Doubt(key, message, _capex_key(yardstick_name, yardstick))


def _reliability_doubts(scenario: Scenario) -> Iterator[_Doubt]:
    """Yield the doubts about the backup generator, and about a target that looks inverted."""
    backup = scenario.reliability.backup_diesel
    if backup:
        for key, message in backup.doubts():
            yield _Doubt(f"reliability.backup_diesel.{key}", message)
    lost = scenario.reliability.max_unserved_fraction
    if 0.5 < lost < 1:
        message = (
            f"lets {lost:.1%} of the load go unserved. To serve that much, write {1 - lost:.4g}."
        )
        yield _Doubt("reliability.max_unserved_fraction", message)


def _capex_key(name: str, technology: Technology) -> str:
    return f"technologies.{name}.capex_per_{technology.UNIT}"


def _one_unit(technology: Technology) -> str:
    return f"a {technology.UNIT_LABEL} of {technology.noun()}"


def _number_at(scenario: Scenario, key: str) -> float:
    """Return the number at a dotted key, or zero where there is none."""
    found: object = scenario
    for name in key.split("."):
        found = getattr(found, name, None)
    return found if isinstance(found, int | float) else 0
