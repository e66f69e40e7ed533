"""Write the output folder of a run, from its plan and its store."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from microgrid_cli.appraisal import proposal
from microgrid_cli.appraisal.case_facts import planned_cases
from microgrid_cli.appraisal.comparison import AppraisedRow, Comparison, appraised_rows
from microgrid_cli.appraisal.overview import Overview
from microgrid_cli.appraisal.rows import identity, identity_columns, is_at, swept_column
from microgrid_cli.appraisal.sites import portfolio
from microgrid_cli.appraisal.sites.ranking import rank_sites
from microgrid_cli.appraisal.sweeps import base_point, idle_keys
from microgrid_cli.model.figures import Table
from microgrid_cli.report.folder.documents import Documents, stage_documents
from microgrid_cli.report.folder.finance_files import FinanceFiles, Solve
from microgrid_cli.report.folder.manifest import sizing_manifest, stage_manifest
from microgrid_cli.report.folder.recorded import ROW_INDEX, RecordedRun, row_index_bytes
from microgrid_cli.report.folder.row_files import RowFiles
from microgrid_cli.report.portfolio.files import GEOJSON, RANKING, stage_ranking
from microgrid_cli.report.portfolio.settings import kept_cells, kept_columns, ranking_settings
from microgrid_cli.report.tables.cash_flows import CASH_FLOWS, cash_flow_chunks
from microgrid_cli.report.tables.columns import ordered
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.report.tables.plans import PLAN_CSV, plan_columns, plan_lines
from microgrid_cli.report.tables.summary import markdown_chunks
from microgrid_cli.runner.folder import MANIFEST, OutputFolder
from microgrid_cli.runner.plan import Plan
from microgrid_cli.runner.recipes import SiteWarnings
from microgrid_cli.runner.store import Store
from microgrid_cli.series.types import Floats

_TABLES = ("comparison.csv", "comparison.md", "curtailment.csv", PLAN_CSV, CASH_FLOWS, MANIFEST)
# The ways in which curtailment.csv splits a shortfall, in the order of their columns.
_SPLITS = ("season_", "hour_", "load_")


@dataclass(eq=False)
class _Gathered:
    """What the tables need from the rows, so that their whole results need not be kept."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    shortfalls: list[dict[str, Any]] = field(default_factory=list)
    # These four are by the row's index.
    statements: dict[int, Floats] = field(default_factory=dict)
    plan_lines: dict[int, list[dict[str, Any]]] = field(default_factory=dict)
    builds: dict[int, Table] = field(default_factory=dict)  # of the plans that have several
    additions: dict[int, dict[str, float]] = field(default_factory=dict)
    # These two are sets that keep their order: only their keys matter.
    columns: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    site_warnings: SiteWarnings = field(default_factory=SiteWarnings)

    def add(self, row: AppraisedRow, files: dict[str, str]) -> None:
        """Take in the next row, and the names of its files."""
        if row.appraisal.statement is not None:
            self.statements[len(self.rows)] = row.appraisal.statement
        if row.result.years:
            self.plan_lines[len(self.rows)] = plan_lines(identity(row.planned), row.result)
        if len(row.result.builds.get("year", ())) > 1:
            self.builds[len(self.rows)] = row.result.builds
        if added := row.added_sizes():
            self.additions[len(self.rows)] = added
        cells = row.cells | files | kept_cells(row.planned)
        self.rows.append(cells)
        self.columns |= cells
        self.shortfalls += _shortfall_lines(row)
        self.notes |= dict.fromkeys(row.notes)
        self.site_warnings.add_result(row.planned, row.result)


class Outputs:
    """The files of one run. Making this checks that no file of the user's is in their way.

    `dispatch` says whether rows get a dispatch file. If it is None they do, unless their scenario
    has a sweep or screens many sites.
    """

    def __init__(
        self, plan: Plan, folder: OutputFolder, dispatch: bool | None, documents: Documents
    ) -> None:
        self.plan = plan
        self.folder = folder
        self.documents = documents
        self._row_files = RowFiles(plan, folder, dispatch)
        self._ranking = ranking_settings(plan)
        self._gathered = _Gathered()
        self._appraised: Iterator[AppraisedRow] | None = None  # the rows not yet gathered
        self._has_libraries = False
        self._finance_files = FinanceFiles(plan, folder, wants_workbook=documents.workbook)
        folder.check_free([RANKING, GEOJSON] if self._ranking else [])
        folder.check_free([*_TABLES, *documents.names, *self._row_files.dispatch_files.values()])

    @property
    def dispatch_keys(self) -> set[str]:
        """Return the tasks whose dispatch must be stored.

        They are those with a dispatch file, and those of the base point, for the report's charts.
        """
        rows = self.plan.rows
        study = rows[0].study
        if study.is_screening and self._ranking:  # Its report has no charts of one site's hours.
            return {planned.task.key for planned in self._row_files.dispatch_files}
        points = [planned.row.point for planned in rows if planned.study is study]
        base = base_point(study.written, study.swept_keys, points)
        base_group = next(planned.group for planned in rows if is_at(planned.row.point, base))
        charted = [planned for planned in rows if planned.group == base_group]
        return {planned.task.key for planned in (*charted, *self._row_files.dispatch_files)}

    @property
    def task_keys(self) -> set[str]:
        """Return the tasks whose results the written files rest on."""
        return {planned.task.key for planned in self.plan.rows} | self._finance_files.task_keys

    def prepare(self, store: Store, unsolved: Container[str]) -> bool:
        """Do a little that need not wait for unsolved rows, and return whether more may follow.

        A run calls it over and over while the workers solve. Time in which no row is ready goes to
        importing the libraries that the outputs will need.
        """
        if self.gather_next_point(store, unsolved):
            return True
        if not self._has_libraries:
            self._has_libraries = True
            self.documents.load_libraries()
            if self.plan.studies[0].is_screening:
                portfolio.load_statistics()
        return False

    def gather_next_point(self, store: Store, unsolved: Container[str] = ()) -> bool:
        """Appraise the rows of the next sweep point and stage their files, unless one is unsolved.

        Returns whether it did.
        """
        rows = self.plan.rows
        first = end = len(self._gathered.rows)
        while end < len(rows) and rows[end].group == rows[first].group:
            if rows[end].task.key in unsolved:
                return False
            end += 1
        self._appraised = self._appraised or appraised_rows(self.plan, store)
        for row in islice(self._appraised, end - first):
            self._gathered.add(row, self._row_files.stage(row.planned, row.result, store))
        return end > first

    def write(self, store: Store, solved: int, warnings: list[str], solve: Solve) -> Comparison:
        """Stage every file, publish them, and return the comparison.

        The comparison has these warnings, and after them any that writing it gives. `solve` is for
        the few runs that the sensitivity of one row needs.
        """
        while self.gather_next_point(store):
            pass
        gathered = self._gathered
        comparison = self._comparison(gathered, solved, warnings)
        self._stage_tables(comparison, gathered)
        overview = Overview(comparison, {each.name: each.written for each in self.plan.studies}, ())
        comparison.warnings.extend(
            self._finance_files.stage(comparison, overview.financed, store, solve)
        )

        manifest = sizing_manifest(self.plan, comparison, self.folder.sha256)
        if overview.best is not None:
            best = self.plan.rows[overview.best]
            details = proposal.proposal_of(overview.best, best, store.result(best.task.key))
            manifest["proposal"] = proposal.to_json(details)
        index = [
            {"key": planned.task.key, "start": planned.series.start, "identity": identity(planned)}
            for planned in self.plan.rows
        ]
        points = self._finance_files.points
        run = RecordedRun(
            comparison, manifest, index, store, gathered.statements, points, gathered.plan_lines
        )
        comparison.warnings.extend(stage_documents(self.folder, run, self.documents))
        manifest |= {"warnings": comparison.warnings, "files": self.folder.sha256}
        stage_manifest(self.folder, manifest)
        table_sha256 = self.folder.sha256["comparison.csv"]
        self.folder.stage_private(ROW_INDEX, row_index_bytes(index, table_sha256))
        self.folder.publish()
        return comparison

    def _comparison(self, gathered: _Gathered, solved: int, warnings: list[str]) -> Comparison:
        """Give every row every column, and return them as the comparison."""
        studies = self.plan.studies
        swept = [swept_column(key) for study in studies for key in study.swept_keys]
        columns = ordered(gathered.columns, swept)
        empty = dict.fromkeys(columns)
        rows = gathered.rows
        for index, cells in enumerate(rows):
            rows[index] = empty | cells  # in place, so that a long table is not held twice
        ranking = None
        if self._ranking:
            ranking = rank_sites(self.plan.rows, rows, self._ranking, kept_columns(self.plan))
        return Comparison(
            columns=columns,
            rows=rows,
            folder=self.folder.path,
            solved=solved,
            reused=len(rows) - solved,
            warnings=[
                *warnings,
                *gathered.site_warnings.lines(),
                *idle_keys(studies, columns, rows),
            ],
            notes=list(gathered.notes),
            builds=gathered.builds,
            additions=gathered.additions,
            synthetic=self._synthetic_keys(),
            cases=planned_cases(self.plan),
            ranking=ranking,
        )

    def _synthetic_keys(self) -> list[str]:
        keys = []
        for series in dict.fromkeys(planned.series for planned in self.plan.rows):
            keys += series.synthetic_keys
        return list(dict.fromkeys(keys))

    def _stage_tables(self, comparison: Comparison, gathered: _Gathered) -> None:
        """Stage the comparison, and each other table that has any lines."""
        rows = comparison.rows
        labels = identity_columns(comparison.columns)
        if gathered.shortfalls:
            heads = [*labels, "kind", *_shortfall_columns(gathered.shortfalls)]
            self.folder.stage("curtailment.csv", partial(csv_chunks, heads, gathered.shortfalls))
        if gathered.plan_lines:
            years = [line for own in gathered.plan_lines.values() for line in own]
            self.folder.stage(PLAN_CSV, partial(csv_chunks, plan_columns(labels, years), years))
        if gathered.statements:
            lines = [(rows[index], statement) for index, statement in gathered.statements.items()]
            self.folder.stage(CASH_FLOWS, partial(cash_flow_chunks, [*labels, "currency"], lines))
        self._stage_portfolio(rows)
        if comparison.ranking:
            comparison.warnings.extend(stage_ranking(self.folder, comparison.ranking))
        self.folder.stage("comparison.md", partial(markdown_chunks, comparison))
        self.folder.stage("comparison.csv", partial(csv_chunks, comparison.columns, rows))

    def _stage_portfolio(self, rows: list[dict[str, Any]]) -> None:
        """Stage the tables that look across the sites, if there are several."""
        sites = {(planned.study, planned.row.site_name) for planned in self.plan.rows}
        if len(sites) < 2:
            return
        groups = portfolio.site_groups(zip(self.plan.rows, rows, strict=True))
        pools = portfolio.projects(groups)
        labels = [label for group in groups for label in group.label]
        tables = {
            "summary.csv": list(portfolio.summary_rows(groups)),
            "guide.csv": list(portfolio.guide_rows(pools)),
            "regression.csv": list(portfolio.regression_rows(pools)),
        }
        for name, lines in tables.items():
            if lines:
                heads = list(dict.fromkeys([*labels, *lines[0]]))
                self.folder.stage(name, partial(csv_chunks, heads, lines))


def _shortfall_lines(row: AppraisedRow) -> Iterator[dict[str, Any]]:
    """Yield a line of curtailment.csv for each kind of shortfall that the row has."""
    for kind, splits in row.result.shortfall_kwh.items():
        line = identity(row.planned) | {"kind": kind}
        for split, kwh_by_name in splits.items():
            columns = _split_columns(split, *kwh_by_name)
            line.update(zip(columns, kwh_by_name.values(), strict=True))
        yield line


@lru_cache(maxsize=64)
def _split_columns(split: str, *names: str) -> list[str]:
    """Return the columns of one way to split a shortfall, which many rows have in common."""
    return [f"{split}_{name}_kwh" for name in names]


def _shortfall_columns(lines: list[dict[str, Any]]) -> list[str]:
    """Return the columns of energy that any line has, with those of one split together."""
    names: dict[str, Any] = {}
    for line in lines:
        names |= line
    columns = []
    for split in _SPLITS:
        columns += [name for name in names if name.startswith(split)]
    return columns
