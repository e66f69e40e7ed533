"""Write the output folder of a lighting study."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import identity_columns
from microgrid_cli.lighting.results import MAX_CUSTOMER_ROWS, LightingResults
from microgrid_cli.lighting.study import LightingStudy
from microgrid_cli.report.folder.documents import Documents, stage_documents
from microgrid_cli.report.folder.manifest import make_manifest, stage_manifest
from microgrid_cli.report.folder.recorded import RecordedRun
from microgrid_cli.report.tables.columns import LIGHTING_FIGURES
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.report.tables.summary import markdown_chunks
from microgrid_cli.runner.folder import OutputFolder
from microgrid_cli.series.types import Source

BY_CUSTOMER = "by_customer.csv"


def write_lighting(
    folder: OutputFolder, results: dict[LightingStudy, LightingResults], wanted: Documents
) -> Comparison:
    """Stage every file of the studies, publish them, and return the comparison."""
    comparison = _comparison(folder.path, results)
    if all(result.by_customer is not None for result in results.values()):
        _stage_customers(folder, identity_columns(comparison.columns), list(results.values()))
    else:
        comparison.warnings.append(
            f"{BY_CUSTOMER} would pass {MAX_CUSTOMER_ROWS:,} rows, so it is left out. "
            "Sweep fewer values."
        )
    folder.stage("comparison.md", partial(markdown_chunks, comparison))
    folder.stage("comparison.csv", partial(csv_chunks, comparison.columns, comparison.rows))

    inputs: dict[str, str] = {}
    for study, result in results.items():
        inputs |= study.sha256 | result.sha256
    scenarios = [_scenario(study, result) for study, result in results.items()]
    manifest = make_manifest(comparison, inputs, scenarios, folder.sha256)
    comparison.warnings.extend(stage_documents(folder, RecordedRun(comparison, manifest), wanted))
    stage_manifest(folder, manifest | {"warnings": comparison.warnings, "files": folder.sha256})
    folder.publish()
    return comparison


def _comparison(path: Path, results: dict[LightingStudy, LightingResults]) -> Comparison:
    """Return the rows of all the studies as one table."""
    swept = dict.fromkeys(key for study in results for key in study.swept_keys)
    columns = ["scenario", "case", *swept, *(column.name for column in LIGHTING_FIGURES)]
    empty = dict.fromkeys(columns)
    rows = [empty | row for result in results.values() for row in result.rows]
    points = [point for study in results for point in study.points]
    is_synthetic = any(point.scenario.lighting.customers.synthetic for point in points)
    return Comparison(
        columns=columns,
        rows=rows,
        folder=path,
        solved=len(rows),
        reused=0,
        warnings=[warning for result in results.values() for warning in result.warnings],
        notes=list(dict.fromkeys(row["note"] for row in rows if row["note"])),
        synthetic=["lighting.customers"] if is_synthetic else [],
    )


def _scenario(study: LightingStudy, results: LightingResults) -> dict[str, Any]:
    """Return the manifest's entry for one study."""
    return {
        "name": study.name,
        "file": str(study.path.resolve()),
        "swept_keys": study.swept_keys,
        "written": study.written,
        "resolved": study.points[0].scenario.model_dump(mode="json", exclude_none=True),
        "sources": list(_sources(study, results)),
    }


def _sources(study: LightingStudy, results: LightingResults) -> Iterator[dict[str, Any]]:
    """Yield each distinct table that the study read. Customers with no file are synthetic."""
    settings = [point.scenario.lighting for point in study.points]
    files = [("customers", each.customers.file) for each in settings]
    files += [("readings", each.readings.file) for each in settings if each.readings.file]
    for name, file in dict.fromkeys(files):
        path = str(file) if file else None
        sha256 = results.sha256.get(str(file))
        source = Source(f"lighting.{name}", "table", path, sha256, synthetic=not file)
        yield {"site": None, **asdict(source)}


def _stage_customers(
    folder: OutputFolder, labels: list[str], results: Sequence[LightingResults]
) -> None:
    """Stage the table with a line for each customer in each row, without holding it in memory."""
    rows = chain.from_iterable(result.customer_rows() for result in results)
    first = next(rows)
    columns = list(dict.fromkeys([*labels, *first]))
    folder.stage(BY_CUSTOMER, partial(csv_chunks, columns, chain([first], rows)))
