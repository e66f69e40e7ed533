"""The parts of the page that a portfolio leads with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from microgrid_cli.appraisal.rows import Record, varies
from microgrid_cli.appraisal.sites.ranking import RankedGroup, SiteRanking
from microgrid_cli.appraisal.sites.ranking_totals import loss_makers, other_cases, totals
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.page.tables import MAX_ROWS, Table, figure_table
from microgrid_cli.report.page.tiles import Tile, TileRow
from microgrid_cli.report.portfolio.words import (
    column_words,
    group_words,
    ranking_findings,
    site_name,
)
from microgrid_cli.report.wording import capitalised, label, number

BEST_SITES = 20
LOSS_MAKERS = 10
MAX_KEPT = 2

_CONNECTIONS = ("connections", "Connections", "")
_CAPITAL = ("total_capital_cost", "Capital with network", "{}")
_NPV = ("npv", "Net present value", "{}")
_GRANT = ("subsidy_needed", "Grant to reach reference price", "{}")
_SITE_FIGURES = (
    ("break_even_tariff", "Break-even tariff", "{}/kWh"),
    _CONNECTIONS,
    *((each.size_column, each.label, each.unit) for each in TECHNOLOGIES),
    _CAPITAL,
    _NPV,
    ("irr", "Rate of return", "%"),
    _GRANT,
)
_TOTALS = (
    ("sites", "Sites", ""),
    ("losing", "Loss-makers", ""),
    _CONNECTIONS,
    ("served_kwh", "Energy served", "kWh/year"),
    ("capital_cost", "Power systems", "{}"),
    ("network_capital_cost", "Network", "{}"),
    _CAPITAL,
    _NPV,
    _GRANT,
)


def portfolio_parts(ranking: SiteRanking) -> dict[str, Any]:
    """Return what the template of a portfolio needs, beyond what that of one site does."""
    parts = {
        "tiles": list(_tiles(ranking)),
        "findings": list(ranking_findings(ranking)),
        "tables": dict(_tables(ranking)),
        "is_screening": ranking.is_screening,
    }
    return {"ranking": parts}


def _tiles(ranking: SiteRanking) -> Iterator[TileRow]:
    """Yield the headline totals: of what the budget builds, or else of every ranked site."""
    group = ranking.lead
    lines = group.selected or group.ranked
    if not lines:
        return
    sums = totals(lines)
    currency = group.label["currency"]
    tiles = [Tile("Sites", f"{len(lines):,}", f"of {len(group.lines):,}")]
    if "connections" in sums:
        tiles.append(Tile("Connections", f"{sums['connections']:,.0f}"))
    head = "Capital with network" if sums["network_capital_cost"] else "Capital, with no network"
    tiles.append(Tile(head, number(sums["total_capital_cost"]), currency))
    if "npv" in sums:
        tiles.append(Tile("Net present value", number(sums["npv"]), currency))
    elif "subsidy_needed" in sums:
        tiles.append(Tile(_GRANT[1], number(sums["subsidy_needed"]), currency))
    subject = "What the budget builds" if group.selected else "All ranked sites"
    yield TileRow(f"{subject}, under {group_words(group)}", tiles)


def _tables(ranking: SiteRanking) -> Iterator[tuple[str, Table]]:
    """Yield each table that has any lines, under its heading."""
    group = ranking.lead
    lists = {
        "The best sites": (group.ranked, BEST_SITES),
        "The sites that the budget builds": (group.selected, MAX_ROWS),
        "The greatest losses": (loss_makers(group.ranked), LOSS_MAKERS),
    }
    for heading, (lines, most) in lists.items():
        if lines:
            caption = f"Under {group_words(group)}."
            if len(lines) > most:
                caption += f" These are the first {most} of {len(lines):,}. All are in ranking.csv."
            yield heading, _site_table(ranking, lines[:most], caption)
    groups = other_cases(ranking)[:MAX_ROWS]
    caption = "Capital is before grants. Filters on results can leave each case with other sites."
    yield "Totals under each case", _totals_table([(each, each.ranked) for each in groups], caption)
    if ranking.settings.budget:
        chosen = [(each, each.selected) for each in groups]
        yield "The budget under each case", _totals_table(chosen, "Each case has its own set.")


def _site_table(ranking: SiteRanking, lines: Sequence[Record], caption: str) -> Table:
    """Return a table of sites, which shows first the figure that they are ranked by."""
    by = ranking.settings.by
    specs = sorted(_SITE_FIGURES, key=lambda spec: spec[0] != by)
    if specs[0][0] != by:
        name, unit = column_words(by, ranking)
        specs.insert(0, (by, capitalised(name), unit.replace("{", "{{").replace("}", "}}")))
    kept = [name for name in ranking.kept if name != by][:MAX_KEPT]
    has_scenarios = "site" in ranking.columns and varies(ranking.lead.lines, "scenario")
    labels = ["site", *(["scenario"] if has_scenarios else []), "rank", *kept]
    rows = [
        {**line, "site": site_name(line), **{name: _kept_text(line[name]) for name in kept}}
        for line in lines
    ]
    table = figure_table(rows, labels, specs, None, caption)
    heads = [label(name) if name in kept else capitalised(name) for name in labels]
    return replace(table, labels=heads)


def _kept_text(cell: Any) -> str:
    if isinstance(cell, float):
        return number(cell)
    return "" if cell is None else str(cell)


def _totals_table(sets: list[tuple[RankedGroup, list[dict[str, Any]]]], caption: str) -> Table:
    """Return a table with the totals of some of each group's sites."""
    rows = [
        group.label | totals(lines) | {"losing": len(loss_makers(lines)), "status": "ok"}
        for group, lines in sets
    ]
    return figure_table(rows, ["case"], _TOTALS, None, caption)
