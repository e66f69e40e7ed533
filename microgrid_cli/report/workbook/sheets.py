"""`comparison.xlsx`: numbers as numbers, under their units, and text that is never taken for a formula or a link."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter

from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.numbers import label, places
from microgrid_cli.report.page.assumptions import key_unit
from microgrid_cli.report.tables import summary
from microgrid_cli.report.tables.columns import BY_NAME, TEXT, identity_columns


def workbook(comparison: Comparison) -> bytes:
    rows, columns, labels = (
        comparison.rows,
        comparison.columns,
        len(identity_columns(comparison.columns)),
    )
    currencies = {row["currency"] for row in rows}
    units = [
        _unit(name, next(iter(currencies)) if len(currencies) == 1 else "currency")
        for name in columns
    ]
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"constant_memory": True}) as book:
        bold, faint = (
            book.add_format({"bold": True}),
            book.add_format({"italic": True, "bottom": 1}),
        )
        shown = [
            book.add_format({"num_format": f"#,##0{'.' * bool(count)}{'0' * count}"})
            for count in range(7)
        ]
        sheet = book.add_worksheet("Comparison")
        for at, name in enumerate(columns):
            sizes = sorted(
                abs(value)
                for row in rows[:200]
                if type(value := row[name]) in (int, float) and value
            )
            form = (
                shown[places(sizes[len(sizes) // 2], 4)]
                if sizes and at >= labels and not _is_count(units[at])
                else None
            )
            sheet.set_column(at, at, min(max(len(name) + 3, 16), 48), form)
        _write(sheet, 0, columns, bold)
        _write(sheet, 1, units, faint)
        for at, row in enumerate(rows, 2):
            _write(sheet, at, map(row.__getitem__, columns))
        sheet.freeze_panes(2, columns.index("case") + 1)
        sheet.autofilter(1, 0, len(rows) + 1, len(columns) - 1)
        meanings = [(name, unit, _meaning(name)) for name, unit in zip(columns, units, strict=True)]
        _sheet(book, "Columns", {"Column": 36, "Unit": 18, "Meaning": 110}, meanings, bold)
        said = [*summary.remarks(comparison), *summary.problems(comparison), *comparison.warnings]
        _sheet(book, "Notes", {"Notes and warnings": 160}, [(each,) for each in said], bold)
    return buffer.getvalue()


def _is_count(unit: str) -> bool:
    return unit in ("units", "customers", "nights")


def _unit(name: str, currency: str) -> str:
    if (column := BY_NAME.get(name)) is None:
        return key_unit(name, currency)
    return "" if column.unit == TEXT else column.unit.replace("currency", currency)


def _meaning(name: str) -> str:
    return (
        column.description.replace("`", "")
        if (column := BY_NAME.get(name))
        else "A swept key." * ("." in name)
    )


def _sheet(
    book: Any, name: str, widths: dict[str, int], lines: Sequence[Sequence[str]], bold: Any
) -> None:
    sheet = book.add_worksheet(name)
    for at, width in enumerate(widths.values()):
        sheet.set_column(at, at, width)
    _write(sheet, 0, widths, bold)
    for at, line in enumerate(lines, 1):
        _write(sheet, at, line)


def _write(sheet: Any, row: int, values: Iterable[Any], form: Any = None) -> None:
    for column, value in enumerate(values):
        if value is None or value == "":
            continue
        if isinstance(value, int | float) and not isinstance(value, bool):
            sheet.write_number(row, column, value)
        elif (text := label(value)).startswith(
            "<r>"
        ):  # the library would pass it on as the XML of formatted text
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
        else:
            sheet.write_string(row, column, text, form)
