"""Cells to dates and times, as they are written: no time zone is applied here."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from microgrid_cli.series.tables.cells import MONTHS, Cell, Kind, tidy
from microgrid_cli.series.tables.numbers import read_numbers
from microgrid_cli.series.tables.table import Column, Ints, Table

HOUR_S = 3600
DAY_S = 24 * HOUR_S
DEFAULT_YEAR = 2025  # for what has no year of its own; the year before it if there is a 29 February
ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "wat": 1, "cet": 1, "cat": 2, "sast": 2, "cest": 2, "eet": 2, "eat": 3,
    "eest": 3,
}  # fmt: skip
ZONE = rf"(?:(?P<zone>{'|'.join(ZONE_HOURS)})\b)? ?(?:(?P<sign>[-+]) ?(?P<zh>\d\d?)(?::?(?P<zm>\d\d))?(?!\d))?"
_CLOCK = re.compile(
    rf"(?:(?<=\d)t|(?<![\d.]))(?P<h>\d\d?)(?:(?:[:h]|(?<=[ t]\d\d)\.(?=\d\d(?:\.\d\d)?$))(?P<m>\d\d)"
    rf"(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?|(?= ?[ap]m\b))(?!\d) ?(?:(?P<half>[ap])\.?m\b\.?)? ?{ZONE}"
)
_COMPACT = re.compile(r"(\d{8})[:t _]?(\d\d)(\d\d)?(\d\d)?((?![\d:]).*)")
_SPAN = re.compile(r"(.{8,}:\d\d) (?:-|to) .{8,}:\d\d")
_ISO_INTERVAL = re.compile(r"(\d{4}-?\d\d-?\d\d[t ]\d\d[^/]*?) ?/ ?(?:\d|pt?\d)[^/]*")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun|lun|mardi|mer|jeu|ven|sam|dim)[a-z]*\b")
_EPOCH = dt.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH_DAYS = 25569
_BAD = -(2**62)
_NO_ZONE = 10**6
_NO_DATE = {"1899-12-30", "1899-12-31", "1900-01-01"}  # what programs put before a bare time of day

_Date = tuple[
    int, int, int, bool
]  # year (0 if none), month, day, and whether the order of its parts is open


@dataclass(frozen=True, eq=False)
class Stamps:
    seconds: Ints  # since 1970 on the file's clock; since midnight, if there are only times of day
    utc_offset_s: Ints | int | None = None  # if the stamps state it
    has_date: bool = True
    has_year: bool = True
    has_clock: bool = True
    reaches_24: bool = False  # 24:00 and never 00:00, so they mark the ends of steps
    date_order: str | None = None  # if the dates need one
    order_is_inferred: bool = False  # from the days following each other


def zone_offset_s(match: re.Match[str]) -> int | None:
    """From a match of ZONE."""
    if not match["zone"] and not match["sign"]:
        return None
    shift = (
        int(f"{match['sign']}1") * (int(match["zh"]) * HOUR_S + int(match["zm"] or 0) * 60)
        if match["sign"]
        else 0
    )
    return shift if match["sign"] else ZONE_HOURS[match["zone"]] * HOUR_S


def _clock(match: re.Match[str]) -> tuple[int, int]:
    hour, minute, second = (
        int(match["h"]),
        int(match["m"] or 0),
        float((match["s"] or "0").replace(",", ".")),
    )
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p") if hour <= 12 else 99
    seconds = hour * HOUR_S + minute * 60 + round(second)
    offset = zone_offset_s(match)
    return (
        seconds if seconds <= DAY_S and minute < 60 and second < 61 else _BAD,
        _NO_ZONE if offset is None else offset,
    )


def _date_parts(text: str) -> _Date | None:
    text = _WEEKDAY.sub("", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|at)\b", " ", text).strip())
    numbers, names = re.findall(r"\d{1,9}", text), re.findall(r"[^\W\d_]+", text)
    if re.search(r"[^\w\s,./-]", text):
        return None
    if names:
        month = next((at for at, name in enumerate(MONTHS, 1) if re.match(name, names[0])), None)
        if month is None or len(names) > 1 or len(numbers) not in (1, 2):
            return None
        day, *year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _year(year[0]) if year else 0, month, int(day), False
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 3 and len(numbers[0]) == 4:
        return int(numbers[0]), int(numbers[1]), int(numbers[2]), False
    if len(numbers) in (2, 3):  # dates with points are day-first everywhere
        return (
            _year(numbers[2]) if numbers[2:] else 0,
            int(numbers[1]),
            int(numbers[0]),
            "." not in text,
        )
    return None


def _year(digits: str) -> int:
    return int(digits) + (len(digits) == 2) * (2000 if int(digits) < 70 else 1900) or 1


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date."""
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def _days(dates: Iterable[_Date], order: str | None) -> list[int | None]:
    """Days since 1970. `order` is for the dates that leave it open."""
    dates = list(dates)
    spare_year = DEFAULT_YEAR - any({month, day} == {2, 29} for _, month, day, _ in dates)
    days = []
    for year, month, day, is_open in dates:
        if is_open and order == "month-first":
            month, day = day, month
        elif is_open and order == "year-first":
            year, day = _year(f"{day:02d}"), year % 100
        days.append(day_number(year or spare_year, month, day))
    return days


def _breaks(dates: Iterable[_Date], order: str | None) -> int:
    """How often the dates, in the calendar's order, skip a day or are no dates at all."""
    days = _days(dates, order)
    return days.count(None) + int(
        np.count_nonzero(np.diff(sorted({day for day in days if day is not None})) > 1)
    )


def _order(
    table: Table, column: Column, dates: dict[str, _Date], is_series: bool
) -> tuple[str, bool]:
    """How to read 01/02/2024, and whether that rests only on the days following each other."""
    unsure = [each for each in dates.values() if each[3]]
    day_first, month_first = (
        sum(each[2] > 12 for each in unsure),
        sum(each[1] > 12 for each in unsure),
    )
    breaks = {order: _breaks(unsure, order) for order in ("day-first", "month-first", "year-first")}
    has_short_years = not any(re.search(r"\d{4}", text) for text in dates)
    if is_series and has_short_years and 4 * breaks.pop("year-first") + 1 < min(breaks.values()):
        return "year-first", True
    if day_first or month_first:
        return "day-first" if day_first >= month_first else "month-first", False
    if hint := re.search(r"(dd|jj)\W?mm|mm\W?dd", f"{column.name} {column.unit}".lower()):
        return "day-first" if hint[1] else "month-first", False
    doubtful = next(
        (text for text, (_, month, day, is_open) in dates.items() if is_open and month != day), None
    )
    if doubtful is None:
        return "day-first", False
    unbroken = [order for order in ("day-first", "month-first") if not breaks[order]]
    if (
        is_series and len(unbroken) == 1 and len(set(unsure)) != 12
    ):  # twelve may be one day of each month
        return unbroken[0], True
    raise table.fault(
        f"the date '{doubtful.strip(' ,')}' may be day-first or month-first, and no other in column '{column.name}' "
        "settles it. Set `date_order: day-first` or `date_order: month-first`.",
        int(np.argmax(column.where(lambda cell: doubtful in tidy(cell).lower()))),
        "date_order",
    )


def _check_swapped(
    table: Table, column: Column, dates: dict[str, _Date], order: str | None
) -> None:
    """A spreadsheet that expects the other order converts the first twelve days of a month and leaves the rest."""
    converted = [text for text, each in dates.items() if not each[3]]
    if not converted or any(dates[text][2] > 12 for text in converted):
        return
    swapped = [each if each[3] else (each[0], each[2], each[1], False) for each in dates.values()]

    def leaps(reading: Iterable[_Date]) -> int:
        return int(np.count_nonzero(np.abs(np.diff(np.array(_days(reading, order), float))) > 1))

    if leaps(swapped) < leaps(dates.values()) / 2:
        wrong = next(text for text in converted if dates[text][1] != dates[text][2])
        raise table.fault(
            f"a spreadsheet seems to have swapped the day and month of '{wrong}' and others in column '{column.name}'. "
            "Use the original file, or import that column as text.",
            int(np.argmax(column.where(lambda cell: wrong in tidy(cell).lower()))),
        )


def _split(cells: list[Cell]) -> tuple[list[str], list[tuple[int, int] | None]]:
    """The date of each cell as text, and its time of day and UTC offset."""

    @cache
    def clock(text: str) -> tuple[int, int] | None:
        match = _CLOCK.fullmatch(text)
        return _clock(match) if match else None

    dates, clocks = [], []
    for cell in cells:
        text = tidy(cell).lower()
        if len(text) > 30 and (span := _SPAN.fullmatch(text)):
            text = span[1]
        interval = _ISO_INTERVAL.fullmatch(text) if "/" in text else None
        if interval:
            text = interval[1]
        if compact := _COMPACT.fullmatch(text):
            text = (
                f"{compact[1]} {compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}{compact[5]}"
            )
        date, _, rest = text.partition(" ")
        time = clock(rest) if len(date) > 5 else None
        if time is None and (match := _CLOCK.search(text)):
            date, time = f"{text[: match.start()]} {text[match.end() :]}".strip(), _clock(match)
        elif time is None:
            date = text
        dates.append(date)
        clocks.append(time)
    return dates, clocks


def _tidy_stamps(column: Column) -> Stamps | None:
    """The quick way, for a column that is all like 2023-03-01 18:00 in one zone, or all like 20230301:1800."""
    cells = [cell for cell in column.cells if isinstance(cell, str)]
    if len(cells) < len(column.cells):
        return None
    joined = "\n".join(cells) + "\n"
    zone = "".join(re.findall(r"(?<=:\d\d)(?:\.\d+)?(Z|[-+](?:0\d|1[0-3]):\d\d)$", cells[0]))
    if re.fullmatch(r"(?:20\d{6}:\d{4}\n)++", joined):
        cells = [f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}T{cell[9:11]}:{cell[11:]}" for cell in cells]
    elif not re.fullmatch(
        rf"(?:20\d\d-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?{re.escape(zone)}\n)++", joined
    ):
        return None
    try:
        milliseconds = np.array(
            [cell[: -len(zone)] for cell in cells] if zone else cells, "datetime64[ms]"
        )
    except ValueError:
        return None
    stated = re.fullmatch(ZONE, zone.lower())
    seconds = (milliseconds.astype(np.int64) + 500) // 1000
    return Stamps(column.by_row(seconds), zone_offset_s(stated) if stated else None)


def _from_text(
    table: Table, column: Column, date_order: str | None, is_series: bool = False
) -> Stamps:
    if quick := _tidy_stamps(column):
        return quick
    texts, clocks = _split(list(column.cells))
    if set(texts) <= _NO_DATE:
        texts = [""] * len(texts)
    dates = {text: parts for text in dict.fromkeys(texts) if (parts := _date_parts(text))}
    filled = sum(
        bool(text or clock) for text, clock in zip(texts, clocks, strict=True)
    )  # so that blanks get the blame
    has_date = sum(map(bool, texts)) > filled / 2
    has_year = sum(bool(each[0]) for each in dates.values()) > len(dates) / 2
    dates = {text: each for text, each in dates.items() if has_date and bool(each[0]) == has_year}
    order, is_inferred = None, False
    if any(each[3] for each in dates.values()):
        order, is_inferred = (
            (date_order, False) if date_order else _order(table, column, dates, is_series)
        )
        _check_swapped(table, column, dates, order)
    numbered = zip(dates, _days(dates.values(), order), strict=True)
    days = {text: day * DAY_S for text, day in numbered if day is not None} if has_date else {"": 0}
    untimed = (0 if has_date else _BAD, _NO_ZONE)  # a spreadsheet writes midnight as the date alone
    time, offsets = np.array([each or untimed for each in clocks], dtype=np.int64).T
    seconds = np.array([days.get(text, _BAD) for text in texts], dtype=np.int64) + time
    if (bad := seconds < _BAD // 2).any():
        how = f" when read {order}" if order else ""
        cure = "Write it like the others, or like 2023-03-01 18:00."
        raise table.bad_cells(
            column, np.flatnonzero(column.by_row(bad)), f"is not a date and time{how}", cure
        )
    distinct = np.unique(offsets)
    offset: Ints | int | None = None
    if len(distinct) == 1:
        offset = None if distinct[0] == _NO_ZONE else int(distinct[0])
    elif len(distinct) < 20:  # more are the ends of ranges like 00:00-01:00
        zoned = offsets != _NO_ZONE
        if not zoned.all() or np.abs(offsets).max() > 14 * HOUR_S:
            odd = (zoned if zoned.mean() < 0.5 else ~zoned) | (
                zoned & (np.abs(offsets) > 14 * HOUR_S)
            )
            rows = np.flatnonzero(column.by_row(odd))
            raise table.bad_cells(
                column, rows, "differs in its time zone", "Give every stamp a UTC offset, or none."
            )
        offset = column.by_row(offsets.astype(np.int32))
    reaches_24 = bool(time.max() == DAY_S and time.min() > 0)
    return Stamps(
        column.by_row(seconds),
        offset,
        has_date,
        has_year,
        any(clocks),
        reaches_24,
        order,
        is_inferred,
    )


def _from_numbers(table: Table, column: Column) -> Stamps:
    """Spreadsheet day numbers, Unix times, or digits run together as in 2023030118."""
    values = read_numbers(table, column)
    typical = float(np.nanmedian(values))
    if re.fullmatch(
        r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d(?:[0-5]\d){0,2})?", f"{typical:.0f}"
    ):
        return _from_text(table, column, None)
    is_unix = typical > 1e8
    seconds = (
        values / (1000 if typical > 1e11 else 1)
        if is_unix
        else (values - _SPREADSHEET_EPOCH_DAYS) * DAY_S
    )
    if len(bad := np.flatnonzero(~((seconds > -1e9) & (seconds < 7e9)))):
        raise table.bad_cells(column, bad, "is not a date and time", "Write it like the others.")
    minutes = np.round(seconds / 60) * 60  # day numbers are saved with few digits
    whole = np.where(
        np.abs(seconds - minutes) < (0 if is_unix else 5), minutes, np.round(seconds)
    ).astype(np.int64)
    return Stamps(whole, 0 if is_unix else None, has_clock=bool((whole % DAY_S).any()))


def read_stamps(
    table: Table, column: Column, date_order: str | None = None, is_series: bool = False
) -> Stamps:
    """`date_order` is "day-first" or "month-first", where the column cannot settle it.

    The rows of a series, unlike a list of events, are expected to cover one day after another.
    """
    if column.kind is Kind.NUMBER:
        return _from_numbers(table, column)
    return _from_text(table, column, date_order, is_series)
