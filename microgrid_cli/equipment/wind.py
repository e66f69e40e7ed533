"""Wind turbines, after Kiptoo et al. (2023).

Where the site gives a speed, it is carried up to the hub and put through the turbine's curve:

    speed at the hub = speed x (hub height / measured height) ^ shear
    output per kW = (u^3 - cut_in^3) / (rated^3 - cut_in^3), between 0 and 1, and 0 above cut-out

A maker's table may stand in place of that cubic curve.
"""

import numpy as np

from microgrid_cli.equipment.base import Purchased
from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.model.parts import Renewable
from microgrid_cli.scenario.sections.technologies.wind import Turbine
from microgrid_cli.series.types import Floats, SiteSeries

_CUBIC_CURVE_KEYS = ("cut_in_m_s", "rated_m_s", "cut_out_m_s")


class WindFarm(Purchased[Turbine]):
    """The site's wind turbines."""

    def check(self, series: SiteSeries) -> None:
        check_turbine(self.settings, series)

    def part(self, series: SiteSeries) -> Renewable:
        return Renewable(self.name, wind_output_per_kw(self.settings, series))


build = WindFarm


def check_turbine(turbine: Turbine, series: SiteSeries) -> None:
    """Raise InputError if the turbine's output cannot be worked out from the site's wind."""
    if series.wind_kw_per_kw is not None:
        return
    missing = [name for name in _CUBIC_CURVE_KEYS if getattr(turbine, name) is None]
    if turbine.power_curve is None and missing:
        message = (
            "site.wind is a speed, so the turbine needs a curve. "
            f"Add {', '.join(missing)}, or a power_curve."
        )
        raise InputError(Mistake(message, ("technologies", "wind")))
    if turbine.hub_height_m and not series.wind_height_m:
        message = "needs height_m, to carry the speed up to the hub. Add it."
        raise InputError(Mistake(message, ("site", "wind")))


def wind_output_per_kw(turbine: Turbine, series: SiteSeries) -> Floats:
    """Return the hourly output for each kW of turbine."""
    if series.wind_kw_per_kw is not None:
        return series.wind_kw_per_kw
    check_turbine(turbine, series)
    speed_m_s = np.asarray(series.wind_speed_m_s)
    if turbine.hub_height_m and series.wind_height_m:
        height_ratio = turbine.hub_height_m / series.wind_height_m
        speed_m_s = speed_m_s * height_ratio**turbine.shear_exponent

    if turbine.power_curve:
        curve_m_s, curve_kw = np.transpose(turbine.power_curve)
        output_kw = np.interp(speed_m_s, curve_m_s, curve_kw, left=0, right=0)
        output = output_kw / (turbine.unit_kw or curve_kw.max())
    else:
        cut_in_m_s = turbine.cut_in_m_s or 0
        rated_m_s = turbine.rated_m_s or 0
        output = np.clip((speed_m_s**3 - cut_in_m_s**3) / (rated_m_s**3 - cut_in_m_s**3), 0, 1)
    return np.where(speed_m_s <= (turbine.cut_out_m_s or np.inf), output, 0)
