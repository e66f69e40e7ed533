"""Describe for people what differs between two comparisons."""

from collections.abc import Iterator

from microgrid_cli.appraisal.difference import Difference, RowChange, cell_text, percent_change
from microgrid_cli.appraisal.technologies import with_role

MAX_ROWS_SHOWN = 20
MAX_CELLS_SHOWN = 6
# The most telling columns, which are shown first.
_FIRST = (
    "status",
    "lcoe",
    "annual_cost",
    with_role("renewable")[0].size_column,
    with_role("store")[0].size_column,
    "unserved_kwh",
)


def described(difference: Difference, tolerance: float) -> Iterator[str]:
    """Yield the first rows that differ with the most telling cells of each, and then a count."""
    for change in difference.changes[:MAX_ROWS_SHOWN]:
        yield f"{_which_row(change)}: {change.kind}"
        yield from _cell_lines(change)
    extent = f"{difference.rows:,} rows, at a tolerance of {tolerance:g}"
    count = len(difference.changes)
    if count:
        yield f"Differences in {count:,} of {extent}. --format csv lists them all."
    else:
        yield f"No differences in {extent}."


def _which_row(change: RowChange) -> str:
    parts = []
    for column, value in change.identity.items():
        if value is not None:
            text = cell_text(value)
            parts.append(f"{column} = {text}" if "." in column else text)
    return ", ".join(parts)


def _cell_lines(change: RowChange) -> Iterator[str]:
    columns = [name for name in _FIRST if name in change.cells]
    columns += [name for name in change.cells if name not in _FIRST]
    for column in columns[:MAX_CELLS_SHOWN]:
        old, new = change.cells[column]
        percent = percent_change(old, new)
        share = "" if percent is None else f" ({percent:+.3g}%)"
        yield f"  {column}: {cell_text(old)} -> {cell_text(new)}{share}"
    if len(columns) > MAX_CELLS_SHOWN:
        yield f"  and {len(columns) - MAX_CELLS_SHOWN} more columns"
