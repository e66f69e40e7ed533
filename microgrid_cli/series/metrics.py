"""Figures that describe the shape of a load or a resource (Wu et al., 2025). None where there is nothing to measure."""

import numpy as np

from microgrid_cli.series.types import Floats

DAY_START_HOUR = 7  # a night's use belongs to the day whose sun must supply it
DAYTIME_HOURS = slice(9, 17)


def solar_days(kw: Floats) -> Floats:
    """The energy of each whole day from 07:00 to 07:00, along the last axis."""
    if kw.shape[-1] == 24:  # a lone day repeats, so it is its own such day
        return kw.sum(axis=-1, keepdims=True)
    whole = kw[..., DAY_START_HOUR : DAY_START_HOUR - 24]
    return whole.reshape(*kw.shape[:-1], -1, 24).sum(axis=-1)


def by_hour_of_day(kw: Floats) -> Floats:
    return kw.reshape(-1, 24).sum(axis=0)


def peak_day_ratio(load_kw: Floats) -> float | None:
    days_kwh = solar_days(load_kw)
    return float(days_kwh.max() / days_kwh.mean()) if days_kwh.any() else None


def daytime_fraction(load_kw: Floats) -> float | None:
    hours_kwh = by_hour_of_day(load_kw)
    return float(hours_kwh[DAYTIME_HOURS].sum() / hours_kwh.sum()) if hours_kwh.any() else None


def centre_hour(output_kw: Floats) -> float | None:
    """The output-weighted mean clock time, taken at mid-step."""
    hours_kwh = by_hour_of_day(output_kw)
    return float(hours_kwh @ (np.arange(24) + 0.5) / hours_kwh.sum()) if hours_kwh.any() else None
