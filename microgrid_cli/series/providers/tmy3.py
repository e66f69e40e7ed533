"""Recognise TMY3 files, and SolarAnywhere's, which have the same first line.

That line gives a station's number, name and state, and then its zone, latitude, longitude and
elevation. SolarAnywhere adds a remark after those. Stamps end their steps, in standard time.
"""

import re

from microgrid_cli.series.providers.base import Provider, number, offset_s, quantity
from microgrid_cli.series.reading.regular import Marks
from microgrid_cli.series.tables import Table

_ZONE_FIELD = 3
_AVERAGING: dict[str, Marks] = {
    "beginning": "start",
    "start": "start",
    "middle": "instant",
    "end": "end",
}


def recognise(table: Table) -> Provider | None:
    """Return what a TMY3 or SolarAnywhere file says of itself, or None for any other table."""
    own_time = table.find("ObservationTime(LST)")
    if not (own_time or table.find("ETRN", "GHI source", "Time (HH:MM)")):
        return None
    station = next(filter(None, map(_station, table.preamble)), None)
    horizontal = quantity(table, "W/m2", "GHI", "Global Horizontal Irradiance (GHI) W/m2")
    wind = quantity(table, "m/s", "Wspd", "wind speed")
    if station is None or not (horizontal or wind):
        return None
    zone_hours, latitude, longitude, remark = station
    averaging = re.search(rf"averaging method\W+({'|'.join(_AVERAGING)})", remark.lower())
    return Provider(
        f"{'SolarAnywhere' if own_time else 'TMY3'}, {table.form}",
        {
            "ghi": horizontal,
            "dni": quantity(table, "W/m2", "DNI", "Direct Normal Irradiance (DNI) W/m2"),
            "dhi": quantity(table, "W/m2", "DHI", "Diffuse Horizontal Irradiance (DIF) W/m2"),
            "air": quantity(table, "C", "dry bulb", "ambient temperature"),
        },
        {10: wind},
        missing_values=(-9900,),
        utc_offset_s=offset_s(table, zone_hours),
        marks=_AVERAGING[averaging[1]] if averaging else "end",
        time_column=own_time.name if own_time else None,
        latitude=latitude,
        longitude=longitude,
    )


def _station(row: tuple[str, ...]) -> tuple[float, float, float, str] | None:
    """Return the zone, latitude, longitude and remark, if this is the station's line.

    Commas in the station's name move the numbers to the right, and a missing state to the left.
    """
    for first in (*range(_ZONE_FIELD, len(row) - 2), _ZONE_FIELD - 1):
        numbers = [each for each in map(number, row[first : first + 3]) if each is not None]
        if len(numbers) == 3:
            return numbers[0], numbers[1], numbers[2], " ".join(row[first + 3 :])
    return None
