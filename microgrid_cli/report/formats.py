"""Rows as CSV, JSON or Markdown."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from pydantic_core import to_json

from microgrid_cli.report.safe import markdown_text, spreadsheet_text

Record = Mapping[str, Any]
_AS_THEY_ARE = {float, int, type(None)}
_spreadsheet_text = lru_cache(maxsize=1024)(spreadsheet_text)


def as_text(value: Any) -> str:
    """A swept value or a name, as it would be written in a scenario."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def csv_chunks(columns: Sequence[str], rows: Iterable[Record]) -> Iterator[bytes]:
    """UTF-8. Numbers keep every digit, and a cell with no value is empty."""
    lines: Iterator[list[Any]] = (
        [each if type(each) in _AS_THEY_ARE else _spreadsheet_text(as_text(each)) for each in map(row.get, columns)]
        for row in rows
    )
    some: list[list[Any]] = [[spreadsheet_text(name) for name in columns]]
    while some:
        csv.writer(buffer := io.StringIO(), lineterminator="\n").writerows(some)
        yield buffer.getvalue().encode()
        some = list(islice(lines, 1000))


def json_chunks(columns: Sequence[str], rows: Iterable[Record]) -> Iterator[bytes]:
    """One list, with one object a line."""
    yield b"["
    for index, row in enumerate(rows):
        whole = dict(zip(columns, map(row.get, columns), strict=True))
        yield (b",\n" if index else b"\n") + to_json(whole, inf_nan_mode="null")
    yield b"\n]\n"


def markdown_lines(heads: Sequence[str], cells: Iterable[Sequence[str]], labels: int) -> Iterator[str]:
    """The first `labels` columns are text, and the rest are numbers."""
    escaped = lru_cache(maxsize=1024)(markdown_text)
    yield f"| {' | '.join(map(escaped, heads))} |\n"
    yield f"|{'---|' * labels}{'--:|' * (len(heads) - labels)}\n"
    for row in cells:
        yield f"| {' | '.join([*map(escaped, row[:labels]), *row[labels:]])} |\n"
