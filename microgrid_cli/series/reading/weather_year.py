"""Mend the calendar of a weather series: its mixed years, its ends and its leap days."""

import calendar
import datetime as dt
from dataclasses import replace

import numpy as np

from microgrid_cli.series.reading.clock import moment, shown
from microgrid_cli.series.reading.gaps import SHORT_S
from microgrid_cli.series.reading.regular import Marks, Notes, RegularSeries
from microgrid_cli.series.reading.timeline import day_s
from microgrid_cli.series.tables.stamps import DAY_S, DEFAULT_YEAR, HOUR_S
from microgrid_cli.series.tables.table import Ints

_MOST_LACKING_S = 14 * DAY_S  # by which a series may fall short of a year and still be meant as one


def as_typical_year(seconds: Ints, marks: Marks) -> Ints | None:
    """Return the stamps moved into one year, if parts of different years make up a whole one."""
    inside_step_s = seconds - 1 if marks == "end" else seconds
    months = inside_step_s.astype("datetime64[s]").astype("datetime64[M]")
    month_of_year = months.astype(int) % 12
    if len(np.unique(month_of_year)) != 12 or np.ptp(seconds) <= 366 * DAY_S:
        return None
    into_month_s = seconds - months.astype("datetime64[s]").astype(np.int64)
    has_leap_day = ((month_of_year == 1) & (into_month_s > 28 * DAY_S + HOUR_S)).any()
    year = DEFAULT_YEAR - 1 if has_leap_day else DEFAULT_YEAR
    moved_months = np.datetime64(f"{year}-01") + month_of_year
    moved_s = moved_months.astype("datetime64[s]").astype(np.int64) + into_month_s
    parts_overlap = len(np.unique(moved_s)) != len(np.unique(seconds))
    return None if parts_overlap else moved_s


def mend_calendar(grid: RegularSeries, shift_s: int, notes: Notes) -> RegularSeries:
    """Return the series without missing values at its ends, and with any 29 February filled.

    `shift_s` is by how much the stamps were moved to bring them to the site's clock.
    """
    grid = _without_empty_ends(grid)
    notes.details["period"] = f"{shown(grid.start_s)} to {shown(grid.end_s)}"
    grid = _padded_to_a_year(grid)
    for year in range(moment(grid.start_s).year, moment(grid.end_s).year + 1):
        if calendar.isleap(year):
            _fill_leap_day(grid, year, shift_s, notes)
    return grid


def _without_empty_ends(grid: RegularSeries) -> RegularSeries:
    """Return the series without a run of missing values at either end, unless it is short."""
    known = np.flatnonzero(np.isfinite(grid.values[0]))
    short_steps = SHORT_S // grid.step_s
    steps = grid.values.shape[1]
    first = int(known[0]) if known[0] > short_steps else 0
    end = int(known[-1]) + 1
    if steps - end <= short_steps:
        end = steps
    return replace(
        grid,
        start_s=grid.start_s + first * grid.step_s,
        values=grid.values[:, first:end],
        rows=None if grid.rows is None else grid.rows[first:end],
    )


def _padded_to_a_year(grid: RegularSeries) -> RegularSeries:
    """Return a series that stops a few days short of a year with a gap at its end."""
    start = moment(grid.start_s)
    year_of_february = start.year + 1 if start.month > 2 else start.year
    year_s = (366 if calendar.isleap(year_of_february) else 365) * DAY_S
    lacking_s = year_s - (grid.end_s - grid.start_s)
    if not DAY_S <= lacking_s <= _MOST_LACKING_S:
        return grid
    padding = (0, lacking_s // grid.step_s)
    return replace(
        grid,
        values=np.pad(grid.values, ((0, 0), padding), constant_values=np.nan),
        rows=None if grid.rows is None else np.pad(grid.rows, padding, constant_values=-1),
    )


def _fill_leap_day(grid: RegularSeries, year: int, shift_s: int, notes: Notes) -> None:
    """Repeat 28 February, in place, if the whole of the 29th is missing."""
    values = grid.values[0]
    per_day = DAY_S // grid.step_s
    midnight = (day_s(dt.date(year, 2, 29)) + shift_s - grid.start_s) // grid.step_s
    for first in (midnight, midnight - 1):  # the second applies if the stamps end their steps
        is_inside = per_day <= first <= len(values) - per_day
        if is_inside and np.isnan(values[first : first + per_day]).all():
            values[first : first + per_day] = values[first - per_day : first]
            notes.details["29 February"] = "missing, so the 28th is repeated"
