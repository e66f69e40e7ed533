"""Run lighting studies, as `microgrid lighting` does."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from microgrid_cli.api.arguments import Paths, as_paths, as_texts
from microgrid_cli.api.sizing import default_folder
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.report.folder.documents import Documents
from microgrid_cli.runner.execute import Observer
from microgrid_cli.runner.folder import held, was_used
from microgrid_cli.runner.studies import lighting_files

if TYPE_CHECKING:
    from microgrid_cli.lighting.study import LightingStudy


def run_lighting(
    scenarios: Paths,
    out: Path | str | None = None,
    *,
    overrides: Sequence[str] = (),
    cases: Sequence[str] = (),
    report: bool = True,
    xlsx: bool = False,
    charts: Literal["png", "svg"] | None = None,
    _observer: Observer | None = None,
) -> Comparison:
    """Value the options of lighting studies, write the outputs, and return the comparison.

    `scenarios` are files or folders of them. The other arguments are the flags of
    `microgrid lighting`. It raises the same errors as `run`.
    """
    from microgrid_cli.lighting.results import evaluate_all
    from microgrid_cli.report.folder.lighting import write_lighting

    paths = as_paths(scenarios)
    cases = as_texts(cases)
    documents = Documents(report, xlsx, charts)
    files = lighting_files(paths, or_named=True)
    if not files:
        raise InputError(
            f"{paths[0]} holds no file with `lighting.customers`. "
            "To size systems, use `microgrid run`."
        )
    studies = load_lighting_studies(files, as_texts(overrides))
    is_folder = len(paths) == 1 and paths[0].is_dir()
    if is_folder:
        # The suffix keeps it apart from the folder that `run` would use for the same scenarios.
        names = [f"{paths[0].resolve().name}-lighting"]
    else:
        names = [study.name for study in studies]
    path = default_folder(names) if out is None else Path(out)

    # Bad input should leave no new folder behind, so for a new folder the results come first. A
    # busy folder should be known before any data is read, so for a used one the lock comes first.
    results = None if was_used(path) else evaluate_all(studies, cases)
    with held(path) as folder:
        takeovers = [] if out or is_folder else folder.takeover_warnings(files)
        results = results or evaluate_all(studies, cases)
        comparison = write_lighting(folder, results, documents)
    for warning in (*takeovers, *comparison.warnings, *folder.long_path_warnings()):
        (_observer or Observer()).warn(warning)
    return comparison


def load_lighting_studies(files: list[Path], overrides: list[str]) -> "list[LightingStudy]":
    """Load each file, or raise InputError with the mistakes of all."""
    from microgrid_cli.lighting.study import load_lighting

    studies = []
    mistakes: list[Mistake] = []
    for file in files:
        try:
            studies.append(load_lighting(file, overrides))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return studies
