"""`microgrid lighting`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from microgrid_cli.cli.common import Cases, Format, Overrides, Scenarios, counted, warn
from microgrid_cli.cli.report import Charts, Report, Xlsx
from microgrid_cli.cli.run import conclude
from microgrid_cli.errors import InputError, Mistake

if TYPE_CHECKING:
    from microgrid_cli.lighting.study import LightingStudy


def lighting(
    scenarios: Scenarios,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The output folder. Default: outputs/NAME.")
    ] = None,
    overrides: Overrides = None,
    cases: Cases = None,
    form: Annotated[
        Format | None, Option("--format", help="Of standard output. Default: table.")
    ] = None,
    report: Report = True,
    xlsx: Xlsx = False,
    charts: Charts = None,
    quiet: Annotated[
        bool, Option("--quiet", help="Print only what is wrong, and a --format if one is named.")
    ] = False,
) -> None:
    """Value solar home systems and lanterns in place of kerosene, from customers' spending and use of lamps.

    Example: microgrid init homa-bay && microgrid lighting homa-bay.yaml

    Exit status: 0 all rows are ok; 1 a failure, such as a full disk; 2 bad input; 3 some row has no customers left;
    4 another run holds the output folder; 130 or 143 interrupted.
    """
    from microgrid_cli.api import default_folder
    from microgrid_cli.lighting.results import evaluate_all
    from microgrid_cli.report.folder.documents import Documents
    from microgrid_cli.report.folder.lighting import write_lighting
    from microgrid_cli.runner.folder import held, was_used
    from microgrid_cli.runner.studies import lighting_files

    if not (files := lighting_files(scenarios, or_named=True)):
        raise InputError(
            f"{scenarios[0]} holds no file with `lighting.customers`. To size systems, use `microgrid run`."
        )
    studies = _load(files, overrides)
    is_folder = len(scenarios) == 1 and scenarios[0].is_dir()
    # Apart from the folder that `run` would use for the same scenarios.
    names = (
        [f"{scenarios[0].resolve().name}-lighting"]
        if is_folder
        else [study.name for study in studies]
    )
    path = out or default_folder(names)
    # Bad input should leave no new folder behind, and a busy one should be known before any data is read.
    results = None if was_used(path) else evaluate_all(studies, cases or ())
    with held(path) as folder:
        replaced = [] if out or is_folder else folder.takeover_warnings(files)
        wanted = Documents(report, xlsx, charts)
        comparison = write_lighting(folder, results or evaluate_all(studies, cases or ()), wanted)
    for warning in (*replaced, *comparison.warnings):
        warn(warning)
    conclude(comparison, form, quiet)


def validated(files: list[Path], overrides: list[str] | None, cases: list[str] | None) -> list[str]:
    """For `microgrid validate`: a line for each file."""
    from microgrid_cli.lighting.results import evaluate_all

    lines = []
    for study, results in evaluate_all(_load(files, overrides), cases or ()).items():
        for warning in dict.fromkeys(
            [*results.warnings, *filter(None, (row["message"] for row in results.rows))]
        ):
            warn(warning)
        lines.append(
            f"{study.path} is valid: {counted(len(results.rows), 'row')} of `microgrid lighting`."
        )
    return lines


def _load(files: list[Path], overrides: list[str] | None) -> "list[LightingStudy]":
    from microgrid_cli.lighting.study import load_lighting

    studies, mistakes = [], list[Mistake]()
    for file in files:
        try:
            studies.append(load_lighting(file, overrides or ()))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return studies
