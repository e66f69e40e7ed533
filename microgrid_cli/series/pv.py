"""Compute PV output per kW installed from irradiance, with pvlib.

The Erbs model splits global irradiance where the source does not, and Hay-Davies tilts it. Faiman
gives the temperature of the cells, and PVWatts their power.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.scenario.sections.place.series import Solar
from microgrid_cli.series.sun import Ephemeris, SunPosition
from microgrid_cli.series.types import Floats, Source

LOSS_FRACTION = 0.14
CONVERSION_FRACTION = 0.04  # assumed: what an inverter loses, within LOSS_FRACTION
HOW_COMPUTED = "PV output"  # the detail of a source whose output was computed from irradiance
TEMPERATURE_COEFFICIENT_PER_C = -0.004
AIR_TEMPERATURE_C = 25.0
WIND_HEIGHT_M = 10.0  # at which the functions here take the wind

# One figure serves all angles, since irradiance in a plane often comes without its parts.
_UNREFLECTED_FRACTION = 0.97
# The sine of 5 degrees. With a lower sun, a small error in the level beam becomes a large one.
_LOW_SUN = 0.087
_ONE_DEGREE_HIGH = math.sin(math.radians(1))
_ALBEDO = 0.2
_ARRAY_HEIGHT_M = 2.0
_WIND_AT_ARRAY = 0.6  # of the speed at 10 m
_WIND_AT_ARRAY_M_S = 1.0  # where the weather has none


def orientation(solar: Solar, latitude: float) -> tuple[float, float]:
    """Return the array's tilt and azimuth in degrees.

    By default it faces the equator, steeply enough for rain to wash it.
    """
    tilt_deg = solar.tilt_deg
    if tilt_deg is None:
        tilt_deg = min(max(round(abs(latitude)), 10), 35)
    azimuth_deg = solar.azimuth_deg
    if azimuth_deg is None:
        azimuth_deg = 180 if latitude >= 0 else 0
    return tilt_deg, azimuth_deg


def loss_fraction(solar: Solar) -> float:
    """Return the share of output lost to dirt, wiring, mismatch and conversion."""
    return LOSS_FRACTION if solar.loss_fraction is None else solar.loss_fraction


def conversion_fraction(solar: Solar, source: Source) -> float | None:
    """Return the share of the DC output that a site's sun takes an inverter to lose.

    A `loss_fraction` that the user gives is taken to suit the coupling, and so has no such share.
    The answer is None where the output or its yearly yield was given.
    """
    if solar.synthetic:
        is_computed = solar.synthetic.annual_kwh_per_kw is None
    else:
        is_computed = HOW_COMPUTED in source.details
    if not is_computed:
        return None
    return CONVERSION_FRACTION if solar.loss_fraction is None else 0.0


def wind_at_10_m(speed_m_s: Floats, height_m: float) -> Floats:
    """Return the speed at 10 m, by the power law under which an array at 2 m has 0.6 of it."""
    exponent = math.log(_WIND_AT_ARRAY) / math.log(_ARRAY_HEIGHT_M / WIND_HEIGHT_M)
    return speed_m_s * math.pow(WIND_HEIGHT_M / height_m, exponent)


def sun_ahead_of_zone_s(utc_s: NDArray[Any], longitude: float) -> NDArray[np.int64]:
    """Return the seconds by which true solar time leads that of the nearest multiple of 15°."""
    from pvlib import solarposition

    days = utc_s.astype("datetime64[s]").astype("datetime64[D]")
    day_of_year = (days - days.astype("datetime64[Y]")).astype(int) + 1
    equation_of_time_min = solarposition.equation_of_time_spencer71(day_of_year)
    east_of_meridian_min = 4 * (longitude - 15 * round(longitude / 15))
    return np.asarray(np.round(60 * (equation_of_time_min + east_of_meridian_min)), np.int64)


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
    """Return kW per kW from global horizontal irradiance, or from its direct and diffuse parts.

    `utc` is the instant of each value, or the middle of its step.
    """
    sun = Ephemeris.at(utc).seen_from(latitude, longitude)
    return output_under_sun(solar, latitude, sun, ghi_w_m2, dni_w_m2, dhi_w_m2, air_c, wind_m_s)


def output_under_sun(
    solar: Solar,
    latitude: float,
    sun: SunPosition,
    ghi_w_m2: Floats | None,
    dni_w_m2: Floats | None = None,
    dhi_w_m2: Floats | None = None,
    air_c: Floats | None = None,
    wind_m_s: Floats | None = None,
) -> Floats:
    """Return what `output_from_horizontal` does, where the sun's position is already known."""
    from pvlib import irradiance

    if ghi_w_m2 is None:
        assert dni_w_m2 is not None
        assert dhi_w_m2 is not None
        ghi_w_m2 = np.nan_to_num(dhi_w_m2 + dni_w_m2 * np.maximum(sun.up, 0))
    direct_w_m2, diffuse_w_m2 = _split(ghi_w_m2, dni_w_m2, dhi_w_m2, sun)
    tilt_deg, azimuth_deg = orientation(solar, latitude)
    on_plane, on_ground = _projections(sun, tilt_deg, azimuth_deg)
    from_sky_w_m2 = irradiance.haydavies(
        tilt_deg,
        azimuth_deg,
        diffuse_w_m2,
        direct_w_m2,
        sun.space_w_m2,
        projection_ratio=on_plane / on_ground,
    )
    from_ground_w_m2 = irradiance.get_ground_diffuse(tilt_deg, ghi_w_m2, _ALBEDO)
    plane_w_m2 = np.maximum(direct_w_m2 * on_plane, 0) + from_sky_w_m2 + from_ground_w_m2
    return output_from_plane(solar, plane_w_m2, air_c=air_c, wind_m_s=wind_m_s)


def _projections(sun: SunPosition, tilt_deg: float, azimuth_deg: float) -> tuple[Floats, Floats]:
    """Return the shares of the direct beam that fall on the array and on level ground.

    The sun is taken to be at least a degree high. Working from its direction, and not from its
    angles as pvlib does, saves half the time that a site's sun takes.
    """
    tilt, azimuth = math.radians(tilt_deg), math.radians(azimuth_deg)
    up = np.maximum(sun.up, _ONE_DEGREE_HIGH)
    facing = math.sin(azimuth) * sun.east + math.cos(azimuth) * sun.north
    is_low = sun.up < _ONE_DEGREE_HIGH
    level_length = np.hypot(sun.east[is_low], sun.north[is_low])
    facing[is_low] *= math.sqrt(1 - _ONE_DEGREE_HIGH**2) / np.maximum(level_length, 1e-12)
    return np.maximum(math.cos(tilt) * up + math.sin(tilt) * facing, 0), up


def _split(
    ghi_w_m2: Floats, dni_w_m2: Floats | None, dhi_w_m2: Floats | None, sun: SunPosition
) -> tuple[Floats, Floats]:
    """Return direct normal and diffuse irradiance: the source's where it has them, else Erbs's."""
    from pvlib import irradiance

    # The model reads the day only for the sun's distance. Scaling the irradiance to the distance of
    # one day gives the same split, and spares it working that out again for every step.
    scale = sun.space_w_m2 / irradiance.get_extra_radiation(1)
    on_one_day = irradiance.erbs(ghi_w_m2 / scale, sun.zenith_deg, 1)
    modelled = {part: on_one_day[part] * scale for part in ("dni", "dhi")}
    if dhi_w_m2 is None:
        return modelled["dni"], modelled["dhi"]
    if dni_w_m2 is None:
        level_beam_w_m2 = np.maximum(ghi_w_m2 - dhi_w_m2, 0)
        dni_w_m2 = level_beam_w_m2 / np.maximum(sun.up, _LOW_SUN)
    known = np.isfinite(dni_w_m2 + dhi_w_m2)
    return np.where(known, dni_w_m2, modelled["dni"]), np.where(known, dhi_w_m2, modelled["dhi"])


def output_from_plane(
    solar: Solar, plane_w_m2: Floats, *, air_c: Floats | None = None, wind_m_s: Floats | None = None
) -> Floats:
    """Return kW per kW from irradiance in the plane of the array. `wind_m_s` is at 10 m."""
    from pvlib import pvsystem, temperature

    array_air_c: Floats | float = AIR_TEMPERATURE_C
    if solar.air_temperature_c is not None:
        array_air_c = solar.air_temperature_c
    elif air_c is not None:
        array_air_c = np.nan_to_num(air_c, nan=AIR_TEMPERATURE_C)
    array_wind_m_s: Floats | float = _WIND_AT_ARRAY_M_S
    if wind_m_s is not None:
        array_wind_m_s = np.nan_to_num(_WIND_AT_ARRAY * wind_m_s, nan=_WIND_AT_ARRAY_M_S)
    coefficient_per_c = solar.temperature_coefficient_per_c
    if coefficient_per_c is None:
        coefficient_per_c = TEMPERATURE_COEFFICIENT_PER_C

    cell_c = temperature.faiman(plane_w_m2, array_air_c, array_wind_m_s)
    absorbed_w_m2 = _UNREFLECTED_FRACTION * plane_w_m2
    dc_kw_per_kw = pvsystem.pvwatts_dc(absorbed_w_m2, cell_c, 1.0, coefficient_per_c)
    return np.maximum(dc_kw_per_kw, 0) * (1 - loss_fraction(solar))
