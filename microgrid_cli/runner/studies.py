"""Find and load the scenarios that a command names, whether as files or as folders of them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from microgrid_cli.errors import InputError, Mistake, closest
from microgrid_cli.scenario.loading import load
from microgrid_cli.scenario.loading.files import Settings, read_settings
from microgrid_cli.scenario.loading.load import Study
from microgrid_cli.series.site_table import read_site_table
from microgrid_cli.text import shell_argument


def load_scenario(path: Path | str, overrides: Sequence[str] = ()) -> Study:
    """Read and check a scenario file and any table of sites, with `KEY=VALUE` overrides.

    Raises InputError with every mistake.
    """
    return load.load_scenario(path, overrides, read_site_table)


def load_studies(
    paths: Sequence[Path], overrides: Sequence[str] = (), taken: Sequence[Path] = ()
) -> tuple[list[Study], list[str]]:
    """Return the studies, and warnings about the files that were passed over.

    `taken` are lighting files that the caller deals with. Raises InputError with the mistakes of
    all the files.
    """
    came_from_folder = {file: path.is_dir() for path in paths for file in _scenario_files(path)}
    files = _by_real_path(came_from_folder)
    # A single file is never a preset to pass over, so it need not be read twice.
    readable = _read_all(files) if len(files) > 1 else {}
    extended = _extended_files(readable)
    studies: list[Study] = []
    warnings: list[str] = []
    mistakes: list[Mistake] = []
    for real_path, file in files.items():
        try:
            studies.append(load_scenario(file, overrides))
        except InputError as error:
            settings = readable.get(real_path)
            if file in taken:
                continue
            if settings and real_path in extended and not _is_meant_to_run(settings):
                continue  # It is a preset, whose mistakes show in the files that extend it.
            reason = None
            if settings and came_from_folder[file]:
                reason = _reason_to_pass_over(file, settings)
            if reason:
                warnings.append(reason)
            else:
                mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    if not studies and not taken:
        raise InputError(_why_nothing_runs(paths))
    return studies, warnings


def lighting_files(paths: Sequence[Path], *, or_named: bool = False) -> list[Path]:
    """Return the lighting studies among these files and folders.

    `or_named` adds every other file that is named itself, unless another of them extends it.
    """
    files = _by_real_path(file for path in paths for file in _scenario_files(path))
    readable = _read_all(files)
    extended = _extended_files(readable)
    found = []
    for real_path, file in files.items():
        settings = readable.get(real_path)
        if settings is None:
            # It may be one, and the loader will say what is wrong with it.
            is_wanted = or_named
        elif _has_customers(settings):
            is_wanted = True
        else:
            is_named = file in paths and real_path not in extended
            is_wanted = is_named and (or_named or "lighting" in settings.tree)
        if is_wanted:
            found.append(file)
    return found


def _scenario_files(path: Path) -> list[Path]:
    """Return the file itself, or the YAML files that are directly in a folder."""
    if not path.is_dir():
        return [path]
    try:
        found = [entry for entry in path.iterdir() if _is_yaml_file(entry)]
    except OSError as error:
        raise InputError(f"cannot read the folder {path}: {error.strerror}.") from None
    if not found:
        raise InputError(
            f"{path} holds no .yaml file. Name a scenario, or the folder that directly holds them."
        )
    # Windows sorts paths without regard to capitals, and would give the rows another order.
    return sorted(found, key=lambda file: file.name)


def _is_yaml_file(path: Path) -> bool:
    is_hidden = path.name.startswith((".", "~"))
    return path.suffix.lower() in (".yaml", ".yml") and not is_hidden and not path.is_dir()


def _by_real_path(files: Iterable[Path]) -> dict[str, Path]:
    """Key the files by their real paths, so that one named twice is run once."""
    return {os.path.realpath(file): file for file in files}


def _read_all(files: Mapping[str, Path]) -> dict[str, Settings]:
    """Return the settings of each file that can be read, under the same keys."""
    readable = {}
    for real_path, file in files.items():
        try:
            readable[real_path] = read_settings(file)
        except InputError:
            continue
    return readable


def _extended_files(readable: Mapping[str, Settings]) -> set[str]:
    """Return the real path of every file that one of these extends."""
    extended: set[str] = set()
    for real_path, settings in readable.items():
        extended |= set(settings.sha256) - {real_path}
    return extended


def _has_customers(settings: Settings) -> bool:
    lighting = settings.tree.get("lighting")
    return isinstance(lighting, dict) and "customers" in lighting


def _is_meant_to_run(settings: Settings) -> bool:
    """Return whether a file has all that a study must have, and so is more than a preset."""
    if _has_customers(settings):
        return True
    site = settings.tree.get("site")
    has_own_site = isinstance(site, dict) and {"loads", "timezone"} <= set(site)
    has_loads = has_own_site or "sites" in settings.tree or "site_table" in settings.tree
    return has_loads and {"economics", "technologies", "name"} <= set(settings.tree)


def _reason_to_pass_over(file: Path, settings: Settings) -> str | None:
    """Return the warning for a file in a folder that is plainly not a scenario to size."""
    if _has_customers(settings):
        return f"{file} was passed over: run it with `microgrid lighting {shell_argument(file)}`."
    if not closest("site", settings.tree):
        return f"{file} has no `site`, so it was taken for a preset and passed over."
    return None


def _why_nothing_runs(paths: Sequence[Path]) -> str:
    lighting = lighting_files(paths)
    if lighting:
        command = f"microgrid lighting {shell_argument(lighting[0])}"
        return f"{lighting[0]} is a lighting study. Run it with `{command}`."
    named = ", ".join(str(path) for path in paths)
    return f"{named}: these are all presets. Name a scenario that has a `site`."
