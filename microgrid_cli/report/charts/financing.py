"""Word the chart of what moves the owner's return and the lender's cover."""

from collections.abc import Iterator, Sequence
from typing import Any

from microgrid_cli.appraisal.finance.sensitivity import COSTS_HELD, RUN_AGAIN, Point
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.charts.data import Chart, Panel, Responses
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import case_name

_DRIVERS = {
    "demand": "Demand",
    "capex": "Capex",
    "fuel": "Fuel price",
    "grid": "Grid price",
    "collection": "Collection",
    "tariff": "Tariff",
}


def sensitivity_chart(outline: Outline) -> Iterator[Chart]:
    """Yield the chart of the financed row, if the run has one."""
    points = outline.run.sensitivity()
    if not points or outline.financed is None:
        return
    row = outline.rows[outline.financed]
    panels = [_owners_panel(points, row)]
    if row.get("loan_amount"):
        panels += _cover_panels(points)
    whose = " of the whole plant" if row.get("returns_of") else ""
    held = "sizes and loan" if row.get("loan_amount") else "sizes"
    caption = (
        f"The figures{whose} in case {case_name(row)}, with its {held} held and one thing changed "
        f"at a time. {_demand_sentence(points, row)}Collection cannot pass 100%, and customers do "
        "not answer a change in the tariff. Lines may lie on one another."
    )
    if len(panels) > 2:
        caption += " More profit can lower the cover after tax, by using up early losses sooner."
    if any(point.incremental_npv is not None for point in points):
        panels[0] = Panel(
            f"Added NPV ({row['currency']})", _lines(points, "incremental_npv"), level=0
        )
        caption += " The added NPV is the addition's alone, with the baseline changed in step."
    data = Responses(panels, "Change (%)")
    yield Chart("financing", "sensitivity", "What moves the result", caption, data)


def _owners_panel(points: Sequence[Point], row: Record) -> Panel:
    """Return the panel of the owner's rate of return, or of their NPV if the row has no rate."""
    if row["equity_irr"] is None:
        return Panel(f"Owner's NPV ({row['currency']})", _lines(points, "equity_npv"), level=0)
    return Panel("Owner's return (%)", _lines(points, "equity_irr", scale=100))


def _cover_panels(points: Sequence[Point]) -> list[Panel]:
    """Return the panel of the least cover, and that of the cover after tax if tax is ever paid."""
    before_tax = _lines(points, "min_dscr")
    after_tax = _lines(points, "min_dscr_after_tax")
    panels = [Panel("Least cover", before_tax, level=1)]
    if after_tax != before_tax:
        panels.append(Panel("Least cover after tax", after_tax, level=1))
    return panels


def _lines(points: Sequence[Point], figure: str, scale: float = 1) -> dict[str, list[Any]]:
    """Return each driver's pairs of a change in percent and a figure, which may be missing."""
    lines: dict[str, list[Any]] = {}
    for point in points:
        value = getattr(point, figure)
        pair = (100 * point.change_fraction, None if value is None else scale * value)
        lines.setdefault(_DRIVERS[point.driver], []).append(pair)
    return lines


def _demand_sentence(points: Sequence[Point], row: Record) -> str:
    """Say how the demand was changed, and how much of any more could be served."""
    demand = {point.change_fraction: point for point in points if point.driver == "demand"}
    methods = {point.method for point in demand.values()}
    if COSTS_HELD in methods:
        return (
            "This row cannot be run again at given sizes, so less demand saves no fuel here, and "
            "more is not shown. "
        )
    if RUN_AGAIN not in methods:
        return ""
    sentence = "The same equipment is run again on each demand, and burns the fuel that it needs. "
    most = max(demand)
    if most > 0 and row["served_kwh"]:
        more = demand[most].served_kwh / row["served_kwh"] - 1
        sentence += f"With {most:.0%} more demand it sells {more:z.1%} more. "
    if 0 in demand and abs(demand[0].served_kwh - row["served_kwh"]) > 1e-3 * row["served_kwh"]:
        sentence += (
            "It serves all that it can, so its line starts from other sales than the row's. "
        )
    return sentence
