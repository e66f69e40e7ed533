"""PVGIS hourly series and typical years: instants in UTC, watts for the stated array, wind at 10 m."""

import re
from typing import Any

from microgrid_cli.series.providers.base import Provider, fact, heading, quantity, table_of
from microgrid_cli.series.tables import Table

_OWN_NAMES = {"g(i)", "gb(i)", "g(h)", "gb(n)", "gd(h)", "h_sun"}


def recognise(table: Table) -> Provider | None:
    text = heading(table)
    latitude = fact(text, r"latitude \(decimal degrees\)")
    if latitude is None and not _OWN_NAMES & {column.name.lower() for column in table.columns}:
        return None
    ghi = quantity(table, "W/m2", "G(h)")
    is_level = (
        fact(text, "slope") == 0 and "track" not in text.lower() and "axis" not in text.lower()
    )
    return Provider(
        f"PVGIS {'typical year' if ghi else 'hourly'}, {table.form}",
        {
            "output": quantity(table, "W", "P"),
            "plane": quantity(table, "W/m2", "G(i)")
            or quantity(table, "W/m2", "Gb(i)", "Gd(i)", "Gr(i)", parts=True),
            "ghi": ghi,
            "dni": quantity(table, "W/m2", "Gb(n)"),
            "dhi": quantity(table, "W/m2", "Gd(h)", *["Gd(i)"] * is_level),
            "air": quantity(table, "C", "T2m"),
        },
        {10: quantity(table, "m/s", "WS10m")},
        marks="instant",
        sun_lag_s=round(3600 * max(-1, min(fact(text, r"time offset \(h\)") or 0, 1))),
        latitude=latitude,
        longitude=fact(text, r"longitude \(decimal degrees\)"),
        capacity_kw=fact(text, r"\(kWp\)"),
        output_of="solar",
        plane_is_level=is_level,
    )


def lost_its_header(table: Table) -> bool:
    """A bare `time,P` may have been converted since, so this earns a warning and not PVGIS's conventions."""
    stamp = str(table.columns[0].cell(0))
    return bool(table.find("P") and re.fullmatch(r"\d{8}:\d{4}", stamp.strip()))


def from_json(blank: Table, document: Any) -> Table:
    inputs, outputs = document["inputs"], document["outputs"]
    records = outputs.get("hourly") or outputs["tmy_hourly"]
    place = inputs["location"]
    facts = {
        "Latitude (decimal degrees):": place["latitude"],
        "Longitude (decimal degrees):": place["longitude"],
        "Irradiance Time Offset (h):": place.get("irradiance_time_offset"),
        "Nominal power (kWp):": (inputs.get("pv_module") or {}).get("peak_power"),
        "Slope:": inputs.get("mounting_system", {}).get("fixed", {}).get("slope", {}).get("value"),
    }
    names = dict.fromkeys(name for record in records[:24] for name in record)
    return table_of(
        blank, {name: [record.get(name) for record in records] for name in names}, *facts.items()
    )
