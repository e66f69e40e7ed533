"""A log of outages, one to a row, as the state of the grid in each hour of the loads' calendar."""

import numpy as np

from microgrid_cli.scenario.sections.grid import OutageLog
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

_STARTS = ("start", "start time", "outage start", "started", "from", "off", "time off", "power off")
_ENDS = ("end", "end time", "outage end", "ended", "to", "on", "time on", "power on", "restored")
_UNITS_S = dict.fromkeys(("h", "hr", "hrs", "hours"), HOUR_S) | dict.fromkeys(
    ("min", "mins", "minutes"), 60
)
QUIET_DAYS = 14  # or three times the log's own longest supply: any longer without an outage, and it was not being kept


def read_outages(
    table: Table, spec: OutageLog, site_zone: str, days: Calendar
) -> tuple[Floats, Notes]:
    notes = Notes(repairs=list(table.notes))
    starts_s, ends_s = _merged(*_outages(table, spec, site_zone), notes)
    kept = Calendar(spec.start, spec.days) if spec.start and spec.days else days
    span = f"runs from {moment(starts_s[0]):%Y-%m-%d} to {moment(ends_s[-1]):%Y-%m-%d}"
    quiet_s = max(QUIET_DAYS * DAY_S, 3 * int((starts_s[1:] - ends_s[:-1]).max(initial=0)))
    misses = ends_s[-1] <= kept.start_s or starts_s[0] >= kept.end_s
    if kept is days and (
        misses or max(starts_s[0] - days.start_s, days.end_s - ends_s[-1]) > quiet_s
    ):
        cure = "Say when the log was kept, with `start` and `days`. Those days then repeat to fill the period."
        raise table.fault(f"{span}, and the loads cover {days}. {cure}")
    if misses:
        raise table.fault(
            f"{span}, so it has no outage in {kept}. Correct `start` and `days`.", key="start"
        )
    state = hourly_state(
        (starts_s - kept.start_s) / HOUR_S, (ends_s - kept.start_s) / HOUR_S, kept.days * 24
    )
    hours = np.arange(days.days * 24) + (days.start_s - kept.start_s) // HOUR_S
    if hours[0] < 0 or hours[-1] >= len(state):
        notes.repairs.append(f"repeated the outages of {kept} to fill {days}")
    state = state[hours % len(state)]
    notes.details.update(
        period=str(kept), outages=f"{len(starts_s):,}", supply=f"{state.mean():.1%} of hours"
    )
    return state, notes


def _outages(table: Table, spec: OutageLog, site_zone: str) -> tuple[Ints, Ints]:
    """In seconds of the site's standard time."""
    start = (
        table.column(spec.start_column, "start_column")
        if spec.start_column
        else table.find(*_STARTS)
    )
    if start is None:
        names = ", ".join(column.name for column in table.columns[:30])
        raise table.fault(
            f"has no column named `start`. Name one of these with `start_column`: {names}."
        )
    end = table.column(spec.end_column, "end_column") if spec.end_column else table.find(*_ENDS)
    began = _stamps(table, start, table.find("start date", "date", "day"), spec)
    clock = (spec.timezone, None) if spec.timezone else stated_clock(table, [start, end or start])
    starts_s = _standard(began, *clock, site_zone)
    if end is None:
        return starts_s, starts_s + _durations_s(table)
    ended = _stamps(
        table, end, table.find("end date", "start date", "date", "day") or start, spec, began
    )
    ends_s = _standard(ended, *clock, site_zone)
    if not (ended.has_date or table.find("end date")):  # 22:00 to 03:00 ends on the next day
        ends_s = ends_s + DAY_S * (ends_s < starts_s)
    if len(rows := np.flatnonzero(ends_s < starts_s)):
        raise table.bad_cells(end, rows, "is before its outage starts", "Correct it.")
    return starts_s, ends_s


def _stamps(
    table: Table, column: Column, dates: Column | None, spec: OutageLog, like: Stamps | None = None
) -> Stamps:
    """A column of times alone takes its days from `dates`, and keeps `has_date` false."""
    order = spec.date_order or (like.date_order if like else None)
    stamps = read_stamps(table, column, order)
    dated = stamps if stamps.has_date or dates is None else read_stamps(table, dates, order)
    if not (dated.has_date and dated.has_year and stamps.has_clock):
        cure = "Write each like 2023-03-01 18:00, or put the dates in a column named `date`."
        raise table.fault(f"does not give a full date and a time in column '{column.name}'. {cure}")
    seconds = stamps.seconds if stamps.has_date else dated.seconds // DAY_S * DAY_S + stamps.seconds
    return Stamps(seconds, stamps.utc_offset_s, stamps.has_date, date_order=dated.date_order)


def _standard(
    stamps: Stamps, zone: str | None, stated_offset_s: int | None, site_zone: str
) -> Ints:
    offset_s = stated_offset_s if stamps.utc_offset_s is None else stamps.utc_offset_s
    if offset_s is None:
        offset_s = zone_offsets_s(zone or site_zone, stamps.seconds)[0]
    return stamps.seconds - offset_s + standard_offset_s(site_zone, moment(stamps.seconds[0]).year)


def _durations_s(table: Table) -> Ints:
    for column in table.columns:
        named = set(words(f"{column.name} {column.unit}").split())
        if len(units := named & set(_UNITS_S)) == 1 and named - units <= {
            "duration",
            "length",
            "outage",
            "in",
        }:
            lengths = read_numbers(table, column) * _UNITS_S[units.pop()]
            if len(rows := np.flatnonzero(~((lengths >= 0) & (lengths < 1e9)))):
                raise table.bad_cells(
                    column, rows, "is not the length of an outage", "Correct it, or remove the row."
                )
            return np.round(lengths).astype(np.int64)
    cure = "Name a column `end`, `duration_hours` or `duration_minutes`, or set `end_column`."
    raise table.fault(f"does not say when its outages end. {cure}")


def _merged(starts_s: Ints, ends_s: Ints, notes: Notes) -> tuple[Ints, Ints]:
    order = np.argsort(starts_s, kind="stable")
    starts_s, ends_s = starts_s[order], np.maximum.accumulate(ends_s[order])
    if overlaps := np.count_nonzero(starts_s[1:] < ends_s[:-1]):
        notes.repairs.append(
            f"joined {overlaps:,} of the outages to an earlier one that had not ended"
        )
    apart = starts_s[1:] > ends_s[:-1]
    return starts_s[np.append(True, apart)], ends_s[np.append(apart, True)]
