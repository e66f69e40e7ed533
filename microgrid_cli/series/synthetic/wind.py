"""Make hourly wind speed from monthly means and a Weibull shape."""

import datetime as dt
from functools import partial

import numpy as np

from microgrid_cli.scenario.sections.place.synthetic import SyntheticWind
from microgrid_cli.series.synthetic.year import Year, over_period, persistent_noise
from microgrid_cli.series.types import Floats


def synthetic_wind_speed(spec: SyntheticWind, start: dt.date, days: int) -> Floats:
    """Return the speed in m/s in each hour, at the height of the stated means."""
    return over_period(partial(_year_m_s, spec), start, days, spec.seed, "wind")


def _year_m_s(spec: SyntheticWind, year: Year) -> Floats:
    """Return a year in which each month's Weibull quantiles follow the order of a noise.

    The noise is persistent, so windy hours come together.
    """
    noise = persistent_noise(year.random(), 24 * year.days, spec.persistence)
    month_of_hour = year.months.repeat(24)
    speed_m_s = np.empty_like(noise)
    for month, mean_m_s in enumerate(np.broadcast_to(spec.mean_m_s, 12)):
        hours = np.flatnonzero(month_of_hour == month)
        probabilities = (np.arange(len(hours)) + 0.5) / len(hours)
        quantiles = (-np.log1p(-probabilities)) ** (1 / spec.weibull_shape)
        calmest_first = hours[np.argsort(noise[hours], kind="stable")]
        speed_m_s[calmest_first] = quantiles * mean_m_s / quantiles.mean()
    return speed_m_s
