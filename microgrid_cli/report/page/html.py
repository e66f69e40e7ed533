"""Write `report.html`: one file with no script, which asks nothing of the network."""

import base64
from collections.abc import Iterator
from typing import Any

import jinja2

from microgrid_cli.appraisal.overview import MAX_SWEEPS
from microgrid_cli.report.charts.data import Chart
from microgrid_cli.report.charts.drawing.render import render
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page import tables
from microgrid_cli.report.page.assumptions import assumptions
from microgrid_cli.report.page.findings import findings
from microgrid_cli.report.page.lighting_findings import lighting_findings
from microgrid_cli.report.page.sources import sources, without_folders
from microgrid_cli.report.page.tiles import lighting_tiles, sizing_tiles
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.remarks import notes, problems, synthetic_kinds
from microgrid_cli.report.tables.shown import title
from microgrid_cli.report.wording import counted, listed

MAX_WARNINGS = 20
_SERIES_WORDS = {"loads": "load", "solar": "sun", "grid": "grid's outages"}


def page(outline: Outline, charts: list[Chart]) -> bytes:
    """Return the page of a sizing run or of a lighting study."""
    comparison = outline.run.comparison
    manifest = outline.run.manifest
    best = outline.best_row
    if outline.run.is_lighting:
        template = "lighting.html"
        own_parts = _lighting_parts(outline)
    else:
        template = "sizing.html"
        own_parts = _sizing_parts(outline)
    synthetic = [_SERIES_WORDS.get(kind, kind) for kind in synthetic_kinds(comparison)]
    shared_parts = {
        "title": title(comparison),
        "extent": ", ".join(_extent(outline)),
        "synthetic": listed(synthetic),
        "best": best,
        "where": outline.where(best) if best else "",
        "tables": tables.case_tables(outline),
        "charts": charts,
        "has_more_sweeps": len(outline.sweeps) > MAX_SWEEPS,
        "warnings": _warnings(outline),
        "assumptions": assumptions(manifest),
        "scenario_count": len(manifest["scenarios"]),
        "sources": sources(manifest),
        "version": manifest["versions"]["microgrid"],
    }
    return _environment().get_template(template).render(shared_parts | own_parts).encode()


def _sizing_parts(outline: Outline) -> dict[str, Any]:
    best = outline.best_row
    return {
        "tiles": sizing_tiles(best) if best else [],
        "findings": findings(outline),
        "financing": tables.financing_tables(outline),
        "spread": tables.spread_table(outline),
        "sites": tables.site_table(outline),
    }


def _lighting_parts(outline: Outline) -> dict[str, Any]:
    best = outline.best_row
    return {"tiles": lighting_tiles(best) if best else [], "findings": lighting_findings(outline)}


def _environment() -> jinja2.Environment:
    """Return the templates, set up so that every value that they show is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_without_controls,
    )
    environment.filters["image"] = _base64_svg
    return environment


def _base64_svg(chart: Chart) -> str:
    return base64.b64encode(render(chart, "svg")).decode()


def _without_controls(value: Any) -> Any:
    """Escape control characters, which could reorder the text around them.

    What a macro returns is markup, and is already clean.
    """
    is_plain_text = isinstance(value, str) and not hasattr(value, "__html__")
    return printable(value) if is_plain_text else value


def _warnings(outline: Outline) -> list[str]:
    """Return the reasons for rows without an answer, the first warnings, and the notes."""
    comparison = outline.run.comparison
    warnings = comparison.warnings[:MAX_WARNINGS]
    left_out = len(comparison.warnings) - len(warnings)
    if left_out:
        warnings.append(f"{left_out:,} more warnings are in manifest.json.")
    lines = [*problems(comparison), *warnings, *notes(comparison)]
    return [without_folders(line, outline.run.manifest) for line in lines]


def _extent(outline: Outline) -> Iterator[str]:
    """Yield how many cases, sites, swept keys and rows the run has."""
    yield counted(len({row["case"] for row in outline.rows}), "case")
    if outline.has_places:
        yield counted(outline.place_count, "site")
    if outline.swept:
        yield counted(len(outline.swept), "swept key")
    if outline.has_places or outline.swept:
        yield counted(len(outline.rows), "row")
