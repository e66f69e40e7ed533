"""From a file's clock to the site's standard time."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints

_EPOCH = dt.datetime(1970, 1, 1)
_QUARTER_S = HOUR_S // 4


def moment(seconds: int | np.integer) -> dt.datetime:
    return _EPOCH + dt.timedelta(seconds=int(seconds))


def shown(seconds: int | np.integer) -> str:
    return f"{moment(seconds):%Y-%m-%d %H:%M}"


def offset_name(offset_s: int) -> str:
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return (
        f"UTC{'-' if offset_s < 0 else '+'}{hours}{f':{minutes:02d}' if minutes else ''}"
        if offset_s
        else "UTC"
    )


def _offsets_s(zone: ZoneInfo, seconds: Ints, fold: int = 0) -> Ints:
    offsets = (
        zone.utcoffset(moment(each).replace(fold=fold)) or dt.timedelta()
        for each in seconds.tolist()
    )
    return np.array([round(offset.total_seconds()) for offset in offsets], dtype=np.int32)


def standard_offset_s(timezone: str, year: int) -> int:
    """The lesser of January's and July's: some zones call their winter time the exception."""
    zone = ZoneInfo(timezone)
    offsets = (zone.utcoffset(dt.datetime(year, month, 15)) or dt.timedelta() for month in (1, 7))
    return round(min(offsets).total_seconds())


def zone_offsets_s(
    timezone: str, seconds: Ints, meters: Ints | None = None
) -> tuple[Ints | int, str]:
    """The UTC offset of stamps written in a zone, and how they were taken.

    Many meters stay on standard time all year. They show it by running straight through a change of the clocks.
    """
    zone = ZoneInfo(timezone)
    first, last = int(seconds.min()) // DAY_S * DAY_S, int(seconds.max())
    days_s = np.arange(first, last + 2 * DAY_S, DAY_S)
    daily = _offsets_s(zone, days_s)
    if (daily == daily[0]).all():
        return int(daily[0]), timezone
    early = np.repeat(daily[:-1], DAY_S // _QUARTER_S)
    late = early.copy()
    for day in np.flatnonzero(np.diff(daily)).tolist():
        near = np.arange(max(day - 1, 0) * DAY_S, min(day + 2, len(daily) - 1) * DAY_S, _QUARTER_S)
        early[near // _QUARTER_S], late[near // _QUARTER_S] = (
            _offsets_s(zone, first + near, fold) for fold in (0, 1)
        )
    quarter = (seconds - first) // _QUARTER_S
    offsets = early[quarter]
    skipped, twice = (early < late)[quarter], np.flatnonzero((early > late)[quarter])
    seen, again = set(), []
    for row in twice[:: -1 if seconds[0] > seconds[-1] else 1].tolist():
        reading = (int(seconds[row]), 0 if meters is None else int(meters[row]))
        if reading in seen:
            again.append(row)
        seen.add(reading)
    spring = np.flatnonzero(early < late)
    passes_spring = len(spring) and quarter.min() < spring[0] < quarter.max()
    if skipped.any() or (len(twice) and not again and not passes_spring):
        return standard_offset_s(timezone, moment(last).year), f"{timezone}, without summer time"
    offsets[again] = late[quarter[again]]
    return offsets, f"{timezone}, with summer time"
