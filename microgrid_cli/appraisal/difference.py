"""What differs between two comparisons."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.rows import NAME_COLUMNS, Record, is_finding, varies
from microgrid_cli.errors import InputError, Mistake, suggest

# A value this small is a solver's zero.
NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class StoredTable:
    """A comparison as it was read from a file. A cell is a float, text or None."""

    path: Path
    columns: list[str]
    rows: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class RowChange:
    """One row that was added, removed or changed."""

    identity: dict[str, Any]
    kind: str  # added, removed or changed
    cells: dict[str, tuple[Any, Any]]  # the old and the new value of each that differs


@dataclass(frozen=True, eq=False)
class Difference:
    """All the changes from one table to another."""

    identity: list[str]  # the columns by which rows were matched
    changes: list[RowChange]
    rows: int  # in either table

    @property
    def columns(self) -> list[str]:
        """Return the columns of `records`."""
        return [*self.identity, "change", "column", "old", "new"]

    def records(self) -> Iterator[dict[str, Any]]:
        """Yield a record for each changed cell, and for each row that only one table has."""
        for change in self.changes:
            which = change.identity | {"change": change.kind}
            if not change.cells:
                yield which | {"column": None, "old": None, "new": None}
            for column, (old, new) in change.cells.items():
                yield which | {"column": column, "old": old, "new": new}


def compare(
    old: StoredTable,
    new: StoredTable,
    tolerance: float,
    known_columns: Container[str],
    only: Sequence[str] = (),
) -> Difference:
    """Return the changes from `old` to `new`, whose rows are matched by identity in any order.

    `tolerance` is a fraction of the larger value. A column that is not among `known_columns`,
    and is in one table alone, is taken for someone's notes. `only` names the columns to compare.
    """
    columns = list(dict.fromkeys([*old.columns, *new.columns]))
    _check_columns_exist(only, columns)
    # By name and not by position, since a spreadsheet's user may move columns.
    identity = [name for name in columns if name in NAME_COLUMNS or "." in name]
    in_both = set(old.columns) & set(new.columns)
    ours = [name for name in columns if name in known_columns or name in in_both]
    figures = list(only) or [name for name in ours if name not in identity and is_finding(name)]
    if not varies(old.rows, "scenario") and not varies(new.rows, "scenario"):
        # A copy of a scenario under another name is then compared with it.
        identity = [name for name in identity if name != "scenario"]

    before = _by_identity(old, identity)
    after = _by_identity(new, identity)
    keys = list(before | after)
    changes = []
    for key in keys:
        which = dict(zip(identity, key, strict=True))
        if key not in before:
            changes.append(RowChange(which, "added", {}))
        elif key not in after:
            changes.append(RowChange(which, "removed", {}))
        else:
            cells = _changed_cells(before[key], after[key], figures, tolerance)
            if cells:
                changes.append(RowChange(which, "changed", cells))
    return Difference(identity, changes, len(keys))


def percent_change(old: Any, new: Any) -> float | None:
    """Return the change in percent, where both values are numbers and the old one is not zero."""
    if isinstance(old, float) and isinstance(new, float) and abs(old) > NOISE:
        return 100 * (new - old) / abs(old)
    return None


def cell_text(value: Any) -> str:
    """Return a stored cell as it is quoted in a message."""
    if value is None:
        return "none"
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _check_columns_exist(wanted: Sequence[str], columns: list[str]) -> None:
    mistakes = [
        Mistake(f"'{name}' is in neither table. {suggest(name, columns)}", (), "--column")
        for name in wanted
        if name not in columns
    ]
    if mistakes:
        raise InputError(*mistakes)


def _by_identity(table: StoredTable, identity: list[str]) -> dict[tuple[Any, ...], Record]:
    """Return the table's rows by their identity. Raise InputError if two share one."""
    rows: dict[tuple[Any, ...], Record] = {}
    for row in table.rows:
        key = tuple(map(row.get, identity))
        if key in rows:
            label = ", ".join(cell_text(value) for value in key if value is not None)
            message = f"has the row '{label}' twice. Keep one."
            raise InputError(Mistake(message, (), str(table.path)))
        rows[key] = row
    return rows


def _changed_cells(
    old: Record, new: Record, columns: list[str], tolerance: float
) -> dict[str, tuple[Any, Any]]:
    return {
        name: (old.get(name), new.get(name))
        for name in columns
        if _differ(old.get(name), new.get(name), tolerance)
    }


def _differ(old: Any, new: Any, tolerance: float) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return not math.isclose(old, new, rel_tol=tolerance, abs_tol=min(NOISE, tolerance))
    return bool(old != new)
