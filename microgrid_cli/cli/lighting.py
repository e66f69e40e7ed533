"""Define the command `microgrid lighting`."""

from pathlib import Path
from typing import TYPE_CHECKING

from microgrid_cli.cli.options import (
    Cases,
    Charts,
    Out,
    Overrides,
    Quiet,
    Report,
    ResultFormat,
    Scenarios,
    Xlsx,
)
from microgrid_cli.cli.run import conclude
from microgrid_cli.cli.streams import counted, warn
from microgrid_cli.errors import InputError, Mistake

if TYPE_CHECKING:
    from microgrid_cli.lighting.study import LightingStudy


def lighting(
    scenarios: Scenarios,
    out: Out = None,
    overrides: Overrides = None,
    cases: Cases = None,
    form: ResultFormat = None,
    report: Report = True,
    xlsx: Xlsx = False,
    charts: Charts = None,
    quiet: Quiet = False,
) -> None:
    """Value solar home systems and lanterns in place of kerosene, from customers' spending and use
    of lamps.

    \b
    Example: microgrid init homa-bay
    and then: microgrid lighting homa-bay.yaml

    Exit status: 0 all rows are ok; 1 a failure, such as a full disk; 2 bad input; 3 some row has no
    customers left; 4 another run holds the output folder; 130 or 143 interrupted.
    """
    from microgrid_cli.api import default_folder
    from microgrid_cli.lighting.results import evaluate_all
    from microgrid_cli.report.folder.documents import Documents
    from microgrid_cli.report.folder.lighting import write_lighting
    from microgrid_cli.runner.folder import held, was_used
    from microgrid_cli.runner.studies import lighting_files

    files = lighting_files(scenarios, or_named=True)
    if not files:
        raise InputError(
            f"{scenarios[0]} holds no file with `lighting.customers`. "
            "To size systems, use `microgrid run`."
        )
    studies = _load(files, overrides)
    is_folder = len(scenarios) == 1 and scenarios[0].is_dir()
    if is_folder:
        # The suffix keeps it apart from the folder that `run` would use for the same scenarios.
        names = [f"{scenarios[0].resolve().name}-lighting"]
    else:
        names = [study.name for study in studies]
    path = out or default_folder(names)

    # Bad input should leave no new folder behind, so for a new folder the results come first. A
    # busy folder should be known before any data is read, so for a used one the lock comes first.
    results = None if was_used(path) else evaluate_all(studies, cases or ())
    with held(path) as folder:
        takeovers = [] if out or is_folder else folder.takeover_warnings(files)
        results = results or evaluate_all(studies, cases or ())
        comparison = write_lighting(folder, results, Documents(report, xlsx, charts))
    for warning in (*takeovers, *comparison.warnings, *folder.long_path_warnings()):
        warn(warning)
    conclude(comparison, form, quiet)


def validated(files: list[Path], overrides: list[str] | None, cases: list[str] | None) -> list[str]:
    """Check lighting studies for `microgrid validate`, and return a line for each."""
    from microgrid_cli.lighting.results import evaluate_all

    lines = []
    for study, results in evaluate_all(_load(files, overrides), cases or ()).items():
        row_messages = [row["message"] for row in results.rows if row["message"]]
        for warning in dict.fromkeys([*results.warnings, *row_messages]):
            warn(warning)
        rows = counted(len(results.rows), "row")
        lines.append(f"{study.path} is valid: {rows} of `microgrid lighting`.")
    return lines


def _load(files: list[Path], overrides: list[str] | None) -> "list[LightingStudy]":
    """Load each file, or raise InputError with the mistakes of all."""
    from microgrid_cli.lighting.study import load_lighting

    studies = []
    mistakes: list[Mistake] = []
    for file in files:
        try:
            studies.append(load_lighting(file, overrides or ()))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return studies
