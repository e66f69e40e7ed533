"""The shapes in which results are handed to the tables."""

from typing import Any

Figures = dict[str, float | str | None]  # a row's values, by column of the comparison
Table = dict[str, list[Any]]  # a file of its own, by column


def table_of(lines: list[dict[str, Any]]) -> Table:
    """Return these lines by column. A cell that a line lacks is None."""
    names = dict.fromkeys(name for line in lines for name in line)
    return {name: [line.get(name) for line in lines] for name in names}


def lines_of(table: Table) -> list[dict[str, Any]]:
    """Return a table's lines, each with its cells by column."""
    return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
