"""Swept keys that made no difference, which is more often a slip than a finding."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from microgrid_cli.report.tables.columns import identity_columns, is_finding, swept_column
from microgrid_cli.report.tables.formats import Record
from microgrid_cli.scenario.loading.load import Study

_NOT_OF_THE_PROBLEM = ("engine", "solver")  # these should change nothing


def idle_keys(
    studies: Sequence[Study], columns: list[str], rows: Sequence[Record]
) -> Iterator[str]:
    """A warning for each."""
    identity = identity_columns(columns)
    figures = [name for name in columns[len(identity) :] if is_finding(name)]
    for study in studies:
        for key in study.swept_keys:
            own = (row for row in rows if row["scenario"] == study.name)
            others = [name for name in identity if name != swept_column(key)]
            if key.partition(".")[0] not in _NOT_OF_THE_PROBLEM and _is_idle(own, others, figures):
                whose = f"{study.name}: " if len(studies) > 1 else ""
                yield f"{whose}sweeping {key} changes no row. No case uses it, or it is a limit that never binds."


def _is_idle(rows: Iterator[Record], others: list[str], figures: list[str]) -> bool:
    firsts: dict[str, Record] = {}
    compared = False
    for row in rows:
        if (first := firsts.setdefault(repr([row[name] for name in others]), row)) is not row:
            if not all(_same(first[name], row[name]) for name in figures):
                return False
            compared |= row["status"] == "ok"
    return compared


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-9)
    return bool(one == other)
