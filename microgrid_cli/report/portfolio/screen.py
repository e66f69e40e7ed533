"""What the screen shows of a ranking: its best sites, those that are built, and its findings."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from microgrid_cli.appraisal.rows import Record, known_values
from microgrid_cli.appraisal.sites.ranking import SiteRanking
from microgrid_cli.report.portfolio.words import group_words, ranking_findings, site_name
from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.plans import BuildTable
from microgrid_cli.report.tables.shown import Shown
from microgrid_cli.report.wording import decimals_for, middle_size, plain_marks

BEST_SITES = 10
BUILT_SITES = 20
# A column, its head and its unit, in which `{}` is the currency.
_FIGURES = (
    ("break_even_tariff", "Break-even", "/kWh"),
    ("connections", "Customers", ""),
    ("total_capital_cost", "All capital", "{}"),
    ("npv", "NPV", "{}"),
)


def site_tables(ranking: SiteRanking) -> Iterator[BuildTable]:
    """Yield the table of the best sites, and one of the budget's if it builds any others."""
    group = ranking.lead
    best = group.ranked[:BEST_SITES]
    heading = f"The best sites under {group_words(group)}; ranking.csv has them all"
    yield _site_table(ranking, heading, best, marks_budget=bool(ranking.settings.budget))
    if len(group.selected) > sum(bool(line.get("selected")) for line in best):
        heading = "The sites that the budget builds"
        if len(group.selected) > BUILT_SITES:
            heading += f": the first {BUILT_SITES} of {len(group.selected):,}"
        yield _site_table(ranking, heading, group.selected[:BUILT_SITES], marks_budget=False)


def _site_table(
    ranking: SiteRanking, heading: str, lines: Sequence[Record], *, marks_budget: bool
) -> BuildTable:
    """Return a table of sites, which shows first the figure that they are ranked by."""
    group = ranking.lead
    rows = [{**line, "site": site_name(line)} for line in lines]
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
    if marks_budget:
        figures.append(Shown("selected", "In budget", "", lambda chosen: "yes" if chosen else "no"))
    return BuildTable(heading=plain_marks(heading), labels=labels, figures=figures, rows=rows)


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
