"""Read a comparison back from `--format json`, or from its CSV even if a spreadsheet saved it."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.difference import Difference, StoredTable, compare
from microgrid_cli.appraisal.rows import as_text
from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.report.safe import FORMULA_STARTS, printable
from microgrid_cli.report.tables.columns import BY_NAME, TEXT
from microgrid_cli.text import decode

MAX_BYTES = 500_000_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# A line that has the words `case` and `status`. The group is its first delimiter.
_HEADER = re.compile(r"(?im)^(?=.*\bcase\b)(?=.*\bstatus\b).*?([,;\t|])")
_HEADER_WITHIN = 100_000  # characters
_CURE = "Name an output folder, its comparison.csv, or what `microgrid run --format json` printed."


def compare_stored(old: Path, new: Path, tolerance: float, columns: Sequence[str]) -> Difference:
    """Return the changes from one stored comparison to another. Raises InputError."""
    if not 0 <= tolerance < 1:
        raise InputError(
            f"--tolerance is a fraction from 0 to under 1, not {tolerance:g}. Write 0.01 for 1%."
        )
    return compare(read_comparison(old), read_comparison(new), tolerance, BY_NAME, columns)


def read_comparison(path: Path) -> StoredTable:
    """Return the comparison in a file or in an output folder. Raises InputError."""
    file = path / "comparison.csv" if path.is_dir() else path
    try:
        if file.stat().st_size > MAX_BYTES:
            raise ValueError(f"is over {MAX_BYTES:,} bytes, more than any comparison. {_CURE}")
        text = unicodedata.normalize("NFC", decode(file.read_bytes()))
        is_json = text.lstrip().startswith("[")
        table = _from_json(text, file) if is_json else _from_csv(text, file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. {_CURE}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(Mistake(str(error), (), str(file))) from None
    if not table.rows or not {"case", "status"} <= set(table.columns):
        message = f"holds no rows with a `case` and a `status`. {_CURE}"
        raise InputError(Mistake(message, (), str(file)))
    return table


def _from_json(text: str, file: Path) -> StoredTable:
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not whole JSON ({error}). {_CURE}") from None
    if not all(isinstance(record, dict) for record in records):
        raise ValueError(f"is not a list of rows. {_CURE}")
    columns = list(dict.fromkeys(name for record in records for name in record))
    rows = [{name: _json_value(name, record.get(name)) for name in columns} for record in records]
    return StoredTable(file, columns, rows)


def _json_value(column: str, value: Any) -> float | str | None:
    """Return a JSON value by way of its text, so that it reads the same as it would from CSV."""
    if value is None:
        return None
    return _value(column, printable(as_text(value)), decimal_comma=False)


def _from_csv(text: str, file: Path) -> StoredTable:
    """Return the table under the header line. Any lines above that are passed over."""
    header = _HEADER.search(text[:_HEADER_WITHIN])
    if not header:
        return StoredTable(file, [], [])
    delimiter = header[1]
    lines_above = text.count("\n", 0, header.start())
    from_header = io.StringIO(text[header.start() :])
    reader = csv.reader(from_header, delimiter=delimiter, skipinitialspace=True)
    heads = [_column_name(head) for head in next(reader)]
    columns = [head for head in heads if head]
    if len(set(columns)) < len(columns):
        place = f"{file}:{lines_above + 1}"
        raise InputError(Mistake("names a column twice. Keep one.", (), place))
    rows = []
    for cells in reader:
        if not "".join(cells).strip():
            continue
        try:
            rows.append(_csv_row(heads, len(columns), cells, decimal_comma=delimiter != ","))
        except ValueError as error:
            place = f"{file}:{lines_above + reader.line_num}"
            raise InputError(Mistake(str(error), (), place)) from None
    return StoredTable(file, columns, rows)


def _column_name(head: str) -> str:
    """Return the name of the known column that a head such as `Annual Cost` means, or the head."""
    head = head.strip()
    name = head.lower().replace(" ", "_")
    return name if name in BY_NAME else head


def _csv_row(
    heads: list[str], column_count: int, cells: list[str], decimal_comma: bool
) -> dict[str, Any]:
    """Return a line's values under the heads that have a name."""
    if len(cells) < column_count or any(cells[len(heads) :]):
        raise ValueError(f"has {len(cells)} cells under {len(heads)} columns. Is the file whole?")
    pairs = zip(heads, cells, strict=False)
    return {name: _value(name, cell, decimal_comma) for name, cell in pairs if name}


def _value(name: str, cell: str, decimal_comma: bool) -> float | str | None:
    """Return a cell as a number, text or None. A known column of figures must hold a number."""
    cell = cell.strip()
    if not cell:
        return None
    column = BY_NAME.get(name)
    if column and column.unit == TEXT:
        return unguarded(cell)
    digits = cell.replace(",", ".") if decimal_comma else cell
    if _NUMBER.fullmatch(digits):
        number = float(digits)
        if math.isfinite(number):
            return number
    if column:
        raise ValueError(
            f"{name} is '{cell}', not a plain number. "
            "Save it with no units or thousands separators."
        )
    # A spreadsheet writes a swept true or false in capitals.
    return cell.lower() if cell in ("TRUE", "FALSE") else unguarded(cell)


def unguarded(cell: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from taking text for a formula."""
    if cell.startswith("'") and cell[1:].lstrip().startswith(FORMULA_STARTS):
        return cell[1:].strip()
    return cell
