"""Recognise files of the NSRDB, of SAM and of the Wind Toolkit.

Facts about the place stand above the columns. The rows are in `Time Zone`, and not in `Local Time
Zone`. They are of instants if there is a column of minutes.
"""

import re

from microgrid_cli.series.providers.base import (
    Provider,
    facts_by_name,
    number,
    offset_s,
    quantity,
    speeds_by_height,
)
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.cells import words

_NAMES_OF_PLACE_AND_ZONE = (
    ("latitude", "longitude", "time zone"),
    ("lat", "lon", "tz"),
    ("latitude", "longitude", "tz"),
    ("latitude", "longitude", "data timezone"),
)


def recognise(table: Table) -> Provider | None:
    """Return what such a file says of itself, or None for any other table."""
    facts = _facts(table)
    names = next((each for each in _NAMES_OF_PLACE_AND_ZONE if set(each) <= set(facts)), None)
    if names is None:
        return None
    latitude, longitude, zone_hours = (number(facts[name]) for name in names)
    speeds = speeds_by_height(table, r"wind speed at (\d+)m", "m/s")
    if not speeds:
        speeds = {_wind_height_m(facts): quantity(table, "m/s", "wind speed", "Wspd")}
    air_names = ("temperature", "Tdry", "dry bulb", "air temperature", "temp")
    return Provider(
        f"NSRDB or SAM, {table.form}",
        {
            "plane": None if table.find("GHI") else quantity(table, "W/m2", "POA"),
            "ghi": quantity(table, "W/m2", "GHI", "GH", "global", "global horizontal"),
            "dni": quantity(table, "W/m2", "DNI", "DN", "beam", "direct normal"),
            "dhi": quantity(table, "W/m2", "DHI", "DF", "diffuse", "diffuse horizontal"),
            "air": quantity(table, "C", *air_names),
        },
        speeds,
        utc_offset_s=offset_s(table, zone_hours),
        marks="instant" if table.find("minute", "min") else None,
        latitude=latitude,
        longitude=longitude,
    )


def _facts(table: Table) -> dict[str, str]:
    """Return the facts above the columns by name, or none if the table has no such header."""
    first_row = next(filter(any, table.preamble), ())
    if "data timezone" in map(words, first_row):  # the Wind Toolkit puts each name beside its value
        return dict(zip(map(words, first_row[::2]), first_row[1::2], strict=False))
    for names in _NAMES_OF_PLACE_AND_ZONE:
        facts = facts_by_name(table, *names)
        if facts and table.find("hour", "hr"):
            return facts
    return {}


def _wind_height_m(facts: dict[str, str]) -> float:
    """Return the height of a wind speed whose column names none.

    The NSRDB has given it at 2 m since version 3 of its model. Other sources use 10 m.
    """
    is_nsrdb = re.search(r"nsrdb|psm", facts.get("source", ""), re.IGNORECASE)
    is_version_2 = re.match(r"v?2[.,]", facts.get("version", ""), re.IGNORECASE)
    return 2 if is_nsrdb and not is_version_2 else 10
