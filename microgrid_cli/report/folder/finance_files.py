"""Stage the files of the one row whose finance is set out in full: its workbook and sensitivity."""

import json
from collections.abc import Callable, Iterator
from functools import partial

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.finance import sensitivity
from microgrid_cli.appraisal.finance.accounts import business_of
from microgrid_cli.appraisal.finance.sensitivity import Point, Trials
from microgrid_cli.appraisal.finance.stored_business import business_to_json
from microgrid_cli.appraisal.highlights import has_financing
from microgrid_cli.appraisal.rows import Record, identity, is_addition
from microgrid_cli.cases.result import Result
from microgrid_cli.report.folder.finance_workbook import (
    RECORD,
    RECORD_VERSION,
    WorkbookRecord,
    keep_changed_workbook,
    stage_workbook,
)
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.report.tables.remarks import remarks
from microgrid_cli.report.tables.sensitivity import SENSITIVITY
from microgrid_cli.report.wording import label
from microgrid_cli.runner.folder import OutputFolder
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.runner.store import Store

# It brings the store up to date with a plan.
Solve = Callable[[Plan], object]


class FinanceFiles:
    """The workbook and the sensitivity table of one run.

    Both are written for a row that has a loan, tax, a reserve or a wanted return. With
    `wants_workbook`, any row that has a tariff will do for the workbook.
    """

    def __init__(self, plan: Plan, folder: OutputFolder, *, wants_workbook: bool) -> None:
        self.plan = plan
        self.folder = folder
        self.points: list[Point] = []
        # The tasks that were run for the sensitivity alone, which the store should keep.
        self.task_keys: set[str] = set()
        self._wants_workbook = wants_workbook

    def stage(
        self, comparison: Comparison, index: int | None, store: Store, solve: Solve
    ) -> list[str]:
        """Stage the files of the row at this index, if it calls for them, and return any warnings.

        The comparison must be staged first.
        """
        warnings = keep_changed_workbook(self.folder)
        if index is None:
            return warnings
        planned = self.plan.rows[index]
        row = comparison.rows[index]
        result = store.result(planned.task.key)
        if has_financing(row):
            warnings += self._stage_sensitivity(planned, row, store, solve)
        record = self._record(planned, result, row, comparison)
        self.folder.stage_private(RECORD, json.dumps(record, default=str).encode())
        if has_financing(row) or self._wants_workbook:
            warnings += stage_workbook(self.folder, record)
        return warnings

    def _stage_sensitivity(
        self, planned: PlannedRow, row: Record, store: Store, solve: Solve
    ) -> list[str]:
        own = self._run_trials(planned, store, solve)
        baseline = self._baseline_of_addition(planned, row)
        of_baseline = self._run_trials(baseline, store, solve) if baseline else None
        self.points = sensitivity.sensitivity(*own, of_baseline)
        labels = identity(planned)
        lines = [labels | point._asdict() for point in self.points]
        columns = [name for name in lines[0] if baseline or name not in Point._field_defaults]
        self.folder.stage(SENSITIVITY, partial(csv_chunks, columns, lines))
        return [
            f"{SENSITIVITY} lacks demand at {change:+.0%}, which could not be run. {each.message}"
            for change, each in own.demand_results.items()
            if each.status != "ok"
        ]

    def _run_trials(self, planned: PlannedRow, store: Store, solve: Solve) -> Trials:
        """Run a row's sizes on each changed load."""
        result = store.result(planned.task.key)
        trials = sensitivity.demand_trials(planned, result)
        solve(Plan(self.plan.studies, tuple(trials.values()), ()))
        self.task_keys |= {trial.task.key for trial in trials.values()}
        results = {change: store.result(trial.task.key) for change, trial in trials.items()}
        return Trials(planned, result, results)

    def _baseline_of_addition(self, planned: PlannedRow, row: Record) -> PlannedRow | None:
        """Return the row against which this one is appraised, if it adds to an existing plant."""
        if not is_addition(row):
            return None
        name = planned.row.scenario.finance.baseline
        neighbours = (each for each in self.plan.rows if each.group == planned.group)
        return next(each for each in neighbours if each.row.case.name == name)

    def _record(
        self, planned: PlannedRow, result: Result, row: Record, comparison: Comparison
    ) -> WorkbookRecord:
        names = identity(planned).items()
        return {
            "version": RECORD_VERSION,
            "sha256": self.folder.sha256["comparison.csv"],
            "business": business_to_json(business_of(planned, result), result),
            "row": dict(row),
            "title": ", ".join(f"{name}: {label(value)}" for name, value in names),
            "notes": list(_workbook_notes(row, comparison)),
        }


def _workbook_notes(row: Record, comparison: Comparison) -> Iterator[str]:
    """Yield what a reader who has only the workbook should know of its row."""
    if comparison.synthetic:
        yield remarks(comparison)[0]
    yield from (note for note in comparison.notes if note in (row["note"] or ""))
    yield (
        "Energy, running costs and replacements come from running the sizes hour by hour. The "
        "workbook does not check that the equipment could serve more energy than it is given."
    )
    yield (
        "Tax is on profit alone, with straight-line depreciation and losses carried forward "
        "without limit. It leaves out VAT, duties, minimum taxes and tax on dividends."
    )
    yield "Nobody may pay the end value, which is a credit for unused life or for scrap."
