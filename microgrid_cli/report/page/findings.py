"""The report's opening: what the numbers say, in sentences."""

from collections.abc import Iterator
from statistics import median

import numpy as np

from microgrid_cli.report.numbers import (
    SIZES,
    counted,
    key_words,
    label,
    listed,
    money,
    number,
    percent,
)
from microgrid_cli.report.outline import FLAT, Outline
from microgrid_cli.report.page.assumptions import programs_of
from microgrid_cli.report.tables.formats import Record

_KWH = "/kWh"
_NOTHING = 1e-7  # of demand


def findings(outline: Outline) -> list[tuple[str, str]]:
    """Paragraphs, each under a few words that say what it answers."""
    best = None if outline.best is None else outline.rows[outline.best]
    paragraphs = {"Across the sites": _portfolio(outline)}
    if best:
        paragraphs |= {
            "The cheapest system" if outline.solved[1:] else "The system": _design(outline, best),
            "What it delivers": _service(outline, best),
            "What customers pay": _price(best),
            "Whether it pays back": _returns(best),
            "Across the sweep": _sweep(outline),
        }
    paragraphs["Without an answer"] = _unanswered(outline)
    return [(head, text) for head, sentences in paragraphs.items() if (text := " ".join(sentences))]


def case_name(row: Record) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{label(row['case'])}\N{RIGHT DOUBLE QUOTATION MARK}"


def _design(outline: Outline, row: Record) -> Iterator[str]:
    cost = money(row, row["lcoe"], _KWH)
    at = f" at {label(row.get('site') or row['scenario'])}" if outline.has_places else ""
    at += " with these settings" * bool(outline.swept)
    if (count := len(outline.solved)) > 1:
        yield f"Of the {count} cases{' with an answer' * (count < len(outline.focus))}{at},"
        yield f"{case_name(row)} has the lowest cost of energy: {cost}."
    else:
        yield f"The cost of energy of {case_name(row)}{at} is {cost}."
    if programs := programs_of(outline.run.manifest, row["scenario"], row["case"]):
        yield f"In that case, {listed(programs)}."
    parts = [
        f"{number(row[size])}\N{NO-BREAK SPACE}{unit} of {name if name == 'PV' else name.lower()}"
        for size, (name, unit) in SIZES.items()
        if row[size] > 1e-6
    ]
    price = (
        f"for {money(row, row['capital_cost'])}"
        if row["capital_cost"] > 1e-6
        else "with nothing to buy"
    )
    yield f"It takes {listed(parts) or 'no equipment'}, {price} at the start."
    inputs = {"litres of fuel": row["fuel_litres"], "kWh from the grid": row["grid_kwh"]}
    if used := [
        f"{number(amount)}\N{NO-BREAK SPACE}{what}"
        for what, amount in inputs.items()
        if (amount or 0) > 1e-3
    ]:
        yield f"It uses {listed(used)} a year."
    if network := row.get("network_capital_cost"):
        yield f"Distribution and connections add {money(row, network)}."
    priced = [
        each
        for at in outline.solved
        if (each := outline.rows[at]).get("net_present_cost") is not None
    ]
    if (
        len(priced) > 1
        and (least := min(priced, key=lambda each: each["net_present_cost"])) is not row
    ):
        amount = money(least, least["net_present_cost"])
        yield f"By net present cost, {case_name(least)} is the cheapest, at {amount}."


def _shortfall(row: Record) -> float:
    return row["curtailed_fraction"] + row["unserved_fraction"]


def _service(outline: Outline, row: Record) -> Iterator[str]:
    demand = f"a demand of {number(row['demand_kwh'])}\N{NO-BREAK SPACE}kWh a year"
    if _shortfall(row) <= _NOTHING:
        yield f"It meets the whole of {demand}."
    else:
        fates = {
            "is given up under a program": row["curtailed_fraction"],
            "goes unserved": row["unserved_fraction"],
        }
        shares = [f"{percent(share)} {fate}" for fate, share in fates.items() if share > _NOTHING]
        yield f"Of {demand}, {listed(shares)}."
        if row["unserved_fraction"] > _NOTHING and row.get("deficit_hours"):
            how = "" if row["engine"] == "rules" else ", if it is run with perfect foresight"
            yield f"Supply falls short in {counted(row['deficit_hours'], 'hour')} a year{how}."
    if (moved := (row.get("shifted_kwh") or 0) / row["demand_kwh"]) > _NOTHING:
        yield f"Programs move {percent(moved)} of the demand to other hours."
    others = [
        each
        for at in outline.solved
        if _same_demand(each := outline.rows[at], row) and each["lcoe"] is not None
    ]
    fullest = min(others, key=lambda each: (round(_shortfall(each), 4), each["lcoe"]))
    if fullest is not row and _shortfall(row) - _shortfall(fullest) > 0.001:
        cost = money(fullest, fullest["lcoe"], _KWH)
        if _shortfall(fullest) > _NOTHING:
            lacking = percent(_shortfall(fullest))
            yield f"The case that serves the most, {case_name(fullest)}, falls short by {lacking} and costs {cost}."
        else:
            yield f"The cheapest case that meets it all, {case_name(fullest)}, costs {cost}."
        if fullest["annual_cost"] > row["annual_cost"]:
            saving = 1 - row["annual_cost"] / fullest["annual_cost"]
            yield f"Against that, {case_name(row)} saves {percent(saving)} of the yearly cost."
    if not all(_same_demand(outline.rows[at], row) for at in outline.solved):
        yield "The cases do not all have the same demand, so they are not all alternatives to it."
    if (lost := row.get("replay_unserved_fraction")) is not None:
        yield f"Run by rules, without foresight, {case_name(row)} leaves {percent(lost)} of demand unserved."
    if (chance := row.get("target_miss_probability")) is not None:
        yield f"{case_name(row)} misses the reliability target in {percent(chance)} of the random draws."


def _same_demand(one: Record, other: Record) -> bool:
    return abs(one["demand_kwh"] - other["demand_kwh"]) <= 1e-6 * other["demand_kwh"]


def _price(row: Record) -> Iterator[str]:
    tariff, bill = row["break_even_tariff"], row.get("break_even_monthly_bill")
    subsidised = " after subsidies" if row.get("subsidy_at_start") else ""
    if tariff > 0:
        yield f"It breaks even{subsidised} at a mean tariff of {money(row, tariff, _KWH)}."
    else:
        yield "Subsidies and monthly charges cover its costs, with no charge for energy."
    if bill is not None and tariff > 0:
        yield f"That is a mean bill of {money(row, bill)} a month, over {counted(row['connections'], 'connection')}."
    if row["lcoe_over_reference"] and (needed := row.get("subsidy_needed")) is not None:
        today = (
            f"the reference price of {money(row, row['lcoe'] / row['lcoe_over_reference'], _KWH)}"
        )
        if not needed:
            yield f"It needs no subsidy to match {today}."
            return
        capital = row["capital_cost"] + (row.get("network_capital_cost") or 0)
        yield f"Matching {today} would take a grant of {money(row, needed)} in all,"
        yield (
            f"or {needed / capital:.0%} of the capital."
            if needed <= capital
            else "which is more than the capital."
        )


def _returns(row: Record) -> Iterator[str]:
    if row.get("npv") is None:
        yield "The scenario sets no tariff (tariffs.energy_price), so no revenue or return is worked out."
        return
    bill = (
        ""
        if row.get("monthly_bill") is None
        else f" and a bill of {money(row, row['monthly_bill'])} a month"
    )
    span = counted(row["finance_years"], "year")
    yield f"At the planned mean tariff of {money(row, row['mean_tariff'], _KWH)}{bill},"
    verdict = (
        "it earns its cost of capital"
        if round(row["npv"], 6) >= 0
        else "it does not earn its cost of capital"
    )
    yield f"{verdict}: the net present value over {span} is {money(row, row['npv'])}."
    if grant := row.get("subsidy_at_start"):
        yield f"That counts {money(row, grant)} of subsidy at the start."
    irr = (
        "There is no single rate of return"
        if row["irr"] is None
        else f"The real rate of return is {percent(row['irr'])}"
    )
    if (years := row["payback_years"]) is None:
        yield f"{irr}, and the money is not back within those {span}."
    else:
        yield (
            f"{irr}, and the money is back after {years:.1f} years."
            if years
            else "The owner is never out of pocket."
        )


def _portfolio(outline: Outline) -> Iterator[str]:
    costs = {
        case: found
        for case, rows in outline.portfolio.items()
        if (found := [row["lcoe"] for row in rows if row["lcoe"] is not None])
    }
    if not costs:
        return
    most = max(map(len, costs.values()))
    ranked = sorted(
        (case for case in costs if len(costs[case]) == most), key=lambda case: median(costs[case])
    )
    row, (low, middle, high) = (
        outline.portfolio[ranked[0]][0],
        np.quantile(costs[ranked[0]], [0, 0.5, 1]).tolist(),
    )
    yield f"Over {counted(most, 'site')}, {case_name(row)} has {'the lowest' if ranked[1:] else 'a'} median cost of"
    yield f"energy{':' if ranked[1:] else ' of'} {money(row, middle, _KWH)}."
    yield f"Its sites range from {number(low)} to {number(high)}."
    if ranked[1:]:
        dearest = outline.portfolio[ranked[-1]][0]
        yield f"The highest median is that of {case_name(dearest)}: {money(row, median(costs[ranked[-1]]), _KWH)}."
    yield "The figures above, and what follows on the system and its finance, are of one site."


def _sweep(outline: Outline) -> Iterator[str]:
    if not outline.swept:
        return
    costs = [
        row["lcoe"]
        for row in outline.rows
        if outline.is_comparable(row) and row["lcoe"] is not None
    ]
    if max(costs) - min(costs) > FLAT * max(costs):
        span = f"{number(min(costs))} to {number(max(costs))}\N{NO-BREAK SPACE}{outline.currency}{_KWH}"
        yield f"Over {counted(len(costs), 'row')}, the cost of energy runs from {span}."
    yield from sweep_trends(outline)


def sweep_trends(outline: Outline) -> Iterator[str]:
    """What the three keys that matter most do to the best case."""
    row = outline.rows[outline.best or 0]
    curves = [
        each for each in outline.sweeps if each.scenario == row["scenario"] and not each.second_key
    ]
    for sweep in sorted(curves, key=lambda each: (each.measure != "lcoe", -each.spread))[:3]:
        line = zip(sweep.values, sweep.lines.get(label(row["case"]), ()), strict=False)
        if len(points := [(value, figure) for value, figure in line if figure is not None]) < 2:
            continue
        (first, start), (last, end) = points[0], points[-1]
        name, unit = outline.measures[sweep.measure]
        what = f"the {'median ' * (sweep.sites > 1)}{name[0].lower() + name[1:] if name[1].islower() else name}"
        change = f"{'rises' if end > start else 'falls'} from {number(start)} to"
        change = change if number(start) != number(end) else "starts and ends at"
        yield f"As the {key_words(sweep.key)} goes from {label(first)} to {label(last)},"
        yield f"{what} of {case_name(row)} {change}"
        yield f"{number(end)}\N{NO-BREAK SPACE}{unit.format(sweep.currency)}".rstrip() + "."


def _unanswered(outline: Outline) -> Iterator[str]:
    total = len(outline.rows)
    for status, meaning in (
        ("infeasible", "no design meets the limits"),
        ("failed", "no answer was proven"),
    ):
        if count := sum(row["status"] == status for row in outline.rows):
            yield f"In {count:,} of {counted(total, 'row')}, {meaning}. The reasons are under the warnings."
    if outline.best is None and outline.solved:
        where = outline.where(outline.rows[outline.solved[0]])
        yield f"No case serves any energy{' at ' * bool(where)}{where}."
