"""NASA POWER: hour-beginning, in UTC or else in the solar time of the nearest multiple of 15 degrees."""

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
    text = heading(table)
    has_own_names = table.find("ALLSKY_SFC_SW_DWN") or all(map(table.find, ("MO", "DY", "HR")))
    if "nasa/power" not in text.lower() and not has_own_names:
        return None

    def parameter(name: str, unit: str) -> Quantity | None:
        found = quantity(table, unit, name)
        stated = re.search(rf"^{name} .*\(([^()]*)\)$", text, re.MULTILINE | re.IGNORECASE)
        return replace(found, unit=spelled(stated[1]) or stated[1]) if found and stated else found

    is_utc = re.search(r"\bin UTC\b", text, re.IGNORECASE)
    return Provider(
        f"NASA POWER, {table.form}",
        {
            "ghi": parameter("ALLSKY_SFC_SW_DWN", "Wh/m2"),
            "dni": parameter("ALLSKY_SFC_SW_DNI", "Wh/m2"),
            "dhi": parameter("ALLSKY_SFC_SW_DIFF", "Wh/m2"),
            "air": parameter("T2M", "C"),
        },
        {height: parameter(f"WS{height}M", "m/s") for height in (2, 10, 50)},
        is_solar_time=not is_utc,
        latitude=fact(text, "latitude"),
        longitude=fact(text, "longitude"),
    )


def from_json(blank: Table, document: Any) -> Table:
    series = document["properties"]["parameter"]
    longitude, latitude = document["geometry"]["coordinates"][:2]
    stamps = list(next(iter(series.values())))
    return table_of(
        blank,
        {"time": stamps}
        | {name: [values.get(stamp) for stamp in stamps] for name, values in series.items()},
        [f"NASA/POWER in {document['header'].get('time_standard', 'LST')}"],
        ["Latitude", latitude, "Longitude", longitude],
        *([name, f"({about['units']})"] for name, about in document["parameters"].items()),
    )
