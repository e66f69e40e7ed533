"""Make hourly irradiance from monthly irradiation.

It is the irradiance of a clear sky, times the share of it that the clouds let through.
"""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.sun import Ephemeris, SunPosition
from microgrid_cli.series.synthetic.year import Year, persistent_noise, ratio
from microgrid_cli.series.types import Floats

# These three describe the log-odds of the share let through. docs/synthetic.md compares what they
# give with recorded weather.
_DAILY_SPREAD = 0.9
_HOURLY_SPREAD = 0.8
_HOURLY_PERSISTENCE = 0.7
_SUNNIEST_MONTH = 0.95  # of its clear sky
_STEPS_AN_HOUR = 4
_NEWTON_STEPS = 40  # about five are needed
_LEAST_SHARE = 1e-14


@dataclass(frozen=True, eq=False)
class Sky:
    """A cloudless year. Each array is indexed by day, by hour, and by step within the hour."""

    sunlit: NDArray[np.bool_]
    sun: SunPosition  # at the middle of each sunlit step, in order
    clear_w_m2: Floats
    space_w_m2: Floats  # on level ground with no atmosphere

    @classmethod
    def at(cls, latitude: float, longitude: float, utc_offset: dt.timedelta, year: Year) -> Self:
        """Return the sky over a place, for a year of its own clock."""
        ephemeris = _ephemeris(year.number, utc_offset)
        height = ephemeris.height(latitude, longitude)
        sunlit = height > 0
        height = height[sunlit]
        sun = ephemeris.only(sunlit).seen_from(latitude, longitude)
        clear_w_m2, space_w_m2 = np.zeros((2, len(sunlit)))
        # Haurwitz's clear sky, as pvlib has it, but without the cost of its data frame.
        clear_w_m2[sunlit] = 1098 * height * np.exp(-0.059 / height)
        space_w_m2[sunlit] = sun.space_w_m2 * height
        shape = (year.days, 24, _STEPS_AN_HOUR)
        return cls(sunlit.reshape(shape), sun, clear_w_m2.reshape(shape), space_w_m2.reshape(shape))


@lru_cache(maxsize=8)
def _ephemeris(year: int, utc_offset: dt.timedelta) -> Ephemeris:
    """Return the ephemeris at the middle of each step of a year, which all sites share."""
    start, end = np.datetime64(f"{year}-01-01", "s"), np.datetime64(f"{year + 1}-01-01", "s")
    step = np.timedelta64(3600 // _STEPS_AN_HOUR, "s")
    return Ephemeris.at(np.arange(start, end, step) - np.timedelta64(utc_offset) + step // 2)


def hourly_means(values: Floats) -> Floats:
    """Return the mean of each hour's steps, from values shaped like a Sky's."""
    # Adding the steps in turn is several times faster than `mean` along so short an axis.
    return sum(np.moveaxis(values, 2, 0), np.zeros(values.shape[:2])) / _STEPS_AN_HOUR


def monthly_kwh_m2_day(w_m2: Floats, year: Year) -> Floats:
    """Return each month's mean daily irradiation, from irradiance shaped like a Sky's."""
    daily_wh_m2 = hourly_means(w_m2).sum(axis=1)
    return np.bincount(year.months, daily_wh_m2) / np.bincount(year.months) / 1000


def cloudy_w_m2(sky: Sky, year: Year, irradiation_kwh_m2_day: Floats, persistence: float) -> Floats:
    """Return global horizontal irradiance, shaped like `sky`, with the 12 monthly means given."""
    monthly_shares = ratio(irradiation_kwh_m2_day, monthly_kwh_m2_day(sky.clear_w_m2, year))
    # High, dry places get more than the clear-sky model, which knows nothing of altitude.
    lift = np.maximum(monthly_shares / _SUNNIEST_MONTH, 1)
    clear_wh_m2 = hourly_means(sky.clear_w_m2)

    daily_noise, hourly_noise = _cloud_noise(year, persistence)
    daily_shares = _shares(daily_noise, clear_wh_m2.sum(axis=1), year.months, monthly_shares / lift)

    day_of_hour = np.arange(year.days).repeat(24)
    hourly_shares = _shares(hourly_noise, clear_wh_m2.ravel(), day_of_hour, daily_shares)
    return sky.clear_w_m2 * hourly_shares.reshape(-1, 24, 1) * lift[year.months, None, None]


@lru_cache(maxsize=4)
def _cloud_noise(year: Year, persistence: float) -> tuple[Floats, Floats]:
    """Return the noise in the log-odds of each day and each hour. Sites with one seed share it."""
    daily = persistent_noise(year.random("days"), year.days, persistence)
    hourly = persistent_noise(year.random("hours"), 24 * year.days, _HOURLY_PERSISTENCE)
    return _DAILY_SPREAD * daily, _HOURLY_SPREAD * hourly


def _shares(noise: Floats, weights: Floats, groups: NDArray[np.int64], means: Floats) -> Floats:
    """Return shares between 0 and 1, whose weighted mean in each group is the one given.

    Their log-odds are `noise`, plus a shift for each group. The log-odds of a group's mean are
    nearly linear in its shift, so Newton's method finds that in a few steps.
    """
    group_weights = _sums(weights, groups)
    weights = ratio(weights, group_weights[groups])
    is_lit = group_weights > 0
    wanted = _log_odds(means)
    shifts = wanted.copy()
    odds_against = np.exp(-noise)
    for _ in range(_NEWTON_STEPS):
        shares = 1 / (1 + odds_against * np.exp(-shifts)[groups])
        weighted = weights * shares
        found = _sums(weighted, groups)
        if np.abs(found - means)[is_lit].max(initial=0) < 1e-13:
            break
        slopes = ratio(_sums(weighted * (1 - shares), groups), found * (1 - found))
        steps = ratio(wanted - _log_odds(found), slopes)
        shifts += np.clip(steps, -2, 2)
    return shares


def _sums(values: Floats, groups: NDArray[np.int64]) -> Floats:
    return np.asarray(np.bincount(groups, values), np.float64)


def _log_odds(shares: Floats) -> Floats:
    shares = np.clip(shares, _LEAST_SHARE, 1 - _LEAST_SHARE)
    return np.log(shares / (1 - shares))
