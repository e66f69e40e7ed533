"""Cells to numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np

from microgrid_cli.series.tables.cells import MISSING, NUMBER, SHAPES, Cell, Kind, quoted, tidy
from microgrid_cli.series.tables.table import Column, Table
from microgrid_cli.series.types import Floats

_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _digits(cell: Cell) -> str:
    match = NUMBER.fullmatch(tidy(cell)) if isinstance(cell, str) else None
    return match[1].strip("()+-") if match else ""


def evident_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark, from the first cell that can be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            digits = _digits(cell)
            marks = [mark for mark, shape in SHAPES.items() if shape.fullmatch(digits)]
            if len(marks) == 1:
                return marks[0]
    return None


def _common_mark(column: Column) -> str | None:
    """By a vote, so that one stray cell is the one that gets blamed."""
    if isinstance(column.cells, np.ndarray):
        return None
    marks = list(islice(filter(None, (evident_mark([cell]) for cell in column.cells)), 9))
    return max(marks, key=marks.count, default=None)


def _mark(table: Table, column: Column) -> str:
    if table.decimal:
        return "." if table.decimal == "point" else ","
    if mark := _common_mark(column):
        return mark
    marked = [
        cell for cell in column.cells if isinstance(cell, str) and ("." in cell or "," in cell)
    ]
    doubtful = next((cell for cell in marked if _EITHER.fullmatch(_digits(cell))), None)
    if doubtful is None:
        return "."
    if "mark" not in table.memo:
        others = (_common_mark(other) for other in table.columns if other.kind is Kind.NUMBER)
        table.memo["mark"] = next(filter(None, others), None)
    if table.memo["mark"]:
        return str(table.memo["mark"])
    mark = "." if "." in doubtful else ","
    hundreds = {cell for cell in map(tidy, column.cells) if re.fullmatch(r"[1-9]\d\d", cell)}
    # Whatever writes decimals keeps the zero of 1.250 only if it also writes 987.000.
    if len(hundreds) > 2 and any(_digits(cell).endswith("0") for cell in marked):
        return "," if mark == "." else "."
    if not hundreds and (mark == ",") == (
        table.delimiter == ";"
    ):  # semicolons go with decimal commas
        return mark
    raise table.fault(
        f"{quoted(doubtful)} in column '{column.name}' may have a decimal mark or a thousands separator, and no other "
        "cell settles it. Set `decimal: point` or `decimal: comma`.",
        int(np.argmax(column.where(lambda cell: cell == doubtful))),
        "decimal",
    )


def _number(cell: Cell, mark: str, unit: str) -> float:
    """NaN if blank, and infinite if it is no number."""
    if not isinstance(cell, str):
        return cell
    text = tidy(cell)
    if text.lower() in MISSING:
        return np.nan
    match = NUMBER.fullmatch(text)
    if not match or (match[2] or unit).lower() != unit.lower():
        return np.inf
    digits = match[1].strip("()+-")
    if not SHAPES[mark].fullmatch(digits) or match[1].startswith("(") != match[1].endswith(")"):
        return np.inf
    size = float(re.sub("[,' ]" if mark == "." else "[.' ]", "", digits).replace(",", "."))
    return -size if match[1][0] in "(-" or match[1][-1] == "-" else size


def unit_in_cells(column: Column) -> str:
    """The unit in cells like `1.5 kW`."""
    matches = (NUMBER.fullmatch(tidy(cell)) for cell in column.cells[:20] if isinstance(cell, str))
    return next((match[2] for match in matches if match and match[2]), "")


def _plain(column: Column, mark: str) -> Floats | None:
    """The quick way, for a column with nothing unusual in it."""
    try:
        texts = [cell for cell in column.cells if isinstance(cell, str)]
        joined = "".join(texts)
        if "_" in joined or (mark == "," and ("." in joined or len(texts) < len(column.cells))):
            return None
        cells = column.cells if mark == "." else [text.replace(",", ".") for text in texts]
        return np.array([np.nan if cell == "" else float(cell) for cell in cells], dtype=float)
    except ValueError:
        return None


def read_numbers(table: Table, column: Column) -> Floats:
    """One number a row, NaN where the cell is blank or says so (`n/a`, `null`). Do not write to the result."""
    if isinstance(column.cells, np.ndarray):
        values = column.cells
    elif (plain := _plain(column, mark := _mark(table, column))) is not None:
        values = plain
    else:
        unit = unit_in_cells(column)
        known = {cell: _number(cell, mark, unit) for cell in set(column.cells)}
        values = np.array([known[cell] for cell in column.cells], dtype=float)
    values = column.by_row(values)
    if len(bad := np.flatnonzero((values > 1e18) | (values < -1e18))):
        raise table.bad_cells(
            column, bad, "is not a number", "Correct it, or leave the cell empty."
        )
    return values
