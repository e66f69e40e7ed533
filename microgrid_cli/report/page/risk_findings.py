"""The main risks of the case that a report sets out."""

from collections.abc import Iterator

from microgrid_cli.appraisal import risks
from microgrid_cli.appraisal.choice import critical_loss_kwh
from microgrid_cli.appraisal.comparison import SHORT_DAYS
from microgrid_cli.appraisal.finance.sensitivity import Point
from microgrid_cli.appraisal.proposal import Proposal
from microgrid_cli.appraisal.rows import NO_SHARE, Record, is_addition
from microgrid_cli.report.charts.palette import part_noun
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import (
    counted,
    label,
    listed,
    money,
    number,
    percent,
    quoted,
    ratio,
)

MOST_DRIVERS = 2
_DRIVERS = {
    "demand": "demand",
    "capex": "the capital cost",
    "fuel": "the price of fuel",
    "grid": "the grid's price",
    "tariff": "the tariff, or the share of bills that is paid,",
}
_INPUTS = {"fuel": "Fuel", "grid": "The grid"}


def main_risks(outline: Outline) -> list[str]:
    """Return a sentence or two for each risk that the study can say something of."""
    row = outline.best_row
    if row is None:
        return []
    points = outline.run.sensitivity() if outline.financed == outline.best else ()
    found = list(_protected_load(row))
    found += [_sensitivity(point, row) for point in risks.worst_points(points, MOST_DRIVERS)]
    builds_later = bool(outline.proposal and outline.proposal.builds)
    tests_addition = any(p.driver == "demand" and p.incremental_npv is not None for p in points)
    if not (points or builds_later) or (points and is_addition(row) and not tests_addition):
        found += _lower_demand(row)
    found += _foresight(row)
    found += _bought_inputs(row)
    found += _bad_years(row)
    if outline.proposal:
        found += _from_details(outline.proposal, row)
    return found


def _sensitivity(point: Point, row: Record) -> str:
    direction = "higher" if point.change_fraction > 0 else "lower"
    cause = f"If {_DRIVERS[point.driver]} is {abs(point.change_fraction):.0%} {direction}"
    on_plant = " on the whole plant" if row.get("returns_of") else ""
    if point.incremental_npv is not None:
        worth = money(row, abs(point.incremental_npv))
        more = "less" if point.incremental_npv < 0 else "more"
        effect = f"the case is worth {worth} {more} than the baseline"
        if point.incremental_irr is not None:
            effect += f", the added return is {percent(point.incremental_irr)}"
    elif point.equity_irr is None:
        effect = f"the owner's net present value{on_plant} is {money(row, point.equity_npv)}"
    else:
        effect = f"the owner's return{on_plant} is {percent(point.equity_irr)}"
    if point.min_dscr is not None:
        effect += f", and the least cover before tax is {ratio(point.min_dscr)}"
        if point.min_dscr < 1:
            effect += ", which cannot pay the lender"
    return f"{cause}, {effect}."


def _protected_load(row: Record) -> Iterator[str]:
    lost_kwh = critical_loss_kwh(row)
    if lost_kwh:
        yield (
            "The protected load is not safe in every year. In years that the controller was not "
            f"tuned on, it loses {number(lost_kwh)} kWh a year."
        )


def _lower_demand(row: Record) -> Iterator[str]:
    tariff = risks.tariff_at_lower_demand(row)
    if is_addition(row):
        # The whole plant's break-even tariff would look safe long after the addition stops paying.
        yield (
            "If demand is lower, the existing plant meets more of it, and the addition may earn "
            "far less. That is not tested here."
        )
    elif tariff is not None:
        yield (
            f"The costs are fixed. If customers buy {risks.SHOCK:.0%} less energy, the break-even "
            f"tariff rises to {money(row, tariff, '/kWh')}."
        )


def _foresight(row: Record) -> Iterator[str]:
    effect = risks.foresight_effect(row)
    if effect is None:
        return
    wordings = ("costs {} more a year", "delivers {} less energy")
    changes = [
        wording.format(percent(share))
        for wording, share in zip(wordings, effect, strict=True)
        if share >= risks.LEAST_EFFECT
    ]
    yield (
        "The money on this page assumes perfect foresight. Under a controller that has none, the "
        f"power system {listed(changes)}."
    )


def _bought_inputs(row: Record) -> Iterator[str]:
    for part, share, rise in risks.exposures(row):
        yield (
            f"{_INPUTS[part]} is {share:.0%} of the power system's yearly cost, so a price that is "
            f"{risks.SHOCK:.0%} higher adds {percent(rise)} to that cost."
        )


def _bad_years(row: Record) -> Iterator[str]:
    """Say what the random draws lose, against this row's own target."""
    lost = row.get("unserved_fraction_p90")
    if lost is None or not (lost > NO_SHARE or row["target_miss_probability"]):
        return
    target = row.get("target_unserved_fraction")
    missed = "its reliability target"
    if target is not None:
        missed = f"its target of {percent(target)} unserved" if target else "its target of no loss"
    text = f"It misses {missed} in "
    text += f"{percent(row['target_miss_probability'])} of the random draws."
    if lost > NO_SHARE:
        text += f" One draw in ten loses {percent(lost)} of the demand, or more."
    yield text


def _from_details(proposal: Proposal, row: Record) -> Iterator[str]:
    demand = proposal.demand
    if demand.worst_year:
        future, year, share = demand.worst_year
        of_future = f" of the future {quoted(label(future))}" if future else ""
        yield f"At worst, {percent(share)} of a year's demand is lost, in year {year}{of_future}."
    if proposal.terms.largest_replacement:
        part, date, amount = proposal.terms.largest_replacement
        when = f"after {date:.3g} years" if date else "at the start"
        mean = ", as a mean over the futures" if len(demand.kwh_by_year) > 1 else ""
        yield (
            f"The largest replacement is the {part_noun(part)}, {when}, for {money(row, amount)} "
            f"in today's money{mean}."
        )
    if demand.grows_in_draws and not demand.grows:
        yield "Demand grows only in the random draws. The money on this page assumes no growth."
    elif not demand.grows:
        yield "Demand is assumed not to grow, and the sizes are for that demand alone."
    if demand.days < SHORT_DAYS:
        yield f"The year is scaled from {counted(demand.days, 'day')}. Other seasons may differ."
    elif row.get("other_years_annual_cost") is not None:
        yield (
            "The controller's settings are tuned to the modelled year. In other years they cost "
            f"{money(row, row['other_years_annual_cost'])} a year, and leave "
            f"{percent(row['other_years_unserved_fraction'])} of the demand unserved."
        )
    elif row.get("target_miss_probability") is None and not demand.kwh_by_year:
        yield "Every year is assumed to repeat the modelled sun and load. No worse year is tested."
