"""Write `comparison.xlsx`.

Numbers are numbers, under their units, and text is never taken for a formula or a link.
"""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import identity_columns, only_currency
from microgrid_cli.report.keys import key_unit
from microgrid_cli.report.tables.columns import TEXT, described
from microgrid_cli.report.tables.remarks import problems, remarks
from microgrid_cli.report.wording import MAX_DECIMALS, decimals_for, label, middle_size

_COUNTS = ("units", "customers", "nights")
# A column's decimals are chosen from this many of its first rows.
_SAMPLED_ROWS = 200


def workbook(comparison: Comparison) -> bytes:
    """Return a workbook with sheets for the comparison, its columns' meanings and its notes."""
    currency = only_currency(comparison.rows) or "currency"
    units = {name: _unit(name, currency) for name in comparison.columns}
    meanings = [(name, unit, _meaning(name)) for name, unit in units.items()]
    notes = [*remarks(comparison), *problems(comparison), *comparison.warnings]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        _comparison_sheet(book, comparison, units, bold)
        _text_sheet(book, "Columns", {"Column": 36, "Unit": 18, "Meaning": 110}, meanings, bold)
        _text_sheet(book, "Notes", {"Notes and warnings": 160}, [(note,) for note in notes], bold)
    return buffer.getvalue()


def _comparison_sheet(book: Any, comparison: Comparison, units: dict[str, str], bold: Any) -> None:
    """Add the sheet of every row and column, under a line of names and a line of units."""
    columns = comparison.columns
    italic = book.add_format({"italic": True, "bottom": 1})
    number_formats = [
        book.add_format({"num_format": f"#,##0.{'0' * decimals}".rstrip(".")})
        for decimals in range(MAX_DECIMALS + 1)
    ]
    sheet = book.add_worksheet("Comparison")
    labels = identity_columns(columns)
    for index, name in enumerate(columns):
        size = _typical_size(comparison, name)
        style = None
        if size is not None and name not in labels and units[name] not in _COUNTS:
            style = number_formats[decimals_for(size, digits=4)]
        width = min(max(len(name) + 3, 16), 48)
        sheet.set_column(index, index, width, style)
    _write_line(sheet, 0, columns, bold)
    _write_line(sheet, 1, units.values(), italic)
    for line, row in enumerate(comparison.rows, start=2):
        _write_line(sheet, line, [row[name] for name in columns])
    sheet.freeze_panes(2, columns.index("case") + 1)
    sheet.autofilter(1, 0, len(comparison.rows) + 1, len(columns) - 1)


def _typical_size(comparison: Comparison, column: str) -> float | None:
    values = [row[column] for row in comparison.rows[:_SAMPLED_ROWS]]
    return middle_size([value for value in values if type(value) in (int, float)], negligible=0)


def _unit(name: str, currency: str) -> str:
    column = described(name)
    if column is None:
        return key_unit(name, currency)
    return "" if column.unit == TEXT else column.unit.replace("currency", currency)


def _meaning(name: str) -> str:
    if column := described(name):
        return column.description.replace("`", "")
    return "A swept key." if "." in name else ""


def _text_sheet(
    book: Any, name: str, widths: dict[str, int], lines: Sequence[Sequence[str]], bold: Any
) -> None:
    """Add a sheet of text. `widths` has the head and the width of each of its columns."""
    sheet = book.add_worksheet(name)
    for index, width in enumerate(widths.values()):
        sheet.set_column(index, index, width)
    _write_line(sheet, 0, widths, bold)
    for line, texts in enumerate(lines, start=1):
        _write_line(sheet, line, texts)


def _write_line(sheet: Any, line: int, values: Iterable[Any], style: Any = None) -> None:
    """Write numbers as numbers, and everything else as plain text."""
    for column, value in enumerate(values):
        if value is None or value == "":
            continue
        if isinstance(value, int | float) and not isinstance(value, bool):
            sheet.write_number(line, column, value)
            continue
        text = label(value)
        if text.startswith("<r>"):
            # In one piece, the library would pass it on as the XML of formatted text.
            sheet.write_rich_string(line, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(line, column, text, style)
