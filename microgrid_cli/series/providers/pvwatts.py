"""Recognise the hourly results of PVWatts.

The rows begin their hours, in local standard time and without a year. Output is in watts, for the
plant whose size the header states.
"""

import re
from typing import Any

from microgrid_cli.series.providers.base import (
    Provider,
    fact,
    heading,
    quantity,
    stated_capacity_kw,
    table_of,
)
from microgrid_cli.series.tables import Table

_JSON_COLUMNS = {
    "ac": "AC System Output (W)",
    "dc": "DC Array Output (W)",
    "poa": "Plane of Array Irradiance (W/m2)",
    "tamb": "Ambient Temperature (C)",
    "wspd": "Wind Speed (m/s)",
}


def recognise(table: Table) -> Provider | None:
    """Return what a PVWatts file says of itself, or None for any other table."""
    if not table.find("AC System Output", "DC Array Output"):
        return None
    text = heading(table)
    return Provider(
        f"PVWatts, {table.form}",
        {
            # DC output leaves out the inverter's losses, so it is read only if `column` names it.
            "output": quantity(table, "W", "AC System Output"),
            "plane": quantity(table, "W/m2", "Plane of Array Irradiance"),
            "air": quantity(table, "C", "Ambient Temperature"),
        },
        cooling_wind=quantity(table, "m/s", "Wind Speed"),
        utc_offset_s=None,
        latitude=_degrees(text, "lat(?:itude)?", "S"),
        longitude=_degrees(text, "(?:long?(?:itude)?|lng)", "W"),
        capacity_kw=stated_capacity_kw(text),
        output_of="solar",
    )


def _degrees(text: str, name: str, negative_side: str) -> float | None:
    """Return a coordinate. Older files name a side, as in `Long (deg W)`, and give no sign."""
    degrees = fact(text, rf"\b{name} \((?:DD|deg [NSEW])\)")
    if degrees and re.search(rf"\b{name} \(deg {negative_side}\)", text, re.IGNORECASE):
        return -degrees
    return degrees


def from_json(blank: Table, document: Any) -> Table:
    """Return the table of an hourly answer from the PVWatts API."""
    outputs = document["outputs"]
    if "ac" not in outputs:
        raise KeyError("ac")
    columns = {name: outputs[key] for key, name in _JSON_COLUMNS.items() if key in outputs}
    station = document.get("station_info", {})
    facts = {
        "Latitude (DD)": station.get("lat"),
        "Longitude (DD)": station.get("lon"),
        "DC System Size (kW)": document["inputs"]["system_capacity"],
    }
    return table_of(blank, columns, *facts.items())
