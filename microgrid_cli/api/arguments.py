"""Accept one value wherever the Python interface takes several."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.loading.load import Study

Paths = Path | str | Sequence[Path | str]


def as_paths(paths: Paths) -> list[Path]:
    """Return the scenario files or folders that were named. Raises InputError if none was."""
    named = [paths] if isinstance(paths, Path | str) else list(paths)
    if not named:
        raise InputError("Name at least one scenario.")
    if not all(isinstance(each, Path | str) for each in named):
        raise InputError("Give the paths of scenario files, or of folders of them.")
    return [Path(each) for each in named]


def as_studies(studies: Study | Sequence[Study]) -> list[Study]:
    """Return the studies that were given. Raises InputError for none, or for anything else."""
    given = list(studies) if isinstance(studies, Iterable) else [studies]
    if not given:
        raise InputError("Name at least one scenario.")
    if not all(isinstance(each, Study) for each in given):
        raise InputError("Give what load_scenario or load_scenarios returned, and not a path.")
    return given


def as_texts(texts: str | Sequence[str]) -> list[str]:
    """Return a list of texts. One text by itself is not taken for a list of its letters."""
    return [texts] if isinstance(texts, str) else list(texts)
