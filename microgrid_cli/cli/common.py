"""What the commands share: their common options, and the two output streams."""

import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from microgrid_cli.errors import InputError, MicrogridError, Mistake
from microgrid_cli.report.safe import printable

if TYPE_CHECKING:
    from rich.text import Text

    from microgrid_cli.scenario.loading.load import Study


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"


def _each_key_once(overrides: list[str] | None) -> list[str] | None:
    firsts: dict[str, str] = {}
    for text in overrides or ():
        if (first := firsts.setdefault(key := text.partition("=")[0].strip(), text)) != text:
            raise InputError(
                Mistake(
                    f"is given twice, first at --set {first}. Keep one.", (key,), f"--set {text}"
                )
            )
    return overrides


Scenarios = Annotated[
    list[Path],
    typer.Argument(
        metavar="SCENARIO", help="Scenario files, or folders of them.", show_default=False
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key, named with dots. May be repeated.",
        callback=_each_key_once,
    ),
]
Cases = Annotated[
    list[str] | None,
    typer.Option("--case", metavar="NAME", help="Only this case. May be repeated."),
]


def studies_of(
    paths: list[Path], overrides: list[str] | None, taken: Sequence[Path] = ()
) -> "list[Study]":
    """Load the scenarios that the command line names, and warn of any file passed over."""
    from microgrid_cli.runner.studies import load_studies

    studies, warnings = load_studies(paths, overrides or (), taken)
    for warning in warnings:
        warn(warning)
    return studies


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def output_width() -> int:
    """A file or a pipe gets the same 80 columns whatever window the command was typed in, unless COLUMNS is set."""
    known = is_terminal(sys.stdout) or "COLUMNS" in os.environ
    return max(shutil.get_terminal_size().columns, 40) if known else 80


def say(line: str) -> None:
    """One plain line on standard error. Nobody listening is no reason to stop."""
    if sys.stderr is not None:
        try:
            print(printable(line), file=sys.stderr, flush=True)
        except OSError:
            _discard(sys.stderr)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def emit(chunks: Iterable[bytes]) -> None:
    """The result, on standard output. A reader that has seen enough (`| head`) is no failure."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise MicrogridError(f"Cannot write to standard output: {error.strerror}.") from None


def show(lines: "Iterable[Text | str]") -> None:
    """Lines for people, on standard output: styled on a terminal, and never read as markup."""
    if is_terminal(sys.stdout):
        from rich.console import Console

        console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
        for line in lines:
            console.print(line)
    else:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        emit(f"{line}\n".encode(encoding, "backslashreplace") for line in lines)


def _discard(stream: TextIO) -> None:
    """So that Python does not fail on the same stream again as it exits."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
