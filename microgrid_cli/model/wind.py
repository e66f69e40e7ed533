"""Turbine output from wind speed (Kiptoo et al., 2023)."""

import numpy as np

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.technologies import Turbine
from microgrid_cli.series.types import Floats, SiteSeries

_CUBIC = ("cut_in_m_s", "rated_m_s", "cut_out_m_s")


def check_turbine(turbine: Turbine, series: SiteSeries) -> None:
    if series.wind_kw_per_kw is not None:
        return
    if turbine.power_curve is None and (
        missing := [name for name in _CUBIC if getattr(turbine, name) is None]
    ):
        message = f"site.wind is a speed, so the turbine needs a curve. Add {', '.join(missing)}, or a power_curve."
        raise InputError(Mistake(message, ("technologies", "wind")))
    if turbine.hub_height_m and not series.wind_height_m:
        raise InputError(
            Mistake("needs height_m, to carry the speed up to the hub. Add it.", ("site", "wind"))
        )


def wind_output_per_kw(turbine: Turbine, series: SiteSeries) -> Floats:
    if series.wind_kw_per_kw is not None:
        return series.wind_kw_per_kw
    check_turbine(turbine, series)
    speed = np.asarray(series.wind_speed_m_s)
    if turbine.hub_height_m and series.wind_height_m:
        speed = speed * (turbine.hub_height_m / series.wind_height_m) ** turbine.shear_exponent
    if turbine.power_curve:
        speeds, kw = np.transpose(turbine.power_curve)
        output = np.interp(speed, speeds, kw, left=0, right=0) / (turbine.unit_kw or kw.max())
    else:
        cut_in, rated = turbine.cut_in_m_s or 0, turbine.rated_m_s or 0
        output = np.clip((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 0, 1)
    return np.where(speed <= (turbine.cut_out_m_s or np.inf), output, 0)
