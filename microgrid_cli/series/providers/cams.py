"""Recognise files of the CAMS radiation service.

Each stamp is an interval, in universal or true solar time, and each value is the Wh/m2 received
in that interval. The columns for a clear sky are not weather, so they are never offered.
"""

import re

from microgrid_cli.series.providers.base import Provider, fact, heading, quantity
from microgrid_cli.series.tables import Table


def recognise(table: Table) -> Provider | None:
    """Return what a CAMS file says of itself, or None for any other table."""
    period = table.find("Observation period")
    if period is None or not table.find("GHI", "Clear sky GHI"):
        return None
    text = heading(table)
    # A copy written by pvlib is in W/m2. It has no heading, and has an index before the period.
    if period is not table.columns[0] and "time reference" not in text.lower():
        return None
    is_solar_time = re.search(r"time reference.*(?:true solar|\bTST\b)", text, re.IGNORECASE)
    name = "CAMS" if table.find("GHI") else "CAMS McClear, for a cloudless sky"
    return Provider(
        f"{name}, {table.form}",
        {
            "ghi": quantity(table, "Wh/m2", "GHI"),
            "dni": quantity(table, "Wh/m2", "BNI"),
            "dhi": quantity(table, "Wh/m2", "DHI"),
        },
        solar_time="true" if is_solar_time else None,
        marks="start",
        latitude=fact(text, r"latitude(?: \([^)]*\))?"),
        longitude=fact(text, r"longitude(?: \([^)]*\))?"),
    )
