"""NSRDB and SAM: two rows of facts, then rows in `Time Zone` (not `Local Time Zone`); instants if they have minutes."""

from microgrid_cli.series.providers.base import Provider, facts_by_name, number, offset_s, quantity
from microgrid_cli.series.tables import Table


def recognise(table: Table) -> Provider | None:
    spellings = (("latitude", "longitude", "time zone"), ("lat", "lon", "tz"), ("latitude", "longitude", "tz"))
    for names in spellings:
        if (facts := facts_by_name(table, *names)) and table.find("hour", "hr"):
            break
    else:
        return None
    latitude, longitude, zone_hours = (number(facts.get(name)) for name in names)
    return Provider(
        f"NSRDB or SAM, {table.form}",
        {
            "plane": None if table.find("GHI") else quantity(table, "W/m2", "POA"),
            "ghi": quantity(table, "W/m2", "GHI", "GH", "global", "global horizontal"),
            "dni": quantity(table, "W/m2", "DNI", "DN", "beam", "direct normal"),
            "dhi": quantity(table, "W/m2", "DHI", "DF", "diffuse", "diffuse horizontal"),
            "air": quantity(table, "C", "temperature", "Tdry", "dry bulb", "air temperature", "temp"),
        },
        {2 if facts.get("source", "").upper() == "NSRDB" else 10: quantity(table, "m/s", "wind speed", "Wspd")},
        utc_offset_s=offset_s(table, zone_hours),
        marks="instant" if table.find("minute", "min") else None,
        latitude=latitude,
        longitude=longitude,
    )
