"""PV output per kW installed, from irradiance, with pvlib.

Erbs splits global irradiance where the source does not, Hay-Davies tilts it, Faiman gives the cell temperature and
PVWatts the power.
"""

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.scenario.sections.series import Solar
from microgrid_cli.series.types import Floats

LOSS_FRACTION = 0.14
TEMPERATURE_COEFFICIENT_PER_C = -0.004
AIR_TEMPERATURE_C = 25.0
_UNREFLECTED = (
    0.97  # one figure for all angles, since in-plane irradiance often comes without its parts
)
_LOW_SUN = (
    0.087  # the sine of 5 degrees: any lower, and a small error in the beam becomes a large one
)
_WIND_AT_ARRAY = 0.6  # of the speed at 10 m


def orientation(solar: Solar, latitude: float) -> tuple[float, float]:
    """Tilt and azimuth in degrees. By default the array faces the equator, steeply enough for rain to wash it."""
    tilt = min(max(round(abs(latitude)), 10), 35) if solar.tilt_deg is None else solar.tilt_deg
    azimuth = (180 if latitude >= 0 else 0) if solar.azimuth_deg is None else solar.azimuth_deg
    return tilt, azimuth


def loss_fraction(solar: Solar) -> float:
    return LOSS_FRACTION if solar.loss_fraction is None else solar.loss_fraction


def output_from_horizontal(
    solar: Solar,
    latitude: float,
    longitude: float,
    utc: NDArray[np.datetime64],
    ghi_w_m2: Floats | None,
    *,
    dni_w_m2: Floats | None = None,
    dhi_w_m2: Floats | None = None,
    air_c: Floats | None = None,
    wind_m_s: Floats | None = None,
) -> Floats:
    """kW per kW, from global irradiance or both its parts. `utc` is each value's instant, or its step's middle."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    times = pd.DatetimeIndex(utc.astype("datetime64[ns]"), tz="UTC")
    sun = solarposition.ephemeris(times, latitude, longitude)
    zenith, day_of_year = sun["zenith"].to_numpy(), times.day_of_year.to_numpy()
    if ghi_w_m2 is None:
        assert dni_w_m2 is not None
        assert dhi_w_m2 is not None
        ghi_w_m2 = np.nan_to_num(dhi_w_m2 + dni_w_m2 * np.maximum(np.cos(np.radians(zenith)), 0))
    parts = irradiance.erbs(ghi_w_m2, zenith, day_of_year)
    dni, dhi = parts["dni"], parts["dhi"]
    if dhi_w_m2 is not None:
        if dni_w_m2 is None:
            dni_w_m2 = np.maximum(ghi_w_m2 - dhi_w_m2, 0) / np.maximum(
                np.cos(np.radians(zenith)), _LOW_SUN
            )
        known = np.isfinite(dni_w_m2 + dhi_w_m2)
        dni, dhi = np.where(known, dni_w_m2, dni), np.where(known, dhi_w_m2, dhi)
    plane = irradiance.get_total_irradiance(
        *orientation(solar, latitude),
        np.minimum(zenith, 89),
        sun["azimuth"].to_numpy(),
        dni,
        ghi_w_m2,
        dhi,
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=0.2,
        model="haydavies",
    )
    return output_from_plane(solar, np.asarray(plane["poa_global"]), air_c=air_c, wind_m_s=wind_m_s)


def output_from_plane(
    solar: Solar, plane_w_m2: Floats, *, air_c: Floats | None = None, wind_m_s: Floats | None = None
) -> Floats:
    """kW per kW from irradiance in the plane of the array. `wind_m_s` is at 10 m."""
    from pvlib import pvsystem, temperature

    assumed_c = AIR_TEMPERATURE_C if solar.air_temperature_c is None else solar.air_temperature_c
    air = (
        assumed_c
        if air_c is None or solar.air_temperature_c is not None
        else np.nan_to_num(air_c, nan=assumed_c)
    )
    wind = 1.0 if wind_m_s is None else np.nan_to_num(_WIND_AT_ARRAY * wind_m_s, nan=1.0)
    coefficient = solar.temperature_coefficient_per_c
    direct_current = pvsystem.pvwatts_dc(
        _UNREFLECTED * plane_w_m2,
        temperature.faiman(plane_w_m2, air, wind),
        1.0,
        TEMPERATURE_COEFFICIENT_PER_C if coefficient is None else coefficient,
    )
    return np.maximum(direct_current, 0) * (1 - loss_fraction(solar))
