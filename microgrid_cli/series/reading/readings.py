"""Choose a series' column, unit and clock. Loads and weather share these steps."""

import numpy as np

from microgrid_cli.scenario.sections.place.series import Series
from microgrid_cli.series.reading.clock import offset_name, zone_offsets_s
from microgrid_cli.series.reading.regular import Marks, Notes
from microgrid_cli.series.reading.timeline import Timeline
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Kind
from microgrid_cli.series.tables.table import Ints

_MARKS = {"start": "the start of each step", "end": "the end of each step", "instant": "instants"}
_MOST_LISTED = 40


def data_columns(table: Table, timeline: Timeline) -> list[Column]:
    """Return the columns of numbers that hold neither time nor a count of the rows."""
    return [
        column
        for column in table.columns
        if column not in timeline.columns and column.kind is Kind.NUMBER
    ]


def choose_column(
    table: Table, name: str | None, candidates: list[Column], other_cure: str = ""
) -> Column:
    """Return the named column, or else the only candidate. `other_cure` ends the refusal."""
    if name is not None:
        column = table.column(name, "column")
        if column.kind in (Kind.BLANK, Kind.STAMP):
            raise table.fault(
                f"has no readings in column '{column.name}'. Choose another.", key="column"
            )
        return column
    if not candidates:
        names = ", ".join(column.name for column in table.columns[:30])
        raise table.fault(
            f"has no column of readings, only: {names}. Check that it is the right file."
        )
    if len(candidates) > 1:
        names = ", ".join(column.name for column in candidates[:_MOST_LISTED])
        if len(candidates) > _MOST_LISTED:
            names += f" and {len(candidates) - _MOST_LISTED:,} more"
        raise table.fault(
            f"has several columns of numbers. Set `column` to one of: {names}{other_cure}."
        )
    return candidates[0]


def choose_unit(given: str | None, stated: str | None, default: str, notes: Notes) -> str:
    """Return the user's unit, else the file's, else the default, and note a disagreement once."""
    if given and stated and given != stated:
        doubt = (
            f"`unit` is {given}, but the file says {stated}. "
            f"{given} was used; remove `unit` to follow the file"
        )
        if doubt not in notes.doubts:
            notes.doubts.append(doubt)
    return given or stated or default


def on_site_clock(
    seconds: Ints,
    timeline: Timeline,
    spec: Series,
    site_timezone: str,
    site_offset_s: int,
    notes: Notes,
    provider_offset_s: int | None = None,
    meters: Ints | None = None,
) -> tuple[Ints, int]:
    """Return the stamps on the site's standard time, and how far they moved, summer time apart."""
    offsets_s = timeline.stamps.utc_offset_s
    if offsets_s is not None:
        if isinstance(offsets_s, int):
            zone = f"{offset_name(offsets_s)}, as the file says"
        else:
            zone = "as each stamp says"
        if spec.timezone:
            notes.doubts.append(
                "the stamps carry their own UTC offset, so `timezone` was not used. Remove it"
            )
    elif spec.timezone is None and provider_offset_s is not None:
        offsets_s = provider_offset_s
        zone = f"{offset_name(provider_offset_s)}, by the provider's convention"
    elif spec.timezone is None and (timeline.floats or timeline.numbered):
        offsets_s = site_offset_s  # without a year, the dates of summer time are unknown
        zone = site_timezone
    else:
        timezone = spec.timezone or timeline.timezone or site_timezone
        offsets_s, zone = zone_offsets_s(timezone, seconds, meters)
        if provider_offset_s is not None and np.any(offsets_s != provider_offset_s):
            notes.doubts.append(
                f"`timezone` is {spec.timezone}, but this provider writes "
                f"{offset_name(provider_offset_s)}. "
                "Remove the key, unless the stamps were changed after the download"
            )
    notes.details["zone"] = zone
    shift_s = site_offset_s - offsets_s
    if np.any(shift_s):
        seconds = seconds + shift_s
    return seconds, int(np.max(shift_s))


def choose_marks(
    spec: Series, timeline: Timeline, notes: Notes, provider: Marks | None = None
) -> Marks:
    """Return what a stamp marks: as the user says, else the provider, else the file itself."""
    stamps = timeline.stamps
    if stamps.order_is_inferred:
        doubt = (
            f"the dates were read {stamps.date_order}, "
            "since only then do the days follow each other"
        )
        if stamps.date_order != "year-first":  # which the key does not offer
            doubt += ". Set `date_order` to confirm it"
        notes.doubts.append(doubt)

    marks = spec.stamps or provider or _marks_in_file(timeline, notes)
    if timeline.numbered:
        notes.details["stamps"] = "none: rows in order"
    elif stamps.date_order:
        notes.details["stamps"] = f"{_MARKS[marks]}, {stamps.date_order}"
    else:
        notes.details["stamps"] = _MARKS[marks]
    return marks


def _marks_in_file(timeline: Timeline, notes: Notes) -> Marks:
    """Return what the file shows its stamps to mark, with a doubt if it does not say so."""
    if timeline.at_end:
        return "end"
    if timeline.seems_at_end:
        notes.doubts.append(
            "the stamps run from one step after midnight to midnight, so each was taken as the end "
            "of its step. Set `stamps: end` to confirm it, or `stamps: start`"
        )
        return "end"
    return "start"
