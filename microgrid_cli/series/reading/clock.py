"""Convert between a file's clock and the site's standard time."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints

_EPOCH = dt.datetime(1970, 1, 1)
_QUARTER_S = HOUR_S // 4  # clocks change on a quarter of an hour


def moment(seconds: int | np.integer) -> dt.datetime:
    """Return the date and time that lies so many seconds after the start of 1970."""
    return _EPOCH + dt.timedelta(seconds=int(seconds))


def shown(seconds: int | np.integer) -> str:
    """Return a stamp as messages write it."""
    return f"{moment(seconds):%Y-%m-%d %H:%M}"


def offset_name(offset_s: int) -> str:
    """Return a name like `UTC`, `UTC+3` or `UTC-3:30`."""
    if not offset_s:
        return "UTC"
    sign = "-" if offset_s < 0 else "+"
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"UTC{sign}{hours}:{minutes:02d}" if minutes else f"UTC{sign}{hours}"


def standard_offset_s(timezone: str, year: int) -> int:
    """Return a zone's UTC offset outside summer time.

    It is the lesser of January's and July's, since some zones call their winter the exception.
    """
    zone = ZoneInfo(timezone)
    offsets = (zone.utcoffset(dt.datetime(year, month, 15)) or dt.timedelta() for month in (1, 7))
    return round(min(offsets).total_seconds())


def wall_clock_s(timezone: str, standard_s: int) -> int:
    """Return what the zone's clocks show at an instant of its standard time."""
    offset_s = standard_offset_s(timezone, moment(standard_s).year)
    instant = moment(standard_s - offset_s).replace(tzinfo=dt.UTC)
    wall = instant.astimezone(ZoneInfo(timezone)).replace(tzinfo=None)
    return round((wall - _EPOCH).total_seconds())


def zone_offsets_s(
    timezone: str, seconds: Ints, meters: Ints | None = None
) -> tuple[Ints | int, str]:
    """Return the UTC offset of stamps that are written in a zone, and how they were taken.

    Many meters stay on standard time all year. They show it by running straight through a change
    of the clocks.
    """
    zone = ZoneInfo(timezone)
    first_day_s = int(seconds.min()) // DAY_S * DAY_S
    last_s = int(seconds.max())
    daily_s = _offsets_s(zone, np.arange(first_day_s, last_s + 2 * DAY_S, DAY_S))
    if (daily_s == daily_s[0]).all():
        return int(daily_s[0]), timezone

    before_s, after_s = _offsets_by_quarter_s(zone, first_day_s, daily_s)
    is_skipped = before_s < after_s  # the clocks jump over these times in spring
    comes_twice = before_s > after_s
    quarters = (seconds - first_day_s) // _QUARTER_S
    autumn_rows = np.flatnonzero(comes_twice[quarters])
    repeats = _second_readings(autumn_rows, seconds, meters)
    spring = np.flatnonzero(is_skipped)
    passes_spring = len(spring) > 0 and quarters.min() < spring[0] < quarters.max()
    ignores_autumn = len(autumn_rows) > 0 and not repeats and not passes_spring
    if is_skipped[quarters].any() or ignores_autumn:
        offset_s = standard_offset_s(timezone, moment(last_s).year)
        return offset_s, f"{timezone}, without summer time"

    offsets_s = before_s[quarters]
    offsets_s[repeats] = after_s[quarters[repeats]]
    return offsets_s, f"{timezone}, with summer time"


def _offsets_s(zone: ZoneInfo, seconds: Ints, fold: int = 0) -> Ints:
    """Return the zone's offset at each stamp. With `fold` 1, a repeated time is its second."""
    stamps = (moment(stamp_s).replace(fold=fold) for stamp_s in seconds.tolist())
    offsets = (zone.utcoffset(stamp) or dt.timedelta() for stamp in stamps)
    return np.array([round(offset.total_seconds()) for offset in offsets], dtype=np.int32)


def _offsets_by_quarter_s(zone: ZoneInfo, first_day_s: int, daily_s: Ints) -> tuple[Ints, Ints]:
    """Return each quarter hour's offset by the rule before a change, and by the rule after it.

    The two differ only within the change, so the zone is asked only about the days around one.
    """
    quarters_per_day = DAY_S // _QUARTER_S
    before_s = np.repeat(daily_s[:-1], quarters_per_day)
    after_s = before_s.copy()
    for day in np.flatnonzero(np.diff(daily_s)).tolist():
        first_day = max(day - 1, 0)
        end_day = min(day + 2, len(daily_s) - 1)
        quarters = np.arange(first_day * quarters_per_day, end_day * quarters_per_day)
        stamps_s = first_day_s + quarters * _QUARTER_S
        before_s[quarters] = _offsets_s(zone, stamps_s, fold=0)
        after_s[quarters] = _offsets_s(zone, stamps_s, fold=1)
    return before_s, after_s


def _second_readings(rows: Ints, seconds: Ints, meters: Ints | None) -> list[int]:
    """Return those of `rows` whose stamp the same meter has already shown, earlier in time."""
    if seconds[0] > seconds[-1]:  # the newest row comes first
        rows = rows[::-1]
    seen = set()
    repeats = []
    for row in rows.tolist():
        reading = (int(seconds[row]), 0 if meters is None else int(meters[row]))
        if reading in seen:
            repeats.append(row)
        seen.add(reading)
    return repeats
