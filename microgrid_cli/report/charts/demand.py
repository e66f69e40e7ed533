"""Word the charts of the demand: an average day, and its growth."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from microgrid_cli.appraisal.proposal.demand import DemandFacts
from microgrid_cli.report.charts.data import MAX_LINES, Chart, Day, Lines, shown_of
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import counted, label


def demand_charts(outline: Outline) -> Iterator[Chart]:
    """Yield the charts of the best row's demand, if its details are known."""
    if outline.proposal is None:
        return
    demand = outline.proposal.demand
    caption = f"The mean of {counted(demand.days, 'day')}, before any program"
    caption += " or growth factor." if demand.grows else "."
    day_kw = demand.largest_loads_kw(MAX_LINES)
    names = {name: "All other loads" if name is None else label(name) for name in day_kw}
    data = Day({names[name]: kw for name, kw in day_kw.items()})
    yield Chart("demand", "day", "An average day", caption, data)
    if demand.grows:
        yield _growth_chart(demand)


def _growth_chart(demand: DemandFacts) -> Chart:
    shown = islice(demand.kwh_by_year.items(), MAX_LINES)
    lines: dict[str, list[Any]] = {label(future or "Demand"): kwh for future, kwh in shown}
    years = range(1, len(next(iter(lines.values()))) + 1)
    caption = "The demand that the plan assumes in each year."
    caption += shown_of(len(lines), len(demand.kwh_by_year), "future")
    data = Lines(years, lines, "Year", "Demand (kWh/year)", is_balance=True)
    return Chart("demand", "growth", "Growth", caption, data)
