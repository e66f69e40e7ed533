"""`report.html`: one file with no script, which asks nothing of the network."""

import base64
from collections.abc import Iterator
from typing import Any

import jinja2

from microgrid_cli.report.charts.drawing import render
from microgrid_cli.report.charts.sizing import Chart
from microgrid_cli.report.numbers import counted, listed, number, percent, second_money
from microgrid_cli.report.outline import MAX_SWEEPS, Outline, place
from microgrid_cli.report.page import assumptions, tables
from microgrid_cli.report.page.findings import findings
from microgrid_cli.report.page.lighting_findings import lighting_findings, lighting_tiles
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables import summary
from microgrid_cli.report.tables.formats import Record

MAX_WARNINGS = 20
_SERIES = {"loads": "load", "solar": "sun", "grid": "grid's outages"}


def page(outline: Outline, charts: list[Chart]) -> bytes:
    comparison, manifest = outline.run.comparison, outline.run.manifest
    best = None if outline.best is None else outline.rows[outline.best]
    said = [*summary.problems(comparison), *_at_most(comparison.warnings)]
    said += summary.remarks(comparison)[bool(comparison.synthetic) :]  # the banner says the first
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.filters["image"] = lambda chart: base64.b64encode(render(chart, "svg")).decode()
    name, own = ("lighting", _lighting) if outline.run.is_lighting else ("sizing", _sizing)
    html = environment.get_template(f"{name}.html").render(
        own(outline, best),
        title=summary.title(comparison),
        extent=", ".join(_extent(outline)),
        synthetic=listed(
            [
                *dict.fromkeys(
                    _SERIES.get(kind := key.split(".")[1], kind) for key in comparison.synthetic
                )
            ]
        ),
        best=best,
        where=outline.where(best) if best else "",
        tables=tables.case_tables(outline),
        charts=charts,
        has_more_sweeps=len(outline.sweeps) > MAX_SWEEPS,
        warnings=[assumptions.without_folders(each, manifest) for each in said],
        assumptions=assumptions.assumptions(manifest),
        scenario_count=len(manifest["scenarios"]),
        sources=assumptions.sources(manifest),
        version=manifest["versions"]["microgrid"],
    )
    return html.encode()


def _sizing(outline: Outline, best: Record | None) -> dict[str, Any]:
    return {
        "tiles": list(_tiles(best)) if best else [],
        "findings": findings(outline),
        "spread": tables.spread_table(outline),
        "sites": tables.site_table(outline),
    }


def _lighting(outline: Outline, best: Record | None) -> dict[str, Any]:
    return {"tiles": lighting_tiles(best) if best else [], "findings": lighting_findings(outline)}


def _shown(value: Any) -> Any:
    """A control character could reorder the text around it. What a macro returns is already clean."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


def _at_most(warnings: list[str]) -> list[str]:
    more = len(warnings) - MAX_WARNINGS
    return (
        warnings
        if more <= 0
        else [*warnings[:MAX_WARNINGS], f"{more:,} more warnings are in manifest.json."]
    )


def _extent(outline: Outline) -> Iterator[str]:
    yield counted(len({row["case"] for row in outline.rows}), "case")
    if outline.has_places:
        yield counted(len(set(map(place, outline.rows))), "site")
    if outline.swept:
        yield counted(len(outline.swept), "swept key")
    if outline.has_places or outline.swept:
        yield counted(len(outline.rows), "row")


def _tiles(row: Record) -> Iterator[tuple[str, str, str, str]]:
    """What each is, its figure, its unit, and the same in the second currency."""

    def amount(head: str, value: float, per: str = "") -> tuple[str, str, str, str]:
        return (
            head,
            number(value),
            row["currency"] + per,
            second_money(row, value, per) if row.get("exchange_rate") else "",
        )

    network = row.get("network_capital_cost") or 0
    yield amount("Cost of energy", row["lcoe"], "/kWh")
    yield amount(
        "Capital, with the network" if network else "Capital", row["capital_cost"] + network
    )
    served = row["served_kwh"] / row["demand_kwh"]
    yield "Demand served", "over 99.9%" if 0.9995 <= served < 1 - 1e-7 else percent(served), "", ""
    if row.get("npv") is None:
        yield amount("Yearly cost", row["annual_cost"])
    else:
        yield amount("Net present value", row["npv"])
