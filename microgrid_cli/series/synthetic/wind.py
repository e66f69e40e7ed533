"""Hourly wind speed from monthly means and a Weibull shape."""

import datetime as dt
from functools import partial

import numpy as np

from microgrid_cli.scenario.sections.synthetic import SyntheticWind
from microgrid_cli.series.synthetic.year import Year, over_period, persistent_noise
from microgrid_cli.series.types import Floats


def synthetic_wind_speed(spec: SyntheticWind, start: dt.date, days: int) -> Floats:
    """Speed in m/s, at the height of the stated means."""
    return over_period(partial(_year_m_s, spec), start, days, spec.seed, "wind")


def _year_m_s(spec: SyntheticWind, year: Year) -> Floats:
    """Each month holds evenly spaced Weibull quantiles, in the order of a persistent noise."""
    noise = persistent_noise(year.random(), 24 * year.days, spec.persistence)
    speed = np.empty_like(noise)
    for month, mean_m_s in enumerate(np.broadcast_to(spec.mean_m_s, 12)):
        hours = np.flatnonzero(year.months.repeat(24) == month)
        quantiles = (-np.log1p(-(np.arange(len(hours)) + 0.5) / len(hours))) ** (
            1 / spec.weibull_shape
        )
        speed[hours[np.argsort(noise[hours], kind="stable")]] = (
            quantiles * mean_m_s / quantiles.mean()
        )
    return speed
