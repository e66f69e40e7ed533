"""Tables whose time runs along the header, such as one row a day with a column an hour, as one row a reading."""

import re
from dataclasses import replace

import numpy as np

from microgrid_cli.scenario.sections.series import Series
from microgrid_cli.series.reading.units import own_unit
from microgrid_cli.series.tables import Column, Table, read_numbers, read_stamps
from microgrid_cli.series.tables.cells import Kind, kind_of, words
from microgrid_cli.series.tables.layout import SUMMARY
from microgrid_cli.series.tables.stamps import DAY_S

_NUMBERED_STEP = re.compile(r"(?:h|hh|he|hr|hour|heure|hora|period|interval)? ?(\d\d?) ?h?")


def _rows_are_days(table: Table, date_order: str | None) -> bool:
    stamped = [column for column in table.columns if column.kind is Kind.STAMP]
    times_s = (
        read_stamps(table, column, date_order, is_series=True).seconds % DAY_S for column in stamped
    )
    if table.find("hour") or any(each.any() for each in times_s):
        return False
    return bool(
        stamped or (len(table) <= 366 and table.find("day", "jour", "dia", "doy", "day of year"))
    )


def _times_in_header(table: Table, date_order: str | None) -> dict[Column, str]:
    columns = [column for column in table.columns if column.kind in (Kind.NUMBER, Kind.BLANK)]
    named = [
        column
        for column in columns
        if re.search(r"\d\D{0,5}\d\d|\d ?[ap]m", column.name, re.IGNORECASE)
    ]
    stamped = {
        column: column.name.partition("(")[0]
        for column in named
        if kind_of(column.name) is Kind.STAMP
    }
    if len(stamped) > max(len(columns) / 2, 1):
        return stamped
    numbered = {
        column: int(match[1])
        for column in columns
        if (match := _NUMBERED_STEP.fullmatch(column.bare_name))
    }
    numbers = list(numbered.values())
    is_run = len(numbers) in (24, 48, 96) and numbers[0] < 2 and (np.diff(numbers) == 1).all()
    if not is_run or not _rows_are_days(table, date_order):  # customers are numbered too
        return {}
    minutes = range(0, 1440, 1440 // len(numbers))
    return {
        column: f"{at // 60}:{at % 60:02d}" for column, at in zip(numbered, minutes, strict=True)
    }


def unfolded(table: Table, spec: Series) -> Table:
    """The table itself, if it has no times in its header or one of them is the chosen `column`."""
    times = _times_in_header(table, spec.date_order)
    if not times or (spec.column and set(table.matches(spec.column)) & set(times)):
        return table
    rows = np.arange(len(table), dtype=np.int32).repeat(len(times))
    beside = [
        replace(
            column,
            codes=rows if column.codes is None else column.codes[rows],
            cells=list(column.cells),
        )
        for column in table.columns
        if column not in times and not SUMMARY.search(words(column.name))
    ]
    time = Column(
        list(times.values()),
        np.tile(np.arange(len(times), dtype=np.int32), len(table)),
        name="header",
    )
    values = np.column_stack([read_numbers(table, column) for column in times]).ravel()
    readings = Column(values, name="readings", unit=own_unit(next(iter(times))) or "")
    form = f"{table.form}, times in the header"
    return replace(
        table, columns=(*beside, time, readings), lines=table.lines[rows], form=form, memo={}
    )
