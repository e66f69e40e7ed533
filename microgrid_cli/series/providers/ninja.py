"""Renewables.ninja: hour-beginning UTC, kW for the stated capacity. Only the header tells PV from wind."""

import re
from typing import Any

from microgrid_cli.series.providers.base import Provider, fact, heading, quantity, table_of
from microgrid_cli.series.tables import Table


def recognise(table: Table) -> Provider | None:
    text = heading(table).lower()
    output = quantity(table, "kW", "electricity")
    if "renewables.ninja" not in text and not (
        output and table.find("local_time", "irradiance_direct")
    ):
        return None
    is_country = "capacity factor" in text
    output = output or quantity(table, "kW", "output", "national")
    is_wind = (
        bool(re.search(r"ninja wind|turbine|wind_speed", text)) and "ninja weather" not in text
    )
    is_solar = bool(re.search(r"ninja (?:solar|pv)|\(pv\)|\btilt|irradiance_d", text))
    return Provider(
        f"Renewables.ninja{' wind' * is_wind or ' PV' * is_solar}, {table.form}",
        {
            "output": output,
            "ghi": quantity(table, "W/m2", "swgdn", "irradiance_surface", "radiation_surface"),
            "air": quantity(table, "C", "t2m", "temperature"),
        },
        {fact(text, r"\bheight") or 0: quantity(table, "m/s", "wind_speed")},
        latitude=fact(text, r"\blat"),
        longitude=fact(text, r"\blon"),
        capacity_kw=1 if is_country else fact(text, r"\bcapacity"),
        other_unit="kW" * is_country,
        output_of="wind" if is_wind else "solar" if is_solar else None,
        time_column="time" if table.find("time") else None,
        utc_offset_s=0 if table.find("time") else None,
    )


def from_json(blank: Table, document: Any) -> Table:
    records, parameters = document["data"], document["metadata"]["params"]
    names = [name for name in next(iter(records.values())) if name != "local_time"]
    stamps = [int(stamp) if stamp.isdigit() else stamp for stamp in records]
    columns = {"time": stamps} | {
        name: [record.get(name) for record in records.values()] for name in names
    }
    return table_of(blank, columns, ["Renewables.ninja"], *parameters.items())
