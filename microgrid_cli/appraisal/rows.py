"""What a row of the comparison is, and how rows are told apart and grouped."""

import datetime as dt
import json
from collections.abc import Iterable, Mapping
from typing import Any

from microgrid_cli.runner.plan import PlannedRow

Record = Mapping[str, Any]

# A share of demand, and a size, that are only the solver's zero.
NO_SHARE = 1e-7
NO_SIZE = 1e-6

# The columns that say which row is which. The swept keys follow them.
NAME_COLUMNS = ("scenario", "site", "case")


def as_text(value: Any) -> str:
    """Return a swept value or a name as it would be written in a scenario."""
    if type(value) in (str, int, float):
        return str(value)
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def value_name(value: Any) -> str:
    """Return a short name for a swept value, which is the same for 5 and 5.0."""
    if value is None:
        return "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, dt.date):
        return str(value)
    return as_text(value)


def swept_column(key: str) -> str:
    """Return the column of a swept key, which is always a dotted name.

    A swept `engine` is what was asked for, while the column of that name is what answered.
    """
    return key if "." in key else f"sweep.{key}"


def identity(planned: PlannedRow) -> dict[str, Any]:
    """Return the cells that say which row this is."""
    row = planned.row
    cells: dict[str, Any] = {"scenario": planned.study.name}
    if row.site_name is not None:
        cells["site"] = row.site_name
    cells["case"] = row.case.name
    for key, value in row.point.items():
        cells[swept_column(key)] = value
    return cells


def identity_columns(columns: Iterable[str]) -> list[str]:
    """Return the columns of a comparison that say which row is which."""
    names = list(columns)
    return names[: names.index("status")]


def is_finding(column: str) -> bool:
    """Say whether a column is about the design, not how it was found or where it is written."""
    if column in ("message", "note", "engine", "solver"):
        return False
    return not column.endswith(("_file", "_gap"))


def is_addition(row: Record) -> bool:
    """Say whether the row builds on an existing plant, and is appraised against a baseline."""
    return bool(row.get("returns_of")) and row.get("incremental_npv") is not None


def place(row: Record) -> tuple[str, str | None]:
    """Return the row's scenario and site. A scenario without `sites` is one site."""
    return row["scenario"], row.get("site")


def is_at(row: Record, point: Record) -> bool:
    """Say whether the row has all of the point's values."""
    return all(row[key] == value for key, value in point.items())


def varies(rows: Iterable[Record], column: str) -> bool:
    """Say whether the column has more than one value among the rows."""
    values = (row.get(column) for row in rows)
    first = next(values, None)
    return any(value != first for value in values)


def grouped(rows: Iterable[Record], column: str) -> dict[str, list[Record]]:
    """Group the rows by their value in one column, in order of first appearance."""
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def known_values(rows: Iterable[Record], column: str) -> list[float]:
    """Return the column's values, leaving out the rows that have none."""
    return [row[column] for row in rows if row.get(column) is not None]


def only_currency(rows: Iterable[Record]) -> str | None:
    """Return the currency that all the rows share, or None if they have several."""
    currencies = {row["currency"] for row in rows}
    return currencies.pop() if len(currencies) == 1 else None
