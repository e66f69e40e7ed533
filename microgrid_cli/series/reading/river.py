"""Read a river's flow from a file, in m3/s.

Gauges are often read once a day or less. A river changes slowly, so such readings are accepted,
and each holds for every hour of its step.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.sections.place.river import River
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.gaps import Gaps, fill, runs
from microgrid_cli.series.reading.readings import (
    choose_column,
    choose_marks,
    choose_unit,
    data_columns,
    on_site_clock,
)
from microgrid_cli.series.reading.regular import (
    MAX_YEARS,
    Notes,
    Readings,
    RegularSeries,
    lay_out,
    plural,
    read_values,
)
from microgrid_cli.series.reading.timeline import Timeline, find_timeline, started
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_FLOW_M3_S = {"m3/s": 1.0, "l/s": 1e-3, "ft3/s": 0.3048**3}
_PER_SECOND = r"(?: ?/ ?| per |[ _.]?)s(?:ec(?:ond)?)?"
_UNIT_PATTERNS = {
    "m3/s": rf"(?:m(?:\^|\*\*)?3|cubic met(?:re|er)s?){_PER_SECOND}|cumecs?|cms",
    "l/s": r"(?:l|lit(?:re|er)s?)(?: ?/ ?| per |[ _.])s(?:ec(?:ond)?)?|lps",
    "ft3/s": rf"(?:ft(?:\^|\*\*)?3|cubic feet){_PER_SECOND}|cusecs?|cfs",
}
_MONTH_S = (28 * DAY_S, 31 * DAY_S)  # the shortest and the longest
_MOST_STEPS_INTERPOLATED = 3


@dataclass(frozen=True, eq=False)
class Flow:
    """A river's flow in m3/s, at even steps of an hour or less on the site's standard time."""

    table: Table
    format: str
    grid: RegularSeries
    gaps: Gaps
    notes: Notes
    floats: bool  # whether it has no year of its own


def read_river(table: Table, spec: River, timezone: str, site_offset_s: int, year: int) -> Flow:
    """Return the flow that a table holds. Undated rows are placed in `year`."""
    notes = Notes(repairs=list(table.notes))
    timeline = _with_daily_rows(table, find_timeline(table, spec), spec)
    flow_m3_s = _read_flow(table, timeline, spec, notes)
    marks = choose_marks(spec, timeline, notes)
    seconds = started(table, timeline, spec, year)
    step_s = _usual_step_s(seconds)

    shift_s = 0
    if step_s < DAY_S:
        seconds, shift_s = on_site_clock(seconds, timeline, spec, timezone, site_offset_s, notes)
    elif spec.timezone:
        notes.doubts.append("each reading holds for whole days, so `timezone` was not used")
    readings = Readings(table, seconds, shift_s, marks, [flow_m3_s])
    if step_s <= HOUR_S:
        grid = lay_out(readings, "mean", spec, notes)
    else:
        grid = _held_over_hours(readings, step_s, spec, notes)

    floats = timeline.floats and spec.start is None
    period = f"{shown(grid.start_s)} to {shown(grid.end_s)}"
    notes.details["period"] = f"{period} (year assumed)" if floats else period
    return Flow(table, table.form, grid, _fill_gaps(grid, spec.gaps), notes, floats)


def _with_daily_rows(table: Table, timeline: Timeline, spec: River) -> Timeline:
    """Return the timeline, with 365 or 366 undated rows taken as the days of a year."""
    if not timeline.numbered or timeline.states_step or spec.step_minutes:
        return timeline
    if len(table) == 12:
        raise table.fault(
            "has 12 rows without dates. If they are monthly means, list them in `flow_m3_s`, "
            "from January to December, and remove `file`."
        )
    if len(table) not in (365, 366):
        return timeline
    stamps = replace(timeline.stamps, seconds=timeline.stamps.seconds * 24)
    return replace(timeline, stamps=stamps)


def _read_flow(table: Table, timeline: Timeline, spec: River, notes: Notes) -> Floats:
    """Return the flow of each row in m3/s, with NaN where there is no reading."""
    column = choose_column(table, spec.column, data_columns(table, timeline))
    stated = _stated_unit(table, column)
    unit = choose_unit(spec.unit, stated, "m3/s", notes)
    notes.details.update(column=column.name, unit=unit)
    if not (spec.unit or stated):
        notes.details["unit"] = f"{unit} (assumed)"
        notes.doubts.append(
            f"column '{column.name}' states no unit of flow, so m3/s is assumed. "
            "Set `unit` to m3/s, l/s or ft3/s"
        )
    values = read_values(table, column)
    if np.isnan(values).all():
        raise table.fault(f"has only missing values in column '{column.name}'. Check `column`.")
    negative = np.flatnonzero(values < 0)
    if len(negative):
        raise table.bad_cells(
            column, negative, "is negative", "Correct it, or leave the cell empty."
        )
    return values * _FLOW_M3_S[unit]


def _stated_unit(table: Table, column: Column) -> str | None:
    """Return the unit of flow that the column's header gives, or else the rest of the file."""
    own = f"{column.name} {column.unit} {column.above}"
    titles = [" ".join(row) for row in table.preamble if column.name not in row]
    elsewhere = "\n".join([table.constant("unit", "units"), *titles])
    for label in (own, elsewhere):
        units = [
            unit
            for unit, pattern in _UNIT_PATTERNS.items()
            if re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", label, re.IGNORECASE)
        ]
        if len(units) == 1:
            return units[0]
    return None


def _usual_step_s(seconds: Ints) -> int:
    """Return the middle one of the steps between stamps, or 0 if there is only one stamp."""
    steps_s = np.sort(np.diff(np.unique(seconds)))
    return int(steps_s[(len(steps_s) - 1) // 2]) if len(steps_s) else 0


def _spans(stamps_s: Ints, step_s: int, at_end: bool) -> tuple[Ints, Ints]:
    """Return the start and the end of the time for which each of the sorted stamps holds."""
    if _MONTH_S[0] <= step_s <= _MONTH_S[1]:
        months = (stamps_s - at_end).astype("datetime64[s]").astype("datetime64[M]")
        edges = np.array([months, months + 1]).astype("datetime64[s]").astype(np.int64)
        return edges[0], edges[1]
    whole_s = DAY_S if step_s >= DAY_S else HOUR_S
    step_s = round(step_s / whole_s) * whole_s
    starts_s = (stamps_s - step_s if at_end else stamps_s) // whole_s * whole_s
    # Steps may vary a little, as thirds of a month do. A much longer one is a gap.
    until_next_s = np.diff(starts_s, append=starts_s[-1] + step_s)
    return starts_s, starts_s + np.where(until_next_s < 1.5 * step_s, until_next_s, step_s)


def _held_over_hours(readings: Readings, step_s: int, spec: River, notes: Notes) -> RegularSeries:
    """Return an hourly series in which each reading holds for the whole of its longer step."""
    table = readings.table
    step = plural(round(step_s / DAY_S), "day") if step_s >= DAY_S else f"{step_s / HOUR_S:.3g} h"
    if spec.step_minutes:
        message = f"has its own stamps, {step} apart. Remove `step_minutes`."
        raise table.fault(message, key="step_minutes")
    if step_s > _MONTH_S[1]:
        raise table.fault(f"has a reading every {step}. A river needs one at least every month.")
    stamps_s, ranks = np.unique(readings.seconds, return_inverse=True)
    if stamps_s[-1] - stamps_s[0] > MAX_YEARS * 366 * DAY_S:
        raise table.fault(
            f"runs from {shown(stamps_s[0])} to {shown(stamps_s[-1])}, and the limit is "
            f"{MAX_YEARS} years. Check those dates, or keep fewer years."
        )
    # Laid out by rank, the rows are sorted and checked for duplicates as those of any file are.
    by_rank = replace(readings, seconds=ranks * HOUR_S, shift_s=0, marks="start")
    ranked = lay_out(by_rank, "mean", spec, notes)

    starts_s, ends_s = _spans(stamps_s, step_s, readings.marks == "end")
    hours_s = np.arange(starts_s[0], ends_s[-1], HOUR_S)
    latest = np.searchsorted(starts_s, hours_s, side="right") - 1
    is_covered = hours_s < ends_s[latest]
    values = np.where(is_covered, ranked.values[0, latest], np.nan)
    rows = None if ranked.rows is None else np.where(is_covered, ranked.rows[latest], -1)
    grid = RegularSeries(int(starts_s[0]), HOUR_S, values[None], rows)

    notes.details["step"] = "1 month" if step_s >= _MONTH_S[0] else step
    if spec.gaps != "zero":
        _interpolate_short_gaps(grid, _MOST_STEPS_INTERPOLATED * min(step_s, DAY_S), notes)
    return grid


def _interpolate_short_gaps(grid: RegularSeries, longest_s: int, notes: Notes) -> None:
    """Fill, in place, the gaps of an hourly series that last no longer than `longest_s`."""
    values = grid.values[0]
    missing = np.isnan(values)
    starts, ends = runs(missing)
    is_short = (ends - starts) * HOUR_S <= longest_s
    if not is_short.any():
        return
    hours = np.flatnonzero(missing)[np.repeat(is_short, ends - starts)]
    values[hours] = np.interp(hours, np.flatnonzero(~missing), values[~missing])
    first = shown(grid.start_s + hours[0] * HOUR_S)
    notes.repairs.append(
        f"interpolated {plural(int(is_short.sum()), 'gap')} of up to {longest_s // HOUR_S} hours, "
        f"the first from {first}"
    )


def _fill_gaps(grid: RegularSeries, policy: str) -> Gaps:
    """Fill the gaps in place. Under `profile`, a long gap takes the average day of its month.

    The average day of the whole year would put the rains' flow into a dry season. A month without
    any reading takes the flow of the driest month that has one.
    """
    values = grid.values[0]
    is_read = np.isfinite(values)
    gaps = fill(grid, policy)
    if policy != "profile" or not gaps.is_long.any():
        return gaps
    months = grid.starts_s.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    counts = np.bincount(months[is_read], minlength=12)
    means = np.bincount(months[is_read], values[is_read], 12) / np.maximum(counts, 1)
    means[counts == 0] = means[counts > 0].min()
    for start, end in zip(gaps.starts[gaps.is_long], gaps.ends[gaps.is_long], strict=True):
        values[start:end] = means[months[start:end]]
    return gaps
