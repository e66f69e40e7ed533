"""`microgrid init`."""

import os
import re
import shlex
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from microgrid_cli.cli.common import output_width, show
from microgrid_cli.errors import InputError, MicrogridError
from microgrid_cli.report.safe import printable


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
        new = {path: content for path, content in files.items() if not os.path.lexists(path)}
        # Examples share presets, so one that is there already, unchanged, is no obstacle.
        for path in (path for path in files if path not in new):
            if path == scenario or not path.is_file() or path.read_bytes() != files[path]:
                raise InputError(
                    f"{path} is there already. Name another folder: microgrid init {name} DIR"
                )
        _write_all(new)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"{error.filename} cannot be made: a file is in the way. Name another folder."
        ) from None
    except OSError as error:
        raise MicrogridError(f"Cannot write to {folder.absolute()}: {error.strerror}.") from None
    command = "lighting" if re.search(rb"(?m)^lighting:", files[scenario]) else "run"
    others = f"Other examples: {', '.join(each for each in example_names() if each != name)}."
    lines = [
        *(f"Wrote {path}" for path in new),
        *textwrap.wrap(others, output_width(), break_on_hyphens=False),
    ]
    show(map(printable, [*lines, "", f"Next: microgrid {command} {shlex.quote(str(scenario))}"]))


def _write_all(files: dict[Path, bytes]) -> None:
    """Or none, so that the command can be tried again."""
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
