"""NSRDB, SAM and the Wind Toolkit: facts, then rows in `Time Zone` (not `Local Time Zone`); instants, given minutes."""

import re

from microgrid_cli.series.providers.base import Provider, facts_by_name, number, offset_s, quantity
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.cells import words

_SPELLINGS = (
    ("latitude", "longitude", "time zone"),
    ("lat", "lon", "tz"),
    ("latitude", "longitude", "tz"),
    ("latitude", "longitude", "data timezone"),
)


def _facts(table: Table) -> dict[str, str]:
    first = next(filter(any, table.preamble), ())
    if table.find("ETRN") and table.find("GHI source"):  # TMY3 does not name them
        return dict(
            zip(
                ("elevation", "longitude", "latitude", "tz"),
                filter(None, first[::-1]),
                strict=False,
            )
        )
    if "data timezone" in map(words, first):  # each name beside its value
        return dict(zip(map(words, first[::2]), first[1::2], strict=False))
    found = (facts_by_name(table, *names) for names in _SPELLINGS)
    return next((facts for facts in found if facts and table.find("hour", "hr")), {})


def recognise(table: Table) -> Provider | None:
    facts = _facts(table)
    names = next((names for names in _SPELLINGS if set(names) <= set(facts)), None)
    if names is None:
        return None
    latitude, longitude, zone_hours = (number(facts[name]) for name in names)
    heights = (re.fullmatch(r"wind speed at (\d+)m", column.bare_name) for column in table.columns)
    speeds = {float(match[1]): quantity(table, "m/s", match[0]) for match in heights if match}
    usual_m = 2 if facts.get("source", "").upper() == "NSRDB" else 10
    return Provider(
        f"NSRDB or SAM, {table.form}",
        {
            "plane": None if table.find("GHI") else quantity(table, "W/m2", "POA"),
            "ghi": quantity(table, "W/m2", "GHI", "GH", "global", "global horizontal"),
            "dni": quantity(table, "W/m2", "DNI", "DN", "beam", "direct normal"),
            "dhi": quantity(table, "W/m2", "DHI", "DF", "diffuse", "diffuse horizontal"),
            "air": quantity(
                table, "C", "temperature", "Tdry", "dry bulb", "air temperature", "temp"
            ),
        },
        speeds or {usual_m: quantity(table, "m/s", "wind speed", "Wspd")},
        utc_offset_s=offset_s(table, zone_hours),
        marks="instant" if table.find("minute", "min") else None,
        latitude=latitude,
        longitude=longitude,
    )
