"""`microgrid run`."""

import json
import logging
import sys
from contextlib import closing
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from microgrid_cli.cli.common import (
    Cases,
    Format,
    Overrides,
    Scenarios,
    counted,
    emit,
    is_terminal,
    output_width,
    say,
    show,
    studies_of,
)
from microgrid_cli.cli.report import Charts, Report, Xlsx

if TYPE_CHECKING:
    from microgrid_cli.report.comparison import Comparison

SOME_ROW_NOT_OK = 3


class Engine(StrEnum):
    cvxpy = "cvxpy"
    fast = "fast"


def run(
    scenarios: Scenarios,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The output folder. Default: outputs/NAME.")
    ] = None,
    overrides: Overrides = None,
    cases: Cases = None,
    form: Annotated[
        Format | None, Option("--format", help="Of standard output. Default: table.")
    ] = None,
    dispatch: Annotated[
        bool | None,
        Option(
            help="Write each row's hourly flows. Default: unless there is a sweep.",
            show_default=False,
        ),
    ] = None,
    report: Report = True,
    xlsx: Xlsx = False,
    charts: Charts = None,
    engine: Annotated[
        Engine | None, Option(help="What solves each row. Both find the same optimum.")
    ] = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="The solver behind cvxpy. Default: Clarabel.")
    ] = None,
    replay: Annotated[
        bool, Option("--replay", help="Also run each design by rules, without foresight.")
    ] = False,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="A row that takes longer fails.")
    ] = None,
    jobs: Annotated[
        int | None,
        Option(metavar="N", min=1, help="Worker processes. Default: the cores, given enough work."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    force: Annotated[
        bool, Option("--force", help="Solve every row, even those with a stored result.")
    ] = False,
    quiet: Annotated[
        bool, Option("--quiet", help="Print only what is wrong, and a --format if one is named.")
    ] = False,
) -> None:
    """Size every case, compare them, and write the outputs.

    \b
    Example: microgrid run gombe.yaml --set economics.discount_rate=0.08

    Exit status: 0 all rows are ok; 1 a failure, such as a full disk; 2 bad input; 3 some row is infeasible or failed;
    4 another run holds the output folder; 130 or 143 interrupted.
    """
    from microgrid_cli import api
    from microgrid_cli.cli.progress import Progress

    flags = {
        "engine": engine,
        "solver.name": solver,
        "solver.time_limit_s": time_limit,
        "replay": replay or None,
    }
    keys = [f"{key}={json.dumps(value)}" for key, value in flags.items() if value is not None]
    if scheduler:
        logging.disable()  # Dask would print tracebacks of what we report in a line
    studies = studies_of(scenarios, [*(overrides or ()), *keys])
    if out is None and len(scenarios) == 1 and scenarios[0].is_dir():
        out = api.default_folder(
            [scenarios[0].resolve().name]
        )  # the same folder, whatever files come and go
    with closing(Progress(quiet=quiet)) as progress:
        means = {"jobs": jobs, "scheduler": scheduler, "force": force, "_observer": progress}
        means |= {"report": report, "xlsx": xlsx, "charts": charts}
        comparison = api.run(studies, out, cases=cases or (), dispatch=dispatch, **means)  # type: ignore[arg-type]
    conclude(comparison, form, quiet)


def conclude(comparison: "Comparison", form: Format | None, quiet: bool) -> None:
    """Print the result and what is wrong with it, and set the exit status."""
    from microgrid_cli.report.tables.summary import problems

    form = form or (None if quiet else Format.table)
    if form:
        _print(comparison, form)
    if not (
        form is Format.table and is_terminal(sys.stdout)
    ):  # else they were just seen under the table
        for problem in problems(comparison):
            say(problem)
    if not (quiet and comparison.ok):
        counts = f"{counted(len(comparison.rows), 'row')}: {comparison.solved:,} solved, {comparison.reused:,} reused"
        say(f"Outputs: {comparison.folder} ({counts})")
    if not comparison.ok:
        raise typer.Exit(SOME_ROW_NOT_OK)


def _print(comparison: "Comparison", form: Format) -> None:
    from microgrid_cli.report.tables.formats import csv_chunks, json_chunks
    from microgrid_cli.report.tables.summary import markdown_chunks
    from microgrid_cli.report.tables.terminal import terminal_lines

    if form is Format.table:
        show(terminal_lines(comparison, output_width()))
    elif form is Format.markdown:
        emit(markdown_chunks(comparison))
    else:
        emit(
            (csv_chunks if form is Format.csv else json_chunks)(comparison.columns, comparison.rows)
        )
