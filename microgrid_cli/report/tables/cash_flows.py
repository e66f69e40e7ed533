"""Write cash_flows.csv from the rows' yearly statements."""

from collections.abc import Iterable, Iterator
from itertools import islice

from pydantic_core import to_json

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.economics.finance import LINES
from microgrid_cli.report.tables.formats import csv_chunks, csv_lines
from microgrid_cli.series.types import Floats

CASH_FLOWS = "cash_flows.csv"
_ROWS_PER_CHUNK = 200


def cash_flow_chunks(
    labels: list[str], statements: Iterable[tuple[Record, Floats]]
) -> Iterator[bytes]:
    """Yield the file's header, and then a line for each year of each row, under its `labels`."""
    yield from csv_chunks([*labels, "year", *LINES], [])
    remaining = iter(statements)
    while chunk := list(islice(remaining, _ROWS_PER_CHUNK)):
        label_lines = csv_lines(labels, [row for row, _ in chunk])
        yield b"".join(map(_yearly_lines, label_lines, [statement for _, statement in chunk]))


def _yearly_lines(label: bytes, statement: Floats) -> bytes:
    """Return a line for each year of one statement, each starting with the label's cells."""
    # Adding zero turns -0.0 into 0.0. The JSON encoder is the fastest way to write floats.
    years = to_json((statement.T + 0.0).tolist())[2:-2].split(b"],[")
    return b"".join([b"%s,%d,%s\n" % (label, year, cells) for year, cells in enumerate(years)])
