"""Read from the run of the stamps what each leaves unsaid: its year, and whose midnight it is."""

import calendar
from dataclasses import replace

import numpy as np

from microgrid_cli.series.reading.clock import moment
from microgrid_cli.series.tables import Stamps
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints

_YEAR_S = 365 * DAY_S
_NEW_YEAR_JUMP_S = 300 * DAY_S  # by more than this, a stamp without a year has crossed New Year
_LONGEST_WITHOUT_YEARS_S = 3 * _YEAR_S // 2  # longer, and the rows may be two series of one year


def with_closing_midnights(stamps: Stamps) -> Stamps:
    """Return the stamps with 00:00 moved to the end of its day, if the rows put it there.

    Some meters write the midnight that ends a day as 00:00 of that same day, where others write
    24:00. Either way, the stamps mark the ends of their steps.
    """
    seconds = stamps.seconds
    opens_with_midnight = seconds[0] % DAY_S == 0 and seconds[0] < seconds[-1]
    if opens_with_midnight or not stamps.has_clock:
        return stamps
    # Several meters may share each stamp, so the order is judged from where the stamp changes.
    distinct = seconds[np.append(True, seconds[1:] != seconds[:-1])]
    if len(distinct) < 3:
        return stamps
    rising_share = np.mean(distinct[1:] > distinct[:-1])
    if 0.1 < rising_share < 0.9:
        return stamps
    if rising_share <= 0.1:  # the newest row comes first
        distinct = distinct[::-1]

    midnights = np.flatnonzero(distinct % DAY_S == 0)
    days = np.pad(distinct // DAY_S, 1, constant_values=np.iinfo(np.int64).min)
    follows_its_day = days[midnights] == days[midnights + 1]
    leads_its_day = days[midnights + 2] == days[midnights + 1]
    # The last stamp before a true closing midnight is late in the day, but for the odd gap.
    is_late = distinct[midnights - 1] % DAY_S >= 23 * HOUR_S
    if leads_its_day.any() or not (follows_its_day & is_late).any():
        return stamps
    moved = np.where(seconds % DAY_S == 0, seconds + DAY_S, seconds)
    return replace(stamps, seconds=moved, reaches_24=True)


def runs_to_midnight(seconds: Ints) -> bool:
    """Return whether the stamps run from one step after midnight to a later midnight.

    Whole days look like that when each stamp marks the end of its step.
    """
    first_s = int(seconds.min())
    into_day_s = first_s % DAY_S
    if not 0 < into_day_s <= HOUR_S or seconds.max() % DAY_S:
        return False
    second_s = int(seconds.min(where=seconds > first_s, initial=seconds.max()))
    return second_s - first_s == into_day_s


def across_new_year(stamps: Stamps, meters: Ints | None = None) -> Ints:
    """Return the seconds of dates that have no year, with those after New Year put in the next.

    `meters` says whose each row is, since each meter's rows may start the calendar again. The
    stamps stay as they are unless moving them makes the days follow each other as well or better:
    rows that were sorted as text also jump from December to January.
    """
    seconds = stamps.seconds
    years = _new_years_passed(seconds) if meters is None else _by_meter(seconds, meters)
    years -= years.min()
    if years.max() != 1:
        return seconds
    moved = _in_two_years(stamps, years)
    if np.ptp(moved) > _LONGEST_WITHOUT_YEARS_S or _days_skipped(moved) > _days_skipped(seconds):
        return seconds
    return moved


def _new_years_passed(seconds: Ints) -> Ints:
    """Return how many New Years lie between the first row and each, negative if rows run back."""
    jumps_s = np.diff(seconds, prepend=seconds[0])
    return np.cumsum(jumps_s < -_NEW_YEAR_JUMP_S) - np.cumsum(jumps_s > _NEW_YEAR_JUMP_S)


def _by_meter(seconds: Ints, meters: Ints) -> Ints:
    """Return each row's year, with every meter put nearest in time to the one with most rows."""
    rows_by_meter = np.split(np.argsort(meters, kind="stable"), np.cumsum(np.bincount(meters)))
    years = np.zeros(len(seconds), np.int64)
    common_middle_s = None
    for rows in sorted(filter(len, rows_by_meter), key=len, reverse=True):
        own_years = _new_years_passed(seconds[rows])
        middle_s = float(np.mean(seconds[rows] + own_years * _YEAR_S))
        if common_middle_s is None:
            common_middle_s = middle_s
        years[rows] = own_years + round((common_middle_s - middle_s) / _YEAR_S)
    return years


def _in_two_years(stamps: Stamps, years: Ints) -> Ints:
    """Return the stamps moved by `years`, 0 or 1, in such a way that 29 February still exists."""
    seconds = stamps.seconds
    is_leap = calendar.isleap(moment(seconds.min()).year)
    if stamps.counts_days or not is_leap:
        return seconds + years * (_YEAR_S + DAY_S if is_leap else _YEAR_S)
    months = seconds.astype("datetime64[s]").astype("datetime64[M]")
    into_month_s = seconds - months.astype("datetime64[s]").astype(np.int64)
    is_leap_day = (months.astype(np.int64) % 12 == 1) & (into_month_s > 28 * DAY_S)
    if years[is_leap_day].any():  # the later year must be the leap year
        years = years - 1
    return (months + 12 * years).astype("datetime64[s]").astype(np.int64) + into_month_s


def _days_skipped(seconds: Ints) -> int:
    days = np.unique(seconds // DAY_S)
    return int(days[-1] - days[0]) + 1 - len(days)
