"""The files of a run, written from the plan and the store."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from microgrid_cli.cases.result import Result
from microgrid_cli.errors import MicrogridError
from microgrid_cli.programs.base import Table
from microgrid_cli.report.comparison import Comparison, identity, records
from microgrid_cli.report.folder.documents import Documents, stage_documents
from microgrid_cli.report.folder.manifest import manifest
from microgrid_cli.report.folder.recorded import ROW_INDEX, ROW_INDEX_VERSION, RecordedRun
from microgrid_cli.report.outline import base_point, is_at
from microgrid_cli.report.safe import file_stem
from microgrid_cli.report.sweeps import idle_keys
from microgrid_cli.report.tables import portfolio
from microgrid_cli.report.tables.cash_flows import CASH_FLOWS, cash_flow_chunks
from microgrid_cli.report.tables.columns import identity_columns, ordered, swept_column
from microgrid_cli.report.tables.formats import as_text, csv_chunks
from microgrid_cli.report.tables.summary import markdown_chunks
from microgrid_cli.runner.folder import MANIFEST, OutputFolder
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.runner.store import Store
from microgrid_cli.series.types import Floats
from microgrid_cli.version import __version__

_TABLES = ("comparison.csv", "comparison.md", "curtailment.csv", CASH_FLOWS, MANIFEST)


class Outputs:
    """`dispatch` says whether rows get a dispatch file. By default they do, unless their scenario has a sweep."""

    def __init__(
        self, plan: Plan, folder: OutputFolder, dispatch: bool | None, documents: Documents
    ) -> None:
        self.plan, self.folder, self.documents = plan, folder, documents
        self._stems: dict[PlannedRow, str] = {}
        self._taken: set[str] = set()
        self._dispatch_files = {
            each: f"dispatch/{self._stem(each)}.csv"
            for each in plan.rows
            if (not each.study.swept_keys if dispatch is None else dispatch)
        }
        folder.check_free([*_TABLES, *documents.names, *self._dispatch_files.values()])

    @property
    def dispatch_keys(self) -> set[str]:
        """The tasks whose dispatch must be stored: for a file, and the base point's for the report's charts."""
        rows, study = self.plan.rows, self.plan.rows[0].study
        base = base_point(
            study.written,
            study.swept_keys,
            [each.row.point for each in rows if each.study is study],
        )
        shown = next(each.group for each in rows if is_at(each.row.point, base))
        return {
            each.task.key for each in rows if each in self._dispatch_files or each.group == shown
        }

    def write(self, store: Store, solved: int, warnings: list[str]) -> Comparison:
        """Stage every file and publish them. The comparison has these warnings, and after them any that it gives."""
        rows, shortfalls = list[dict[str, Any]](), list[dict[str, Any]]()
        notes, present = dict[str, None](), dict[str, Any]()
        statements: dict[int, Floats] = {}  # by row
        for planned, result, appraisal, cells in records(self.plan, store):
            if appraisal.statement is not None:
                statements[len(rows)] = appraisal.statement
            cells |= self._row_files(planned, result, store)
            present |= cells
            rows.append(cells)
            shortfalls += _shortfalls(planned, result)
            notes |= dict.fromkeys([*result.notes, *appraisal.notes])
        columns = ordered(
            present, (swept_column(key) for study in self.plan.studies for key in study.swept_keys)
        )
        empty = dict.fromkeys(columns)
        for index, cells in enumerate(rows):
            rows[index] = empty | cells
        series = dict.fromkeys(each.series for each in self.plan.rows)
        synthetic = dict.fromkeys(
            source.key for each in series for source in each.sources if source.synthetic
        )
        warnings = [*warnings, *idle_keys(self.plan.studies, columns, rows)]
        comparison = Comparison(
            columns,
            rows,
            self.folder.path,
            solved,
            len(rows) - solved,
            warnings,
            list(notes),
            list(synthetic),
        )
        if shortfalls:
            heads = [*identity_columns(columns), "kind", *_shortfall_columns(shortfalls)]
            self.folder.stage("curtailment.csv", lambda: csv_chunks(heads, shortfalls))
        if statements:
            lines = ((rows[index], statement) for index, statement in statements.items())
            self.folder.stage(
                CASH_FLOWS,
                partial(cash_flow_chunks, [*identity_columns(columns), "currency"], lines),
            )
        self._portfolio_files(rows)
        self.folder.stage("comparison.md", lambda: markdown_chunks(comparison))
        self.folder.stage("comparison.csv", lambda: csv_chunks(columns, rows))
        described = manifest(self.plan, comparison, self.folder.sha256)
        entries = [
            {"key": x.task.key, "start": x.series.start, "identity": identity(x)}
            for x in self.plan.rows
        ]
        recorded = RecordedRun(comparison, described, entries, store, statements.__getitem__)
        warnings += stage_documents(self.folder, recorded, self.documents)
        described |= {"warnings": warnings, "files": self.folder.sha256}
        self.folder.stage(
            MANIFEST, lambda: [json.dumps(described, indent=1, default=str).encode(), b"\n"]
        )
        self.folder.stage_private(ROW_INDEX, self._row_index(entries))
        self.folder.publish()
        return comparison

    def _portfolio_files(self, rows: list[dict[str, Any]]) -> None:
        if len({(each.study, each.row.site_name) for each in self.plan.rows}) < 2:
            return
        groups = portfolio.site_groups(zip(self.plan.rows, rows, strict=True))
        pools = portfolio.projects(groups)
        tables = {
            "summary.csv": portfolio.summary_rows(groups),
            "guide.csv": portfolio.guide_rows(pools),
            "regression.csv": portfolio.regression_rows(pools),
        }
        for name, table in tables.items():
            if found := list(table):
                labels = dict.fromkeys(label for group in groups for label in group.label)
                heads = list(labels | dict.fromkeys(found[0]))
                self.folder.stage(name, partial(csv_chunks, heads, found))

    def _row_index(self, rows: list[dict[str, Any]]) -> bytes:
        """What leads from a line of comparison.csv to its stored result, without the scenario or its data."""
        table = self.folder.sha256["comparison.csv"]
        return json.dumps(
            {"version": ROW_INDEX_VERSION, "sha256": table, "rows": rows}, default=str
        ).encode()

    def _row_files(self, planned: PlannedRow, result: Result, store: Store) -> dict[str, str]:
        if result.status != "ok" or not (result.tables or planned in self._dispatch_files):
            return {}
        files, source = {}, f"{__version__} {store.checksum(planned.task.key)}"
        if name := self._dispatch_files.get(planned):
            files["dispatch_file"] = name
            self.folder.stage(name, partial(_dispatch_chunks, planned, store), source)
        for kind, table in result.tables.items():
            files[f"{kind}_file"] = name = f"{kind}/{self._stem(planned)}.csv"
            self.folder.stage(name, partial(_table_chunks, table), source)
        return files

    def _stem(self, planned: PlannedRow) -> str:
        """The row's identity as a file name that no other row has, even where capitals are not told apart."""
        if planned not in self._stems:
            parts = list(identity(planned).values())[len(self.plan.studies) == 1 :]
            stem = wanted = file_stem("_".join(map(as_text, parts)), 120)
            number = len(self._stems)
            while stem.lower() in self._taken:
                number += 1
                stem = f"{wanted}-{number}"
            self._taken.add(stem.lower())
            self._stems[planned] = stem
        return self._stems[planned]


def _dispatch_chunks(planned: PlannedRow, store: Store) -> Iterator[bytes]:
    if (dispatch := store.dispatch(planned.task.key)) is None:
        raise MicrogridError(
            f"A dispatch in {store.dispatches} was removed or damaged during the run. Run it again."
        )
    yield from csv_chunks(["time", *dispatch], [])
    times = np.datetime_as_string(
        planned.series.times[0] + np.arange(len(dispatch["demand_kw"])), unit="m"
    ).tolist()
    line = "%s" + ",%.9g" * len(dispatch) + "\n"
    values = (
        (each + 0.0).tolist() for each in dispatch.values()
    )  # the sum clears the sign of a zero
    yield "".join(map(line.__mod__, zip(times, *values, strict=True))).replace("T", " ").encode()


def _table_chunks(table: Table) -> Iterator[bytes]:
    return csv_chunks(
        list(table),
        (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)),
    )


def _shortfalls(planned: PlannedRow, result: Result) -> Iterator[dict[str, Any]]:
    for kind, splits in result.shortfall_kwh.items():
        kwh = {
            f"{split}_{name}_kwh": each
            for split, values in splits.items()
            for name, each in values.items()
        }
        yield identity(planned) | {"kind": kind} | kwh


def _shortfall_columns(shortfalls: list[dict[str, Any]]) -> list[str]:
    names: dict[str, Any] = {}
    for each in shortfalls:
        names |= each
    return [
        name for split in ("season_", "hour_", "load_") for name in names if name.startswith(split)
    ]
