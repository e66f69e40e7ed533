"""Define the command `microgrid init`."""

import os
import re
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from microgrid_cli.cli.streams import output_width, show
from microgrid_cli.errors import InputError, MicrogridError
from microgrid_cli.report.safe import printable
from microgrid_cli.text import shell_argument


def init(
    example: Annotated[str, Argument(metavar="EXAMPLE", help="Which example.")] = "gombe",
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")] = Path(),
) -> None:
    """Write a commented example that runs as it stands.

    Its presets are copied with it. No file is overwritten.

    Example: microgrid init gombe my-site
    """
    from microgrid_cli.cli.examples import example_files, example_names

    name = example.removesuffix(".yaml")
    files = {folder / place: content for place, content in example_files(name).items()}
    scenario = next(iter(files))
    try:
        new_files = _files_to_write(files, scenario, name)
        _write_all_or_none(new_files)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"{error.filename} cannot be made: a file is in the way. Name another folder."
        ) from None
    except OSError as error:
        raise MicrogridError(f"Cannot write to {folder.absolute()}: {error.strerror}.") from None

    others = ", ".join(other for other in example_names() if other != name)
    is_lighting = re.search(rb"(?m)^lighting:", files[scenario])
    command = "lighting" if is_lighting else "run"
    lines = [f"Wrote {path}" for path in new_files]
    lines += textwrap.wrap(f"Other examples: {others}.", output_width(), break_on_hyphens=False)
    lines += ["", f"Next: microgrid {command} {shell_argument(scenario)}"]
    show(map(printable, lines))


def _files_to_write(files: dict[Path, bytes], scenario: Path, name: str) -> dict[Path, bytes]:
    """Return the files that are not there yet, or raise InputError if one is in the way.

    Examples share presets, so a preset that is there already, unchanged, is no obstacle.
    """
    new_files = {}
    for path, content in files.items():
        if not os.path.lexists(path):
            new_files[path] = content
        elif path == scenario or not path.is_file() or path.read_bytes() != content:
            raise InputError(
                f"{path} is there already. Name another folder: microgrid init {name} DIR"
            )
    return new_files


def _write_all_or_none(files: dict[Path, bytes]) -> None:
    """Write the files, and remove them if one fails, so that the command can be tried again."""
    made = []
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                made.append(path)
                file.write(content)
    except OSError:
        for path in made:
            path.unlink()
        raise
