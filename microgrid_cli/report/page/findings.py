"""The opening of a sizing report: what the figures say, in sentences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from microgrid_cli.appraisal import highlights
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.appraisal.spread import ranked_cases
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.cases import programs_of
from microgrid_cli.report.page.financing_findings import baseline_sentences, financing_sentences
from microgrid_cli.report.page.money_findings import price_sentences, return_sentences
from microgrid_cli.report.page.sweep_findings import sweep_sentences
from microgrid_cli.report.wording import (
    case_name,
    counted,
    label,
    listed,
    money,
    number,
    percent,
    quantity,
)

_NO_ANSWER = {"infeasible": "no design meets the limits", "failed": "no answer was proven"}
# What a system buys as it runs, by column.
_INPUTS = {"fuel_litres": "litres of fuel", "grid_kwh": "kWh from the grid"}
_SHORTFALLS = {
    "curtailed_fraction": "is given up under a program",
    "unserved_fraction": "goes unserved",
}


def findings(outline: Outline) -> list[tuple[str, str]]:
    """Return the paragraphs, each with a few words that say what it answers."""
    sentences = {"Across the sites": _portfolio(outline)}
    best = outline.best_row
    if best:
        system = "The cheapest system" if len(outline.solved) > 1 else "The system"
        sentences[system] = _design(outline, best)
        sentences["What it delivers"] = _service(outline, best)
        sentences["What customers pay"] = price_sentences(best)
        sentences["Whether it pays back"] = return_sentences(best)
        sentences["Against the baseline"] = baseline_sentences(outline)
        sentences["The lender and the owner"] = financing_sentences(outline)
        sentences["Across the sweep"] = sweep_sentences(outline)
    sentences["Without an answer"] = _unanswered(outline)
    return paragraphs(sentences)


def paragraphs(sentences: Mapping[str, Iterable[str]]) -> list[tuple[str, str]]:
    """Join the sentences under each head, and leave out the heads that have none."""
    texts = {head: " ".join(each) for head, each in sentences.items()}
    return [(head, text) for head, text in texts.items() if text]


def _lcoe(row: Record) -> str:
    return money(row, row["lcoe"], "/kWh")


def _design(outline: Outline, row: Record) -> Iterator[str]:
    """Say which case is the cheapest, what it builds, and what it buys as it runs."""
    yield _ranking(outline, row)
    programs = programs_of(outline.run.manifest, row["scenario"], row["case"])
    if programs:
        yield f"In that case, {listed(programs)}."
    yield _equipment(row)
    used = [
        quantity(row[column], what) for column, what in _INPUTS.items() if (row[column] or 0) > 1e-3
    ]
    if used:
        yield f"It uses {listed(used)} a year."
    if row.get("network_capital_cost"):
        yield f"Distribution and connections add {money(row, row['network_capital_cost'])}."
    cheapest = highlights.least_net_present_cost(outline.solved_rows)
    if cheapest is not None and cheapest is not row:
        amount = money(cheapest, cheapest["net_present_cost"])
        yield f"By net present cost, {case_name(cheapest)} is the cheapest, at {amount}."


def _ranking(outline: Outline, row: Record) -> str:
    where = ""
    if outline.has_places:
        where += f" at {label(row.get('site') or row['scenario'])}"
    if outline.swept:
        where += " with these settings"
    count = len(outline.solved)
    if count == 1:
        return f"The cost of energy of {case_name(row)}{where} is {_lcoe(row)}."
    cases = f"{count} cases with an answer" if count < len(outline.focus) else f"{count} cases"
    return f"Of the {cases}{where}, {case_name(row)} has the lowest cost of energy: {_lcoe(row)}."


def _equipment(row: Record) -> str:
    parts = [
        f"{quantity(size, technology.unit)} of {technology.noun}"
        for technology, size in highlights.built(row)
    ]
    price = "with nothing to buy"
    if row["capital_cost"] > 1e-6:
        price = f"for {money(row, row['capital_cost'])}"
    return f"It takes {listed(parts) or 'no equipment'}, {price} at the start."


def _service(outline: Outline, row: Record) -> Iterator[str]:
    """Say how much of the demand the case meets, and what meeting more would cost."""
    yield from _demand_met(row)
    shifted = highlights.shifted_fraction(row)
    if shifted > NO_SHARE:
        yield f"Programs move {percent(shifted)} of the demand to other hours."
    yield from _alternative(outline, row)
    if not all(highlights.same_demand(other, row) for other in outline.solved_rows):
        yield "The cases do not all have the same demand, so they are not all alternatives to it."
    name = case_name(row)
    if row.get("replay_unserved_fraction") is not None:
        lost = percent(row["replay_unserved_fraction"])
        yield f"Run by rules, without foresight, {name} leaves {lost} of demand unserved."
    if row.get("target_miss_probability") is not None:
        chance = percent(row["target_miss_probability"])
        yield f"{name} misses the reliability target in {chance} of the random draws."


def _demand_met(row: Record) -> Iterator[str]:
    demand = f"a demand of {quantity(row['demand_kwh'], 'kWh')} a year"
    if highlights.shortfall_fraction(row) <= NO_SHARE:
        yield f"It meets the whole of {demand}."
        return
    shares = [
        f"{percent(row[column])} {fate}"
        for column, fate in _SHORTFALLS.items()
        if row[column] > NO_SHARE
    ]
    yield f"Of {demand}, {listed(shares)}."
    if row["unserved_fraction"] > NO_SHARE and row.get("deficit_hours"):
        proviso = "" if row["engine"] == "rules" else ", if it is run with perfect foresight"
        yield f"Supply falls short in {counted(row['deficit_hours'], 'hour')} a year{proviso}."


def _alternative(outline: Outline, row: Record) -> Iterator[str]:
    alternative = highlights.fuller_alternative(row, outline.solved_rows)
    if alternative is None:
        return
    name = case_name(alternative.row)
    cost = _lcoe(alternative.row)
    lacking = highlights.shortfall_fraction(alternative.row)
    if lacking > NO_SHARE:
        yield (
            f"The case that serves the most, {name}, falls short by {percent(lacking)} "
            f"and costs {cost}."
        )
    else:
        yield f"The cheapest case that meets it all, {name}, costs {cost}."
    if alternative.saving_fraction is not None:
        saving = percent(alternative.saving_fraction)
        yield f"Against that, {case_name(row)} saves {saving} of the yearly cost."


def _portfolio(outline: Outline) -> Iterator[str]:
    """Say which cases are the cheapest and the dearest over the sites."""
    ranked = ranked_cases(outline.portfolio)
    if not ranked:
        return
    cheapest = ranked[0]
    dearest = ranked[-1]
    subject = f"Over {counted(cheapest.sites, 'site')}, {case_name(cheapest.row)}"
    cost = money(cheapest.row, cheapest.median, "/kWh")
    if len(ranked) > 1:
        yield f"{subject} has the lowest median cost of energy: {cost}."
    else:
        yield f"{subject} has a median cost of energy of {cost}."
    yield f"Its sites range from {number(cheapest.lowest)} to {number(cheapest.highest)}."
    if len(ranked) > 1:
        highest = money(cheapest.row, dearest.median, "/kWh")
        yield f"The highest median is that of {case_name(dearest.row)}: {highest}."
    yield "The figures above, and what follows on the system and its finance, are of one site."


def _unanswered(outline: Outline) -> Iterator[str]:
    """Say how many rows have no answer, and whether those that have one serve nothing."""
    statuses = Counter(row["status"] for row in outline.rows)
    total = counted(len(outline.rows), "row")
    for status, meaning in _NO_ANSWER.items():
        if statuses[status]:
            yield f"In {statuses[status]:,} of {total}, {meaning}."
            yield "The reasons are under the warnings."
    if outline.best is None and outline.solved:
        where = outline.where(outline.solved_rows[0])
        yield f"No case serves any energy at {where}." if where else "No case serves any energy."
