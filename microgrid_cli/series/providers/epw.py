"""Recognise EnergyPlus weather (EPW) files.

Their columns are fixed and have no names. Stamps end their hours, in the standard time that the
LOCATION line gives.
"""

from dataclasses import replace

from microgrid_cli.series.providers.base import Provider, Quantity, fact, heading, number, offset_s
from microgrid_cli.series.tables import Column, Table

_TIME_FIELDS = {"year": 1, "month": 2, "day": 3, "hour": 4}


def recognise(table: Table) -> Provider | None:
    """Return what an EPW file says of itself, or None for any other table."""
    location = next((row for row in table.preamble if row and row[0].upper() == "LOCATION"), None)
    text = heading(table)
    if location is None or "DATA PERIODS" not in text.upper():
        return None
    # The numbers are counted from the end, since the name of the place may hold commas.
    last_four = ["", "", "", *filter(None, location)][-4:]
    latitude, longitude, zone_hours, _elevation = map(number, last_four)
    provider = Provider(
        "EPW",
        {
            "ghi": Quantity((_field(table, 14, "global horizontal"),), "W/m2", missing_from=9999),
            "dni": Quantity((_field(table, 15, "direct normal"),), "W/m2", missing_from=9999),
            "dhi": Quantity((_field(table, 16, "diffuse horizontal"),), "W/m2", missing_from=9999),
            "air": Quantity((_field(table, 7, "dry bulb"),), "C", missing_from=99.9),
        },
        {10: Quantity((_field(table, 22, "wind speed"),), "m/s", missing_from=999)},
        utc_offset_s=offset_s(table, zone_hours),
        marks="end",
        latitude=latitude,
        longitude=longitude,
        time_parts={name: _field(table, position, name) for name, position in _TIME_FIELDS.items()},
    )
    return _as_pvgis_writes_it(provider, location, text) or provider


def _field(table: Table, position: int, name: str) -> Column:
    """Return the column at a position, counted from 1, under the name given."""
    for column in table.columns:
        if column.position == position:
            return replace(column, name=name)
    raise table.fault(f"is an EPW file without its field {position}, {name}. Download it again.")


def _as_pvgis_writes_it(usual: Provider, location: tuple[str, ...], text: str) -> Provider | None:
    """Return the conventions of an EPW file from PVGIS, or None if it is from elsewhere.

    PVGIS names the local zone but leaves its rows in UTC, and gives the irradiance of one instant
    in each hour. Before version 5.3 it did not say which instant.
    """
    from_pvgis = replace(usual, format="EPW from PVGIS", utc_offset_s=0)
    lag_hours = fact(text, r"time offset \(h\)")
    if lag_hours is not None and abs(lag_hours) <= 1.5:
        return replace(from_pvgis, marks="instant", sun_lag_s=round(3600 * lag_hours))
    if "ECMWF/ERA" in location and "unknown" in location:
        return from_pvgis
    return None
