"""Recognise Renewables.ninja's files.

Stamps begin their hours, in UTC. Output is in kW for the stated capacity, or is a country's
capacity factor. Only the header tells PV from wind.
"""

import re
from typing import Any, Literal

from microgrid_cli.series.providers.base import (
    UNKNOWN_HEIGHT,
    Provider,
    fact,
    heading,
    quantity,
    table_of,
)
from microgrid_cli.series.tables import Table

_FORMATS = {
    "wind": "Renewables.ninja wind",
    "solar": "Renewables.ninja PV",
    None: "Renewables.ninja",
}


def recognise(table: Table) -> Provider | None:
    """Return what a Renewables.ninja file says of itself, or None for any other table."""
    text = heading(table).lower()
    output = quantity(table, "kW", "electricity")
    has_own_names = output and table.find("local_time", "irradiance_direct")
    if "renewables.ninja" not in text and not has_own_names:
        return None
    is_country = "capacity factor" in text
    has_utc_column = table.find("time") is not None
    plant = _kind_of_plant(text)
    return Provider(
        f"{_FORMATS[plant]}, {table.form}",
        {
            "output": output or quantity(table, "kW", "output", "national"),
            "ghi": quantity(table, "W/m2", "swgdn", "irradiance_surface", "radiation_surface"),
            "air": quantity(table, "C", "t2m", "temperature"),
        },
        {fact(text, r"\bheight") or UNKNOWN_HEIGHT: quantity(table, "m/s", "wind_speed")},
        latitude=fact(text, r"\blat"),
        longitude=fact(text, r"\blon"),
        capacity_kw=1 if is_country else fact(text, r"\bcapacity"),
        other_unit="kW" if is_country else "",  # a country's other columns are its regions
        output_of=plant,
        time_column="time" if has_utc_column else None,
        utc_offset_s=0 if has_utc_column else None,
    )


def _kind_of_plant(text: str) -> Literal["solar", "wind"] | None:
    """Return the kind of plant that a heading, in lower case, describes."""
    if re.search(r"ninja wind|turbine|wind_speed", text) and "ninja weather" not in text:
        return "wind"
    if re.search(r"ninja (?:solar|pv)|\(pv\)|\btilt|irradiance_d", text):
        return "solar"
    return None


def from_json(blank: Table, document: Any) -> Table:
    """Return the table of a Renewables.ninja document, with its parameters as the heading."""
    records = document["data"]
    columns = {"time": [int(stamp) if stamp.isdigit() else stamp for stamp in records]}
    for name in next(iter(records.values())):
        if name != "local_time":
            columns[name] = [record.get(name) for record in records.values()]
    parameters = document["metadata"]["params"]
    return table_of(blank, columns, ["Renewables.ninja"], *parameters.items())
