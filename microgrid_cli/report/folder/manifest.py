"""What a run was made from, so that it can be checked and repeated."""

import datetime as dt
import platform
from collections import Counter
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from typing import Any

from microgrid_cli.cases.task import model_version
from microgrid_cli.report.comparison import Comparison
from microgrid_cli.runner.plan import Plan, PlannedRow
from microgrid_cli.scenario.loading.load import Study
from microgrid_cli.version import __version__

FORMAT_VERSION = 1
MAX_SOURCES = 1000  # of one scenario; a sweep of `annual_kwh` makes a new one at every point
_LIBRARIES = ("cvxpy", "clarabel", "highspy", "numba", "numpy", "pandas", "pvlib", "scipy")


def manifest(plan: Plan, comparison: Comparison, files: dict[str, str]) -> dict[str, Any]:
    """`files` has the SHA-256 of every other output."""
    by_study: dict[Study, list[PlannedRow]] = {}
    for each in plan.rows:
        by_study.setdefault(each.study, []).append(each)
    series = dict.fromkeys(each.series for each in plan.rows)
    inputs = {name: sha256 for study in by_study for name, sha256 in study.sha256.items()}
    inputs |= {
        each.file: each.sha256
        for site in series
        for each in site.sources
        if each.file and each.sha256
    }
    return described(
        comparison, inputs, [_scenario(study, rows) for study, rows in by_study.items()], files
    )


def described(
    comparison: Comparison,
    inputs: dict[str, str],
    scenarios: list[dict[str, Any]],
    files: dict[str, str],
) -> dict[str, Any]:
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


def _versions() -> dict[str, str]:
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
    sources: dict[str, dict[str, Any]] = {}
    for site_name, series in dict.fromkeys((each.row.site_name, each.series) for each in rows):
        for source in series.sources:
            if len(sources) < MAX_SOURCES and (mark := repr((site_name, source))) not in sources:
                sources[mark] = {"site": site_name, **asdict(source)}
    cases = {each.row.case.name: each.row.case for each in rows if each.group == rows[0].group}
    return {
        "name": study.name,
        "file": str(study.path.resolve()),
        "swept_keys": study.swept_keys,
        "cases": [case.model_dump(mode="json", exclude_none=True) for case in cases.values()],
        "written": study.written,
        "resolved": rows[0].row.scenario.model_dump(mode="json", by_alias=True, exclude_none=True),
        "sources": list(sources.values()),
    }
