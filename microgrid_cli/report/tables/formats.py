"""Rows as CSV, JSON or Markdown."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from pydantic_core import to_json

from microgrid_cli.report.safe import markdown_text, spreadsheet_text

Record = Mapping[str, Any]
_NUMBERS = {float, int, type(None)}


def as_text(value: Any) -> str:
    """A swept value or a name, as it would be written in a scenario."""
    if type(value) in (str, int, float):
        return str(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def csv_chunks(columns: Sequence[str], rows: Iterable[Record]) -> Iterator[bytes]:
    """UTF-8. Numbers keep every digit, and a cell with no value is empty."""
    yield b",".join(map(_text_cell, columns)) + b"\n"
    rest = iter(rows)
    while some := list(islice(rest, 1000)):
        cells = [_cells([row.get(name) for row in some]) for name in columns]
        yield b"\n".join(map(b",".join, zip(*cells, strict=True))) + b"\n"


def _cells(values: list[Any]) -> list[bytes]:
    if _NUMBERS.issuperset(
        map(type, values)
    ):  # a column at once is several times faster than the csv module
        return to_json(values, inf_nan_mode="null")[1:-1].replace(b"null", b"").split(b",")
    return [
        _cells([each])[0] if type(each) in _NUMBERS else _text_cell(as_text(each))
        for each in map(_plain, values)
    ]


def _plain(value: Any) -> Any:
    return float(value) if isinstance(value, float) else value  # NumPy's floats are numbers too


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> bytes:
    # Semicolons too: a spreadsheet that splits on them would find a formula after one.
    text = spreadsheet_text(text)
    return (
        '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
    ).encode()


def json_chunks(columns: Sequence[str], rows: Iterable[Record]) -> Iterator[bytes]:
    """One list, with one object a line."""
    yield b"["
    for index, row in enumerate(rows):
        whole = dict(zip(columns, map(row.get, columns), strict=True))
        yield (b",\n" if index else b"\n") + to_json(whole, inf_nan_mode="null")
    yield b"\n]\n"


def markdown_lines(
    heads: Sequence[str], cells: Iterable[Sequence[str]], labels: int
) -> Iterator[str]:
    """The first `labels` columns are text, and the rest are numbers."""
    escaped = lru_cache(maxsize=1024)(markdown_text)
    yield f"| {' | '.join(map(escaped, heads))} |\n"
    yield f"|{'---|' * labels}{'--:|' * (len(heads) - labels)}\n"
    for row in cells:
        yield f"| {' | '.join([*map(escaped, row[:labels]), *row[labels:]])} |\n"
