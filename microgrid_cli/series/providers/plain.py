"""Describe a file from no known provider by the usual names of its columns, such as pvlib's."""

from microgrid_cli.series.providers.base import (
    HORIZONTAL_FIRST,
    Provider,
    Quantity,
    heading,
    quantity,
    stated_capacity_kw,
)
from microgrid_cli.series.tables import Table

_AIR_NAMES = (
    "temp air", "air temperature", "temperature", "ambient temperature", "temp", "air temp",
    "temperature air", "ambient temp", "temp amb", "t amb", "t air", "t2m", "temperature 2m",
    "dry bulb", "dry bulb temperature", "temperature ambiante",
)  # fmt: skip
_WIND_NAMES = ("wind speed 10m", "ws10m", "wind speed", "wspd")
# Each is a whole set of the parts of irradiance in the plane of an array, the fullest first.
_PLANE_PARTS = (
    ("poa_direct", "poa_diffuse"),
    ("poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"),
    ("poa_direct", "poa_sky_diffuse"),
)


def describe(table: Table) -> Provider:
    """Return the weather that the names of a table's columns point to, on the site's clock."""
    global_horizontal = quantity(table, "W/m2", "ghi", "global horizontal irradiance")
    return Provider(
        table.form,
        {
            "ghi": global_horizontal or quantity(table, "W/m2", "bhi", "dhi", parts=True),
            "dni": quantity(table, "W/m2", "dni", "direct normal irradiance"),
            "dhi": quantity(table, "W/m2", "dhi", "dif", "diffuse horizontal irradiance"),
            "plane": _plane(table),
            "air": quantity(table, "C", *_AIR_NAMES),
        },
        cooling_wind=quantity(table, "m/s", *_WIND_NAMES),
        preference=HORIZONTAL_FIRST,
        utc_offset_s=None,
        capacity_kw=stated_capacity_kw(heading(table)),
    )


def _plane(table: Table) -> Quantity | None:
    """Return the irradiance in the plane of an array: its total, or else the sum of its parts."""
    found = quantity(table, "W/m2", "poa_global", "gti", "plane of array irradiance")
    for names in _PLANE_PARTS:
        found = found or quantity(table, "W/m2", *names, parts=True)
    return found
