"""The comparison as plain text that fits a terminal."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables import summary
from microgrid_cli.report.tables.formats import Record
from microgrid_cli.report.tables.summary import Shown

MAX_ROWS, END_ROWS = 60, 15  # a longer table shows only its two ends
MAX_LABEL = 28
_STYLES = {"infeasible": "yellow", "failed": "red"}


@dataclass(frozen=True)
class _Column:
    shown: Shown
    heads: tuple[str, str]
    cells: list[str]
    is_label: bool

    @property
    def width(self) -> int:
        return max(map(cell_len, (*self.heads, *self.cells)))

    def padded(self) -> list[str]:
        width = self.width
        gaps = ((text, " " * (width - cell_len(text))) for text in (*self.heads, *self.cells))
        return [text + gap if self.is_label else gap + text for text, gap in gaps]


def terminal_lines(comparison: Comparison, width: int) -> Iterator[Text]:
    """Where the width is short, the least telling figures are left out. No number is ever cut."""
    rows, title = comparison.rows, summary.title(comparison)
    label_columns = summary.label_columns(comparison)
    if len(rows) > MAX_ROWS and "site" in comparison.columns:
        label_columns = [each for each in label_columns if each.column != "site"]
        title += f": the median over {len({row['site'] for row in rows})} sites; summary.csv has the spread"
        rows = _medians(comparison, [each.column for each in label_columns])
    left_out = len(rows) - 2 * END_ROWS if len(rows) > MAX_ROWS else 0
    rows = rows[:END_ROWS] + rows[-END_ROWS:] if left_out else rows
    labels, keys = _labels(label_columns, rows)
    yield Text(printable(title), "bold")
    shown, dropped = list[Shown](), list[str]()
    for at, wanted in enumerate(
        filter(None, (summary.figure_columns(comparison), summary.return_columns(comparison)))
    ):
        figures = _fitting(labels, wanted, rows, width)
        yield from [Text()] * at
        yield from _table(labels, figures, rows, left_out, width)
        shown += [each.shown for each in figures]
        dropped += [
            each.column for each in wanted if each not in shown and each.column != "capital_cost"
        ]
    key = " ".join([*keys, summary.legend(shown)]).strip()
    if dropped:
        key += f" No room for {', '.join(dropped)}: see comparison.csv."
    for paragraph in filter(
        None, (key.strip(), *summary.problems(comparison), *summary.remarks(comparison))
    ):
        yield Text()
        yield from map(
            Text,
            textwrap.wrap(
                printable(paragraph), width, break_on_hyphens=False, break_long_words=False
            ),
        )


def _fitting(
    labels: list[_Column], wanted: list[Shown], rows: Sequence[Record], width: int
) -> list[_Column]:
    figures = [
        _Column(each, (each.head, printable(each.unit)), [each.cell(row) for row in rows], False)
        for each in wanted
    ]
    while (
        _width([*labels, *figures], 1) > width
        and (least := max(figures, key=lambda c: c.shown.rank)).shown.rank
    ):
        figures.remove(least)
    return figures


def _table(
    labels: list[_Column], figures: list[_Column], rows: Sequence[Record], left_out: int, width: int
) -> Iterator[Text]:
    columns = [*labels, *figures]
    gap = 2 if _width(columns, 2) <= width else 1
    lines = [
        (" " * gap).join(cells).rstrip()
        for cells in zip(*(each.padded() for each in columns), strict=True)
    ]
    yield from (Text(line, "bold") for line in lines[:2])
    yield Text("-" * _width(columns, gap), "dim")
    for index, (row, line) in enumerate(zip(rows, lines[2:], strict=True)):
        if left_out and index == END_ROWS:
            yield Text(f"... {left_out:,} more rows are in comparison.csv ...", "dim")
        if row["status"] != "ok":
            line = set_cell_size(line, _width(labels, gap) + gap) + row["status"]
        yield Text(line, _STYLES.get(row["status"], ""))


def _medians(comparison: Comparison, labels: list[str]) -> list[dict[str, Any]]:
    """One row for each case and sweep point, of the sites where it has an answer."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in comparison.rows:
        groups.setdefault(repr([row[name] for name in labels]), []).append(row)
    medians, figures = [], [each.column for each in summary.figure_columns(comparison)]
    returns = [each.column for each in summary.return_columns(comparison)]
    for rows in groups.values():
        solved = [row for row in rows if row["status"] == "ok"] or rows
        values = {
            name: [row[name] for row in solved if row[name] is not None]
            for name in (*figures, *returns)
        }
        # Sites that never pay back have no figure, and the median of the rest would flatter.
        values |= {name: [] for name in returns if len(values[name]) < len(solved)}
        medians.append(
            solved[0] | {name: median(each) if each else None for name, each in values.items()}
        )
    return medians


def _width(columns: list[_Column], gap: int) -> int:
    return sum(each.width + gap for each in columns) - gap


def _labels(shown: list[Shown], rows: Sequence[Record]) -> tuple[list[_Column], list[str]]:
    """A swept key's name is too long for a head, so it is shortened there and given in full below."""
    short = {each.column: _short_head(each.column) for each in shown if "." in each.column}
    uses = Counter(short.values())
    columns, keys = [], list[str]()
    for each in shown:
        heads = short.get(each.column, (each.head, ""))
        if uses[heads] > 1:
            heads = (f"key {len(keys) + 1}", "")
        if each.column in short:
            keys.append(f"{' '.join(heads).strip()}: {each.column}.")
        cells = [_shortened(printable(each.cell(row))) for row in rows]
        columns.append(_Column(each, (printable(heads[0]), printable(heads[1])), cells, True))
    return columns, keys


def _short_head(key: str) -> tuple[str, str]:
    *sections, name = key.split(".")
    words = [word for word in name.split("_") if word not in ("per", "fraction")] or [name]
    first, second = (sections[-1], words[0]) if len(sections) > 1 else (*words, "")[:2]
    if len(sections) > 1 and second in ("min", "max"):
        second = name
    return first[:10], second[:10]


def _shortened(text: str) -> str:
    """Names often differ only at the end, so the middle goes."""
    return text if len(text) <= MAX_LABEL else f"{text[: MAX_LABEL - 12]}..{text[-10:]}"
