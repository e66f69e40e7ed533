"""Write `report.html`: one file with no script, which asks nothing of the network."""

import base64
import math
from collections.abc import Iterator
from typing import Any

import jinja2

from microgrid_cli.appraisal.overview import MAX_SWEEPS
from microgrid_cli.report.charts.data import Chart
from microgrid_cli.report.charts.drawing.render import render
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page import details, tables
from microgrid_cli.report.page.assumptions import assumptions, without_keys
from microgrid_cli.report.page.controller import controller_lines
from microgrid_cli.report.page.diagram import one_line_diagram
from microgrid_cli.report.page.findings import findings
from microgrid_cli.report.page.lighting_findings import lighting_findings
from microgrid_cli.report.page.risk_findings import main_risks
from microgrid_cli.report.page.sources import sources, without_folders
from microgrid_cli.report.page.sweep_findings import sweep_sentences
from microgrid_cli.report.page.tiles import lighting_tiles, sizing_tiles
from microgrid_cli.report.portfolio.page import portfolio_parts
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.remarks import notes, problems, synthetic_kinds
from microgrid_cli.report.tables.shown import title
from microgrid_cli.report.wording import counted, listed

MAX_WARNINGS = 20
# What the first page holds in a wide typeface, counting half a line for each paragraph's end.
_CHARACTERS_AT_USUAL_PT = 3450
_CHARACTERS_A_BREAK = 55
_USUAL_PT = 9
_LEAST_PT = 7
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
    if outline.ranking:
        template = "portfolio.html"
        own_parts |= portfolio_parts(outline.ranking)
    synthetic = [_SERIES_WORDS.get(kind, kind) for kind in synthetic_kinds(comparison)]
    shared_parts = {
        "title": title(comparison),
        "extent": ", ".join(_extent(outline)),
        "synthetic": listed(synthetic),
        "best": best,
        "case_words": outline.case_words(best) if best else "",
        "where": outline.where(best) if best else "",
        "tables": tables.case_tables(outline),
        "charts": charts,
        "has_more_sweeps": len(outline.sweeps) > MAX_SWEEPS,
        "warnings": _warnings(outline),
        "assumptions": assumptions(manifest, comparison.cases),
        "scenario_count": len(manifest["scenarios"]),
        "sources": sources(manifest),
        "version": manifest["versions"]["microgrid"],
    }
    parts = shared_parts | own_parts | {"first_page_pt": _first_page_pt(own_parts)}
    return _environment().get_template(template).render(parts).encode()


def _first_page_pt(parts: dict[str, Any]) -> float:
    """Return the size of type at which the findings fit on one sheet of A4.

    The room that a text takes goes with the square of its type's size.
    """
    paragraphs = [text for _, text in parts["findings"]] + parts["risks"]
    characters = sum(len(text) + _CHARACTERS_A_BREAK for text in paragraphs)
    fitting_pt = _USUAL_PT * math.sqrt(_CHARACTERS_AT_USUAL_PT / max(characters, 1))
    return round(min(max(fitting_pt, _LEAST_PT), _USUAL_PT), 1)


def _sizing_parts(outline: Outline) -> dict[str, Any]:
    best = outline.best_row
    terms = outline.proposal.terms if outline.proposal else None
    return {
        "tiles": sizing_tiles(best, terms) if best else [],
        "findings": findings(outline),
        "risks": main_risks(outline),
        "details": _details(outline),
        "service": tables.service_table(outline),
        "has_network": "network_capital_cost" in outline.run.comparison.columns,
        "baseline_case": "HS" if any(row["case"] == "HS" for row in outline.rows) else "",
        "sweep_findings": " ".join(sweep_sentences(outline)) if best else "",
        "financing": tables.financing_tables(outline),
        "spread": tables.spread_table(outline),
        "sites": tables.site_table(outline),
    }


def _details(outline: Outline) -> dict[str, Any] | None:
    """Return the parts that set out the best case, if the folder has its details."""
    proposal, row = outline.proposal, outline.best_row
    if proposal is None or row is None:
        return None
    return {
        "demand": details.demand_table(proposal, row),
        "equipment": details.equipment_table(proposal, row),
        "builds": details.build_table(proposal, row),
        "diagram": one_line_diagram(proposal, row),
        "controller": controller_lines(proposal.controller),
        "accounts": details.accounts_table(proposal, row),
    }


def _lighting_parts(outline: Outline) -> dict[str, Any]:
    best = outline.best_row
    return {
        "tiles": lighting_tiles(best) if best else [],
        "findings": lighting_findings(outline),
        "risks": [],
        "sweep_findings": "",
    }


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
    environment.filters["without_keys"] = without_keys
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
