"""Hourly irradiance from monthly irradiation: the clear sky, and the share of it that clouds let through."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.synthetic.year import Year, persistent_noise, ratio
from microgrid_cli.series.types import Floats

# Of the log-odds of the share let through. docs/synthetic.md compares what they give with recorded weather.
_DAILY_SPREAD = 0.9
_HOURLY_SPREAD = 0.8
_HOURLY_PERSISTENCE = 0.7
_SUNNIEST_MONTH = 0.95  # of its clear sky
_STEPS_AN_HOUR = 4


@dataclass(frozen=True, eq=False)
class Sky:
    """A cloudless year. Each array has a row a day, a column an hour, and the steps within the hour."""

    utc: NDArray[np.datetime64]
    clear_w_m2: Floats
    space_w_m2: Floats  # on level ground with no atmosphere

    @classmethod
    def at(cls, latitude: float, longitude: float, utc_offset: dt.timedelta, year: Year) -> Self:
        import pandas as pd
        from pvlib import clearsky, irradiance, solarposition

        step = np.timedelta64(3600 // _STEPS_AN_HOUR, "s")
        utc = (
            year.dates[0]
            - np.timedelta64(utc_offset)
            + step // 2
            + step * np.arange(year.days * 24 * _STEPS_AN_HOUR)
        )
        times = pd.DatetimeIndex(utc.astype("datetime64[ns]"), tz="UTC")
        zenith = solarposition.ephemeris(times, latitude, longitude)["zenith"]
        height = np.maximum(np.cos(np.radians(zenith.to_numpy())), 0)
        space = irradiance.get_extra_radiation(times.day_of_year.to_numpy()) * height
        clear = clearsky.haurwitz(zenith)["ghi"].to_numpy()
        return cls(*(each.reshape(year.days, 24, _STEPS_AN_HOUR) for each in (utc, clear, space)))


def monthly_kwh_m2_day(w_m2: Floats, year: Year) -> Floats:
    return np.bincount(year.months, w_m2.mean(axis=2).sum(axis=1)) / np.bincount(year.months) / 1000


def cloudy_w_m2(sky: Sky, year: Year, irradiation_kwh_m2_day: Floats, persistence: float) -> Floats:
    """Global horizontal irradiance, shaped like `sky`, whose 12 monthly means are those given."""
    share = ratio(irradiation_kwh_m2_day, monthly_kwh_m2_day(sky.clear_w_m2, year))
    # High, dry places get more than the clear-sky model, which knows nothing of altitude.
    lift = np.maximum(share / _SUNNIEST_MONTH, 1)
    clear_wh_m2 = sky.clear_w_m2.mean(axis=2)

    daily_noise = _DAILY_SPREAD * persistent_noise(year.random("days"), year.days, persistence)
    daily = _shares(daily_noise, clear_wh_m2.sum(axis=1), year.months, share / lift)
    hourly_noise = _HOURLY_SPREAD * persistent_noise(
        year.random("hours"), 24 * year.days, _HOURLY_PERSISTENCE
    )
    hourly = _shares(hourly_noise, clear_wh_m2.ravel(), np.arange(year.days).repeat(24), daily)
    return sky.clear_w_m2 * hourly.reshape(-1, 24, 1) * lift[year.months, None, None]


def _shares(noise: Floats, weights: Floats, groups: NDArray[np.int64], means: Floats) -> Floats:
    """Shares between 0 and 1 whose log-odds are `noise`, shifted until each group has its weighted mean."""
    wanted = means * np.bincount(groups, weights)
    shift, step = np.zeros(len(means)), 16.0
    for _ in range(48):  # bisection
        shares = 1 / (1 + np.exp(-noise - shift[groups]))
        shift += np.where(np.bincount(groups, weights * shares) < wanted, step, -step)
        step /= 2
    return shares
