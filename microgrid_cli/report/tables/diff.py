"""What differs between two comparisons."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.report.folder.stored import StoredTable
from microgrid_cli.report.tables.columns import BY_NAME, IDENTITY, is_finding
from microgrid_cli.report.tables.formats import Record

NOISE = 1e-6  # a solver's zero
MAX_ROWS_SHOWN, MAX_CELLS_SHOWN = 20, 6
_FIRST = ("status", "lcoe", "annual_cost", "pv_kw", "battery_kwh", "unserved_kwh")


@dataclass(frozen=True, eq=False)
class RowChange:
    identity: dict[str, Any]
    kind: str  # added, removed or changed
    cells: dict[str, tuple[Any, Any]]  # old and new


@dataclass(frozen=True, eq=False)
class Difference:
    identity: list[str]
    changes: list[RowChange]
    rows: int  # in either table

    @property
    def columns(self) -> list[str]:
        return [*self.identity, "change", "column", "old", "new"]

    def records(self) -> Iterator[dict[str, Any]]:
        """One for each changed cell, and each row that only one table has."""
        for each in self.changes:
            for column, (old, new) in each.cells.items() or [(None, (None, None))]:
                yield each.identity | {
                    "change": each.kind,
                    "column": column,
                    "old": old,
                    "new": new,
                }


def compare(
    old: StoredTable, new: StoredTable, tolerance: float, only: Sequence[str] = ()
) -> Difference:
    """Rows are matched by identity, in any order. `tolerance` is a fraction of the larger value."""
    names = list(dict.fromkeys([*old.columns, *new.columns]))
    if unknown := [name for name in only if name not in names]:
        raise InputError(
            *(
                Mistake(f"'{x}' is in neither table. {suggest(x, names)}", (), "--column")
                for x in unknown
            )
        )
    identity = [name for name in names if any(name in _identity(table) for table in (old, new))]
    # A column that is not ours, in one table alone, is someone's notes.
    ours = [
        name for name in names if name in BY_NAME or (name in old.columns and name in new.columns)
    ]
    figures = list(only) or [name for name in ours if name not in identity and is_finding(name)]
    if all(len({row.get("scenario") for row in table.rows}) == 1 for table in (old, new)):
        identity = [
            name for name in identity if name != "scenario"
        ]  # so a copy under another name is compared
    before, after = _by_identity(old, identity), _by_identity(new, identity)
    changes = []
    for key in before | after:
        if key in before and key in after:
            pairs = ((name, before[key].get(name), after[key].get(name)) for name in figures)
            kind, cells = (
                "changed",
                {name: (was, now) for name, was, now in pairs if _differ(was, now, tolerance)},
            )
        else:
            kind, cells = "added" if key in after else "removed", {}
        if cells or kind != "changed":
            changes.append(RowChange(dict(zip(identity, key, strict=True)), kind, cells))
    return Difference(identity, changes, len(before | after))


def described(difference: Difference, tolerance: float) -> Iterator[str]:
    """For people: the first rows, and the most telling cells of each."""
    for change in difference.changes[:MAX_ROWS_SHOWN]:
        given = {name: _text(value) for name, value in change.identity.items() if value is not None}
        label = ", ".join(
            f"{name} = {text}" if "." in name else text for name, text in given.items()
        )
        yield f"{label}: {change.kind}"
        names = sorted(
            change.cells, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST)
        )
        for name in names[:MAX_CELLS_SHOWN]:
            was, now = change.cells[name]
            numbers = isinstance(was, float) and isinstance(now, float) and abs(was) > NOISE
            share = f" ({100 * (now - was) / abs(was):+.3g}%)" if numbers else ""
            yield f"  {name}: {_text(was)} -> {_text(now)}{share}"
        if len(names) > MAX_CELLS_SHOWN:
            yield f"  and {len(names) - MAX_CELLS_SHOWN} more columns"
    within = f"{difference.rows:,} rows, at a tolerance of {tolerance:g}"
    if count := len(difference.changes):
        yield f"Differences in {count:,} of {within}. --format csv lists them all."
    else:
        yield f"No differences in {within}."


def _identity(table: StoredTable) -> set[str]:
    """By name, since a spreadsheet's user may move columns."""
    return {column.name for column in IDENTITY} | {name for name in table.columns if "." in name}


def _by_identity(table: StoredTable, identity: list[str]) -> dict[tuple[Any, ...], Record]:
    rows: dict[tuple[Any, ...], Record] = {}
    for row in table.rows:
        key = tuple(map(row.get, identity))
        if rows.setdefault(key, row) is not row:
            label = ", ".join(_text(each) for each in key if each is not None)
            raise InputError(
                Mistake(f"has the row '{label}' twice. Keep one.", (), str(table.path))
            )
    return rows


def _differ(was: Any, now: Any, tolerance: float) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return not math.isclose(was, now, rel_tol=tolerance, abs_tol=min(NOISE, tolerance))
    return bool(was != now)


def _text(value: Any) -> str:
    return "none" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
