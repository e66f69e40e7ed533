"""When each row of a table was read: from one column of stamps, from several, or from the order of the rows."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from zoneinfo import available_timezones

import numpy as np

from microgrid_cli.scenario.sections.series import Series
from microgrid_cli.series.tables import Column, Stamps, Table, read_numbers, read_stamps
from microgrid_cli.series.tables.cells import MONTHS, Kind, tidy, words
from microgrid_cli.series.tables.stamps import (
    DAY_S,
    DEFAULT_YEAR,
    HOUR_S,
    ZONE,
    day_number,
    zone_offset_s,
)
from microgrid_cli.series.tables.table import Ints

_PARTS = {
    "year": "year|yr|yyyy|annee|an|ano",
    "month": "month|mo|mois|mes",
    "day": "day|dy|dd|day of month|jour|dia",
    "day_of_year": "doy|day of year",
    "hour": "hours?|hr|hh|hour (?:of day|ending|beginning)|he|heures?|hora|time|time of day",
    "minute": "minutes?|min|mn|minuto",
    "other": "seconds?|sec|week|weekday|day of week|dow",
}
# The short names above may also be a customer's, so they count as time only where the stamps are made of them.
_SURELY_TIME = re.compile(
    r"year|month|day|hour|minute|second|time|week|weekday|(?:hour|time|day) of .*"
)
_TIME_NAME = re.compile(
    r"time|date|stamp|epoch|unix|heure|hora|^(?:ts|t|dt|data|jour|day|start|end|column 1)$"
)
_COUNTER_NAME = re.compile(
    r"index|row|record|s? ?n|no|nr|id|step|periods?|t|column 1|unnamed.*|.*(?:time|hour|date).*"
)
_START = re.compile(r"start|begin|\b(?:from|debut|inicio)\b")
_END = re.compile(r"(?<!week)end(?:ing)?\b|\b(?:to|fin|fim|he)\b|^end")
_ZONE_TITLE = re.compile(
    r"\W*(?:time ?zone|fuseau|(?:all )?(?:times|(?:time ?)?stamps) (?:are|in)\b)", re.IGNORECASE
)
_BOOKKEEPING = re.compile(r"creat|updat|insert|receiv|export|install|connect")


@dataclass(frozen=True, eq=False)
class Timeline:
    stamps: Stamps
    columns: frozenset[Column]  # those that hold time or count rows, and so are not data
    at_end: bool = False  # the file itself says that its stamps mark the ends of steps
    numbered: bool = False  # the rows have nothing but their order
    states_step: bool = False  # though numbered
    timezone: str | None = None  # if the file names one

    @property
    def floats(self) -> bool:
        """Whether it has no year of its own."""
        return not (self.stamps.has_date and self.stamps.has_year)


def day_s(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days * DAY_S


def _named_parts(table: Table) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in table.columns:
        part = next(
            (part for part, names in _PARTS.items() if re.fullmatch(names, column.bare_name)), None
        )
        if part and (column.kind is Kind.NUMBER or (part == "month" and column.kind is Kind.TEXT)):
            parts.setdefault(part if part != "other" else column.name, column)
    return parts


def _holds_stamps(table: Table, column: Column) -> bool:
    if column.kind is Kind.NUMBER and _TIME_NAME.search(words(column.name)):
        first = read_numbers(table, column.take(np.arange(min(len(table), 50))))
        # Without a name to go by, it must also step evenly.
        steps = np.abs(np.diff(first))
        plausible = column.name != "column 1" or (
            len(table.columns) > 1 and np.allclose(steps, steps[:1], rtol=0.02)
        )
        return bool(plausible and ((20_000 < first[0] < 80_000) or first[0] > 1e7))
    # Dates in an unknown form must be refused, or the rows would pass for undated.
    is_named = column.kind is Kind.TEXT and re.fullmatch(
        r"(?:date ?)?(?:time ?)?(?:stamp)?", column.bare_name
    )
    return column.kind is Kind.STAMP or bool(
        is_named and len(re.findall(r"\d", tidy(column.cell(0)))) > 5
    )


def _whole(table: Table, column: Column, part: str, most: int) -> Ints:
    if column.kind is Kind.TEXT:
        names, codes = column.groups()
        months = [
            next((at for at, each in enumerate(MONTHS, 1) if re.match(each, name.lower())), -1)
            for name in names
        ]
        values = np.array(months, dtype=float)[codes]
    else:
        values = read_numbers(table, column)
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= most) & (values % 1 == 0)))):
        raise table.bad_cells(column, bad, f"is not {part}", "Correct it.")
    return values.astype(np.int64)


def _dates_from_parts(table: Table, parts: dict[str, Column]) -> Stamps | None:
    if "month" in parts and "day" in parts:
        month, day = (
            _whole(table, parts["month"], "a month", 12),
            _whole(table, parts["day"], "a day", 31),
        )
        later: Ints | int = 0
    elif "day_of_year" in parts:
        later = _whole(table, parts["day_of_year"], "a day of the year", 366) - 1
        month = day = np.ones(len(table), np.int64)
    else:
        return None
    spare_year = DEFAULT_YEAR - bool(((month == 2) & (day == 29)).any() or np.max(later) == 365)
    year = (
        _whole(table, parts["year"], "a year", 2200)
        if "year" in parts
        else np.full(len(table), spare_year)
    )
    year = year + 2000 * (year < 100)
    dates, inverse = np.unique(year * 10_000 + month * 100 + day, return_inverse=True)
    days = np.array(
        [day_number(date // 10_000, date // 100 % 100, date % 100) for date in dates.tolist()],
        float,
    )
    if len(bad := np.flatnonzero(np.isnan(days)[inverse])):
        at = int(bad[0])
        raise table.fault(
            f"{year[at]}-{month[at]:02d}-{day[at]:02d} is not a date. Correct it.", at
        )
    return Stamps(
        (days.astype(np.int64)[inverse] + later) * DAY_S, has_year="year" in parts, has_clock=False
    )


def _clock_from_parts(table: Table, parts: dict[str, Column]) -> Stamps | None:
    if "hour" not in parts:
        return None
    column = parts["hour"]
    hours = read_numbers(table, column)
    known = hours[np.isfinite(hours)]
    usual_top = np.quantile(known, 0.9) if len(known) else 0
    if usual_top > 24:
        if not (usual_top <= 2400 and (known % 100 < 60).all() and (known % 5 == 0).all()):
            return None  # it counts the hours of the year
        hours = hours // 100 + hours % 100 / 60  # 1830
    elif usual_top < 1 and column.bare_name == "time":
        hours = hours * 24  # a spreadsheet's share of a day
    if len(bad := np.flatnonzero(~((hours >= 0) & (hours <= 24)))):
        raise table.bad_cells(column, bad, "is not an hour of the day", "Correct it.")
    seconds = np.round(hours * 60).astype(np.int64) * 60
    counts_from_one = bool(hours.max() == 24 and hours.min() > 0)
    if "minute" in parts:
        minutes = _whole(table, parts["minute"], "a minute", 60)
        if counts_from_one and minutes[hours == 24].any():  # hour 1, minute 30 is 00:30
            seconds, counts_from_one = seconds - HOUR_S, bool(minutes.max() == 60)
        seconds = seconds + 60 * minutes
    return Stamps(seconds, has_date=False, reaches_24=counts_from_one)


def _counts_rows(table: Table, column: Column) -> bool:
    """Whether it holds nearly every whole number of a run, once. The rows may be in any order."""
    head = read_numbers(table, column.take(np.arange(min(len(table), 200))))
    if np.mean(head % 1 == 0) < 0.9 or len(set(head.tolist())) < 0.9 * len(head):
        return False
    return bool(np.mean(np.diff(np.sort(read_numbers(table, column))) == 1) > 0.9)


def _counters(table: Table, spec: Series, is_dated: bool) -> list[Column]:
    """The columns that only count rows."""
    numeric = [column for column in table.columns if column.kind is Kind.NUMBER]
    chosen = table.matches(spec.column) if spec.column else []
    found: list[Column] = []
    for at, column in enumerate(numeric if len(table) > 2 else ()):
        named = column is table.columns[0] or _COUNTER_NAME.fullmatch(words(column.name))
        may_count = named or (at < 3 and not is_dated and tidy(column.cell(0)) in ("0", "1"))
        if (
            may_count
            and column not in chosen
            and len(numeric) - len(found) > 1
            and _counts_rows(table, column)
        ):
            found.append(column)
    return found


def _elapsed(table: Table, parts: dict[str, Column]) -> tuple[Column, Ints] | None:
    """A column of hours or minutes since the start, unless it merely counts hours."""
    for part, unit_s in (("hour", HOUR_S), ("minute", 60)):
        column = parts.get(part)
        if column and re.fullmatch(r"hours?|minutes?", column.bare_name) and len(table) > 2:
            steps = np.diff(read_numbers(table, column)) * unit_s
            step_s = 60 * np.round(steps[0] / 60)
            if 0 < step_s < HOUR_S and np.allclose(steps, step_s, atol=40):
                return column, np.arange(len(table)) * int(step_s)
    return None


def _filled_down(table: Table, column: Column) -> Column:
    """A date that is written once, at the top of its day."""
    if (
        sum(bool(tidy(column.cell(row))) for row in range(min(len(table), 48)))
        > min(len(table), 48) / 10
    ):
        return column
    blank = column.where(lambda cell: not tidy(cell))
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank)))))


def _row_order(table: Table, counters: list[Column], step_s: int) -> Ints:
    """The place in time of each undated row."""
    if counters:
        numbers = read_numbers(table, counters[0])
        if len(
            bad := np.flatnonzero(
                ~((numbers % 1 == 0) & (np.abs(numbers - np.nanmedian(numbers)) < 2 * len(table)))
            )
        ):
            raise table.bad_cells(
                counters[0], bad, "does not count the rows as the others do", "Correct it."
            )
        return (numbers - numbers.min()).astype(np.int64)
    # An empty line may be a missing reading or mere spacing. Whole days tell which.
    rows, per_day, blanks = len(table), DAY_S // step_s, table.blank_lines
    if rows % per_day == 0 and ((rows + len(blanks)) % per_day or len(blanks) >= rows - 1):
        blanks = ()
    elif blanks and (rows % per_day == 0 or (rows + len(blanks)) % per_day):
        if blanks[-1] > table.lines[0]:
            cure = "Remove it, or write n/a there for a missing reading."
            after = int(
                np.searchsorted(table.lines, next(line for line in blanks if line > table.lines[0]))
            )
            raise table.fault(
                f"the empty line above leaves the time of this undated row in doubt. {cure}", after
            )
        blanks = ()
    return np.arange(rows) + np.searchsorted(blanks, table.lines)


def _over_days(table: Table, clock: Stamps, parts: dict[str, Column]) -> Stamps:
    """Times of day without a date. Unless the days are numbered, a new one starts whenever the clock goes back."""
    if len(np.unique(clock.seconds)) == len(clock.seconds):
        return clock
    if "day" in parts:
        days = _whole(table, parts["day"], "a day", 36_600)
        seconds = clock.seconds + (days - days.min()) * DAY_S
        if len(np.unique(seconds)) == len(seconds):  # else they are days of the week or month
            return replace(clock, seconds=seconds)
    days = np.concatenate([[0], np.cumsum(np.diff(clock.seconds) < -HOUR_S)])
    if "month" in parts and 1 < len(parts["month"].groups()[0]) == days[-1] + 1:
        raise table.fault(
            "has one day for each month. Repeat each over its month, or keep one day."
        )
    return replace(clock, seconds=clock.seconds + days * DAY_S)


def _joined(date: Stamps, clock: Stamps) -> Stamps:
    """From a column of each. Some meters write the midnight that ends a day as 00:00 of that same day."""
    seconds, reaches_24 = date.seconds + clock.seconds, clock.reaches_24
    midnights = np.flatnonzero(clock.seconds == 0)
    if (
        len(midnights)
        and midnights[0]
        and (seconds[midnights - 1] - seconds[midnights] >= 23 * HOUR_S).all()
    ):
        ends_its_day = date.seconds[midnights - 1] == date.seconds[midnights]
        seconds[midnights] += DAY_S * ends_its_day
        reaches_24 = bool(ends_its_day.all())
    return replace(date, seconds=seconds, utc_offset_s=clock.utc_offset_s, reaches_24=reaches_24)


def _zone_labels(table: Table, used: list[Column]) -> list[str]:
    """Where a file may name its clock: over the stamps, in a column of its own, or in a title."""
    titles = (" ".join(row) for row in table.preamble if sum(map(bool, row)) <= 2)
    heads = [f"{column.name} {column.unit}" for column in used]
    return [
        *heads,
        table.constant("timezone", "time zone", "tz"),
        *filter(_ZONE_TITLE.match, titles),
    ]


def _zone_in(label: str) -> int | None:
    label = re.sub(r"_|(?<=[a-z])(?=UTC|Utc|GMT)", " ", label).lower()
    match = next(
        (each for each in re.finditer(rf"\b{ZONE}", label) if each["zone"] and each["zone"] != "z"),
        None,
    )
    return zone_offset_s(match) if match else None


def stated_clock(table: Table, stamped: list[Column]) -> tuple[str | None, int | None]:
    """The zone that the file names for these columns, or else the UTC offset that it gives."""
    labels = _zone_labels(table, stamped)
    named = (name for label in labels for name in re.findall(r"[A-Z][a-z]+/[A-Z][\w/+-]+", label))
    if zone := next((name for name in named if name in available_timezones()), None):
        return zone, None
    return None, next(
        (offset_s for offset_s in map(_zone_in, labels) if offset_s is not None), None
    )


def find_timeline(table: Table, spec: Series, parts: dict[str, Column] | None = None) -> Timeline:
    """`parts` names the columns of year, month, day and hour in a format that has no header."""
    stamped = [] if parts else [column for column in table.columns if _holds_stamps(table, column)]
    parts = parts or {
        part: column for part, column in _named_parts(table).items() if column not in stamped
    }
    if spec.column:
        parts = {
            part: column
            for part, column in parts.items()
            if column not in table.matches(spec.column)
        }
    ranked = sorted(
        stamped,
        key=lambda c: (bool(_BOOKKEEPING.search(c.bare_name)), not _START.search(c.bare_name)),
    )
    if spec.time_column:
        chosen = table.column(spec.time_column, "time_column")
        ranked = [chosen, *(column for column in ranked if column is not chosen)]

    date, clock = None, None
    used: list[Column] = []
    for column in ranked:
        stamps = read_stamps(table, _filled_down(table, column), spec.date_order, is_series=True)
        if stamps.has_date and not any(
            (part % DAY_S).any() for part in (stamps.seconds[::997], stamps.seconds)
        ):
            stamps = replace(stamps, has_clock=False)  # dates, though written with 00:00
        if stamps.has_date and (date is None or (stamps.has_clock and not spec.time_column)):
            date, clock, used = stamps, stamps if stamps.has_clock else clock, [*used, column]
        elif not stamps.has_date and clock is None:
            clock, used = stamps, [*used, column]
        if date and clock:
            break
    spent = [column for column in parts.values() if _SURELY_TIME.fullmatch(column.bare_name)]
    if date is None and (date := _dates_from_parts(table, parts)):
        spent += [parts[part] for part in ("year", "month", "day", "day_of_year") if part in parts]
    if clock is None and (clock := _clock_from_parts(table, parts)):
        used.append(parts["hour"])
        spent += [parts[part] for part in ("hour", "minute") if part in parts]
    counters = _counters(table, spec, date is not None)
    columns = frozenset([*ranked, *spent, *counters])

    if date is None and clock is None and (elapsed := _elapsed(table, parts)):
        return Timeline(
            Stamps(elapsed[1], has_date=False),
            columns | {elapsed[0]},
            numbered=True,
            states_step=True,
        )
    if date is None and (clock is None or (spec.step_minutes and used[-1] in counters)):
        step_s = 60 * (spec.step_minutes or 60)
        return Timeline(
            Stamps(_row_order(table, counters, step_s) * step_s, has_date=False),
            columns,
            numbered=True,
        )
    if date is None:
        assert clock is not None
        stamps = _over_days(table, clock, parts)
    elif clock is None or clock is date:
        stamps = date
    else:
        stamps = _joined(date, clock)
    zone, offset_s = stated_clock(table, used)
    if stamps.utc_offset_s is None and spec.timezone is None:
        stamps = replace(stamps, utc_offset_s=offset_s)
    at_end = stamps.reaches_24 or any(_END.search(words(column.name)) for column in used)
    return Timeline(stamps, columns, at_end, timezone=zone)


def started(table: Table, timeline: Timeline, spec: Series, year: int | None = None) -> Ints:
    """The stamps in seconds since 1970, with those that have no year put at `start`, or else in `year`."""
    stamps = timeline.stamps
    if timeline.numbered and spec.stamps:
        raise table.fault("has no stamps. Remove `stamps`.", key="stamps")
    if not timeline.floats:
        if spec.start:
            message = "has its own dates, so `start` has no effect. To choose the days, use `site.period`."
            raise table.fault(message, key="start")
        return stamps.seconds
    if stamps.has_date and not spec.start:
        return stamps.seconds
    first_day_s = int(stamps.seconds.min()) // DAY_S * DAY_S
    days = -(-(int(stamps.seconds.max()) - first_day_s + (not timeline.at_end)) // DAY_S)
    if days in (365, 366) or year is None:
        year = DEFAULT_YEAR - (days == 366)
    return stamps.seconds - first_day_s + day_s(spec.start or dt.date(year, 1, 1))
