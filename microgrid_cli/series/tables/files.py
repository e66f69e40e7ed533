"""Open a file as a table, going by its content rather than its extension."""

import hashlib
import json
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from microgrid_cli.errors import InputError, closest
from microgrid_cli.series.tables.cells import printable
from microgrid_cli.series.tables.delimited import read_text
from microgrid_cli.series.tables.large import read_large
from microgrid_cli.series.tables.table import Table
from microgrid_cli.series.tables.workbook import read_workbook
from microgrid_cli.text import decode, encoding_of

MAX_TEXT_BYTES = 2000 * 10**6
MAX_WHOLE_BYTES = 100 * 10**6  # workbooks and JSON, which cannot be streamed
LARGE_BYTES = 8 * 10**6  # from here pandas repays its import

_WORKBOOK_OPENINGS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive; the older Office format
_MARKUP_OPENINGS = ("<!doctype", "<html", "<?xml")

FromJson = Callable[[Table, Any], Table]


def read_table(
    path: Path,
    sheet: str | None = None,
    decimal: str | None = None,
    from_json: FromJson | None = None,
    name_column: str = "",
) -> Table:
    """Return the table in a file.

    `decimal` is "point" or "comma", for a file that cannot settle it. `from_json` fills in a table
    from a JSON document; without it, JSON is refused. `name_column` is for a table that is not a
    series, and in which that column names each line.
    """
    blank = Table(
        printable(path.name), (), np.zeros(0, int), decimal=decimal, name_column=name_column
    )
    with _explained(blank, path):
        return _read(blank, path, sheet, from_json)


def file_sha256(path: Path) -> str:
    """Return the hash that a file's table would have, without reading it as one."""
    blank = Table(printable(path.name), (), np.zeros(0, int))
    with _explained(blank, path):
        _checked_status(blank, path)
        return _with_hash(blank, path).sha256


@contextmanager
def _explained(blank: Table, path: Path) -> Iterator[None]:
    """Turn a failure to read the file into an InputError."""
    try:
        yield
    except FileNotFoundError:
        raise _not_found(blank, path) from None
    except OSError as error:
        raise blank.fault(f"cannot be read: {error.strerror}. Check {path}.") from None


def _not_found(blank: Table, path: Path) -> InputError:
    near = closest(path.name, (other.name for other in path.parent.glob("*")))
    if near:
        hint = f"Did you mean '{printable(near)}'?"
    else:
        hint = "A path is relative to the file that names it."
    return blank.fault(f"is not in {path.parent}. {hint}")


def _read(blank: Table, path: Path, sheet: str | None, from_json: FromJson | None) -> Table:
    """Choose the reader from the file's first bytes, and return what it gives."""
    status = _checked_status(blank, path)
    with path.open("rb") as file:
        head = file.read(2**20)

    if head.startswith(_WORKBOOK_OPENINGS):
        _check_size(blank, status.st_size, MAX_WHOLE_BYTES)
        return read_workbook(_with_hash(blank, path), path.read_bytes(), sheet)

    try:
        encoding = encoding_of(head)
    except ValueError as error:
        raise blank.fault(str(error)) from None
    opening = head[:400].decode(encoding, errors="ignore").lstrip()
    is_json = opening.replace(" ", "").replace("\n", "").startswith(("{", "[{"))
    if is_json:
        _check_size(blank, status.st_size, MAX_WHOLE_BYTES)
    if sheet is not None:
        raise blank.fault("is not a workbook, so it has no sheets. Remove `sheet`.", key="sheet")
    if opening.lower().startswith(_MARKUP_OPENINGS):
        raise blank.fault(
            "is a web page or XML, not a table. Download the data again, or save it as CSV."
        )

    blank = _with_hash(blank, path)
    if is_json:
        return _read_json(blank, _whole_text(blank, path), from_json)
    if status.st_size > LARGE_BYTES:
        return read_large(blank, path, encoding)
    return read_text(blank, _whole_text(blank, path))


def _checked_status(blank: Table, path: Path) -> os.stat_result:
    """Return a file's status, and refuse what is no file or is too large."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise blank.fault("is a folder or a device. Name a file.")
    _check_size(blank, status.st_size, MAX_TEXT_BYTES)
    return status


def _with_hash(blank: Table, path: Path) -> Table:
    with path.open("rb") as file:
        return replace(blank, sha256=hashlib.file_digest(file, "sha256").hexdigest())


def _whole_text(blank: Table, path: Path) -> str:
    try:
        return decode(path.read_bytes())
    except ValueError as error:
        raise blank.fault(str(error)) from None


def _read_json(blank: Table, text: str, from_json: FromJson | None) -> Table:
    """Parse the text as JSON, and return the table that `from_json` makes of it."""
    if from_json is None:
        raise blank.fault("is JSON, not a table. Save it as CSV.")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise blank.fault(f"is not valid JSON at {where}. Download it again.") from None
    except (ValueError, RecursionError):
        raise blank.fault("is not valid JSON. Download it again.") from None
    return from_json(replace(blank, form="JSON"), document)


def _check_size(blank: Table, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise blank.fault(
            f"is {size_bytes / 1e6:,.0f} MB, "
            f"and the limit for its kind is {limit_bytes / 1e6:,.0f} MB. "
            "Export hourly readings as CSV, or divide the file among several loads."
        )
