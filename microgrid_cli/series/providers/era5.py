"""ERA5 time series: UTC, joules in the hour that ends at the stamp, kelvin, and wind as two components."""

from microgrid_cli.series.providers.base import Provider, quantity
from microgrid_cli.series.tables import Table

_SUNLIGHT = (
    "ssrd",
    "surface_solar_radiation_downwards_hourly",
    "surface_solar_radiation_downwards",
)


def recognise(table: Table) -> Provider | None:
    if len(table.columns) > 200:  # meters called u10 and v10
        return None
    ghi = quantity(table, "J/m2", *_SUNLIGHT)
    speeds = {
        float(height): quantity(
            table, "m/s", f"u{height}", f"v{height}", parts=True, marks="instant"
        )
        for height in (10, 100)
    }
    if not ghi and not (any(speeds.values()) and table.find("valid_time", "latitude")):
        return None
    return Provider(
        f"ERA5, {table.form}",
        {"ghi": ghi, "air": quantity(table, "K", "t2m", "2m_temperature", "temperature_2m")},
        speeds,
        marks="end",
        time_column="valid_time" if table.find("valid_time") else None,
    )
