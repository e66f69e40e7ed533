"""Recognise weather providers' files by their content.

A new provider is one module with a `recognise` function, and one entry here. The files are read
from the same tolerant table as any other, so they still read after a spreadsheet has saved them.
"""

from typing import Any

from microgrid_cli.series.providers import (
    cams,
    epw,
    era5,
    nasa_power,
    ninja,
    nsrdb,
    open_meteo,
    pvgis,
    pvwatts,
    solargis,
    solcast,
    tmy3,
)
from microgrid_cli.series.providers.base import Provider
from microgrid_cli.series.tables import Table

# Those that a header identifies come before those that are known only by their columns' names.
_PROVIDERS = (
    epw, ninja, tmy3, nsrdb, pvwatts, cams, solargis, nasa_power, pvgis, solcast, open_meteo, era5
)  # fmt: skip
_JSON_PROVIDERS = (pvgis, nasa_power, ninja, open_meteo, pvwatts, solcast)
_NOT_THIS_LAYOUT = (KeyError, TypeError, AttributeError, IndexError, ValueError, OverflowError)


def recognise(table: Table) -> Provider | None:
    """Return what the table's provider says of it, or None if it is from no known provider."""
    for module in _PROVIDERS:
        provider: Provider | None = module.recognise(table)
        if provider is not None:
            return provider
    return None


def from_json(blank: Table, document: Any) -> Table:
    """Return the table that the provider's CSV file would have given."""
    if isinstance(document, list) and len(document) == 1:  # one place, where several may be asked
        document = document[0]
    for module in _JSON_PROVIDERS:
        try:
            table: Table = module.from_json(blank, document)
        except _NOT_THIS_LAYOUT:
            continue
        return table
    raise blank.fault(
        "is JSON, but not a whole hourly series from PVGIS, NASA POWER, Renewables.ninja, "
        "Open-Meteo, PVWatts or Solcast."
    )
