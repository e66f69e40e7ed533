"""Recognise ERA5 time series.

They are in UTC. Sunlight is the joules received in the hour that ends at the stamp, temperature
is in kelvin, and wind comes as two components.
"""

from microgrid_cli.series.providers.base import Provider, Quantity, quantity
from microgrid_cli.series.tables import Table

_SUNLIGHT_NAMES = (
    "ssrd",
    "surface_solar_radiation_downwards_hourly",
    "surface_solar_radiation_downwards",
)
_MOST_COLUMNS = 200  # a wider table is of meters, two of which may be called u10 and v10


def recognise(table: Table) -> Provider | None:
    """Return what an ERA5 file says of itself, or None for any other table."""
    if len(table.columns) > _MOST_COLUMNS:
        return None
    sunlight = quantity(table, "J/m2", *_SUNLIGHT_NAMES)
    speeds: dict[float, Quantity | None] = {
        height_m: quantity(
            table, "m/s", f"u{height_m}", f"v{height_m}", parts=True, marks="instant"
        )
        for height_m in (10, 100)
    }
    has_wind = any(speeds.values()) and table.find("valid_time", "latitude")
    if not (sunlight or has_wind):
        return None
    return Provider(
        f"ERA5, {table.form}",
        {"ghi": sunlight, "air": quantity(table, "K", "t2m", "2m_temperature", "temperature_2m")},
        speeds,
        marks="end",
        time_column="valid_time" if table.find("valid_time") else None,
    )
