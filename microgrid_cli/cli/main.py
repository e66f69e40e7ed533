"""The `microgrid` command. A command's module imports the model only once it is called, so help is quick."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from microgrid_cli.cli.common import say, show
from microgrid_cli.cli.diff import diff
from microgrid_cli.cli.init import init
from microgrid_cli.cli.inspect import inspect
from microgrid_cli.cli.lighting import lighting
from microgrid_cli.cli.report import report
from microgrid_cli.cli.run import run
from microgrid_cli.cli.schema import schema
from microgrid_cli.cli.validate import validate
from microgrid_cli.errors import MicrogridError
from microgrid_cli.runner.signals import Interrupted, interruptible
from microgrid_cli.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(run)
app.command()(validate)
app.command()(report)
app.command()(diff)
app.command()(init)
app.command()(schema)
app.command()(inspect)
app.command()(lighting)


def _print_version(wanted: bool) -> None:
    if wanted:
        show([f"microgrid {__version__}"])
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def microgrid(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Size solar mini-grids, and compare what each way of managing demand saves.

    Example: microgrid init && microgrid run gombe.yaml
    """


def main() -> None:
    """Turns every failure into plain lines on standard error and its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    os.environ.setdefault(
        "OPENBLAS_NUM_THREADS", "1"
    )  # this process does no algebra that threads would speed up
    gc.set_threshold(50_000)  # a long sweep makes millions of objects, and no cycles
    try:
        with interruptible():
            app(prog_name="microgrid")
    except Interrupted as stop:
        say("Interrupted. Any finished rows are kept: run the same command to go on.")
        sys.exit(stop.exit_code)
    except MicrogridError as error:
        for line in getattr(error, "mistakes", [error]):
            say(f"Error: {line}")
        sys.exit(error.exit_code)
    except Exception as error:
        if os.environ.get("MICROGRID_DEBUG"):
            raise
        say(
            f"Error: unexpected {type(error).__name__}: {error}. Set MICROGRID_DEBUG=1 to see where."
        )
        sys.exit(1)
