"""Open-Meteo: radiation is the mean of the step before the stamp, wind is of the instant, units are in the names."""

import re
from typing import Any

from microgrid_cli.series.providers.base import Provider, facts_by_name, number, offset_s, quantity, table_of
from microgrid_cli.series.tables import Table

_OWN_NAMES = re.compile(r"(?:shortwave radiation|global tilted irradiance)(?: instant)?|wind ?speed \d+m")
_FACTS = ("latitude", "longitude", "utc_offset_seconds")


def recognise(table: Table) -> Provider | None:
    facts = facts_by_name(table, "utc offset seconds")
    own = [column for column in table.columns if _OWN_NAMES.fullmatch(column.bare_name)]
    # Anyone might name a column wind_speed_10m, so alone it is no proof.
    if facts is None and not (own and (table.find("temperature_2m") or not all("wind" in c.bare_name for c in own))):
        return None
    facts = facts or {"utc offset seconds": "0"}
    has_means = table.find("shortwave_radiation", "global_tilted_irradiance", "direct_radiation")
    suffix = "" if has_means else "_instant"
    speeds = (re.fullmatch(r"wind ?speed (\d+)m", column.bare_name) for column in own)
    seconds = number(facts.get("utc offset seconds"))
    return Provider(
        f"Open-Meteo, {table.form}",
        {
            "plane": quantity(table, "W/m2", f"global_tilted_irradiance{suffix}"),
            "ghi": quantity(table, "W/m2", f"shortwave_radiation{suffix}")
            or quantity(table, "W/m2", f"direct_radiation{suffix}", f"diffuse_radiation{suffix}", parts=True),
            "dni": quantity(table, "W/m2", f"direct_normal_irradiance{suffix}"),
            "dhi": quantity(table, "W/m2", f"diffuse_radiation{suffix}"),
            "air": quantity(table, "C", "temperature_2m"),
        },
        {float(match[1]): quantity(table, "km/h", match[0]) for match in speeds if match},
        utc_offset_s=offset_s(table, None if seconds is None else seconds / 3600),
        marks="end" if has_means else "instant",
        wind_marks="instant",
        latitude=number(facts.get("latitude")),
        longitude=number(facts.get("longitude")),
    )


def from_json(blank: Table, document: Any) -> Table:
    step = "hourly" if "hourly" in document else "minutely_15"
    units = document[f"{step}_units"]
    columns = {name if name == "time" else f"{name} ({units[name]})": values for name, values in document[step].items()}
    return table_of(blank, columns, _FACTS, [document[name] for name in _FACTS])
