"""Read text files that are too large to hold as Python strings.

pandas is imported inside the functions, so that a small file does not pay for it.
"""

import re
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from microgrid_cli.series.tables.cells import kind_of, tidy
from microgrid_cli.series.tables.delimited import FORMS, find_delimiter, split_rows
from microgrid_cli.series.tables.layout import HEAD_ROWS, Layout, find_layout, too_wide
from microgrid_cli.series.tables.numbers import MARKS, evident_mark
from microgrid_cli.series.tables.records import named_layout
from microgrid_cli.series.tables.rows import finish
from microgrid_cli.series.tables.table import Column, Table
from microgrid_cli.text import STRAY_BYTES

_MAX_LINE = 2**21
_CHUNK_CELLS = 4 * 10**6
_MIN_CHUNK_ROWS = 2000
_SPARE_CELLS = 12  # notes and stray delimiters may make a row wider than the header
_BLANKS = ["", "NaN", "nan", "NA", "null"]

Chunks = list[Any]  # one column, as the pandas arrays in which it was read


@dataclass(frozen=True)
class _Plan:
    """What the first lines of a file say about how to parse the rest."""

    path: Path
    encoding: str
    delimiter: str
    layout: Layout
    first_line: int  # of the data
    max_width: int
    mark: str  # the decimal mark
    plain_columns: set[int]  # those that are parsed as numbers at once
    stamps_differ: bool  # nearly every row has a stamp of its own


def read_large(blank: Table, path: Path, encoding: str) -> Table:
    """Return the same table as `read_text` would, without holding all the text in memory."""
    head = _first_lines(blank, path, encoding)
    delimiter = find_delimiter([line.rstrip("\n") for line in head])
    if delimiter == " ":
        raise blank.fault("is too large to be read with spaces between its cells. Save it as CSV.")
    rows, line_numbers = split_rows(blank.name, head, delimiter)
    layout = named_layout(find_layout(blank.name, rows), rows, blank.name_column)
    body = rows[layout.start :]
    if not body:
        raise blank.fault(
            f"has no rows of data in its first {HEAD_ROWS} lines. Check that it is a table."
        )

    evident = evident_mark(cell for row in body for cell in row)
    mark = MARKS[blank.decimal] if blank.decimal else evident
    if mark is None and delimiter == ",":
        mark = "."
    plan = _Plan(
        path,
        encoding,
        delimiter,
        layout,
        first_line=line_numbers[layout.start],
        max_width=max(layout.width + _SPARE_CELLS, *map(len, rows)),
        mark=mark or ".",
        plain_columns=_plain_columns(body, layout, mark) if mark and mark != delimiter else set(),
        stamps_differ=_stamps_differ(body, layout),
    )
    chunks = _parse(blank, plan, width=max(layout.width, *map(len, body)))
    lines = np.arange(sum(map(len, chunks[0])), dtype=np.int32) + plan.first_line
    # Taking each column out of the list frees its chunks as soon as they are joined.
    columns = [_joined(chunks.pop(0)) for _ in range(len(chunks))]

    for extra in columns[layout.width :]:
        for row in np.flatnonzero(extra.where(tidy)).tolist():
            if kind_of(columns[layout.key].cell(row)) is layout.key_kind:
                raise too_wide(blank.name, lines[row], layout)
    table = replace(
        blank,
        columns=tuple(columns[: layout.width]),
        lines=lines,
        delimiter=delimiter,
        form=FORMS.get(delimiter, "text"),
    )
    table = finish(table, layout)
    table.memo["mark"] = evident
    return table


def _first_lines(blank: Table, path: Path, encoding: str) -> list[str]:
    with path.open(encoding=encoding, errors=STRAY_BYTES) as file:
        lines = iter(lambda: file.readline(_MAX_LINE), "")
        head = list(islice(lines, HEAD_ROWS))
    if any(len(line) == _MAX_LINE for line in head):
        raise blank.fault(f"has a line of over {_MAX_LINE:,} characters. Check that it is a table.")
    return head


def _plain_columns(body: list[list[str]], layout: Layout, mark: str) -> set[int]:
    """Return the columns that can be parsed as numbers at once.

    Serial numbers stay text, to keep their leading zeros and all their digits.
    """
    plain = re.compile(
        rf"\s*(?:-?(?:0|[1-9]\d{{0,6}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?|NaN|nan|NA|null)?\s*"
    )
    sample = body[:: len(body) // 40 + 1]

    def is_plain(column: int) -> bool:
        return all(plain.fullmatch(row[column]) for row in sample if column < len(row))

    return set(filter(is_plain, range(layout.width))) - {layout.names_at}


def _stamps_differ(body: list[list[str]], layout: Layout) -> bool:
    """Return whether each meter seems to keep its own minutes and seconds."""
    stamps = (row[layout.key] if layout.key < len(row) else "" for row in body)
    places_in_hour = {"".join(re.findall(r":\d\d", stamp)) for stamp in stamps}
    return len(places_in_hour) > 12


def _parse(blank: Table, plan: _Plan, width: int) -> list[Chunks]:
    """Return every column in chunks, starting again with more columns if a later row needs them."""
    import pandas as pd

    with plan.path.open(encoding=plan.encoding, errors=STRAY_BYTES) as file:
        for _ in range(plan.first_line - 1):
            file.readline()
        try:
            return _read_chunks(file, plan, width)
        except pd.errors.ParserError as error:
            figures = [int(figure) for figure in re.findall(r"\d+", str(error))]

    # Of a wide row pandas says "Expected 2 fields in line 7, saw 3". Its other error is a quote.
    if len(figures) != 3:
        near = f", near line {plan.first_line + figures[-1] - 1}" if figures else ""
        raise blank.fault(f"has a quotation mark that never closes{near}. Close it.")
    _, line, cells_seen = figures
    if cells_seen > plan.max_width:
        raise too_wide(blank.name, plan.first_line + line - 2, plan.layout)
    return _parse(blank, plan, plan.max_width)


class _Padded:
    """A file with one more line before its first, since pandas takes the width from that line."""

    def __init__(self, first_line: str, file: TextIO) -> None:
        self.unread = first_line
        self.file = file

    def read(self, size: int = -1) -> str:
        text = self.unread or self.file.read(size)
        self.unread = ""
        return text

    def __iter__(self) -> TextIO:
        return self.file


def _read_chunks(file: TextIO, plan: _Plan, width: int) -> list[Chunks]:
    """Return each column in chunks, which pandas is slow to join when most stamps differ."""
    import pandas as pd

    # Categories are quick where cells repeat, and slow where they do not.
    text_types: dict[int, Any] = {
        column: "category" for column in range(width) if column not in plan.plain_columns
    }
    if plan.stamps_differ:
        text_types[plan.layout.key] = object
    empty_row = '""' + plan.delimiter * (width - 1) + "\n"
    frames = pd.read_csv(
        _Padded(empty_row, file),
        sep=plan.delimiter,
        decimal=plan.mark,
        header=None,
        dtype=text_types,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values={column: _BLANKS for column in range(width) if column not in text_types},
        chunksize=max(_CHUNK_CELLS // width, _MIN_CHUNK_ROWS),
        low_memory=False,
    )
    columns: list[Chunks] = [[] for _ in range(width)]
    for frame in frames:
        for chunks, (_, series) in zip(columns, frame.items(), strict=True):
            padding_rows = 0 if chunks else 1
            chunks.append(series.array[padding_rows:])
    return columns


def _joined(chunks: Chunks) -> Column:
    """Return one column from its chunks, with each distinct text kept once."""
    import pandas as pd

    if all(chunk.dtype.kind in "fiu" for chunk in chunks):
        return Column(np.concatenate(chunks, dtype=float))

    chunk_codes = []
    chunk_cells = []
    for chunk in chunks:
        if chunk.dtype == "category":
            codes, cells = chunk.codes, chunk.categories
        else:
            codes, cells = pd.factorize(chunk)
        chunk_codes.append(codes)
        # The code of a missing cell is -1, which then points to this last, empty one.
        chunk_cells.append(np.append(np.asarray(cells, object), ""))

    merged_codes, distinct = pd.factorize(np.concatenate(chunk_cells))
    merged_codes = merged_codes.astype(np.int16 if len(distinct) < 2**15 else np.int32)
    renumberings = np.split(merged_codes, np.cumsum([len(cells) for cells in chunk_cells]))
    row_codes = np.concatenate(
        [new[old] for new, old in zip(renumberings, chunk_codes, strict=False)]
    )
    cells = [cell if isinstance(cell, str | float) else str(cell) for cell in distinct.tolist()]
    return Column(cells, row_codes).pruned()
