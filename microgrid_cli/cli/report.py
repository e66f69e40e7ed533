"""Define the command `microgrid report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from microgrid_cli.cli.options import Charts, Xlsx
from microgrid_cli.cli.streams import show, warn
from microgrid_cli.report.safe import printable
from microgrid_cli.runner.disk import TABLE_NAME, reachable


def report(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The output folder of a run.", show_default=False)
    ],
    xlsx: Xlsx = False,
    charts: Charts = None,
) -> None:
    """Build report.html again from an output folder. Nothing is solved, and the scenario is not
    needed.

    \b
    Example: microgrid report outputs/gombe --xlsx --charts png

    Exit status: 0 written; 1 a failure, such as a full disk; 2 bad input; 4 a run holds the
    folder.
    """
    from microgrid_cli.report.folder.documents import Documents, rebuild

    names, warnings = rebuild(reachable(folder, room=TABLE_NAME), Documents(True, xlsx, charts))
    for warning in warnings:
        warn(warning)
    show(printable(str(folder / name)) for name in names)
