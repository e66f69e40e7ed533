"""Define the arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from microgrid_cli.cli.streams import warn
from microgrid_cli.errors import InputError, Mistake

if TYPE_CHECKING:
    from microgrid_cli.scenario.loading.load import Study


class Format(StrEnum):
    """The values of `--format`."""

    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"


def _check_overrides(overrides: list[str] | None) -> list[str] | None:
    """Refuse a `--set` that the shell left in quotes, or that gives one key a second value."""
    first_by_key: dict[str, str] = {}
    for text in overrides or ():
        place = f"--set {text}"
        if text.startswith("'"):
            message = "starts with a single quote, which cmd.exe keeps. Use double quotes."
            raise InputError(Mistake(message, place=place))
        key = text.partition("=")[0].strip()
        first = first_by_key.setdefault(key, text)
        if first != text:
            message = f"is given twice, first at --set {first}. Keep one."
            raise InputError(Mistake(message, (key,), place))
    return overrides


Scenarios = Annotated[
    list[Path],
    Argument(metavar="SCENARIO", help="Scenario files, or folders of them.", show_default=False),
]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key, named with dots. May be repeated.",
        callback=_check_overrides,
    ),
]
Cases = Annotated[
    list[str] | None, Option("--case", metavar="NAME", help="Only this case. May be repeated.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="The output folder. Default: outputs/NAME.")
]
ResultFormat = Annotated[
    Format | None, Option("--format", help="Of standard output. Default: table.")
]
Quiet = Annotated[
    bool, Option("--quiet", help="Print only what is wrong, and a --format if one is named.")
]
Report = Annotated[bool, Option(help="Write report.html. Default: yes.", show_default=False)]
Xlsx = Annotated[bool, Option("--xlsx", help="Also write comparison.xlsx.")]
Charts = Annotated[
    Literal["png", "svg"] | None, Option(help="Also save each chart under charts/, in this format.")
]


def studies_of(paths: list[Path], overrides: list[str] | None) -> "list[Study]":
    """Load the scenarios that the command line names, and warn of any file passed over."""
    from microgrid_cli.runner.studies import load_studies

    studies, warnings = load_studies(paths, overrides or ())
    for warning in warnings:
        warn(warning)
    return studies
