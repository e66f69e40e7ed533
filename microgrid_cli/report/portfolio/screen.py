"""What the screen shows of a ranking: its best sites as a table, and its findings."""

from collections.abc import Callable, Sequence
from typing import Any

from microgrid_cli.appraisal.rows import Record, known_values
from microgrid_cli.appraisal.sites.ranking import SiteRanking
from microgrid_cli.report.portfolio.words import group_words, ranking_findings, site_name
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.shown import Shown
from microgrid_cli.report.wording import decimals_for, middle_size, plain_marks

BEST_SITES = 10
# A column, its head and its unit, in which `{}` is the currency.
_FIGURES = (
    ("break_even_tariff", "Break-even", "/kWh"),
    ("connections", "Customers", ""),
    ("total_capital_cost", "All capital", "{}"),
    ("npv", "NPV", "{}"),
)


def best_sites(ranking: SiteRanking) -> tuple[str, list[Shown], list[Shown], list[Record]]:
    """Return the heading, the label columns, the figures and the rows of the best sites' table."""
    group = ranking.lead
    rows: list[Record] = [line | {"site": site_name(line)} for line in group.ranked[:BEST_SITES]]
    heading = plain_marks(f"The best sites under {group_words(group)}; ranking.csv has them all")
    labels = [Shown("rank", "Rank", "", str), Shown("site", "Site", "", str)]
    by = ranking.settings.by
    specs = sorted(_FIGURES, key=lambda spec: spec[0] != by)
    if specs[0][0] != by:
        specs.insert(0, (by, printable(by), ""))
    figures = [
        Shown(column, head, unit.format(group.label["currency"]), _text(rows, column), rank)
        for rank, (column, head, unit) in enumerate(specs)
        if known_values(rows, column)
    ]
    if ranking.settings.budget:
        figures.append(Shown("selected", "In budget", "", lambda chosen: "yes" if chosen else "no"))
    return heading, labels, figures, rows


def _text(rows: Sequence[Record], column: str) -> Callable[[Any], str]:
    """Return how to write a column's values, all with the same decimals."""
    values = known_values(rows, column)
    is_whole = all(value % 1 == 0 for value in values)
    decimals = 0 if is_whole else decimals_for(middle_size(values, 0) or 0)
    return lambda value: f"{value:z,.{decimals}f}"


def ranking_paragraphs(ranking: SiteRanking | None) -> list[str]:
    """Return the findings of a portfolio's ranking, in marks that any terminal can print."""
    if ranking is None or not ranking.has_several_sites:
        return []
    return [plain_marks(" ".join(text for _, text in ranking_findings(ranking)))]
