"""Record what a run was made from, so that it can be checked and repeated."""

import datetime as dt
import json
import platform
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from typing import Any

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.cases.task import model_version
from microgrid_cli.report.portfolio.files import ranking_entry
from microgrid_cli.runner.folder import MANIFEST, OutputFolder
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.runner.recipes import sample_rows
from microgrid_cli.scenario.loading.load import Study
from microgrid_cli.version import __version__

FORMAT_VERSION = 1
# The most sources listed for one scenario. A sweep of `annual_kwh` makes a new one at every point.
MAX_SOURCES = 1000
_LIBRARIES = ("cvxpy", "clarabel", "highspy", "numba", "numpy", "pandas", "pvlib", "scipy")


def sizing_manifest(plan: Plan, comparison: Comparison, files: dict[str, str]) -> dict[str, Any]:
    """Return the manifest of a sizing run. `files` has the SHA-256 of every other output."""
    by_study: dict[Study, list[PlannedRow]] = {}
    for planned in plan.rows:
        by_study.setdefault(planned.study, []).append(planned)
    inputs: dict[str, str] = {}
    for study in by_study:
        inputs |= study.sha256
    for series in dict.fromkeys(planned.series for planned in plan.rows):
        inputs |= series.files
    scenarios = [_scenario(study, rows) for study, rows in by_study.items()]
    manifest = make_manifest(comparison, inputs, scenarios, files)
    if comparison.ranking:
        manifest["ranking"] = ranking_entry(comparison.ranking)
    return manifest


def make_manifest(
    comparison: Comparison,
    inputs: dict[str, str],
    scenarios: list[dict[str, Any]],
    files: dict[str, str],
) -> dict[str, Any]:
    """Return the manifest of any kind of study, given its inputs' hashes and its scenarios."""
    statuses = Counter(row["status"] for row in comparison.rows)
    return {
        "version": FORMAT_VERSION,
        "finished": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "rows": len(comparison.rows),
        "solved": comparison.solved,
        "reused": comparison.reused,
        "statuses": {status: statuses[status] for status in ("ok", "infeasible", "failed")},
        "warnings": comparison.warnings,
        "notes": comparison.notes,
        "versions": _versions(),
        "inputs": inputs,
        "scenarios": scenarios,
        "files": files,
    }


def stage_manifest(folder: OutputFolder, manifest: dict[str, Any]) -> None:
    """Stage the manifest. It comes after every other file, since it holds their hashes."""
    text = json.dumps(manifest, indent=1, default=str)
    folder.stage(MANIFEST, lambda: [text.encode(), b"\n"])


def _versions() -> dict[str, str]:
    """Return the versions of this program, of Python, and of the installed numerical libraries."""
    versions = {
        "microgrid": __version__,
        "model": model_version(),
        "python": platform.python_version(),
    }
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _scenario(study: Study, rows: list[PlannedRow]) -> dict[str, Any]:
    """Return the entry for one scenario. Its cases and resolved settings are its first point's."""
    first = rows[0]
    first_point = [planned.row for planned in rows if planned.group == first.group]
    cases = {row.case.name: row.case for row in first_point}
    return {
        "name": study.name,
        "file": str(study.path.resolve()),
        "swept_keys": study.swept_keys,
        "cases": [case.model_dump(mode="json", exclude_none=True) for case in cases.values()],
        "written": study.written,
        "resolved": first.row.scenario.model_dump(mode="json", by_alias=True, exclude_none=True),
        "sources": _sources(rows),
    }


def _sources(rows: list[PlannedRow]) -> list[dict[str, Any]]:
    """Return how each distinct series of each site was read, up to MAX_SOURCES of them."""
    sources: dict[str, dict[str, Any]] = {}
    if rows[0].study.is_screening:
        rows = sample_rows(rows)
    sites = dict.fromkeys((planned.row.site_name, planned.hourly_series()) for planned in rows)
    for site_name, series in sites:
        for source in series.sources:
            if len(sources) == MAX_SOURCES:
                return list(sources.values())
            # A source holds a dictionary, so it cannot be a key itself.
            key = repr((site_name, source))
            if key not in sources:
                sources[key] = {"site": site_name, **asdict(source)}
    return list(sources.values())
