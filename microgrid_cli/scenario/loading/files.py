"""A settings file with its presets and the command line's overrides, as one tree."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake, closest
from microgrid_cli.scenario.loading.parse import parse
from microgrid_cli.scenario.loading.scalars import unquoted
from microgrid_cli.scenario.loading.tree import Mapping, assign, merge, place_of
from microgrid_cli.text import decode

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1_000_000
MAX_FILES = 64
MAX_MISTAKES = 50  # the most that one run reports

_VERSION_SPELLINGS = (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0")
_DATA_SUFFIXES = (".csv", ".xlsx", ".xls", ".epw")


@dataclass(frozen=True, eq=False, slots=True)
class Change:
    """One dotted key given a value, by `--set`, a sweep or a case."""

    key: str
    value: Any
    place: str

    @property
    def section(self) -> str:
        """Return the first name of the key."""
        return self.key.partition(".")[0]

    def apply(self, tree: Mapping) -> Mapping:
        return assign(tree, self.key, self.value, self.place)


def apply_all(changes: Iterable[Change], tree: Mapping) -> Mapping:
    """Return the tree after each of the changes in turn."""
    for change in changes:
        tree = change.apply(tree)
    return tree


@dataclass
class Settings:
    """All that a file, its presets and the command line say, before it is checked."""

    path: Path
    tree: Mapping = field(default_factory=Mapping)
    overrides: list[Change] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)  # of each file read
    # Those found so far. They are reported together with those of later checks.
    mistakes: list[Mistake] = field(default_factory=list)
    files_read: int = 0

    def overridden_by_sweep(self, swept_keys: Sequence[str]) -> list[str]:
        """Return a warning for each `--set` of a key that is also swept."""
        return [
            f"{change.place} has no effect, because the sweep sets that key."
            for change in self.overrides
            if change.key in swept_keys
        ]


def read_settings(path: Path, overrides: Sequence[str] = ()) -> Settings:
    """Merge the presets, the file and each `KEY=VALUE`, in that order."""
    settings = Settings(path)
    _include(settings, path, (), "")
    for text in overrides:
        change = _override(text, settings.mistakes)
        if change:
            settings.overrides.append(change)
            settings.tree = change.apply(settings.tree)
    if "extends" in settings.tree:
        settings.mistakes.append(Mistake("can only be written in a file.", ("extends",), "--set"))
    return settings


def _override(text: str, mistakes: list[Mistake]) -> Change | None:
    """Return the change that one `KEY=VALUE` makes, or add a mistake and return None."""
    key, equals, written = (part.strip() for part in text.partition("="))
    place = f"--set {text}"
    if not (key and equals and written):
        mistakes.append(Mistake("write KEY=VALUE, like economics.discount_rate=0.08.", (), place))
        return None
    value = parse(written, place, Path.cwd(), mistakes, lines=False)
    if not key.startswith("sweep."):
        return Change(key, value, place)
    # The rest of the key is one name in the sweep, dots and all.
    entry = Mapping()
    entry.put(key.removeprefix("sweep."), value, place)
    return Change("sweep", entry, place)


def _include(settings: Settings, path: Path, chain: tuple[Path, ...], named_at: str) -> None:
    """Merge a file's presets into the settings, and then the file itself.

    `chain` holds the files that led to this one, and `named_at` is the place that names it.
    """
    real = Path(os.path.realpath(path))
    if real in chain:
        circle = " -> ".join(each.name for each in (*chain, real))
        message = f"the files extend each other ({circle}). Remove one link."
        raise InputError(Mistake(message, ("extends",), named_at))
    settings.files_read += 1
    if settings.files_read > MAX_FILES:
        message = f"brings in over {MAX_FILES} files. Join some."
        raise InputError(Mistake(message, ("extends",), named_at))

    data = _read(path, named_at)
    settings.sha256[str(real)] = hashlib.sha256(data).hexdigest()
    tree = _tree_of(data, path, real.parent, settings.mistakes)
    presets = tree.get("extends") or []
    folder = real.parent if path.is_symlink() else path.parent
    for index, preset in enumerate(presets if isinstance(presets, list) else [presets]):
        place = place_of(tree, ("extends", index), str(path))
        _include(settings, _preset_path(preset, folder, place), (*chain, real), place)
    tree.put("version", FORMAT_VERSION, place_of(tree, ("version",), str(path)))
    settings.tree = merge(settings.tree, tree.without(["extends"]))


def _tree_of(data: bytes, path: Path, folder: Path, mistakes: list[Mistake]) -> Mapping:
    """Return the settings in a file's bytes, if they are in the version that this release reads."""
    try:
        text = decode(data)
    except ValueError as error:
        raise InputError(Mistake(str(error), (), str(path))) from None
    tree = parse(text, str(path), folder, mistakes)
    if not isinstance(tree, Mapping):
        message = "holds no `key: value` settings. `microgrid init` writes an example."
        raise InputError(Mistake(message, (), str(path)))
    version = tree.get("version", FORMAT_VERSION)
    if str(unquoted(version, float)) not in _VERSION_SPELLINGS:
        message = (
            f"this release reads version {FORMAT_VERSION}, not {version!r}. "
            "Correct it, or upgrade microgrid."
        )
        raise InputError(Mistake(message, ("version",), tree.places["version"]))
    return tree


def _preset_path(preset: Any, folder: Path, place: str) -> Path:
    """Return the path of one entry of `extends`, in its shortest form that is the same file."""
    if not isinstance(preset, str) or "\0" in preset:
        raise InputError(Mistake("needs a list of file names.", ("extends",), place))
    # Path.expanduser raises where there is no home folder.
    target = folder / os.path.expanduser(preset.replace("\\", "/"))  # noqa: PTH111
    short = Path(os.path.normpath(target))
    # Past a symbolic link, `..` does not lead back to where the path came from.
    return short if os.path.realpath(short) == os.path.realpath(target) else target


def _read(path: Path, named_at: str) -> bytes:
    """Return the bytes of a settings file. Raises InputError."""

    def refusal(message: str) -> InputError:
        return InputError(Mistake(message, ("extends",) if named_at else (), named_at))

    if path.suffix.lower() in _DATA_SUFFIXES:
        raise refusal(
            f"{path} is data, not a scenario. Name it in a scenario, under `site.loads` or "
            "`site.solar`; `microgrid init` writes an example."
        )
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(f"there is no file {path}. {_missing_file_cure(path, named_at)}") from None
    except OSError as error:
        raise refusal(f"cannot read {path}: {error.strerror}. Name a YAML file.") from None
    if len(data) > MAX_FILE_BYTES:
        raise refusal(
            f"{path} is over {MAX_FILE_BYTES:,} bytes. "
            "Name a scenario here, and put series in data files."
        )
    return data


def _missing_file_cure(path: Path, named_at: str) -> str:
    if "=" in path.name and not named_at:
        return "To change a key, put --set before each KEY=VALUE."
    # Names are compared by their stems, since a shared `.yaml` makes any two short ones look alike.
    others = {each.stem: each for each in path.parent.glob("*.y*ml")}
    match = closest(path.stem, others)
    return f"Did you mean '{others[match]}'?" if match else "Check the path."
