"""Sheets of xlsx, xls, xlsb and ods workbooks."""

import datetime as dt
import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from microgrid_cli.errors import InputError, suggest
from microgrid_cli.series.tables.cells import Cell, printable, quoted, words
from microgrid_cli.series.tables.delimited import read_text, unsplit_text
from microgrid_cli.series.tables.layout import table_of_rows
from microgrid_cli.series.tables.table import Table

MAX_UNPACKED_BYTES = 500 * 10**6
MAX_CELLS = 25 * 10**6


def _check_size(blank: Table, data: bytes) -> None:
    """Before unpacking: a sheet is held as a full rectangle, however little is in it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise blank.fault("is a zip archive. Unpack it, and name the file inside.")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise blank.fault(
                f"unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
            )
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"', sheet.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**at for at, letter in enumerate(corner[1][::-1]))
                if columns * int(corner[2]) > MAX_CELLS:
                    cell = (corner[1] + corner[2]).decode()
                    raise blank.fault(
                        f"has a sheet that reaches {cell}, over {MAX_CELLS:,} cells. Save it as CSV."
                    )


def _cell(value: Any) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, dt.timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02d}"
    return float(value) if type(value) is int else str(value)


def _choose(blank: Table, book: Any, sheet: str | None) -> str:
    names: list[str] = book.sheet_names
    shown = [printable(name) for name in names]
    if sheet is not None:
        found = [name for name in names if name == sheet] or [
            name for name in names if words(name) == words(sheet)
        ]
        if len(found) != 1:
            raise blank.fault(f"has no sheet {quoted(sheet)}. {suggest(sheet, shown)}", key="sheet")
        return found[0]
    heights = {name: book.get_sheet_by_name(name).height for name in names}
    # A cover or a page of notes beside one sheet of data leaves no doubt.
    full = [name for name in names if heights[name] >= min(12, max(heights.values()))]
    if len(full) > 1 and max(heights.values()):
        raise blank.fault(
            f"has several sheets. Set `sheet` to one of: {', '.join(shown)}.", key="sheet"
        )
    return full[0]


def read_workbook(blank: Table, data: bytes, sheet: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_size(blank, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(blank, book, sheet)
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a damaged file raises anything, even a panic of the compiled reader
        raise blank.fault(
            "is damaged, locked with a password, or not a workbook. Save it again, or as CSV."
        ) from None
    rows = [[_cell(value) for value in row] for row in values]
    left = min(
        (next((at for at, cell in enumerate(row) if cell != ""), len(row)) for row in rows),
        default=0,
    )
    blank = replace(
        blank, name=f"{blank.name} (sheet {quoted(name)})", form="workbook", sheet=printable(name)
    )
    if text := unsplit_text(rows):
        return replace(read_text(blank, text), form=blank.form)
    return table_of_rows(
        blank, [row[left:] for row in rows] if left else rows, np.arange(len(rows)) + 1
    )
