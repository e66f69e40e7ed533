"""Recognise Solcast's files, with either style of name: `air_temp` or the older `AirTemp`.

Values are means over the period that ends at `period_end`, and the stamps carry their UTC offset.
"""

from typing import Any

from microgrid_cli.series.providers.base import (
    HORIZONTAL_FIRST,
    Provider,
    columns_of,
    quantity,
    speeds_by_height,
    table_of,
)
from microgrid_cli.series.tables import Table


def recognise(table: Table) -> Provider | None:
    """Return what a Solcast file says of itself, or None for any other table."""
    if not (table.find("period end") and table.find("period")):
        return None
    horizontal = quantity(table, "W/m2", "ghi")
    direct = quantity(table, "W/m2", "dni")
    plane = quantity(table, "W/m2", "gti", "gti fixed tilt")
    speeds = speeds_by_height(table, r"wind ?speed ?(\d+)m", "m/s")
    if not (horizontal or direct or plane or speeds):
        return None
    return Provider(
        f"Solcast, {table.form}",
        {
            "ghi": horizontal,
            "dni": direct,
            "dhi": quantity(table, "W/m2", "dhi"),
            "plane": plane,
            "air": quantity(table, "C", "air temp"),
        },
        speeds,
        # The file does not say for what array its tilted irradiance is.
        preference=HORIZONTAL_FIRST,
        utc_offset_s=None,
    )


def from_json(blank: Table, document: Any) -> Table:
    """Return the table of an answer from Solcast's API."""
    return table_of(blank, columns_of(document["estimated_actuals"]))
