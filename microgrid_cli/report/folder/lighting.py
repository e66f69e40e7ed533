"""The files of a lighting study."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

from microgrid_cli.lighting.results import MAX_CUSTOMER_ROWS, LightingResults
from microgrid_cli.lighting.study import LightingStudy
from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.folder.documents import Documents, stage_documents
from microgrid_cli.report.folder.manifest import described
from microgrid_cli.report.folder.recorded import RecordedRun
from microgrid_cli.report.tables.columns import LIGHTING_FIGURES
from microgrid_cli.report.tables.formats import csv_chunks
from microgrid_cli.report.tables.summary import markdown_chunks
from microgrid_cli.runner.folder import MANIFEST, OutputFolder
from microgrid_cli.series.types import Source

BY_CUSTOMER = "by_customer.csv"


def write_lighting(
    folder: OutputFolder, results: dict[LightingStudy, LightingResults], wanted: Documents
) -> Comparison:
    identity = list(
        dict.fromkeys(["scenario", "case", *(key for study in results for key in study.swept_keys)])
    )
    columns = [*identity, *(column.name for column in LIGHTING_FIGURES)]
    rows = [dict.fromkeys(columns) | row for each in results.values() for row in each.rows]
    warnings = [warning for each in results.values() for warning in each.warnings]
    notes = list(dict.fromkeys(row["note"] for row in rows if row["note"]))
    is_synthetic = any(
        point.scenario.lighting.customers.synthetic for study in results for point in study.points
    )
    comparison = Comparison(
        columns,
        rows,
        folder.path,
        len(rows),
        0,
        warnings,
        notes,
        ["lighting.customers"] * is_synthetic,
    )
    if all(each.by_customer is not None for each in results.values()):
        _stage_customers(folder, identity, list(results.values()))
    else:
        warnings.append(
            f"{BY_CUSTOMER} would pass {MAX_CUSTOMER_ROWS:,} rows, so it is left out. Sweep fewer values."
        )
    folder.stage("comparison.md", lambda: markdown_chunks(comparison))
    folder.stage("comparison.csv", lambda: csv_chunks(columns, rows))
    inputs = {
        name: sha256
        for study, each in results.items()
        for name, sha256 in (study.sha256 | each.sha256).items()
    }
    scenarios = [
        {
            "name": study.name,
            "file": str(study.path.resolve()),
            "swept_keys": study.swept_keys,
            "written": study.written,
            "resolved": study.points[0].scenario.model_dump(mode="json", exclude_none=True),
            "sources": list(_sources(study, each)),
        }
        for study, each in results.items()
    ]
    manifest = described(comparison, inputs, scenarios, folder.sha256)
    warnings += stage_documents(folder, RecordedRun(comparison, manifest), wanted)
    manifest["files"] = folder.sha256
    folder.stage(MANIFEST, lambda: [json.dumps(manifest, indent=1, default=str).encode(), b"\n"])
    folder.publish()
    return comparison


def _sources(study: LightingStudy, results: LightingResults) -> Iterator[dict[str, Any]]:
    settings = [point.scenario.lighting for point in study.points]
    files = [("customers", each.customers.file) for each in settings]
    for name, file in dict.fromkeys(
        [*files, *(("readings", each.readings.file) for each in settings if each.readings.file)]
    ):
        path = str(file) if file else None
        source = Source(
            f"lighting.{name}", "table", path, results.sha256.get(str(file)), synthetic=not file
        )
        yield {"site": None, **asdict(source)}


def _stage_customers(
    folder: OutputFolder, identity: list[str], results: Sequence[LightingResults]
) -> None:
    rows = chain.from_iterable(each.customer_rows() for each in results)
    first = next(rows)
    columns = list(dict.fromkeys([*identity, *first]))
    folder.stage(BY_CUSTOMER, lambda: csv_chunks(columns, chain([first], rows)))
