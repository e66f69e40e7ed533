"""Text files too large to hold as Python strings."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from microgrid_cli.series.tables.cells import kind_of, tidy
from microgrid_cli.series.tables.delimited import FORMS, find_delimiter, split_rows
from microgrid_cli.series.tables.layout import HEAD_ROWS, Layout, find_layout, finish, too_wide
from microgrid_cli.series.tables.numbers import evident_mark
from microgrid_cli.series.tables.table import Column, Table
from microgrid_cli.text import STRAY_BYTES

_MAX_LINE = 2**21
_CHUNK_CELLS = 4 * 10**6
_MIN_CHUNK_ROWS = 2000
_SPARE_CELLS = 12  # notes and stray delimiters may make a row wider than the header


def read_large(blank: Table, path: Path, encoding: str) -> Table:
    """The same table as `read_text` gives, streamed through pandas so that the text is never all in memory."""
    import pandas as pd

    with path.open(encoding=encoding, errors=STRAY_BYTES) as file:
        head = list(islice(iter(lambda: file.readline(_MAX_LINE), ""), HEAD_ROWS))
    if any(len(line) == _MAX_LINE for line in head):
        raise blank.fault(f"has a line of over {_MAX_LINE:,} characters. Check that it is a table.")
    delimiter = find_delimiter([line.rstrip("\n") for line in head])
    if delimiter == " ":
        raise blank.fault("is too large to be read with spaces between its cells. Save it as CSV.")
    rows, starts = split_rows(blank.name, head, delimiter)
    layout = find_layout(blank.name, rows)
    body = rows[layout.start :]
    if not body:
        raise blank.fault(
            f"has no rows of data in its first {HEAD_ROWS} lines. Check that it is a table."
        )
    evident = evident_mark(cell for row in body for cell in row)
    mark = {"point": ".", "comma": ",", None: evident}[blank.decimal] or (
        "." if delimiter == "," else None
    )
    plain = _plain_columns(body, layout, mark) if mark != delimiter else set()
    # Categories are quick where cells repeat, and slow where each meter keeps its own minutes and seconds.
    in_hour = {
        "".join(re.findall(r":\d\d", "".join(row[layout.key : layout.key + 1]))) for row in body
    }
    uneven: dict[int, Any] = {layout.key: object} if len(in_hour) > 12 else {}
    first_line, widest = starts[layout.start], max(layout.width + _SPARE_CELLS, *map(len, rows))

    def parse(width: int) -> list[Any]:
        with path.open(encoding=encoding, errors=STRAY_BYTES) as file:
            for _ in range(first_line - 1):
                file.readline()
            try:
                texts = {at: "category" for at in range(width) if at not in plain} | uneven
                return _parse(pd, file, delimiter, mark or ".", width, texts)
            except pd.errors.ParserError as error:
                said = [int(each) for each in re.findall(r"\d+", str(error))]
        if len(said) != 3:  # else: expected so many fields in such a line, saw so many
            near = f", near line {first_line + said[-1] - 1}" if said else ""
            raise blank.fault(f"has a quotation mark that never closes{near}. Close it.")
        if said[2] > widest:
            raise too_wide(blank.name, first_line + said[1] - 2, layout)
        return parse(widest)

    chunks = parse(max(layout.width, *map(len, body)))
    lines = np.arange(sum(map(len, chunks[0])), dtype=np.int32) + first_line
    columns = [_column(pd, chunks.pop(0)) for _ in range(len(chunks))]
    for extra in columns[layout.width :]:
        for row in np.flatnonzero(extra.where(tidy)).tolist():
            if kind_of(columns[layout.key].cell(row)) is layout.key_kind:
                raise too_wide(blank.name, lines[row], layout)
    form = FORMS.get(delimiter, "text")
    table = replace(
        blank, columns=tuple(columns[: layout.width]), lines=lines, delimiter=delimiter, form=form
    )
    table = finish(table, layout)
    table.memo["mark"] = evident
    return table


def _plain_columns(body: list[list[str]], layout: Layout, mark: str | None) -> set[int]:
    """Those that can be parsed as numbers at once. Serial numbers stay text, to keep their zeros and digits."""
    if mark is None:
        return set()
    plain = re.compile(
        rf"\s*(?:-?(?:0|[1-9]\d{{0,6}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?|NaN|nan|NA|null)?\s*"
    )
    sample = body[:: len(body) // 40 + 1]
    return {
        at
        for at in range(layout.width)
        if all(plain.fullmatch(row[at]) for row in sample if at < len(row))
    }


class _Padded:
    """A file after one empty row of the full width, since pandas takes the width from the first row."""

    def __init__(self, first: str, file: TextIO) -> None:
        self.first, self.file = first, file

    def read(self, size: int = -1) -> str:
        text, self.first = self.first, ""
        return text or self.file.read(size)

    def __iter__(self) -> TextIO:
        return self.file


def _parse(
    pd: Any, file: TextIO, delimiter: str, mark: str, width: int, texts: dict[int, Any]
) -> list[Any]:
    """Each column in chunks, which pandas itself is slow to join when nearly every stamp differs."""
    frames = pd.read_csv(
        _Padded('""' + delimiter * (width - 1) + "\n", file),
        sep=delimiter,
        decimal=mark,
        header=None,
        dtype=texts,
        skip_blank_lines=False,
        skipinitialspace=True,
        keep_default_na=False,
        na_values={at: ["", "NaN", "nan", "NA", "null"] for at in range(width) if at not in texts},
        chunksize=max(_CHUNK_CELLS // width, _MIN_CHUNK_ROWS),
        low_memory=False,
    )
    columns: list[list[Any]] = [[] for _ in range(width)]
    for frame in frames:
        for chunks, (_, series) in zip(columns, frame.items(), strict=True):
            chunks.append(series.array[0 if chunks else 1 :])
    return columns


def _column(pd: Any, chunks: list[Any]) -> Column:
    if all(chunk.dtype.kind in "fiu" for chunk in chunks):
        return Column(np.concatenate(chunks, dtype=float))
    parts = [
        (each.codes, each.categories) if each.dtype == "category" else pd.factorize(each)
        for each in chunks
    ]
    # Each chunk's cells end with an empty one, which is where its code of -1 for a missing cell points.
    lists = [np.append(np.asarray(cells, object), "") for _, cells in parts]
    merged, cells = pd.factorize(np.concatenate(lists))
    merged = merged.astype(np.int16 if len(cells) < 2**15 else np.int32)
    renumbered = np.split(merged, np.cumsum([len(each) for each in lists]))
    codes = np.concatenate([new[old] for new, (old, _) in zip(renumbered, parts, strict=False)])
    return Column(
        [cell if isinstance(cell, str | float) else str(cell) for cell in cells.tolist()], codes
    ).pruned()
