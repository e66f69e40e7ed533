"""Write cash_flows.csv from the rows' yearly statements."""

from collections.abc import Iterable, Iterator

import numpy as np
from pydantic_core import to_json

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.economics.finance import LINES
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.series.types import Floats

CASH_FLOWS = "cash_flows.csv"


def cash_flow_chunks(
    labels: list[str], statements: Iterable[tuple[Record, Floats]]
) -> Iterator[bytes]:
    """Yield the file's header, and then a line for each year of each row, under its `labels`."""
    yield from csv_chunks([*labels, "year", *LINES], [])
    for row, statement in statements:
        _, label_line = csv_chunks(labels, [row])
        label = label_line[:-1]
        # Adding zero turns -0.0 into 0.0. The JSON encoder is the fastest way to write floats.
        by_year = np.ascontiguousarray(statement.T + 0.0).tolist()
        years = to_json(by_year)[2:-2].split(b"],[")
        yield b"".join(b"%s,%d,%s\n" % (label, year, cells) for year, cells in enumerate(years))
