"""Write to the two output streams: results to standard output, and all else to standard error."""

import errno
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TextIO

from microgrid_cli.errors import MicrogridError
from microgrid_cli.report.safe import printable

if TYPE_CHECKING:
    from rich.text import Text

PIPE_COLUMNS = 80
FEWEST_COLUMNS = 40


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 row" or "1,200 rows"."""
    plural = "" if count == 1 else "s"
    return f"{count:,} {noun}{plural}"


def is_terminal(stream: TextIO | None) -> bool:
    """Return whether a person is watching this stream, on a terminal that can be styled."""
    if stream is None or not stream.isatty() or os.environ.get("TERM") == "dumb":
        return False
    if sys.platform == "win32":
        # Windows calls its null device a terminal too, but only a console has a size.
        try:
            os.get_terminal_size(stream.fileno())
        except (OSError, ValueError):
            return False
    return True


def output_width() -> int:
    """Return the number of columns that standard output may fill.

    A file or a pipe gets the same width whatever window the command was typed in, unless COLUMNS
    is set.
    """
    if is_terminal(sys.stdout) or "COLUMNS" in os.environ:
        return max(shutil.get_terminal_size().columns, FEWEST_COLUMNS)
    return PIPE_COLUMNS


def say(line: str) -> None:
    """Write one plain line to standard error. If nobody is listening, the run still goes on."""
    if sys.stderr is None:
        return
    try:
        print(printable(line), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def warn(message: str) -> None:
    """Write a warning to standard error."""
    say(f"Warning: {message}")


def emit(chunks: Iterable[bytes]) -> None:
    """Write the result to standard output. A reader that stops early (`| head`) is no failure."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
    except OSError as error:
        discard(sys.stdout)
        if not is_closed_pipe(error):
            raise MicrogridError(f"Cannot write to standard output: {error.strerror}.") from None


def emit_rows(form: str, columns: Sequence[str], rows: Iterable[Any]) -> None:
    """Write rows to standard output, in the form "csv" or "json"."""
    from microgrid_cli.report.tables.formats import csv_chunks, json_chunks

    to_chunks = csv_chunks if form == "csv" else json_chunks
    emit(to_chunks(columns, rows))


def show(lines: "Iterable[Text | str]") -> None:
    """Write lines for people to standard output: styled on a terminal, and never read as markup."""
    if is_terminal(sys.stdout):
        from rich.console import Console

        console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
        for line in lines:
            console.print(line)
    else:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        emit(f"{line}\n".encode(encoding, "backslashreplace") for line in lines)


def is_closed_pipe(error: OSError) -> bool:
    """Return whether a write failed because its reader has gone. Windows reports that as EINVAL."""
    if isinstance(error, BrokenPipeError):
        return True
    return sys.platform == "win32" and error.errno == errno.EINVAL


def discard(stream: TextIO) -> None:
    """Point a stream at the null device, so that Python does not fail on it again as it exits."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def streams_are_joined() -> bool:
    """Return whether the result and the messages go to one file or pipe, as after `2>&1`."""
    try:
        out, err = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False
    # Windows may give a pipe the number 0, which tells nothing.
    return out.st_ino != 0 and os.path.samestat(out, err)
