"""Open-Meteo: radiation is the mean of the step before the stamp, wind is of the instant, units are in the names."""

import re
from typing import Any

from microgrid_cli.series.providers.base import (
    Provider,
    Quantity,
    facts_by_name,
    number,
    offset_s,
    quantity,
    table_of,
)
from microgrid_cli.series.tables import Table

_OWN_NAMES = re.compile(
    r"(?:shortwave radiation|global tilted irradiance)(?: instant)?|wind ?speed \d+m"
)
_FACTS = ("latitude", "longitude", "utc_offset_seconds")


def recognise(table: Table) -> Provider | None:
    facts = facts_by_name(table, "utc offset seconds")
    own = [column for column in table.columns if _OWN_NAMES.fullmatch(column.bare_name)]
    # Anyone might name a column wind_speed_10m, so alone it is no proof.
    if facts is None and not (
        own and (table.find("temperature_2m") or not all("wind" in c.bare_name for c in own))
    ):
        return None
    facts = facts or {"utc offset seconds": "0"}
    speeds = (
        re.fullmatch(r"wind ?speed (\d+)m.*", column.bare_name) for column in table.columns[::-1]
    )
    seconds = number(facts.get("utc offset seconds"))
    # A name may go on with `_instant`, and with the weather model if several were asked for.
    endings = (
        re.fullmatch(r"(?:\w+ radiation|global tilted irradiance)(.*)", c.bare_name)
        for c in table.columns
    )
    ending = min(
        (match[1] for match in endings if match), key=lambda each: "instant" in each, default=""
    )

    def light(*names: str) -> Quantity | None:
        return quantity(table, "W/m2", *(name + ending for name in names), parts=True)

    return Provider(
        f"Open-Meteo, {table.form}",
        {
            "plane": light("global_tilted_irradiance"),
            "ghi": light("shortwave_radiation") or light("direct_radiation", "diffuse_radiation"),
            "dni": light("direct_normal_irradiance"),
            "dhi": light("diffuse_radiation"),
            "air": quantity(
                table, "C", "temperature_2m", f"temperature_2m{ending.removeprefix(' instant')}"
            ),
        },
        {
            float(match[1]): quantity(table, "km/h", match[0], marks="instant")
            for match in speeds
            if match
        },
        utc_offset_s=offset_s(table, None if seconds is None else seconds / 3600),
        marks="end",
        latitude=number(facts.get("latitude")),
        longitude=number(facts.get("longitude")),
    )


def from_json(blank: Table, document: Any) -> Table:
    step = "hourly" if "hourly" in document else "minutely_15"
    units = document[f"{step}_units"]
    columns = {
        name if name == "time" else f"{name} ({units[name]})": values
        for name, values in document[step].items()
    }
    return table_of(blank, columns, _FACTS, [document[name] for name in _FACTS])
