"""Read a log of outages, one to a row, as the state of the grid in each hour of a calendar."""

import numpy as np

from microgrid_cli.scenario.sections.place.grid import OutageLog
from microgrid_cli.series.reading.align import Calendar
from microgrid_cli.series.reading.clock import moment, standard_offset_s, zone_offsets_s
from microgrid_cli.series.reading.regular import Notes
from microgrid_cli.series.reading.timeline import stated_clock
from microgrid_cli.series.spells import hourly_state
from microgrid_cli.series.tables import Column, Stamps, Table, read_numbers, read_stamps
from microgrid_cli.series.tables.cells import words
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

# A log was not being kept if it has no outage for this long, nor for three times its own longest
# spell of supply.
QUIET_DAYS = 14

_STARTS = ("start", "start time", "outage start", "started", "from", "off", "time off", "power off")
_ENDS = ("end", "end time", "outage end", "ended", "to", "on", "time on", "power on", "restored")
_START_DATES = ("start date", "date", "day")
_DURATION_WORDS = {"duration", "length", "outage", "in"}
_UNITS_S = {
    "h": HOUR_S, "hr": HOUR_S, "hrs": HOUR_S, "hours": HOUR_S, "min": 60, "mins": 60, "minutes": 60,
}  # fmt: skip


def read_outages(
    table: Table, spec: OutageLog, site_zone: str, days: Calendar
) -> tuple[Floats, Notes]:
    """Return 1 for each hour of `days` with supply and 0 for the others, and notes on the log."""
    notes = Notes(repairs=list(table.notes))
    starts_s, ends_s = _outages(table, spec, site_zone)
    starts_s, ends_s = _merged(starts_s, ends_s, notes)
    logged = _logged_days(table, spec, days, starts_s, ends_s)

    starts_h = (starts_s - logged.start_s) / HOUR_S
    ends_h = (ends_s - logged.start_s) / HOUR_S
    state = hourly_state(starts_h, ends_h, logged.days * 24)
    hours = np.arange(days.days * 24) + (days.start_s - logged.start_s) // HOUR_S
    if hours[0] < 0 or hours[-1] >= len(state):
        notes.repairs.append(f"repeated the outages of {logged} to fill {days}")
    state = state[hours % len(state)]
    notes.details.update(
        period=str(logged), outages=f"{len(starts_s):,}", supply=f"{state.mean():.1%} of hours"
    )
    return state, notes


def _logged_days(
    table: Table, spec: OutageLog, days: Calendar, starts_s: Ints, ends_s: Ints
) -> Calendar:
    """Return the days on which the log was kept: as the user says, or else the loads' `days`."""
    span = f"runs from {moment(starts_s[0]):%Y-%m-%d} to {moment(ends_s[-1]):%Y-%m-%d}"

    def misses(calendar: Calendar) -> bool:
        return bool(ends_s[-1] <= calendar.start_s or starts_s[0] >= calendar.end_s)

    if spec.start and spec.days:
        logged = Calendar(spec.start, spec.days)
        if misses(logged):
            raise table.fault(
                f"{span}, so it has no outage in {logged}. Correct `start` and `days`.", key="start"
            )
        return logged

    longest_supply_s = int((starts_s[1:] - ends_s[:-1]).max(initial=0))
    quiet_at_an_end_s = max(starts_s[0] - days.start_s, days.end_s - ends_s[-1])
    if misses(days) or quiet_at_an_end_s > max(QUIET_DAYS * DAY_S, 3 * longest_supply_s):
        raise table.fault(
            f"{span}, and the loads cover {days}. Say when the log was kept, with `start` and "
            "`days`. Those days then repeat to fill the period."
        )
    return days


def _outages(table: Table, spec: OutageLog, site_zone: str) -> tuple[Ints, Ints]:
    """Return the start and the end of each row's outage, in seconds of the site's standard time."""
    start, end = _start_and_end_columns(table, spec)
    began = _stamps(table, start, table.find(*_START_DATES), spec.date_order)
    if spec.timezone:
        zone: str | None = spec.timezone
        offset_s = None
    else:
        zone, offset_s = stated_clock(table, [start, end or start])
    starts_s = _on_standard_time(began, zone, offset_s, site_zone)
    if end is None:
        return starts_s, starts_s + _durations_s(table)

    end_dates = table.find("end date", *_START_DATES) or start
    ended = _stamps(table, end, end_dates, spec.date_order or began.date_order)
    ends_s = _on_standard_time(ended, zone, offset_s, site_zone)
    if not (ended.has_date or table.find("end date")):  # 22:00 to 03:00 ends on the next day
        ends_s = np.where(ends_s < starts_s, ends_s + DAY_S, ends_s)
    bad_rows = np.flatnonzero(ends_s < starts_s)
    if len(bad_rows):
        raise table.bad_cells(end, bad_rows, "is before its outage starts", "Correct it.")
    return starts_s, ends_s


def _start_and_end_columns(table: Table, spec: OutageLog) -> tuple[Column, Column | None]:
    """Return the columns of starts and of ends. A log of durations has none of ends."""
    if spec.start_column:
        start: Column | None = table.column(spec.start_column, "start_column")
    else:
        start = table.find(*_STARTS)
    if start is None:
        names = ", ".join(column.name for column in table.columns[:30])
        raise table.fault(
            f"has no column named `start`. Name one of these with `start_column`: {names}."
        )
    end = table.column(spec.end_column, "end_column") if spec.end_column else table.find(*_ENDS)
    return start, end


def _stamps(table: Table, column: Column, dates: Column | None, date_order: str | None) -> Stamps:
    """Return whole stamps. Times alone take their days from `dates`, and keep `has_date` false."""
    stamps = read_stamps(table, column, date_order)
    dated = stamps
    if not stamps.has_date and dates is not None:
        dated = read_stamps(table, dates, date_order)
    if not (dated.has_date and dated.has_year and stamps.has_clock):
        raise table.fault(
            f"does not give a full date and a time in column '{column.name}'. "
            "Write each like 2023-03-01 18:00, or put the dates in a column named `date`."
        )
    seconds = stamps.seconds
    if not stamps.has_date:
        seconds = seconds + dated.seconds // DAY_S * DAY_S
    return Stamps(seconds, stamps.utc_offset_s, stamps.has_date, date_order=dated.date_order)


def _on_standard_time(
    stamps: Stamps, zone: str | None, stated_offset_s: int | None, site_zone: str
) -> Ints:
    """Return the stamps on the site's standard time. Their own offset comes before the file's."""
    offset_s = stated_offset_s if stamps.utc_offset_s is None else stamps.utc_offset_s
    if offset_s is None:
        offset_s, _ = zone_offsets_s(zone or site_zone, stamps.seconds)
    site_offset_s = standard_offset_s(site_zone, moment(stamps.seconds[0]).year)
    return stamps.seconds - offset_s + site_offset_s


def _durations_s(table: Table) -> Ints:
    """Return the length of each outage, from a column named like `Duration (min)`."""
    for column in table.columns:
        label = set(words(f"{column.name} {column.unit}").split())
        units = label & set(_UNITS_S)
        if len(units) != 1 or not label - units <= _DURATION_WORDS:
            continue
        lengths_s = read_numbers(table, column) * _UNITS_S[units.pop()]
        bad_rows = np.flatnonzero(~((lengths_s >= 0) & (lengths_s < 1e9)))
        if len(bad_rows):
            raise table.bad_cells(
                column, bad_rows, "is not the length of an outage", "Correct it, or remove the row."
            )
        return np.round(lengths_s).astype(np.int64)
    raise table.fault(
        "does not say when its outages end. "
        "Name a column `end`, `duration_hours` or `duration_minutes`, or set `end_column`."
    )


def _merged(starts_s: Ints, ends_s: Ints, notes: Notes) -> tuple[Ints, Ints]:
    """Return the outages in order of time, with those that touch or overlap joined."""
    order = np.argsort(starts_s, kind="stable")
    starts_s = starts_s[order]
    ends_s = np.maximum.accumulate(ends_s[order])
    overlaps = np.count_nonzero(starts_s[1:] < ends_s[:-1])
    if overlaps:
        notes.repairs.append(
            f"joined {overlaps:,} of the outages to an earlier one that had not ended"
        )
    is_apart = starts_s[1:] > ends_s[:-1]
    return starts_s[np.append(True, is_apart)], ends_s[np.append(is_apart, True)]
