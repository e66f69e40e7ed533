"""ERA5 time series: UTC, joules in the hour that ends at the stamp, kelvin, and wind as two components."""

import numpy as np

from microgrid_cli.series.providers.base import Provider, quantity
from microgrid_cli.series.tables import Table, read_numbers


def recognise(table: Table) -> Provider | None:
    if len(table.columns) > 200:  # meters called u10 and v10
        return None
    ghi = quantity(table, "J/m2", "ssrd", "surface_solar_radiation_downwards")
    speeds = {float(height): quantity(table, "m/s", f"u{height}", f"v{height}", parts=True) for height in (10, 100)}
    if not ghi and not (any(speeds.values()) and table.find("valid_time", "latitude")):
        return None

    def coordinate(*names: str) -> float | None:
        column = table.find(*names)
        value = read_numbers(table, column.take(np.arange(1)))[0] if column else np.nan
        return None if np.isnan(value) else float(value)

    longitude = coordinate("longitude", "lon")
    return Provider(
        f"ERA5, {table.form}",
        {"ghi": ghi, "air": quantity(table, "K", "t2m", "2m_temperature")},
        speeds,
        marks="end",
        wind_marks="instant",
        latitude=coordinate("latitude", "lat"),
        longitude=None if longitude is None else (longitude + 180) % 360 - 180,
        time_column="valid_time" if table.find("valid_time") else None,
    )
