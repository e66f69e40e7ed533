"""Make hourly irradiance from monthly irradiation.

It is the irradiance of a clear sky, times the share of it that the clouds let through.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.synthetic.year import BISECTIONS, Year, persistent_noise, ratio
from microgrid_cli.series.types import Floats

# These three describe the log-odds of the share let through. docs/synthetic.md compares what they
# give with recorded weather.
_DAILY_SPREAD = 0.9
_HOURLY_SPREAD = 0.8
_HOURLY_PERSISTENCE = 0.7
_SUNNIEST_MONTH = 0.95  # of its clear sky
_STEPS_AN_HOUR = 4


@dataclass(frozen=True, eq=False)
class Sky:
    """A cloudless year. Each array is indexed by day, by hour, and by step within the hour."""

    utc: NDArray[np.datetime64]  # the middle of each step
    clear_w_m2: Floats
    space_w_m2: Floats  # on level ground with no atmosphere

    @classmethod
    def at(cls, latitude: float, longitude: float, utc_offset: dt.timedelta, year: Year) -> Self:
        """Return the sky over a place, for a year of its own clock."""
        import pandas as pd
        from pvlib import clearsky, irradiance, solarposition

        shape = (year.days, 24, _STEPS_AN_HOUR)
        step = np.timedelta64(3600 // _STEPS_AN_HOUR, "s")
        first_utc = year.dates[0] - np.timedelta64(utc_offset) + step // 2
        utc = first_utc + step * np.arange(year.days * 24 * _STEPS_AN_HOUR)
        times = pd.DatetimeIndex(utc.astype("datetime64[ns]"), tz="UTC")

        zenith_deg = solarposition.ephemeris(times, latitude, longitude)["zenith"]
        sun_height = np.maximum(np.cos(np.radians(zenith_deg.to_numpy())), 0)
        space_w_m2 = irradiance.get_extra_radiation(times.day_of_year.to_numpy()) * sun_height
        clear_w_m2 = clearsky.haurwitz(zenith_deg)["ghi"].to_numpy()
        return cls(utc.reshape(shape), clear_w_m2.reshape(shape), space_w_m2.reshape(shape))


def monthly_kwh_m2_day(w_m2: Floats, year: Year) -> Floats:
    """Return each month's mean daily irradiation, from irradiance shaped like a Sky's."""
    daily_wh_m2 = w_m2.mean(axis=2).sum(axis=1)
    return np.bincount(year.months, daily_wh_m2) / np.bincount(year.months) / 1000


def cloudy_w_m2(sky: Sky, year: Year, irradiation_kwh_m2_day: Floats, persistence: float) -> Floats:
    """Return global horizontal irradiance, shaped like `sky`, with the 12 monthly means given."""
    monthly_shares = ratio(irradiation_kwh_m2_day, monthly_kwh_m2_day(sky.clear_w_m2, year))
    # High, dry places get more than the clear-sky model, which knows nothing of altitude.
    lift = np.maximum(monthly_shares / _SUNNIEST_MONTH, 1)
    clear_wh_m2 = sky.clear_w_m2.mean(axis=2)

    daily_noise = _DAILY_SPREAD * persistent_noise(year.random("days"), year.days, persistence)
    daily_shares = _shares(daily_noise, clear_wh_m2.sum(axis=1), year.months, monthly_shares / lift)

    day_of_hour = np.arange(year.days).repeat(24)
    hourly_noise = _HOURLY_SPREAD * persistent_noise(
        year.random("hours"), len(day_of_hour), _HOURLY_PERSISTENCE
    )
    hourly_shares = _shares(hourly_noise, clear_wh_m2.ravel(), day_of_hour, daily_shares)
    return sky.clear_w_m2 * hourly_shares.reshape(-1, 24, 1) * lift[year.months, None, None]


def _shares(noise: Floats, weights: Floats, groups: NDArray[np.int64], means: Floats) -> Floats:
    """Return shares between 0 and 1, whose weighted mean in each group is the one given.

    Their log-odds are `noise`, plus a shift for each group that is found by bisection.
    """
    wanted_sums = means * np.bincount(groups, weights)
    shifts = np.zeros(len(means))
    step = 16.0
    for _ in range(BISECTIONS):
        shares = 1 / (1 + np.exp(-noise - shifts[groups]))
        is_too_low = np.bincount(groups, weights * shares) < wanted_sums
        shifts += np.where(is_too_low, step, -step)
        step /= 2
    return shares
