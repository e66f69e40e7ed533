"""Turn rows into a pandas frame. Pandas is slow to import, so that waits until one is wanted."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def frame_of(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    """Return the rows as a frame. A column with no value at all is of numbers, each NaN."""
    import pandas as pd

    by_column = {name: [row.get(name) for row in rows] for name in columns}
    frame = pd.DataFrame(by_column)
    empty = [name for name, values in by_column.items() if all(each is None for each in values)]
    return frame.astype(dict.fromkeys(empty, float))
