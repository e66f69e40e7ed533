"""What loads and weather share between a table and a grid: the column, its unit and its clock."""

import numpy as np

from microgrid_cli.scenario.sections.series import Series
from microgrid_cli.series.reading.clock import offset_name, zone_offsets_s
from microgrid_cli.series.reading.regular import Marks, Notes
from microgrid_cli.series.reading.timeline import Timeline
from microgrid_cli.series.tables import Column, Table
from microgrid_cli.series.tables.cells import Kind
from microgrid_cli.series.tables.table import Ints

_MARKS = {"start": "the start of each step", "end": "the end of each step", "instant": "instants"}


def data_columns(table: Table, timeline: Timeline) -> list[Column]:
    return [
        column
        for column in table.columns
        if column not in timeline.columns and column.kind is Kind.NUMBER
    ]


def choose_column(
    table: Table, name: str | None, candidates: list[Column], other_cure: str = ""
) -> Column:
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
        more = f" and {len(candidates) - 40:,} more" if len(candidates) > 40 else ""
        names = ", ".join(column.name for column in candidates[:40])
        raise table.fault(
            f"has several columns of numbers. Set `column` to one of: {names}{more}{other_cure}."
        )
    return candidates[0]


def choose_unit(given: str | None, stated: str | None, default: str, notes: Notes) -> str:
    if (
        given
        and stated
        and given != stated
        and (doubt := f"`unit` is {given}, but the file says {stated}") not in str(notes.doubts)
    ):
        notes.doubts.append(f"{doubt}. {given} was used; remove `unit` to follow the file")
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
    """The stamps on the site's standard time, and by how much that moved them, summer time apart."""
    offsets = timeline.stamps.utc_offset_s
    if offsets is not None:
        zone = (
            f"{offset_name(offsets)}, as the file says"
            if isinstance(offsets, int)
            else "as each stamp says"
        )
        if spec.timezone:
            notes.doubts.append(
                "the stamps carry their own UTC offset, so `timezone` was not used. Remove it"
            )
    elif spec.timezone is None and provider_offset_s is not None:
        offsets, zone = (
            provider_offset_s,
            f"{offset_name(provider_offset_s)}, by the provider's convention",
        )
    elif spec.timezone is None and (timeline.floats or timeline.numbered):
        offsets, zone = site_offset_s, site_timezone
    else:
        offsets, zone = zone_offsets_s(
            spec.timezone or timeline.timezone or site_timezone, seconds, meters
        )
        if provider_offset_s is not None and np.any(offsets != provider_offset_s):
            notes.doubts.append(
                f"`timezone` is {spec.timezone}, but this provider writes {offset_name(provider_offset_s)}. "
                "Remove the key, unless the stamps were changed after the download"
            )
    notes.details["zone"] = zone
    shift_s = site_offset_s - offsets
    return seconds + shift_s if np.any(shift_s) else seconds, int(np.max(shift_s))


def choose_marks(
    spec: Series, timeline: Timeline, notes: Notes, provider: Marks | None = None
) -> Marks:
    marks: Marks = spec.stamps or provider or ("end" if timeline.at_end else "start")
    order = f", {timeline.stamps.date_order}" if timeline.stamps.date_order else ""
    if timeline.stamps.order_is_inferred:
        notes.doubts.append(
            f"the dates were read {timeline.stamps.date_order}, since only then do the days follow each other"
            + ". Set `date_order` to confirm it" * (timeline.stamps.date_order != "year-first")
        )
    notes.details["stamps"] = "none: rows in order" if timeline.numbered else _MARKS[marks] + order
    return marks
