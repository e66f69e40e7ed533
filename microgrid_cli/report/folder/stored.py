"""A comparison read back from its CSV, even after a spreadsheet has saved it, or from `--format json`."""

import csv
import io
import json
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.report.safe import FORMULA_STARTS, printable
from microgrid_cli.report.tables.columns import BY_NAME, TEXT
from microgrid_cli.report.tables.formats import as_text
from microgrid_cli.text import decode

MAX_BYTES = 500_000_000
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_CURE = "Name an output folder, its comparison.csv, or what `microgrid run --format json` printed."


@dataclass(frozen=True, eq=False)
class StoredTable:
    """A cell is a float, text or None."""

    path: Path
    columns: list[str]
    rows: list[dict[str, Any]]


def read_comparison(path: Path) -> StoredTable:
    """`path` is a table or an output folder. Raises InputError."""
    file = path / "comparison.csv" if path.is_dir() else path
    try:
        if file.stat().st_size > MAX_BYTES:
            raise ValueError(f"is over {MAX_BYTES:,} bytes, more than any comparison. {_CURE}")
        text = unicodedata.normalize("NFC", decode(file.read_bytes()))
        columns, rows = _from_json(text) if text.lstrip().startswith("[") else _from_csv(text, file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}. {_CURE}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(Mistake(str(error), (), str(file))) from None
    if not rows or not {"case", "status"} <= set(columns):
        raise InputError(
            Mistake(f"holds no rows with a `case` and a `status`. {_CURE}", (), str(file))
        )
    return StoredTable(file, columns, rows)


def _from_json(text: str) -> tuple[list[str], list[dict[str, Any]]]:
    try:
        rows = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is not whole JSON ({error}). {_CURE}") from None
    if not all(isinstance(row, dict) for row in rows):
        raise ValueError(f"is not a list of rows. {_CURE}")
    columns = list(dict.fromkeys(name for row in rows for name in row))
    # Through text, so that a value reads the same from either format.
    texts = (
        {name: "" if row.get(name) is None else printable(as_text(row[name])) for name in columns}
        for row in rows
    )
    return columns, [
        {name: _value(name, cell, False) for name, cell in row.items()} for row in texts
    ]


def _from_csv(text: str, file: Path) -> tuple[list[str], list[dict[str, Any]]]:
    header = re.search(r"(?im)^(?=.*\bcase\b)(?=.*\bstatus\b).*?([,;\t|])", text[:100_000])
    if not header:
        return [], []
    lines_above = text.count("\n", 0, header.start())
    reader = csv.reader(
        io.StringIO(text[header.start() :]), delimiter=header[1], skipinitialspace=True
    )
    heads = [name.strip() for name in next(reader)]
    heads = [
        known if (known := name.lower().replace(" ", "_")) in BY_NAME else name for name in heads
    ]
    columns, rows = list(filter(None, heads)), []
    if len(set(columns)) < len(columns):
        raise InputError(
            Mistake("names a column twice. Keep one.", (), f"{file}:{lines_above + 1}")
        )
    for cells in filter(lambda cells: "".join(cells).strip(), reader):
        try:
            if len(cells) < len(columns) or any(cells[len(heads) :]):
                raise ValueError(
                    f"has {len(cells)} cells under {len(heads)} columns. Is the file whole?"
                )
            pairs = zip(heads, cells, strict=False)
            rows.append(
                {name: _value(name, cell, header[1] != ",") for name, cell in pairs if name}
            )
        except ValueError as error:
            raise InputError(
                Mistake(str(error), (), f"{file}:{lines_above + reader.line_num}")
            ) from None
    return columns, rows


def _value(name: str, cell: str, decimal_comma: bool) -> float | str | None:
    if not (cell := cell.strip()):
        return None
    known = BY_NAME.get(name)
    if not (known and known.unit == TEXT):
        number = cell.replace(",", ".") if decimal_comma else cell
        if _NUMBER.fullmatch(number) and math.isfinite(value := float(number)):
            return value
        if known:
            raise ValueError(
                f"{name} is '{cell}', not a plain number. Save it with no units or thousands separators."
            )
    if cell in ("TRUE", "FALSE") and not known:
        return cell.lower()
    return (
        cell[1:].strip()
        if cell[0] == "'" and cell[1:].lstrip().startswith(FORMULA_STARTS)
        else cell
    )
