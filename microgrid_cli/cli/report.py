"""`microgrid report`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from microgrid_cli.cli.common import show
from microgrid_cli.report.safe import printable

Report = Annotated[bool, Option(help="Write report.html. Default: yes.", show_default=False)]
Xlsx = Annotated[bool, Option("--xlsx", help="Also write comparison.xlsx.")]
Charts = Annotated[
    Literal["png", "svg"] | None, Option(help="Also save each chart under charts/, in this format.")
]


def report(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The output folder of a run.", show_default=False)
    ],
    xlsx: Xlsx = False,
    charts: Charts = None,
) -> None:
    """Build report.html again from an output folder. Nothing is solved, and the scenario is not needed.

    \b
    Example: microgrid report outputs/gombe --xlsx --charts png

    Exit status: 0 written; 1 a failure, such as a full disk; 2 bad input; 4 a run holds the folder.
    """
    from microgrid_cli.report.folder.documents import Documents, rebuild

    show(printable(str(folder / name)) for name in rebuild(folder, Documents(True, xlsx, charts)))
