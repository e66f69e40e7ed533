"""A finished run as its documents see it: from memory, or later from the output folder alone."""

import csv
import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from microgrid_cli.appraisal.case_facts import recorded_cases
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.finance.sensitivity import Point
from microgrid_cli.economics.finance import LINES
from microgrid_cli.errors import InputError
from microgrid_cli.report.folder.manifest import FORMAT_VERSION
from microgrid_cli.report.folder.stored import read_comparison
from microgrid_cli.report.portfolio.files import RANKING, read_ranking
from microgrid_cli.report.tables.cash_flows import CASH_FLOWS
from microgrid_cli.report.tables.plans import read_plan_lines
from microgrid_cli.report.tables.sensitivity import SENSITIVITY, read_sensitivity
from microgrid_cli.runner.folder import MANIFEST, PRIVATE
from microgrid_cli.runner.store import Store
from microgrid_cli.series.types import Floats

# The private file that leads from a line of comparison.csv to its stored result, without the
# scenario or its data.
ROW_INDEX = "rows.json"
ROW_INDEX_VERSION = 1
_RUN_AGAIN = "Run the scenario into this folder again: stored rows are not solved twice."
_MANIFEST_TYPES = {
    "rows": int,
    "warnings": list,
    "notes": list,
    "inputs": dict,
    "scenarios": list,
    "files": dict,
}


@dataclass(frozen=True, eq=False)
class Hours:
    """One row's hourly flows, from midnight of `start`."""

    start: np.datetime64
    flows: dict[str, Floats]

    def dates(self, first_day: int, days: int) -> list[dt.date]:
        """Return the dates of so many days, where day 0 is the first of the period."""
        first = self.start.astype("datetime64[D]") + first_day
        return (first + np.arange(days)).tolist()


@dataclass(frozen=True, eq=False)
class RecordedRun:
    """All that the documents are made from. Rows are known by their index in the comparison."""

    comparison: Comparison
    manifest: dict[str, Any]
    # Each row's `key` and `start`. It is empty once the private folder is deleted.
    index: Sequence[dict[str, Any]] = ()
    store: Store | None = None
    # The yearly cash flows of the rows that have an `npv`. If None, they are read from the folder.
    statements: Mapping[int, Floats] | None = None
    # The sensitivity of the financed row. If None, it is read from the folder.
    points: Sequence[Point] | None = None
    # The lines of plan.csv, by row. If None, they are read from the folder.
    plan_lines: Mapping[int, list[dict[str, Any]]] | None = None

    @property
    def is_lighting(self) -> bool:
        """Say whether the run is a lighting study."""
        return "lighting" in self.manifest["scenarios"][0]["resolved"]

    def statement(self, row: int) -> Floats:
        """Return the yearly cash flows of a row that has an `npv`."""
        if self.statements is None:
            return _read_statement(self.comparison, row)
        return self.statements[row]

    def sensitivity(self) -> Sequence[Point]:
        """Return how the financed row's figures move, or nothing if no row has financing."""
        if self.points is not None:
            return self.points
        is_written = SENSITIVITY in self.manifest["files"]
        return read_sensitivity(self.comparison.folder) if is_written else ()

    def plan_years(self, row: int) -> list[dict[str, Any]]:
        """Return a plan's line for each year of each future."""
        if self.plan_lines is None:
            return read_plan_lines(self.comparison, row)
        return self.plan_lines[row]

    def hours(self, row: int) -> Hours | None:
        """Return a row's hourly flows, if they are stored."""
        if not self.store or not self.index:
            return None
        entry = self.index[row]
        flows = self.store.dispatch(entry["key"])
        return Hours(np.datetime64(entry["start"], "h"), flows) if flows else None


def read_manifest(path: Path) -> dict[str, Any]:
    """Return a folder's manifest. Raises InputError unless it is that of a finished run."""
    file = path / MANIFEST
    try:
        manifest = json.loads(file.read_bytes())
        _check_manifest(manifest, path)
    except (FileNotFoundError, NotADirectoryError):
        cure = "Name the folder that `microgrid run` wrote, like outputs/gombe."
        raise InputError(f"{path} is not an output folder: it has no {MANIFEST}. {cure}") from None
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        message = f"{file} is damaged, or was not written by microgrid. {_RUN_AGAIN}"
        raise InputError(message) from None
    return manifest


def _check_manifest(manifest: Any, path: Path) -> None:
    """Raise InputError for a later format, and a built-in error for anything but a manifest."""
    if "microgrid" not in manifest["versions"]:
        raise ValueError
    if manifest["version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} was written by a later version of microgrid. "
            "Upgrade, or run the scenario again."
        )
    if not all(isinstance(manifest[name], kind) for name, kind in _MANIFEST_TYPES.items()):
        raise TypeError
    if not isinstance(manifest["scenarios"][0]["resolved"], dict):
        raise TypeError


def read_run(path: Path, store: Store | None) -> RecordedRun:
    """Return the run that wrote a folder. Raises InputError."""
    manifest = read_manifest(path)
    _check_unchanged(path, manifest["files"])
    table = read_comparison(path)
    index = _read_row_index(path, manifest["files"]["comparison.csv"])
    for row, entry in zip(table.rows, index, strict=False):
        row |= entry["identity"]  # as it was written: the CSV does not tell 5 from 5.0 or "5"
    sources = [source for scenario in manifest["scenarios"] for source in scenario["sources"]]
    comparison = Comparison(
        columns=table.columns,
        rows=table.rows,
        folder=path,
        solved=0,
        reused=len(table.rows),
        warnings=manifest["warnings"],
        notes=manifest["notes"],
        synthetic=list(dict.fromkeys(source["key"] for source in sources if source["synthetic"])),
        cases=recorded_cases(manifest["scenarios"]),
        ranking=read_ranking(path, manifest["ranking"]) if "ranking" in manifest else None,
    )
    return RecordedRun(comparison, manifest, index, store)


def _check_unchanged(path: Path, sha256_by_file: dict[str, str]) -> None:
    """Refuse a table that was edited, since it might no longer agree with the rest."""
    names = ["comparison.csv"]
    names += [name for name in (CASH_FLOWS, SENSITIVITY, RANKING) if name in sha256_by_file]
    for name in names:
        if _sha256(path / name) != sha256_by_file.get(name, ""):
            raise InputError(f"{path / name} was changed or removed after the run. {_RUN_AGAIN}")


def _sha256(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def row_index_bytes(index: list[dict[str, Any]], table_sha256: str) -> bytes:
    """Return the content of the row index, for the comparison.csv that has this hash."""
    content = {"version": ROW_INDEX_VERSION, "sha256": table_sha256, "rows": index}
    return json.dumps(content, default=str).encode()


def _read_row_index(path: Path, table_sha256: str) -> list[dict[str, Any]]:
    """Return the row index, or nothing if it is missing, damaged or of another table."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((path / PRIVATE / ROW_INDEX).read_bytes())
        if stored["version"] == ROW_INDEX_VERSION and stored["sha256"] == table_sha256:
            fields = ("key", "start", "identity")
            return [{name: row[name] for name in fields} for row in stored["rows"]]
    return []


def _read_statement(comparison: Comparison, row: int) -> Floats:
    """Read one row's lines of cash_flows.csv, which has a line for each year from year 0."""
    with_flows = [cells for cells in comparison.rows[: row + 1] if cells["npv"] is not None]
    *earlier_counts, own_count = [int(cells["finance_years"]) + 1 for cells in with_flows]
    first_line = 1 + sum(earlier_counts)  # after the header
    with (comparison.folder / CASH_FLOWS).open(encoding="utf-8", newline="") as file:
        lines = csv.reader(islice(file, first_line, first_line + own_count))
        return np.array([cells[-len(LINES) :] for cells in lines], float).T
