"""The tables of a plan: every year in plan.csv, and the builds for the screen and the page."""

from typing import Any

from microgrid_cli.cases.result import Result
from microgrid_cli.model.figures import lines_of

PLAN_CSV = "plan.csv"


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
