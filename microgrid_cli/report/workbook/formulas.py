"""Lay out sheets of live formulas, in which lines and single figures are known by name.

A single figure becomes a defined name of the workbook, so a formula reads `loan_years`. A line has
a cell for each year, and a formula refers to it in braces:

| In a formula | Is |
|---|---|
| `{revenue}` | The line's cell in the same year |
| `{revenue.before}`, `{revenue.start}` | Its cell in the year before, and in year 0 |
| `{revenue.all}`, `{revenue.years}` | Its cells from year 0, and from year 1 |

Each formula is stored with its value where that is known, because a preview or a protected view
shows the stored values and calculates nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from microgrid_cli.report.safe import printable
from microgrid_cli.series.types import Floats

MONEY = "#,##0;-#,##0;0"
PRICE = "#,##0.0000"
PERCENT = "0.00%"
RATIO = "0.00"
WHOLE = "0"

# The line of a sheet that has its years, and the column of year 0. Both count from zero.
YEAR_ROW = 3
START_COLUMN = 2
_INPUT_STYLE = {"font_color": "#0000C0", "bg_color": "#FFF8DC"}

Value = float | str | None


@dataclass(frozen=True)
class Figure:
    """One named cell. Without a formula it is an input, and its value is what the user changes."""

    name: str
    label: str
    value: Value
    number_format: str = MONEY
    unit: str = ""
    formula: str | None = None
    remark: str = ""
    allowed: dict[str, Any] | None = None  # the library's rule of data validation


@dataclass(frozen=True, eq=False)
class Line:
    """A cell for each year from 0. Without a formula it is an input."""

    name: str
    label: str
    values: Floats | Sequence[Value] | None
    formula: str | None = None
    start_formula: str | None = None  # in year 0, where that differs
    number_format: str = MONEY
    unit: str = ""
    is_total: bool = False


@dataclass(frozen=True)
class Sheet:
    """A sheet's name, the sentence under its title, and its content. A text is a heading."""

    name: str
    about: str
    content: Sequence[Figure | Line | str] = field(default_factory=list)

    @property
    def has_years(self) -> bool:
        """Whether any of its content has a cell for each year."""
        return any(isinstance(item, Line) for item in self.content)


@dataclass(frozen=True)
class _Reference:
    """A line as a formula in one column sees it."""

    prefix: str  # the sheet's name, where that is another sheet
    row: int
    column: int
    years_count: int

    def __format__(self, _spec: str) -> str:
        return self.prefix + xl_rowcol_to_cell(self.row, self.column)

    @property
    def before(self) -> str:
        return self.prefix + xl_rowcol_to_cell(self.row, self.column - 1)

    @property
    def start(self) -> str:
        return self.prefix + self._fixed(0)

    @property
    def all(self) -> str:
        return f"{self.prefix}{self._fixed(0)}:{self._fixed(self.years_count)}"

    @property
    def years(self) -> str:
        return f"{self.prefix}{self._fixed(1)}:{self._fixed(self.years_count)}"

    def _fixed(self, year: int) -> str:
        return xl_rowcol_to_cell(self.row, START_COLUMN + year, row_abs=True, col_abs=True)


class _References(dict[str, _Reference]):
    """The lines as one cell sees them. Each is looked up only when a formula names it."""

    def __init__(self, writer: "FormulaWriter", sheet_name: str, column: int) -> None:
        self.writer = writer
        self.sheet_name = sheet_name
        self.column = column

    def __missing__(self, name: str) -> _Reference:
        sheet_name, row = self.writer.place_of(name, self.sheet_name)
        prefix = "" if sheet_name == self.sheet_name else f"{quote_sheetname(sheet_name)}!"
        return _Reference(prefix, row, self.column, self.writer.years)


class FormulaWriter:
    """Writes sheets that refer to one another into a workbook."""

    def __init__(self, book: Any, sheets: Sequence[Sheet], years: int) -> None:
        self.book = book
        self.years = years
        self._sheets = sheets
        self._styles: dict[tuple[Any, ...], Any] = {}
        self._yearly_sheets = [sheet.name for sheet in sheets if sheet.has_years]
        self._places: dict[str, tuple[str, int]] = {}
        for sheet in sheets:
            for row, item in enumerate(sheet.content, _first_row(sheet)):
                if isinstance(item, Line):
                    self._places[item.name] = (sheet.name, row)

    def place_of(self, name: str, seen_from: str) -> tuple[str, int]:
        """Return a line's sheet and row. The line `year` is the nearest row of years."""
        if name != "year":
            return self._places[name]
        is_own = seen_from in self._yearly_sheets
        return (seen_from if is_own else self._yearly_sheets[0]), YEAR_ROW

    def style(self, **properties: Any) -> Any:
        """Return the workbook's format with these properties, which is made only once."""
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def write_all(self) -> None:
        """Add every sheet to the workbook."""
        for sheet in self._sheets:
            page = self.add_page(sheet.name, sheet.about)
            if sheet.has_years:
                self.write_years(page, START_COLUMN)
                page.freeze_panes(YEAR_ROW + 1, START_COLUMN)
            else:
                page.set_column(1, 2, 17)
            for row, item in enumerate(sheet.content, _first_row(sheet)):
                if isinstance(item, Line):
                    self._write_line(page, row, item)
                elif isinstance(item, Figure):
                    self._write_figure(page, row, item, is_beside_years=sheet.has_years)
                else:
                    self.write_text(page, row, 0, item, bold=True)

    def add_page(self, name: str, about: str) -> Any:
        """Add a worksheet with its title, and return it."""
        page = self.book.add_worksheet(name)
        page.hide_gridlines(2)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.set_column(0, 0, 46)
        page.set_column(1, START_COLUMN + self.years + 10, 13)
        self.write_text(page, 0, 0, name, bold=True, font_size=14)
        self.write_text(page, 1, 0, about, italic=True)
        return page

    def write_years(self, page: Any, first_column: int) -> None:
        """Write the row of years, from year 0."""
        self.write_text(page, YEAR_ROW, first_column - 1, "Year", bold=True, bottom=1)
        for year in range(self.years + 1):
            page.write_number(YEAR_ROW, first_column + year, year, self.style(bold=True, bottom=1))

    def write_text(self, page: Any, row: int, column: int, text: str, **style: Any) -> None:
        """Write text that is never taken for a formula, a link or markup."""
        text = printable(text)
        if text.startswith("<r>"):
            # In one piece, the library would pass it on as the XML of formatted text.
            page.write_rich_string(row, column, text[:1], text[1:2], text[2:], self.style(**style))
        elif text:
            page.write_string(row, column, text, self.style(**style))

    def write_cell(
        self, page: Any, row: int, column: int, formula: str | None, value: Value, **style: Any
    ) -> None:
        """Write a formula with its value, or else an input."""
        style["align"] = "right"
        if formula is not None:
            text = formula.format_map(_References(self, page.name, column))
            # An empty stored value makes any spreadsheet calculate the cell when it opens.
            stored = "" if value is None else value
            page.write_formula(row, column, f"={text}", self.style(**style), stored)
        elif value is None:
            page.write_blank(row, column, None, self.style(**style, **_INPUT_STYLE))
        elif isinstance(value, str):
            self.write_text(page, row, column, value, **style, **_INPUT_STYLE)
        else:
            page.write_number(row, column, value, self.style(**style, **_INPUT_STYLE))

    def name_cells(self, name: str, page: Any, column: int, first_row: int, last_row: int) -> None:
        """Give a defined name to one cell, or to a run of cells down a column."""
        rows = dict.fromkeys((first_row, last_row))
        cells = ":".join(xl_rowcol_to_cell(row, column, True, True) for row in rows)
        self.book.define_name(name, f"={quote_sheetname(page.name)}!{cells}")

    def _write_figure(self, page: Any, row: int, figure: Figure, *, is_beside_years: bool) -> None:
        column = START_COLUMN if is_beside_years else 1
        self.write_text(page, row, 0, figure.label)
        self.write_text(page, row, 1 if is_beside_years else 2, figure.unit, indent=1)
        self.write_text(page, row, 3, figure.remark, italic=True, indent=1)
        self.write_cell(
            page, row, column, figure.formula, figure.value, num_format=figure.number_format
        )
        self.name_cells(figure.name, page, column, row, row)
        if figure.allowed:
            page.data_validation(row, column, row, column, dict(figure.allowed))

    def _write_line(self, page: Any, row: int, line: Line) -> None:
        emphasis = {"bold": True, "top": 1} if line.is_total else {}
        self.write_text(page, row, 0, line.label, **emphasis)
        self.write_text(page, row, 1, line.unit, **emphasis)
        for year in range(self.years + 1):
            formula = line.formula
            if year == 0 and line.start_formula is not None:
                formula = line.start_formula
            value = None if line.values is None else line.values[year]
            column = START_COLUMN + year
            self.write_cell(
                page, row, column, formula, value, num_format=line.number_format, **emphasis
            )


def _first_row(sheet: Sheet) -> int:
    return YEAR_ROW + 1 if sheet.has_years else YEAR_ROW
