"""A finished run as its documents see it: from memory during the run, or later from the output folder alone."""

import csv
import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from microgrid_cli.economics.finance import LINES
from microgrid_cli.errors import InputError
from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.folder.manifest import FORMAT_VERSION
from microgrid_cli.report.folder.stored import read_comparison
from microgrid_cli.report.tables.cash_flows import CASH_FLOWS
from microgrid_cli.runner.folder import MANIFEST, PRIVATE
from microgrid_cli.runner.store import Store
from microgrid_cli.series.types import Floats

ROW_INDEX = "rows.json"
ROW_INDEX_VERSION = 1
_AGAIN = "Run the scenario into this folder again: stored rows are not solved twice."
_MANIFEST_KEYS = {
    "rows": int,
    "warnings": list,
    "notes": list,
    "inputs": dict,
    "scenarios": list,
    "files": dict,
}


@dataclass(frozen=True, eq=False)
class Hours:
    start: np.datetime64
    flows: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class RecordedRun:
    """Rows are known by their place in the comparison."""

    comparison: Comparison
    manifest: dict[str, Any]
    index: Sequence[
        dict[str, Any]
    ] = ()  # each row's `key` and `start`; empty once the private folder is deleted
    store: Store | None = None
    statements: Callable[[int], Floats] | None = (
        None  # of a row that has an `npv`; by default, from the folder
    )

    @property
    def is_lighting(self) -> bool:
        return "lighting" in self.manifest["scenarios"][0]["resolved"]

    def statement(self, row: int) -> Floats:
        return self.statements(row) if self.statements else _statement(self.comparison, row)

    def hours(self, row: int) -> Hours | None:
        flows = self.store.dispatch(self.index[row]["key"]) if self.store and self.index else None
        return Hours(np.datetime64(self.index[row]["start"], "h"), flows) if flows else None


def read_manifest(path: Path) -> dict[str, Any]:
    """Raises InputError unless `path` is the folder of a finished run."""
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        is_ours = "microgrid" in manifest["versions"]
        if is_ours and manifest["version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} was written by a later version of microgrid. Upgrade, or run the scenario again."
            )
        if not (
            is_ours
            and all(isinstance(manifest[name], kind) for name, kind in _MANIFEST_KEYS.items())
        ):
            raise ValueError
        if not isinstance(manifest["scenarios"][0]["resolved"], dict):
            raise ValueError
    except (FileNotFoundError, NotADirectoryError):
        cure = "Name the folder that `microgrid run` wrote, like outputs/gombe."
        raise InputError(f"{path} is not an output folder: it has no {MANIFEST}. {cure}") from None
    except OSError as error:
        raise InputError(f"cannot read {path / MANIFEST}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(
            f"{path / MANIFEST} is damaged, or was not written by microgrid. {_AGAIN}"
        ) from None
    return manifest


def read_run(path: Path, store: Store) -> RecordedRun:
    """Raises InputError. A table that was edited is refused, since it might no longer agree with the rest."""
    manifest = read_manifest(path)
    for name in {"comparison.csv", CASH_FLOWS} & {"comparison.csv", *manifest["files"]}:
        if _sha256(path / name) != manifest["files"].get(name, ""):
            raise InputError(f"{path / name} was changed or removed after the run. {_AGAIN}")
    table, index = read_comparison(path), _row_index(path, manifest["files"]["comparison.csv"])
    for row, entry in zip(table.rows, index, strict=False):
        row |= entry["identity"]  # as they were written: the CSV does not tell 5 from 5.0 or "5"
    sources = (source for scenario in manifest["scenarios"] for source in scenario["sources"])
    synthetic = list(dict.fromkeys(source["key"] for source in sources if source["synthetic"]))
    said = manifest["warnings"], manifest["notes"], synthetic
    comparison = Comparison(table.columns, table.rows, path, 0, len(table.rows), *said)
    return RecordedRun(comparison, manifest, index, store)


def _sha256(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _row_index(path: Path, table_sha256: str) -> list[dict[str, Any]]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((path / PRIVATE / ROW_INDEX).read_bytes())
        if (stored["version"], stored["sha256"]) == (ROW_INDEX_VERSION, table_sha256):
            return [
                {name: row[name] for name in ("key", "start", "identity")} for row in stored["rows"]
            ]
    return []


def _statement(comparison: Comparison, row: int) -> Floats:
    *before, own = (
        int(each["finance_years"]) + 1
        for each in comparison.rows[: row + 1]
        if each["npv"] is not None
    )
    with (comparison.folder / CASH_FLOWS).open(encoding="utf-8", newline="") as file:
        lines = csv.reader(islice(file, 1 + sum(before), 1 + sum(before) + own))
        return np.array([cells[-len(LINES) :] for cells in lines], float).T
