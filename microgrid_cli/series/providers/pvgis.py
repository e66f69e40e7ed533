"""Recognise PVGIS's hourly series and typical years.

Rows are of instants in UTC. Output is in watts for the stated array, and wind is at 10 m.
"""

import re
from typing import Any

from microgrid_cli.series.providers.base import (
    Provider,
    columns_of,
    fact,
    heading,
    quantity,
    table_of,
)
from microgrid_cli.series.tables import Table

_OWN_NAMES = {"g(i)", "gb(i)", "g(h)", "gb(n)", "gd(h)", "h_sun"}


def recognise(table: Table) -> Provider | None:
    """Return what a PVGIS file says of itself, or None for any other table."""
    text = heading(table)
    latitude = fact(text, r"latitude \(decimal degrees\)")
    has_own_names = any(column.name.lower() in _OWN_NAMES for column in table.columns)
    if latitude is None and not has_own_names:
        return None

    horizontal = quantity(table, "W/m2", "G(h)")
    plane = quantity(table, "W/m2", "G(i)")
    plane_parts = quantity(table, "W/m2", "Gb(i)", "Gd(i)", "Gr(i)", parts=True)
    is_level = fact(text, "slope") == 0 and not re.search("track|axis", text, re.IGNORECASE)
    diffuse_names = ["Gd(h)", "Gd(i)"] if is_level else ["Gd(h)"]
    lag_hours = fact(text, r"time offset \(h\)") or 0
    return Provider(
        f"PVGIS {'typical year' if horizontal else 'hourly'}, {table.form}",
        {
            "output": quantity(table, "W", "P"),
            "plane": plane or plane_parts,
            "ghi": horizontal,
            "dni": quantity(table, "W/m2", "Gb(n)"),
            "dhi": quantity(table, "W/m2", *diffuse_names),
            "air": quantity(table, "C", "T2m"),
        },
        {10: quantity(table, "m/s", "WS10m")},
        marks="instant",
        sun_lag_s=round(3600 * max(-1, min(lag_hours, 1))),
        latitude=latitude,
        longitude=fact(text, r"longitude \(decimal degrees\)"),
        capacity_kw=fact(text, r"\(kWp\)"),
        output_of="solar",
        plane_is_level=is_level,
    )


def lost_its_header(table: Table) -> bool:
    """Return whether the table looks like PVGIS's output, cut down to `time,P`.

    Such a file may have been converted since, so it earns a warning and not PVGIS's conventions.
    """
    first_stamp = str(table.columns[0].cell(0)).strip()
    return bool(table.find("P") and re.fullmatch(r"\d{8}:\d{4}", first_stamp))


def from_json(blank: Table, document: Any) -> Table:
    """Return the table of a PVGIS document, with the heading that its CSV file has."""
    inputs = document["inputs"]
    records = document["outputs"].get("hourly") or document["outputs"]["tmy_hourly"]
    place = inputs["location"]
    fixed_mount = inputs.get("mounting_system", {}).get("fixed", {})
    facts = {
        "Latitude (decimal degrees):": place["latitude"],
        "Longitude (decimal degrees):": place["longitude"],
        "Irradiance Time Offset (h):": place.get("irradiance_time_offset"),
        "Nominal power (kWp):": (inputs.get("pv_module") or {}).get("peak_power"),
        "Slope:": fixed_mount.get("slope", {}).get("value"),
    }
    return table_of(blank, columns_of(records), *facts.items())
