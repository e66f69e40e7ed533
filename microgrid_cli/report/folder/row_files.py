"""Name and write the files that belong to one row: its dispatch, and its programs' tables."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from microgrid_cli.appraisal.rows import as_text, identity
from microgrid_cli.cases.result import Result
from microgrid_cli.errors import MicrogridError
from microgrid_cli.model.figures import Table
from microgrid_cli.report.safe import file_stem
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.runner.folder import OutputFolder
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.runner.store import Store
from microgrid_cli.version import __version__

_MAX_STEM = 120


class RowFiles:
    """The files of each row of a plan.

    `dispatch` says whether rows get a dispatch file. If it is None they do, unless their scenario
    has a sweep or screens many sites.
    """

    def __init__(self, plan: Plan, folder: OutputFolder, dispatch: bool | None) -> None:
        self._folder = folder
        self._has_one_scenario = len(plan.studies) == 1
        self._stems: dict[PlannedRow, str] = {}
        self._taken: set[str] = set()
        self.dispatch_files: dict[PlannedRow, str] = {}
        for planned in plan.rows:
            is_usual = not (planned.study.swept_keys or planned.study.is_screening)
            is_wanted = is_usual if dispatch is None else dispatch
            if is_wanted:
                self.dispatch_files[planned] = f"dispatch/{self._stem(planned)}.csv"

    def stage(self, planned: PlannedRow, result: Result, store: Store) -> dict[str, str]:
        """Stage the row's files, and return their names under their columns."""
        dispatch_file = self.dispatch_files.get(planned)
        if result.status != "ok" or not (result.tables or dispatch_file):
            return {}
        source = f"{__version__} {store.checksum(planned.task.key)}"
        files = {}
        if dispatch_file:
            self._folder.stage(dispatch_file, partial(_dispatch_chunks, planned, store), source)
            files["dispatch_file"] = dispatch_file
        for kind, table in result.tables.items():
            name = f"{kind}/{self._stem(planned)}.csv"
            self._folder.stage(name, partial(_table_chunks, table), source)
            files[f"{kind}_file"] = name
        return files

    def _stem(self, planned: PlannedRow) -> str:
        """Return the row's identity as a file name that no other row has.

        That holds even on a file system that does not tell capitals apart.
        """
        if planned in self._stems:
            return self._stems[planned]
        cells = identity(planned)
        if self._has_one_scenario:
            del cells["scenario"]
        wanted = file_stem("_".join(map(as_text, cells.values())), _MAX_STEM)
        stem = wanted
        number = len(self._stems)
        while stem.lower() in self._taken:
            number += 1
            stem = f"{wanted}-{number}"
        self._taken.add(stem.lower())
        self._stems[planned] = stem
        return stem


def _dispatch_chunks(planned: PlannedRow, store: Store) -> Iterator[bytes]:
    """Yield a row's stored hourly flows as CSV, to nine significant figures."""
    dispatch = store.dispatch(planned.task.key)
    if dispatch is None:
        raise MicrogridError(
            f"A dispatch in {store.dispatches} was removed or damaged during the run. Run it again."
        )
    yield from csv_chunks(["time", *dispatch], [])
    hours = np.datetime64(planned.series.start, "h") + np.arange(len(dispatch["demand_kw"]))
    stamps = np.datetime_as_string(hours, unit="m").tolist()
    # Adding zero turns -0.0 into 0.0.
    columns = [(values + 0.0).tolist() for values in dispatch.values()]
    template = "%s" + ",%.9g" * len(dispatch) + "\n"
    text = "".join([template % cells for cells in zip(stamps, *columns, strict=True)])
    yield text.replace("T", " ").encode()


def _table_chunks(table: Table) -> Iterator[bytes]:
    lines = zip(*table.values(), strict=True)
    return csv_chunks(list(table), (dict(zip(table, line, strict=True)) for line in lines))
