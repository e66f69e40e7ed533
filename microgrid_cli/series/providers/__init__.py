"""Weather providers' files, recognised by their content. A new provider is one module and one entry here.

They are read from the same tolerant table as any other file, so they still read after a spreadsheet has saved them.
"""

from typing import Any

from microgrid_cli.series.providers import epw, era5, nasa_power, ninja, nsrdb, open_meteo, pvgis
from microgrid_cli.series.providers.base import Provider
from microgrid_cli.series.tables import Table

_RECOGNISERS = tuple(
    module.recognise for module in (epw, ninja, nsrdb, nasa_power, pvgis, open_meteo, era5)
)
_JSON_READERS = tuple(module.from_json for module in (pvgis, nasa_power, ninja, open_meteo))


def recognise(table: Table) -> Provider | None:
    return next(filter(None, (each(table) for each in _RECOGNISERS)), None)


def from_json(blank: Table, document: Any) -> Table:
    """The table that the provider's CSV would have given."""
    if isinstance(document, list) and len(document) == 1:  # of one place among possibly several
        document = document[0]
    for reader in _JSON_READERS:
        try:
            return reader(blank, document)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError, OverflowError):
            continue
    raise blank.fault(
        "is JSON, but not a whole hourly series from PVGIS, NASA POWER, Renewables.ninja or Open-Meteo."
    )
