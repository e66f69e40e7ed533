"""Read, compare and report on the output folders of earlier runs."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from microgrid_cli.api.arguments import as_texts
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.frames import frame_of
from microgrid_cli.errors import InputError, suggest
from microgrid_cli.report.folder.documents import Documents, rebuild
from microgrid_cli.report.folder.reading import csv_frame
from microgrid_cli.report.folder.recorded import read_manifest, read_run
from microgrid_cli.report.folder.stored import compare_stored
from microgrid_cli.runner.disk import TABLE_NAME, reachable

if TYPE_CHECKING:
    import pandas as pd

Folder = Comparison | Path | str


def _path(folder: Folder) -> Path:
    path = folder.folder if isinstance(folder, Comparison) else Path(folder)
    return reachable(path, room=TABLE_NAME)


def read_outputs(folder: Path | str) -> Comparison:
    """Return the comparison of an earlier run, from its output folder. Raises InputError."""
    return read_run(_path(folder), store=None).comparison


def read_table(folder: Folder, name: str) -> "pd.DataFrame":
    """Return one of a run's CSV files, such as "cash_flows.csv" or a row's `dispatch_file`.

    Names stay text, even those that look like numbers. Raises InputError.
    """
    path = _path(folder)
    tables = [each for each in read_manifest(path)["files"] if each.endswith(".csv")]
    file = name if name in tables else f"{name}.csv"
    if file not in tables:
        main_tables = [each for each in tables if "/" not in each]
        raise InputError(f"The run in {path} wrote no table '{name}'. {suggest(file, main_tables)}")
    return csv_frame(path / file)


def make_report(
    folder: Folder, *, xlsx: bool = False, charts: Literal["png", "svg"] | None = None
) -> list[Path]:
    """Make the documents of an output folder again, as `microgrid report` does, and return them.

    What the command would warn of gives a Python warning. It raises the same errors as `run`.
    """
    path = _path(folder)
    names, messages = rebuild(path, Documents(True, xlsx, charts))
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return [path / name for name in names]


def diff(
    old: Folder, new: Folder, *, tolerance: float = 1e-4, columns: Sequence[str] = ()
) -> "pd.DataFrame":
    """Return a row for each cell that differs between two runs. It is empty if none does.

    Each run is an output folder, or its comparison as CSV or JSON. Raises InputError.
    """
    found = compare_stored(_path(old), _path(new), tolerance, as_texts(columns))
    return frame_of(found.columns, list(found.records()))
