"""Recognise NASA POWER's hourly files.

Stamps begin their hours. They are in UTC if the header says so, and otherwise in the solar time of
the nearest multiple of 15 degrees of longitude.
"""

import re
from dataclasses import replace
from typing import Any

from microgrid_cli.series.providers.base import (
    Provider,
    Quantity,
    fact,
    heading,
    quantity,
    table_of,
)
from microgrid_cli.series.reading.units import spelled
from microgrid_cli.series.tables import Table


def recognise(table: Table) -> Provider | None:
    """Return what a NASA POWER file says of itself, or None for any other table."""
    text = heading(table)
    has_own_names = table.find("ALLSKY_SFC_SW_DWN") or all(map(table.find, ("MO", "DY", "HR")))
    if "nasa/power" not in text.lower() and not has_own_names:
        return None

    def parameter(name: str, usual_unit: str) -> Quantity | None:
        """Return a column in the unit that its line of the header gives."""
        found = quantity(table, usual_unit, name)
        line = re.search(rf"^{name} .*\(([^()]*)\)$", text, re.MULTILINE | re.IGNORECASE)
        if found is None or line is None:
            return found
        return replace(found, unit=spelled(line[1]) or line[1])

    is_utc = re.search(r"\bin UTC\b", text, re.IGNORECASE)
    return Provider(
        f"NASA POWER, {table.form}",
        {
            "ghi": parameter("ALLSKY_SFC_SW_DWN", "Wh/m2"),
            "dni": parameter("ALLSKY_SFC_SW_DNI", "Wh/m2"),
            "dhi": parameter("ALLSKY_SFC_SW_DIFF", "Wh/m2"),
            "air": parameter("T2M", "C"),
        },
        {height_m: parameter(f"WS{height_m}M", "m/s") for height_m in (2, 10, 50)},
        solar_time=None if is_utc else "zone",
        latitude=fact(text, "latitude"),
        longitude=fact(text, "longitude"),
    )


def from_json(blank: Table, document: Any) -> Table:
    """Return the table of a NASA POWER document, with the heading that its CSV file has."""
    parameters = document["properties"]["parameter"]
    stamps = list(next(iter(parameters.values())))
    columns = {"time": stamps}
    for name, value_by_stamp in parameters.items():
        columns[name] = [value_by_stamp.get(stamp) for stamp in stamps]

    longitude, latitude = document["geometry"]["coordinates"][:2]
    clock = document["header"].get("time_standard", "LST")
    units = [[name, f"({about['units']})"] for name, about in document["parameters"].items()]
    place = ["Latitude", latitude, "Longitude", longitude]
    return table_of(blank, columns, [f"NASA/POWER in {clock}"], place, *units)
