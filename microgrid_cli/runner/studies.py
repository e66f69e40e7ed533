"""The scenarios that a command names: files, or folders of them."""

import os
from collections.abc import Sequence
from pathlib import Path

from microgrid_cli.errors import InputError, Mistake, closest
from microgrid_cli.scenario.loading.files import Settings, read_settings
from microgrid_cli.scenario.loading.load import Study, load_scenario


def load_studies(
    paths: Sequence[Path], overrides: Sequence[str] = (), taken: Sequence[Path] = ()
) -> tuple[list[Study], list[str]]:
    """The studies, and warnings about files that were passed over. Raises InputError with the mistakes of all.

    `taken` are lighting files that the caller deals with.
    """
    in_folder = {file: path.is_dir() for path in paths for file in _files(path)}
    files = {os.path.realpath(file): file for file in in_folder}
    read = {real: _settings(file) for real, file in files.items()} if len(files) > 1 else {}
    extended = {
        name
        for real, settings in read.items()
        if settings
        for name in settings.sha256
        if name != real
    }
    studies, warnings, mistakes = [], [], list[Mistake]()
    for real, file in files.items():
        try:
            studies.append(load_scenario(file, overrides))
        except InputError as error:
            settings = read.get(real)
            if (
                settings
                and real in extended
                and not (_is_whole(settings) or _has_customers(settings))
            ):
                continue  # a preset, whose mistakes show in the files that extend it
            if file in taken:
                continue
            if settings and in_folder[file] and _has_customers(settings):
                warnings.append(f"{file} was passed over: run it with `microgrid lighting {file}`.")
            elif settings and in_folder[file] and not closest("site", settings.tree):
                warnings.append(
                    f"{file} has no `site`, so it was taken for a preset and passed over."
                )
            else:
                mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    if not studies and not taken:
        if lit := lighting_files(paths):
            raise InputError(
                f"{lit[0]} is a lighting study. Run it with `microgrid lighting {lit[0]}`."
            )
        raise InputError(
            f"{', '.join(map(str, paths))}: these are all presets. Name a scenario that has a `site`."
        )
    return studies, warnings


def lighting_files(paths: Sequence[Path], *, or_named: bool = False) -> list[Path]:
    """The lighting studies among these files and folders. `or_named` adds every other named file but their presets."""
    files = {os.path.realpath(file): file for path in paths for file in _files(path)}
    read = {real: _settings(file) for real, file in files.items()}
    extended = {
        name
        for real, settings in read.items()
        if settings
        for name in settings.sha256
        if name != real
    }

    def is_wanted(real: str, settings: Settings | None) -> bool:
        if settings is None:  # it may be one, and the loader says what is wrong with it
            return or_named
        is_named = files[real] in paths and real not in extended
        return _has_customers(settings) or (is_named and (or_named or "lighting" in settings.tree))

    return [files[real] for real, settings in read.items() if is_wanted(real, settings)]


def _has_customers(settings: Settings) -> bool:
    return isinstance(lighting := settings.tree.get("lighting"), dict) and "customers" in lighting


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    try:
        found = sorted(
            each
            for each in path.iterdir()
            if each.suffix.lower() in (".yaml", ".yml")
            and not each.name.startswith((".", "~"))
            and not each.is_dir()
        )
    except OSError as error:
        raise InputError(f"cannot read the folder {path}: {error.strerror}.") from None
    if not found:
        raise InputError(
            f"{path} holds no .yaml file. Name a scenario, or the folder that directly holds them."
        )
    return found


def _settings(file: Path) -> Settings | None:
    try:
        return read_settings(file)
    except InputError:
        return None


def _is_whole(settings: Settings) -> bool:
    """Whether it has all that a scenario must have, so that it was meant to run as well as to be extended."""
    tree, site = settings.tree, settings.tree.get("site")
    has_loads = "sites" in tree or (isinstance(site, dict) and {"loads", "timezone"} <= set(site))
    return has_loads and {"economics", "technologies", "name"} <= set(tree)
