"""Which rows of a sheet are its header and its data, and which are titles, units, notes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from microgrid_cli.errors import InputError
from microgrid_cli.series.tables.cells import UNIT, Cell, Kind, kind_of, printable, tidy, words
from microgrid_cli.series.tables.numbers import read_numbers
from microgrid_cli.series.tables.table import Column, Ints, Table

Row = Sequence[Cell]

HEAD_ROWS = 300  # the header must lie within these
MAX_COLUMNS = 20_000
TOTAL = re.compile(
    r"(?:grand |sub ?|sous )?(?:totals?|totaux|totale|sum|somme|soma|summe|gesamt)\b"
)
SUMMARY = re.compile(
    rf"{TOTAL.pattern}|(?:average|avg|mean|moyenne|media|min|max|minimum|maximum|count)\b"
)
_UNIT = re.compile(rf"[(\[]?\s*(?:{UNIT}|kva|°?c|%|j/m2)\s*[)\]]?|[(\[].*[)\]]", re.IGNORECASE)
_FAILED = re.compile(r"#[A-Z/0]+[!?]|-?inf(?:inity)?", re.IGNORECASE)
_COUNTS_STEPS = re.compile(r"hours?|periods?|time|step|index", re.IGNORECASE)
_RULE = re.compile(r"[-=_*+|: ]*")
_SAMPLED_COLUMNS = 60


@dataclass(frozen=True)
class Layout:
    start: int  # the first row of data
    width: int
    key: int  # the column that tells a row of data from any other: of stamps, or else the first of numbers
    key_kind: Kind
    preamble: tuple[tuple[str, ...], ...]
    header: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    above: tuple[str, ...] = ()


def extent(row: Row) -> int:
    return next((at for at in range(len(row), 0, -1) if tidy(row[at - 1])), 0)


def _is_empty(row: Row) -> bool:
    return all(_RULE.fullmatch(tidy(cell)) for cell in row)


def _is_comment(row: Row) -> bool:
    return bool(row) and bool(
        re.match(r"#(?![A-Z/0]{3})|//", tidy(row[0]))
    )  # but not #N/A or #REF!


def _filled(row: Row) -> int:
    return sum(bool(tidy(cell)) for cell in row)


def _key_column(kinds: list[list[Kind]]) -> tuple[int, Kind]:
    rows = [row for row in kinds if Kind.NUMBER in row or Kind.STAMP in row]
    rows = rows[len(rows) // 3 :]
    columns = [Counter(column) for column in zip_longest(*rows, fillvalue=Kind.BLANK)]
    for kind in (Kind.STAMP, Kind.NUMBER):
        for at, counts in enumerate(columns):
            if counts[kind] > (
                len(rows) / 2 if kind is Kind.STAMP else counts[Kind.TEXT] + counts[Kind.STAMP]
            ):
                return at, kind
    return 0, Kind.TEXT


def _first_data_row(rows: Sequence[Row], kinds: list[list[Kind]], key: int, key_kind: Kind) -> int:
    if key_kind is Kind.TEXT:
        usual = Counter(filter(None, map(_filled, rows))).most_common(1)[0][0]
        return next(at for at, row in enumerate(rows) if _filled(row) >= usual) + 1
    fits = [at for at, row in enumerate(kinds) if row[key : key + 1] == [key_kind]]
    usual = Counter(extent(rows[at]) for at in fits).most_common(1)[0][0]

    def is_header(at: int) -> bool:
        return (
            kinds[at].count(Kind.TEXT) >= max(2, min(usual, _SAMPLED_COLUMNS) - 1)
            and at not in fits
        )

    # A few rows of facts above the header, such as a date of export, can pass for data.
    first, later = fits[0], fits[min(4, len(fits) - 1)]
    headers = [at for at in range(first, later) if is_header(at) and Kind.NUMBER not in kinds[at]]
    is_headed = first and is_header(first - 1) and extent(rows[first - 1]) == usual
    if (
        headers
        and not (is_headed and _filled(rows[headers[-1] - 1]))
        and rows[headers[-1]] not in rows[:first]
    ):
        first = next(at for at in fits if at > headers[-1])
    if usual == 1:
        return _first_of_one_column(rows, first)
    # The first rows may have a blank or a slip in the key column. They are data if a header stands over them.
    back = first
    while back and (
        Kind.NUMBER in kinds[back - 1]
        or Kind.STAMP in kinds[back - 1]
        or not _filled(rows[back - 1])
    ):
        if _COUNTS_STEPS.fullmatch(
            "".join(map(tidy, rows[back - 1][key : key + 1]))
        ):  # a header like hour,2026,2027
            return back
        back -= 1
    if back and is_header(back - 1):
        slips = [row for row in rows[back:first] if _filled(row)]
        labels = [
            tidy(row[key]) for row in slips if key < len(row) and kind_of(row[key]) is Kind.TEXT
        ]
        # Without stamps, a row that is passed over would shift every later one, so any word is taken for a slip.
        are_slips = key_kind is Kind.NUMBER or all(re.search(r"\d", label) for label in labels)
        if are_slips and all(extent(row) <= usual for row in slips):
            return back if not slips or extent(rows[back - 1]) >= usual else first
    return first


def _first_of_one_column(rows: Sequence[Row], first: int) -> int:
    """Here a bad first reading looks like a header, and losing it would shift every later one."""
    while first:
        text, has_more = "".join(map(tidy, rows[first - 1])), any(map(_filled, rows[: first - 1]))
        is_token = (not _RULE.fullmatch(text) and kind_of(text) is Kind.BLANK) or _FAILED.fullmatch(
            text
        )
        if not is_token and not (
            has_more and (not text or re.search(r"\d[.,]\d\S*$|^\d\S*$", text))
        ):
            break
        first -= 1
    return first


def _is_units(row: Row, upper: Row, key: int) -> bool:
    texts = [tidy(cell) for cell in row]
    names_the_time = key < len(texts) and re.match(r"time|date|hour|heure", words(texts[key]))
    known = sum(bool(_UNIT.fullmatch(text)) for text in texts)
    full = _filled(upper) >= max(_filled(row), extent(row) - 1) and not _is_comment(upper)
    return bool(known) and full and not names_the_time


def find_layout(name: str, rows: Sequence[Row]) -> Layout:
    """From the first rows of a sheet."""
    rows = rows[:HEAD_ROWS]
    if all(map(_is_empty, rows)):
        raise InputError(
            f"{name} is empty. Check that it is the right file, and that it was saved."
        )
    kinds = [
        [] if _is_comment(row) else [kind_of(cell) for cell in row[:_SAMPLED_COLUMNS]]
        for row in rows
    ]
    key, key_kind = _key_column(kinds)
    start = _first_data_row(rows, kinds, key, key_kind)
    preamble = tuple(tuple(map(tidy, row)) for row in rows[:start])
    extents = Counter(extent(row) for row in rows[start:] if not _is_comment(row))
    del extents[0]
    usual = extents.most_common(1)[0][0] if extents else 0
    heads = [row for row in preamble if not _is_empty(row)]
    while (
        heads
        and _is_comment(heads[-1])
        and (len(heads[-1]) < usual or (len(heads) > 1 and _filled(heads[-1]) < 2))
    ):
        heads.pop()
    units = heads.pop() if len(heads) > 1 and _is_units(heads[-1], heads[-2], key) else ()
    header = heads.pop() if heads and len(heads[-1]) > usual / 2 else ()  # else it is a title
    above = heads[-1] if header and heads and extent(heads[-1]) > 1 else ()
    width = max(extent(header), min(usual, len(header))) if header else max(usual, key + 1)
    if width > MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. Divide it into files."
        )
    return Layout(start, max(width, key + 1), key, key_kind, preamble, header, units, above)


def too_wide(name: str, line: int, layout: Layout) -> InputError:
    return InputError(
        f"{name}, line {line}: there are more cells than the {layout.width} of the "
        f"{'header' if layout.header else 'other rows'}. Remove the extra ones, or name their column. "
        "If commas are also the decimal mark, save the file with semicolons between cells."
    )


def _numbers_its_columns(rows: Sequence[Row]) -> bool:
    """Whether the first row is 0, 1, 2, as a data frame names its columns, or a run of years."""
    names = [tidy(cell) for cell in rows[0][: extent(rows[0])]]
    if len(rows) < 2 or not names or not re.fullmatch(r"[01]|20\d\d", names[0]):
        return False
    # One whole number alone could as well be a reading among others like it.
    stands_out = (
        len(names) > 1
        or len(names[0]) == 1
        or not all(tidy(row[0]).isdigit() for row in rows[:50] if row)
    )
    return stands_out and names == [str(int(names[0]) + at) for at in range(len(names))]


def _next_table(body: Sequence[Row], layout: Layout) -> int:
    """Where a table of days starts under one of hours, after an empty row and with a header of its own; else 0."""
    key = layout.key
    for at in range(24, len(body) - 1) if layout.header and layout.key_kind is Kind.STAMP else ():
        row = body[at]
        if (
            len(row) > key
            and (row[key],) == layout.header[key : key + 1]
            and not _filled(body[at - 1])
        ):
            is_other = (
                tuple(map(tidy, row[: extent(row)])) != layout.header[: extent(layout.header)]
            )
            if is_other and not any(
                ":" in "".join(map(tidy, each[key : key + 1])) for each in body[at:]
            ):
                return at
    return 0


def table_of_rows(blank: Table, rows: Sequence[Row], lines: Ints) -> Table:
    """Fills in `blank` from every row of a sheet."""
    layout = find_layout(blank.name, rows)
    if (
        not layout.header
        and (len(rows) - layout.start) % 24 == 1
        and _numbers_its_columns(rows[layout.start :])
    ):
        layout = replace(
            layout, start=layout.start + 1, header=tuple(map(tidy, rows[layout.start]))
        )
    body, width = list(rows[layout.start :]), layout.width
    if end := _next_table(body, layout):
        blank = replace(
            blank, notes=(f"left out the second table, from line {lines[layout.start + end]}",)
        )
        body = body[:end]
    for at, row in enumerate(body):
        if len(row) != width:
            is_data = extent(row) > width and kind_of(row[layout.key]) is layout.key_kind
            if is_data and not _is_comment(row) and not tidy(row[width]).startswith("#"):
                raise too_wide(blank.name, lines[layout.start + at], layout)
            body[at] = [*row[:width], *[""] * (width - len(row))]
    columns = [Column(cells) for cells in zip(*body, strict=True)]
    return finish(
        replace(blank, columns=tuple(columns), lines=lines[layout.start :][: len(body)]), layout
    )


def finish(table: Table, layout: Layout) -> Table:
    """Names the columns, and sets aside the rows that are not data."""
    if not len(table):
        raise table.fault("has no rows of data under its header. Check that it is the right file.")
    heads = ((*row, *[""] * layout.width) for row in (layout.header, layout.units, layout.above))
    labels: list[tuple[Column, str, str, str]] = list(zip(table.columns, *heads, strict=False))
    columns = tuple(
        replace(
            column,
            position=at,
            name=printable(name or above or f"column {at}"),
            unit=unit,
            above=above,
        )
        for at, (column, name, unit, above) in enumerate(labels, 1)
    )
    table = replace(table, columns=columns, preamble=layout.preamble)
    keep, blank, left_out = _sort_rows(table, layout)
    if not keep.any():
        raise table.fault("has no rows of data under its header. Check that it is the right file.")
    notes = table.notes + tuple(
        f"left out the {what} on {table.place(rows[0])}{f', and {len(rows) - 1} more' * (len(rows) > 1)}"
        for what, rows in left_out.items()
        if rows
    )
    lines = table.lines
    if not keep.all():
        rows = np.flatnonzero(keep)
        columns, lines = tuple(column.take(rows) for column in columns), lines[rows]
    header = layout.header + ("",) * layout.width
    columns = tuple(
        column
        for column, name in zip(columns, header, strict=False)
        if name or column.kind is not Kind.BLANK
    )
    between = tuple(int(table.lines[row]) for row in blank if table.lines[row] < lines[-1])
    return replace(table, columns=columns, lines=lines, blank_lines=between, notes=notes, memo={})


def _sort_rows(table: Table, layout: Layout) -> tuple[np.ndarray, list[int], dict[str, list[int]]]:
    """Which rows to keep, which of the others are empty, and which are worth a word."""
    key, first = table.columns[layout.key], table.columns[0]
    if isinstance(key.cells, np.ndarray):
        odd = np.isnan(key.cells)
    else:
        odd = key.where(
            lambda cell: (
                isinstance(cell, str)
                and not cell[:1].isdigit()
                and kind_of(cell) is not layout.key_kind
            )
        )
    if first is not key or layout.key_kind is Kind.TEXT:
        odd |= first.where(
            lambda cell: (
                isinstance(cell, str) and (_is_comment([cell]) or TOTAL.fullmatch(words(cell)))
            )
        )
    keep, blank, totals, remarks = np.ones(len(table), bool), [], [], []
    last = len(table) - 1 - int(np.argmin(odd[::-1]))
    for at in np.flatnonzero(odd).tolist():
        row = [column.cell(at) for column in table.columns[:_SAMPLED_COLUMNS]]
        kinds = set(map(kind_of, row))
        labels = [words(tidy(cell)) for cell in row[: layout.key + 2] if kind_of(cell) is Kind.TEXT]
        if not any(tidy(column.cell(at)) for column in table.columns):
            blank.append(at)
        elif any(SUMMARY.match(label) or label.endswith(" total") for label in labels):
            totals.append(at)
        elif not _is_comment(row) and tuple(map(tidy, row)) not in {
            each[: len(row)] for each in layout.preamble
        }:
            is_text = not kinds & {Kind.NUMBER, Kind.STAMP}
            is_note = is_text and (
                layout.key_kind is Kind.STAMP or (at > last and _filled(row) == 1 < layout.width)
            )
            is_rule = is_text and all(re.fullmatch(r"[-=_*]{3,}|", tidy(cell)) for cell in row)
            if not is_note and not is_rule:
                continue
            if not is_rule and not (blank and blank[-1] > last):  # an empty row sets a footer apart
                remarks.append(at)
        keep[at] = False
    end = len(keep) - 1 - int(np.argmax(keep[::-1]))
    if (odd[end] or layout.key_kind is Kind.NUMBER) and end >= 24 and _adds_up(table, keep, end):
        keep[end] = False
        totals.append(end)
    return keep, blank, {"total or summary": totals, "text without readings": remarks}


def _adds_up(table: Table, keep: np.ndarray, end: int) -> bool:
    """Whether the last row is a total without a label."""
    column = next(
        (each for each in table.columns[::-1] if kind_of(each.cell(end)) is Kind.NUMBER), None
    )
    if column is None:
        return False
    try:
        values = read_numbers(table, column.take(np.flatnonzero(keep)))
    except InputError:
        return False  # reported if the column is ever read
    return bool(
        np.count_nonzero(values[:-1] > 0) > 2
        and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3)
    )
