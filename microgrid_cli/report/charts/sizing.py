"""Choose the charts of a sizing run, and word those of its money and its sites."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from microgrid_cli.appraisal.highlights import cash_to_date, cost_by_part
from microgrid_cli.appraisal.rows import known_values
from microgrid_cli.report.charts.data import (
    MAX_BARS,
    MAX_LINES,
    Bars,
    Chart,
    Lines,
    Spread,
    shown_of,
)
from microgrid_cli.report.charts.demand import demand_charts
from microgrid_cli.report.charts.financing import sensitivity_chart
from microgrid_cli.report.charts.hourly import shortfall_chart, week_chart
from microgrid_cli.report.charts.palette import part_name
from microgrid_cli.report.charts.plans import plan_charts
from microgrid_cli.report.charts.sweeps import sweep_charts
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.portfolio.charts import ranking_charts
from microgrid_cli.report.wording import label


def charts(outline: Outline) -> list[Chart]:
    """Return every chart that the run has something to show in."""
    of_ranking = ranking_charts(outline.ranking) if outline.ranking else []
    if outline.ranking and outline.ranking.is_screening:
        return [*of_ranking, *sweep_charts(outline)]
    return [
        *of_ranking,
        *demand_charts(outline),
        *plan_charts(outline),
        *_cost_chart(outline),
        *_payback_chart(outline),
        *sensitivity_chart(outline),
        *week_chart(outline),
        *shortfall_chart(outline),
        *_sites_chart(outline),
        *sweep_charts(outline),
    ]


def _cost_chart(outline: Outline) -> Iterator[Chart]:
    """Yield the chart of each case's yearly cost by part, unless nothing costs anything."""
    rows = [outline.rows[index] for index in outline.first_with_best(outline.solved, MAX_BARS)]
    parts = {part_name(part): amounts for part, amounts in cost_by_part(rows).items()}
    if not parts:
        return
    caption = (
        "Each part's purchase and replacements as a yearly payment, with its upkeep. "
        "The network is not included."
    )
    if any(min(amounts) < 0 for amounts in parts.values()):
        caption += " Net income from exports is to the left of zero, and is taken off the total."
    caption += shown_of(len(rows), len(outline.solved))
    cases = [label(row["case"]) for row in rows]
    bars = Bars(cases, parts, f"Yearly cost ({outline.currency}/year)")
    yield Chart("money", "cost", "Cost by part", caption, bars)


def _payback_chart(outline: Outline) -> Iterator[Chart]:
    """Yield the chart of the owner's cash to date, where there is a tariff."""
    chosen = outline.first_with_best(outline.solved, MAX_LINES)
    with_returns = [index for index in chosen if outline.rows[index].get("npv") is not None]
    if not with_returns:
        return
    balances: dict[str, list[Any]] = {
        label(outline.rows[index]["case"]): cash_to_date(outline.run.statement(index))
        for index in with_returns
    }
    caption = (
        "The project's cash, with any network, after subsidies and before loans and tax, "
        "undiscounted. It has paid back once its line stays above zero. Only the ends of years are "
        "drawn, so a line can miss a dip inside a year that the payback in the table counts."
    )
    caption += shown_of(len(with_returns), len(outline.solved))
    years = range(max(map(len, balances.values())))
    y_axis = f"Cash to date ({outline.currency})"
    lines = Lines(years, balances, "Years from the start", y_axis, is_balance=True)
    yield Chart("money", "cash", "Payback", caption, lines)


def _sites_chart(outline: Outline) -> Iterator[Chart]:
    """Yield the chart of each case's LCOE at every site, where there is a portfolio."""
    costs = {label(case): known_values(rows, "lcoe") for case, rows in outline.portfolio.items()}
    answered = ((case, values) for case, values in costs.items() if values)
    shown = dict(islice(answered, MAX_BARS))
    if not shown:
        return
    caption = "The cost of energy at each site that has an answer"
    if outline.swept:
        caption += ", with the settings named at the top"
    caption += "." + shown_of(len(shown), len(costs))
    spread = Spread(shown, f"Cost of energy ({outline.currency}/kWh)")
    yield Chart("sites", "sites", "The spread over the sites", caption, spread)
