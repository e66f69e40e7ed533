"""Define the command `microgrid diff`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from microgrid_cli.cli.options import Format
from microgrid_cli.cli.streams import emit, emit_rows, show
from microgrid_cli.report.safe import printable
from microgrid_cli.runner.disk import TABLE_NAME, reachable

DIFFERENT = 5  # The exit status is not the 1 of diff(1), which here means a failure.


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
    from microgrid_cli.report.folder.stored import compare_stored
    from microgrid_cli.report.tables.diff import described

    old, new = reachable(old, room=TABLE_NAME), reachable(new, room=TABLE_NAME)
    found = compare_stored(old, new, tolerance, columns or ())
    if quiet and not found.changes:
        return
    if form is Format.table:
        show(map(printable, described(found, tolerance)))
    elif form is Format.markdown:
        _emit_markdown(found.columns, found.records())
    else:
        emit_rows(form, found.columns, found.records())
    if found.changes:
        raise typer.Exit(DIFFERENT)


def _emit_markdown(columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> None:
    """Write the differences as a Markdown table in which every column is text."""
    from microgrid_cli.appraisal.rows import as_text
    from microgrid_cli.report.tables.formats import markdown_lines

    def cells(record: Mapping[str, Any]) -> list[str]:
        return ["" if record[name] is None else as_text(record[name]) for name in columns]

    lines = markdown_lines(columns, map(cells, records), len(columns))
    emit(line.encode() for line in lines)
