"""What to offer for a name that is not a time zone."""

import re
import zoneinfo
from importlib import resources

from microgrid_cli.errors import closest

_ABBREVIATIONS = {
    "EAT": "Africa/Nairobi",
    "CAT": "Africa/Maputo",
    "WAT": "Africa/Lagos",
    "SAST": "Africa/Johannesburg",
}


def zone_cure(name: str) -> str:
    """Return the cure for a name that is not a time zone, with the likeliest zone.

    Countries are looked up first, because spelling alone would take Uganda for Africa/Luanda, two
    hours away.
    """
    zones = _of_country(name)
    if len(zones) > 1:
        ending = ", ..." if len(zones) > 6 else "."
        return f"That country has several: {', '.join(zones[:6])}{ending}"
    if zones:
        return f"Did you mean '{zones[0]}'?"
    match = _ABBREVIATIONS.get(name.upper()) or _of_offset(name) or _spelt_like(name)
    return f"Did you mean '{match}'?" if match else "Use a name like Africa/Kampala, or UTC."


def _rows(table: str) -> list[list[str]]:
    """Return the cells of one of the time zone database's tables."""
    text = (resources.files("tzdata") / "zoneinfo" / table).read_text("utf-8")
    return [line.split("\t") for line in text.splitlines() if line and not line.startswith("#")]


def _of_country(name: str) -> list[str]:
    """Return the zones of the country that a name ends with, if it is a country."""
    wanted = name.rpartition("/")[2].replace("_", " ").casefold()
    codes = {
        code
        for code, country in _rows("iso3166.tab")
        if country.partition(" (")[0].casefold() == wanted
    }
    return [row[2] for row in _rows("zone.tab") if row[0] in codes]


def _of_offset(name: str) -> str | None:
    """Return the zone of an offset like UTC+3."""
    offset = re.fullmatch(r"(?:UTC|GMT)?\s*([+-]\d\d?)(?::?00)?", name, re.IGNORECASE)
    return f"Etc/GMT{-int(offset[1]):+d}" if offset else None  # the sign is reversed in these names


def _spelt_like(name: str) -> str | None:
    """Return the zone whose city is spelt most like the name's.

    Only the city counts, since a shared `Africa/` makes any two names look alike.
    """
    by_city = {
        zone.rpartition("/")[2]: zone
        for zone in sorted(zoneinfo.available_timezones(), key=len, reverse=True)
    }
    city = closest(name.rpartition("/")[2], by_city)
    return by_city[city] if city else None
