"""Define the command `microgrid init`."""

import re
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from microgrid_cli.cli.streams import output_width, show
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
    from microgrid_cli.runner.examples import example_names, write_example

    name = example.removesuffix(".yaml")
    new_files = write_example(name, folder)
    scenario = new_files[0]
    others = ", ".join(other for other in example_names() if other != name)
    is_lighting = re.search(rb"(?m)^lighting:", scenario.read_bytes())
    command = "lighting" if is_lighting else "run"
    lines = [f"Wrote {path}" for path in new_files]
    lines += textwrap.wrap(f"Other examples: {others}.", output_width(), break_on_hyphens=False)
    lines += ["", f"Next: microgrid {command} {shell_argument(scenario)}"]
    show(map(printable, lines))
