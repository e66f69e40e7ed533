"""Read one of the CSV files that a run wrote into a pandas frame."""

from pathlib import Path
from typing import TYPE_CHECKING

from microgrid_cli.errors import InputError
from microgrid_cli.report.folder.stored import unguarded
from microgrid_cli.report.tables.columns import BY_NAME, TEXT

if TYPE_CHECKING:
    import pandas as pd

# These hold the user's own names, such as a site called 010, in tables other than the comparison.
_NAMES = ("future", "load", "customer")


def csv_frame(file: Path) -> "pd.DataFrame":
    """Return a table with its names as text, its times as times, and NaN for an empty cell."""
    import pandas as pd

    text_columns = [name for name, column in BY_NAME.items() if column.unit == TEXT]
    try:
        frame = pd.read_csv(
            file,
            dtype=dict.fromkeys([*text_columns, *_NAMES], str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
        if "time" in frame:
            frame["time"] = pd.to_datetime(frame["time"])
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it was changed after the run"
        raise InputError(f"cannot read {file}: {reason}. Run the scenario again.") from None
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime"]):
        frame[name] = frame[name].map(_as_written)
    return frame


def _as_written(cell: object) -> object:
    return unguarded(cell) if isinstance(cell, str) else cell
