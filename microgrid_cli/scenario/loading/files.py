"""A settings file with its presets and the command line's overrides, as one tree."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake, closest
from microgrid_cli.scenario.loading.parse import parse
from microgrid_cli.scenario.loading.tree import Mapping, assign, merge, place_of
from microgrid_cli.text import decode

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1_000_000
MAX_FILES = 64


@dataclass(frozen=True, eq=False)
class Change:
    """One dotted key given a value, by `--set`, a sweep or a case."""

    key: str
    value: Any
    place: str

    def apply(self, tree: Mapping) -> Mapping:
        return assign(tree, self.key, self.value, self.place)


@dataclass
class Settings:
    path: Path
    tree: Mapping = field(default_factory=Mapping)
    overrides: list[Change] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)  # of each file read
    mistakes: list[Mistake] = field(
        default_factory=list
    )  # found so far; reported with those of later checks
    reads: int = 0


def read_settings(path: Path, overrides: Sequence[str] = ()) -> Settings:
    """Merge the presets, the file and each `KEY=VALUE`, in that order."""
    settings = Settings(path)
    _include(settings, path, (), "")
    for text in overrides:
        key, equals, written = (part.strip() for part in text.partition("="))
        place = f"--set {text}"
        if not (key and equals and written):
            settings.mistakes.append(
                Mistake("write KEY=VALUE, like economics.discount_rate=0.08.", (), place)
            )
            continue
        value = parse(written, place, Path.cwd(), settings.mistakes, lines=False)
        if key.startswith("sweep."):
            change = Mapping()
            change.put(key.removeprefix("sweep."), value, place)
            key, value = "sweep", change
        settings.overrides.append(Change(key, value, place))
        settings.tree = settings.overrides[-1].apply(settings.tree)
    if "extends" in settings.tree:
        settings.mistakes.append(Mistake("can only be written in a file.", ("extends",), "--set"))
    return settings


def _include(settings: Settings, path: Path, chain: tuple[Path, ...], named_at: str) -> None:
    real = Path(os.path.realpath(path))
    if real in chain:
        circle = " -> ".join(each.name for each in (*chain, real))
        raise InputError(
            Mistake(
                f"the files extend each other ({circle}). Remove one link.", ("extends",), named_at
            )
        )
    settings.reads += 1
    if settings.reads > MAX_FILES:
        raise InputError(
            Mistake(f"brings in over {MAX_FILES} files. Join some.", ("extends",), named_at)
        )
    data = _read(path, named_at)
    settings.sha256[str(real)] = hashlib.sha256(data).hexdigest()
    try:
        text = decode(data)
    except ValueError as error:
        raise InputError(Mistake(str(error), (), str(path))) from None
    tree = parse(text, str(path), real.parent, settings.mistakes)
    if not isinstance(tree, Mapping):
        raise InputError(
            Mistake(
                "holds no `key: value` settings. `microgrid init` writes an example.", (), str(path)
            )
        )
    if str(version := tree.get("version", FORMAT_VERSION)) not in (
        f"{FORMAT_VERSION}",
        f"{FORMAT_VERSION}.0",
    ):
        message = f"this release reads version {FORMAT_VERSION}, not {version!r}. Correct it, or upgrade microgrid."
        raise InputError(Mistake(message, ("version",), tree.places["version"]))
    presets = tree.get("extends") or []
    for index, preset in enumerate(presets if isinstance(presets, list) else [presets]):
        place = place_of(tree, ("extends", index), str(path))
        if not isinstance(preset, str) or "\0" in preset:
            raise InputError(Mistake("needs a list of file names.", ("extends",), place))
        folder = real.parent if path.is_symlink() else path.parent
        target = folder / os.path.expanduser(preset.replace("\\", "/"))  # noqa: PTH111 - Path's raises with no home
        short = Path(os.path.normpath(target))
        same = os.path.realpath(short) == os.path.realpath(target)
        _include(settings, short if same else target, (*chain, real), place)
    tree.put("version", FORMAT_VERSION, place_of(tree, ("version",), str(path)))
    settings.tree = merge(settings.tree, tree.without(["extends"]))


def _read(path: Path, named_at: str) -> bytes:
    key = ("extends",) if named_at else ()
    if path.suffix.lower() in (".csv", ".xlsx", ".xls", ".epw"):
        cure = "Name it in a scenario, under `site.loads` or `site.solar`; `microgrid init` writes an example."
        raise InputError(Mistake(f"{path} is data, not a scenario. {cure}", key, named_at))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        # By the stem, since a shared `.yaml` makes any two short names look alike.
        others = {each.stem: each for each in path.parent.glob("*.y*ml")}
        match = closest(path.stem, others)
        cure = f"Did you mean '{others[match]}'?" if match else "Check the path."
        if "=" in path.name and not named_at:
            cure = "To change a key, put --set before each KEY=VALUE."
        raise InputError(Mistake(f"there is no file {path}. {cure}", key, named_at)) from None
    except OSError as error:
        raise InputError(
            Mistake(f"cannot read {path}: {error.strerror}. Name a YAML file.", key, named_at)
        ) from None
    if len(data) > MAX_FILE_BYTES:
        message = f"{path} is over {MAX_FILE_BYTES:,} bytes. Name a scenario here, and put series in data files."
        raise InputError(Mistake(message, key, named_at))
    return data
