"""Find the example scenarios, and copy one with the files that it needs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, MicrogridError, suggest
from microgrid_cli.scenario.loading.parse import parse
from microgrid_cli.text import decode

_SETTINGS_SUFFIXES = (".yaml", ".yml")


def bundle() -> Path:
    """Return the folder that holds `scenarios` and `configs`.

    It is inside an installed package, and beside the package in a checkout.
    """
    package = Path(__file__).resolve().parents[1]
    for root in (package / "bundled", package.parent):
        if (root / "scenarios").is_dir():
            return root
    raise MicrogridError("This installation has lost its examples. Install microgrid-cli again.")


def example_names() -> list[str]:
    """Return the names that `microgrid init` takes."""
    return sorted(path.stem for path in (bundle() / "scenarios").glob("*.yaml"))


def example_files(name: str) -> dict[Path, bytes]:
    """Return the content of each file of an example, by its place in the copy.

    The scenario comes first. It stands at the top of the copy, and the paths inside the files are
    changed to fit.
    """
    if name not in example_names():
        raise InputError(f"'{name}' is not an example. {suggest(name, example_names())}")
    files: dict[Path, bytes] = {}
    waiting = [bundle() / "scenarios" / f"{name}.yaml"]
    while waiting:
        source = waiting.pop()
        place = _place_in_copy(source)
        if place in files:
            continue
        content = source.read_bytes()
        if source.suffix in _SETTINGS_SUFFIXES:
            text = decode(content)
            named = _named_files(text, source)
            waiting += named.values()
            content = _with_paths_moved(text, named, place.parent).encode()
        files[place] = content
    return files


def _place_in_copy(source: Path) -> Path:
    """Return where a bundled file goes: the content of `scenarios` moves up to the top."""
    place = source.relative_to(bundle())
    return place.relative_to("scenarios") if place.parts[0] == "scenarios" else place


def _named_files(text: str, source: Path) -> dict[str, Path]:
    """Return the files that a settings file names, by the text that names each."""
    named = {}
    for written in _texts(parse(text, str(source), source.parent, [])):
        target = source.parent / written
        if os.path.isfile(target):  # noqa: PTH113 - Path's version raises on long text
            named[written] = target.resolve()
    return named


def _with_paths_moved(text: str, named: dict[str, Path], folder: Path) -> str:
    """Return the text with each path changed to lead from this folder of the copy."""
    for written, target in named.items():
        moved = Path(os.path.relpath(_place_in_copy(target), folder)).as_posix()
        text = re.sub(rf"(?<![\w./-]){re.escape(written)}", moved, text)
    return text


def _texts(tree: Any) -> Iterator[str]:
    """Yield every text among the values of a tree of settings."""
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, dict):
        yield from _texts(list(tree.values()))
    elif isinstance(tree, list):
        for branch in tree:
            yield from _texts(branch)


def init(example: str = "gombe", folder: Path | str = ".") -> Path:
    """Write an example with its presets into a folder, and return the scenario's path.

    No file is overwritten. Raises InputError, or MicrogridError if the folder cannot be written.
    """
    return write_example(example.removesuffix(".yaml"), Path(folder))[0]


def write_example(name: str, folder: Path) -> list[Path]:
    """Write an example's files, and return those that are new, with the scenario first."""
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

    return list(new_files)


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
