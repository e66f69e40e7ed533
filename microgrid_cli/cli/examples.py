"""The example scenarios, and the files that a copy of one needs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, MicrogridError, suggest
from microgrid_cli.scenario.loading.parse import parse
from microgrid_cli.text import decode

_SETTINGS = (".yaml", ".yml")


def bundle() -> Path:
    """The folder that holds `scenarios` and `configs`: inside an installed package, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for root in (package / "bundled", package.parent):
        if (root / "scenarios").is_dir():
            return root
    raise MicrogridError("This installation has lost its examples. Install microgrid-cli again.")


def example_names() -> list[str]:
    return sorted(path.stem for path in (bundle() / "scenarios").glob("*.yaml"))


def example_files(name: str) -> dict[Path, bytes]:
    """By place in the copy, the scenario first. It stands at the top, and paths inside the files are made to fit."""
    if name not in example_names():
        raise InputError(f"'{name}' is not an example. {suggest(name, example_names())}")
    files: dict[Path, bytes] = {}
    waiting = [bundle() / "scenarios" / f"{name}.yaml"]
    while waiting:
        if (place := _place(source := waiting.pop())) in files:
            continue
        files[place] = source.read_bytes()
        if source.suffix in _SETTINGS:
            text = decode(files[place])
            for written in dict.fromkeys(_texts(parse(text, str(source), source.parent, []))):
                if os.path.isfile(target := source.parent / written):  # noqa: PTH113 - Path's raises on long text
                    waiting.append(target.resolve())
                    moved = Path(os.path.relpath(_place(target.resolve()), place.parent)).as_posix()
                    text = re.sub(rf"(?<![\w./-]){re.escape(written)}", moved, text)
            files[place] = text.encode()
    return files


def _place(source: Path) -> Path:
    parts = source.relative_to(bundle()).parts
    return Path(*parts[parts[0] == "scenarios" :])


def _texts(tree: Any) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, dict | list):
        for each in tree.values() if isinstance(tree, dict) else tree:
            yield from _texts(each)
