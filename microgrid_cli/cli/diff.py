"""`microgrid diff`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from microgrid_cli.cli.common import Format, emit, show
from microgrid_cli.errors import InputError
from microgrid_cli.report.safe import printable

DIFFERENT = 5  # not the 1 of diff(1), which here means a failure


def diff(
    old: Annotated[
        Path, Argument(metavar="OLD", help="An output folder, or a comparison as CSV or JSON.")
    ],
    new: Annotated[Path, Argument(metavar="NEW", help="Another.")],
    tolerance: Annotated[
        float, Option(metavar="FRACTION", help="Numbers this close are the same.")
    ] = 1e-4,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="NAME", help="Compare only this. May be repeated."),
    ] = None,
    form: Annotated[Format, Option("--format", help="Of standard output.")] = Format.table,
    quiet: Annotated[bool, Option("--quiet", help="Print nothing if they are the same.")] = False,
) -> None:
    """Compare the results of two runs, row by row.

    \b
    Example: microgrid diff last-week.csv outputs/gombe --tolerance 0.01

    Exit status: 0 the same; 5 different; 2 bad input.
    """
    from microgrid_cli.report.folder.stored import read_comparison
    from microgrid_cli.report.tables import formats
    from microgrid_cli.report.tables.diff import compare, described

    if not 0 <= tolerance < 1:
        raise InputError(
            f"--tolerance is a fraction from 0 to under 1, not {tolerance:g}. Write 0.01 for 1%."
        )
    found = compare(read_comparison(old), read_comparison(new), tolerance, columns or ())
    if quiet and not found.changes:
        return
    if form is Format.table:
        show(map(printable, described(found, tolerance)))
    elif form is Format.markdown:
        heads = found.columns
        cells = (
            ["" if row[name] is None else formats.as_text(row[name]) for name in heads]
            for row in found.records()
        )
        emit(line.encode() for line in formats.markdown_lines(heads, cells, len(heads)))
    else:
        emit(
            (formats.csv_chunks if form is Format.csv else formats.json_chunks)(
                found.columns, found.records()
            )
        )
    if found.changes:
        raise typer.Exit(DIFFERENT)
