"""A lighting file to its sweep points, each with checked settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import Change, read_settings
from microgrid_cli.scenario.loading.tree import Mapping, place_of, plain
from microgrid_cli.scenario.sections.lighting import LightingFile, LightingHeading, LightingScenario
from microgrid_cli.scenario.sections.sweep import MAX_ROWS, sweep_axes

MAX_MISTAKES = 50


@dataclass(frozen=True, eq=False)
class Point:
    values: dict[str, Any]  # of each swept key
    scenario: LightingScenario
    tree: Mapping


@dataclass(frozen=True, eq=False)
class LightingStudy:
    """A checked lighting file. Rows run by sweep point, then option."""

    name: str
    path: Path
    points: tuple[Point, ...]
    swept_keys: tuple[str, ...]
    sha256: dict[str, str]  # of the file and its presets
    written: dict[str, Any]  # the presets, the file and the overrides, merged
    warnings: tuple[str, ...]


def load_lighting(path: Path | str, overrides: Sequence[str] = ()) -> LightingStudy:
    """Read and check a lighting file, with `KEY=VALUE` overrides. Raises InputError with every mistake."""
    settings = read_settings(Path(path), overrides)
    tree, mistakes, source = settings.tree, settings.mistakes, str(path)
    if "lighting" not in tree and {"site", "sites", "technologies"} & set(tree):
        raise InputError(
            Mistake("has no `lighting` section. To size a system, use `microgrid run`.", (), source)
        )
    base, name = tree.without(LightingHeading.model_fields), settings.path.stem
    try:
        name = (
            checked(LightingHeading, tree.without([*base, "sweep", "extends"]), source).name or name
        )
    except InputError as error:
        mistakes += error.mistakes
    axes = sweep_axes(tree, LightingFile, mistakes)
    if (count := math.prod(map(len, axes))) > MAX_ROWS:
        message = f"gives {count:,} points, and the limit is {MAX_ROWS:,}. Sweep fewer values, or split the study."
        raise InputError(
            *mistakes, Mistake(message, ("sweep",), place_of(tree, ("sweep",), source))
        )
    points = []
    for changes in product(*axes):
        try:
            points.append(_point(base, changes, source))
        except InputError as error:
            mistakes += error.mistakes
            if len(mistakes) > 10 * MAX_MISTAKES:
                break
    if mistakes:
        raise InputError(*list(dict.fromkeys(mistakes))[:MAX_MISTAKES])
    swept = tuple(axis[0].key for axis in axes)
    idle = (change.place for change in settings.overrides if change.key in swept)
    warnings = tuple(f"{place} has no effect, because the sweep sets that key." for place in idle)
    return LightingStudy(
        name, settings.path, tuple(points), swept, settings.sha256, plain(tree), warnings
    )


def _point(base: Mapping, changes: tuple[Change, ...], source: str) -> Point:
    tree = reduce(lambda tree, change: change.apply(tree), changes, base)
    scenario = checked(LightingScenario, tree, source, whole=LightingFile)
    return Point({change.key: plain(change.value) for change in changes}, scenario, tree)
