"""Opening a file as a table, by its content rather than its extension."""

import hashlib
import json
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from microgrid_cli.errors import closest
from microgrid_cli.series.tables.cells import printable
from microgrid_cli.series.tables.delimited import read_text
from microgrid_cli.series.tables.large import read_large
from microgrid_cli.series.tables.table import Table
from microgrid_cli.series.tables.workbook import read_workbook
from microgrid_cli.text import decode, encoding_of

MAX_TEXT_BYTES = 2000 * 10**6
MAX_WHOLE_BYTES = 100 * 10**6  # workbooks and JSON, which cannot be streamed
LARGE_BYTES = 8 * 10**6  # from here pandas repays its import

FromJson = Callable[[Table, Any], Table]


def read_table(
    path: Path,
    sheet: str | None = None,
    decimal: str | None = None,
    from_json: FromJson | None = None,
) -> Table:
    """`decimal` is "point" or "comma", where the file cannot settle it. `from_json` fills in a table from JSON."""
    blank = Table(printable(path.name), (), np.zeros(0, int), decimal=decimal)
    try:
        return _read(blank, path, sheet, from_json)
    except FileNotFoundError:
        near = closest(path.name, (each.name for each in path.parent.glob("*")))
        hint = (
            f"Did you mean '{printable(near)}'?"
            if near
            else "A path is relative to the file that names it."
        )
        raise blank.fault(f"is not in {path.parent}. {hint}") from None
    except OSError as error:
        raise blank.fault(f"cannot be read: {error.strerror}. Check {path}.") from None


def _read(blank: Table, path: Path, sheet: str | None, from_json: FromJson | None) -> Table:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise blank.fault("is a folder or a device. Name a file.")
    _within(blank, status.st_size, MAX_TEXT_BYTES)
    with path.open("rb") as file:
        head = file.read(2**20)
        is_workbook = head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
        try:
            encoding = "" if is_workbook else encoding_of(head)
        except ValueError as error:
            raise blank.fault(str(error)) from None
        opening = "" if is_workbook else head[:400].decode(encoding, errors="ignore").lstrip()
        is_json = opening.startswith("{") or opening.replace(" ", "").replace("\n", "").startswith(
            "[{"
        )
        if is_workbook or is_json:
            _within(blank, status.st_size, MAX_WHOLE_BYTES)
        file.seek(0)
        blank = replace(blank, sha256=hashlib.file_digest(file, "sha256").hexdigest())
    if is_workbook:
        return read_workbook(blank, path.read_bytes(), sheet)
    if sheet is not None:
        raise blank.fault("is not a workbook, so it has no sheets. Remove `sheet`.", key="sheet")
    if opening.lower().startswith(("<!doctype", "<html", "<?xml")):
        raise blank.fault(
            "is a web page or XML, not a table. Download the data again, or save it as CSV."
        )
    if status.st_size > LARGE_BYTES and not is_json:
        return read_large(blank, path, encoding)
    try:
        text = decode(path.read_bytes())
    except ValueError as error:
        raise blank.fault(str(error)) from None
    if not is_json:
        return read_text(blank, text)
    if from_json is None:
        raise blank.fault("is JSON, not a table. Save it as CSV.")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        where = (
            f" at line {error.lineno}, column {error.colno}"
            if isinstance(error, json.JSONDecodeError)
            else ""
        )
        raise blank.fault(f"is not valid JSON{where}. Download it again.") from None
    return from_json(replace(blank, form="JSON"), document)


def _within(blank: Table, size: int, limit: int) -> None:
    if size > limit:
        raise blank.fault(
            f"is {size / 1e6:,.0f} MB, and the limit for its kind is {limit / 1e6:,.0f} MB. "
            "Export hourly readings as CSV, or divide the file among several loads."
        )
