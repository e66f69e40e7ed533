"""The tables of a plan: every year in plan.csv, and the builds for the screen."""

import csv
from dataclasses import replace
from itertools import groupby, islice
from typing import Any, NamedTuple

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import Record, as_text, identity_columns
from microgrid_cli.cases.result import Result
from microgrid_cli.model.figures import lines_of
from microgrid_cli.report.folder.stored import unguarded
from microgrid_cli.report.tables.shown import Shown, label_columns, system_columns

PLAN_CSV = "plan.csv"
MAX_BUILD_LINES = 40  # a longer table is of no use on a screen


def plan_lines(identity: dict[str, Any], result: Result) -> list[dict[str, Any]]:
    """Return a row's lines of plan.csv. A one-year row has none."""
    return [identity | line for line in lines_of(result.years)]


def plan_columns(labels: list[str], lines: list[dict[str, Any]]) -> list[str]:
    """Return the columns that any line has, each after the one that it follows in its own row."""
    columns = list(labels)
    for names in dict.fromkeys(tuple(line) for line in lines):
        place = len(labels)
        for name in names:
            if name not in columns:
                columns.insert(place, name)
            place = max(columns.index(name) + 1, len(labels))
    return columns


def is_plan(row: Record) -> bool:
    """Return whether a row of the comparison has lines in plan.csv."""
    return row.get("dispatch_year") is not None


def read_plan_lines(comparison: Comparison, row: int) -> list[dict[str, Any]]:
    """Read the lines of one plan from plan.csv, without the columns that say which row it is."""
    label_count = len(identity_columns(comparison.columns))
    earlier_plans = sum(map(is_plan, comparison.rows[:row]))
    with (comparison.folder / PLAN_CSV).open(encoding="utf-8", newline="") as file:
        reader = csv.reader(file)
        names = next(reader)[label_count:]
        by_row = groupby(reader, key=lambda cells: cells[:label_count])
        _, lines = next(islice(by_row, earlier_plans, None))
        return [
            {
                name: _value(name, cell)
                for name, cell in zip(names, cells[label_count:], strict=True)
            }
            for cells in lines
        ]


def _value(name: str, cell: str) -> float | str | None:
    if not cell:
        return None
    return unguarded(cell) if name == "future" else float(cell)


class BuildTable(NamedTuple):
    """What each staged plan adds in each of its build years."""

    heading: str
    labels: list[Shown]
    figures: list[Shown]
    rows: list[dict[str, Any]]


def build_table(comparison: Comparison) -> BuildTable | None:
    """Return the builds of the plans that have several, as far as a screen can hold them."""
    if not comparison.builds:
        return None
    labels = label_columns(comparison)
    rows: list[dict[str, Any]] = []
    heading = "What to add, and when. Year 0 is the start, and prices are in today's money"
    for index, builds in comparison.builds.items():
        lines = lines_of(builds)
        if rows and len(rows) + len(lines) > MAX_BUILD_LINES:
            heading += f". The other rows are in {PLAN_CSV}"
            break
        own = comparison.rows[index]
        names = ["status", "currency", *(label.column for label in labels)]
        rows += [{name: own[name] for name in names} | line for line in lines]
    if any(row["future"] for row in rows):
        labels.append(Shown("future", "Future", "", lambda name: name or "all"))
    labels.append(Shown("year", "Year", "", as_text))
    as_comparison = replace(comparison, columns=list(rows[0]), rows=rows)
    return BuildTable(heading, labels, system_columns(as_comparison), rows)
