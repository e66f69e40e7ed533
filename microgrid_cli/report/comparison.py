"""The comparison: stored results, with what follows from them without solving."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.accounts import Appraisal, appraise
from microgrid_cli.cases.result import Result
from microgrid_cli.report.numbers import counted
from microgrid_cli.report.tables.columns import swept_column
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.runner.store import Store

SHORT_DAYS = 330  # fewer may miss the darkest month


@dataclass(frozen=True, eq=False)
class Comparison:
    """What a run gave. Every row has every column, with None where there is no value."""

    columns: list[str]
    rows: list[dict[str, Any]] = field(repr=False)
    folder: Path
    solved: int  # rows solved in this run
    reused: int  # rows answered by a stored result, or by another row that poses the same problem
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # each distinct one of the rows'
    synthetic: list[str] = field(
        default_factory=list
    )  # the keys of the series that are made up, not measured

    @property
    def ok(self) -> bool:
        return all(row["status"] == "ok" for row in self.rows)


def identity(planned: PlannedRow) -> dict[str, Any]:
    row = planned.row
    site = {} if row.site_name is None else {"site": row.site_name}
    point = {swept_column(key): value for key, value in row.point.items()}
    return {"scenario": planned.study.name, **site, "case": row.case.name, **point}


def records(
    plan: Plan, store: Store
) -> Iterator[tuple[PlannedRow, Result, Appraisal, dict[str, Any]]]:
    """Each row with its result, finance and cells. Only one sweep point's results are in memory at a time."""
    for _, group in groupby(plan.rows, lambda each: each.group):
        results = {each: store.result(each.task.key) for each in group}
        named = next((each for each in results if each.row.case.name == "HS"), None)
        baseline = named or next((each for each in results if each.is_plain), None)
        for each, result in results.items():
            scenario = each.row.scenario
            cells = identity(each) | {"status": result.status, "message": result.message or None}
            cells |= {
                "engine": result.engine,
                "currency": scenario.economics.currency,
                **result.figures,
            }
            appraisal = appraise(each, result) if result.status == "ok" else Appraisal()
            cells |= appraisal.figures
            if result.status == "ok" and (days := each.series.hours // 24) < SHORT_DAYS:
                result.notes.append(
                    f"Yearly figures are scaled from {counted(days, 'day')}. Seasons may differ."
                )
            cells["note"] = " ".join([*result.notes, *appraisal.notes]) or None
            if (
                result.status == "ok"
                and baseline
                and baseline.row.scenario.economics.currency == cells["currency"]
            ):
                cells["saving_vs_hs_fraction"] = _saving(result, results[baseline])
            yield each, result, appraisal, cells


def _saving(result: Result, baseline: Result) -> float | None:
    """None where a case has loads of its own, since a smaller village is no saving."""
    if not math.isclose(
        *(float(each.figures.get("demand_kwh") or 0) for each in (result, baseline)), rel_tol=1e-6
    ):
        return None
    cost, before = result.figures["annual_cost"], baseline.figures.get("annual_cost")
    return 1 - float(cost or 0) / float(before) if before else None
