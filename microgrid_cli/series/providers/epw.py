"""EnergyPlus weather: fixed columns, hour-ending, in the standard time of its LOCATION line."""

from dataclasses import replace

from microgrid_cli.series.providers.base import Provider, Quantity, fact, heading, number, offset_s
from microgrid_cli.series.tables import Column, Table


def recognise(table: Table) -> Provider | None:
    location = next((row for row in table.preamble if row and row[0].upper() == "LOCATION"), None)
    text = heading(table)
    if location is None or "DATA PERIODS" not in text.upper():
        return None
    by_position = {column.position: column for column in table.columns}

    def field(position: int, name: str) -> Column:
        if position not in by_position:
            raise table.fault(
                f"is an EPW file without its field {position}, {name}. Download it again."
            )
        return replace(by_position[position], name=name)

    # Counted from the end, since the name of the place may hold commas.
    latitude, longitude, zone_hours, _ = map(number, ["", "", "", *filter(None, location)][-4:])
    provider = Provider(
        "EPW",
        {
            "ghi": Quantity((field(14, "global horizontal"),), "W/m2", 9999),
            "dni": Quantity((field(15, "direct normal"),), "W/m2", 9999),
            "dhi": Quantity((field(16, "diffuse horizontal"),), "W/m2", 9999),
            "air": Quantity((field(7, "dry bulb"),), "C", 99.9),
        },
        {10: Quantity((field(22, "wind speed"),), "m/s", 999)},
        utc_offset_s=offset_s(table, zone_hours),
        marks="end",
        latitude=latitude,
        longitude=longitude,
        time_parts={
            name: field(at, name) for at, name in enumerate(("year", "month", "day", "hour"), 1)
        },
    )
    # PVGIS names the local zone, but leaves its rows in UTC, with the irradiance of one instant in each hour.
    from_pvgis = replace(provider, format="EPW from PVGIS", utc_offset_s=0)
    lag_hours = fact(text, r"time offset \(h\)")
    if lag_hours is not None and abs(lag_hours) <= 1.5:
        return replace(from_pvgis, marks="instant", sun_lag_s=round(3600 * lag_hours))
    return (
        from_pvgis if "ECMWF/ERA" in location and "unknown" in location else provider
    )  # before 5.3: no offset
