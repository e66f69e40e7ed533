"""Read a lighting file as a study: its sweep points, each with checked settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.advice.explain import checked
from microgrid_cli.scenario.loading.files import MAX_MISTAKES, Change, apply_all, read_settings
from microgrid_cli.scenario.loading.scalars import unquoted
from microgrid_cli.scenario.loading.tree import Mapping, plain
from microgrid_cli.scenario.sections.lighting import LightingFile, LightingHeading, LightingScenario
from microgrid_cli.scenario.sections.sweep import refuse_too_many, sweep_axes


@dataclass(frozen=True, eq=False)
class Point:
    """One combination of the swept values, with its checked settings."""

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
    """Read and check a lighting file, with `KEY=VALUE` overrides.

    Raises InputError with every mistake.
    """
    settings = read_settings(Path(path), overrides)
    tree = settings.tree
    mistakes = settings.mistakes
    source = str(path)
    if "lighting" not in tree and {"site", "sites", "technologies"} & set(tree):
        message = "has no `lighting` section. To size a system, use `microgrid run`."
        raise InputError(Mistake(message, (), source))

    base = tree.without(LightingHeading.model_fields)
    heading = tree.without([*base, "sweep", "extends"])
    name = settings.path.stem
    try:
        name = checked(LightingHeading, heading, source).name or name
    except InputError as error:
        mistakes += error.mistakes
    axes = sweep_axes(tree, LightingFile, mistakes)
    refuse_too_many(math.prod(map(len, axes)), "points", settings, source)
    points = _points(base, axes, source, mistakes)
    if mistakes:
        raise InputError(*list(dict.fromkeys(mistakes))[:MAX_MISTAKES])

    swept_keys = tuple(axis[0].key for axis in axes)
    warnings = tuple(settings.overridden_by_sweep(swept_keys))
    written = plain(unquoted(tree, LightingFile))
    return LightingStudy(
        name, settings.path, points, swept_keys, settings.sha256, written, warnings
    )


def _points(
    base: Mapping, axes: list[list[Change]], source: str, mistakes: list[Mistake]
) -> tuple[Point, ...]:
    """Return the sound sweep points, and add to `mistakes` what is wrong with the others."""
    points = []
    for changes in product(*axes):
        tree = apply_all(changes, base)
        try:
            scenario = checked(LightingScenario, tree, source, whole=LightingFile)
        except InputError as error:
            mistakes += error.mistakes
            if len(mistakes) > 10 * MAX_MISTAKES:
                break
            continue
        values = {change.key: plain(change.value) for change in changes}
        points.append(Point(values, scenario, tree))
    return tuple(points)
