"""The opening of a sizing report: what the figures say, in sentences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from microgrid_cli.appraisal import highlights
from microgrid_cli.appraisal.proposal.purchases import Build, Item
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.appraisal.sites.spread import case_spread, ranked_cases
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.choice import choice_sentences
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.financing_findings import (
    baseline_row,
    baseline_sentences,
    financing_sentences,
)
from microgrid_cli.report.page.money_findings import price_sentences, return_sentences
from microgrid_cli.report.page.service_findings import service_sentences
from microgrid_cli.report.wording import (
    case_name,
    counted,
    label,
    listed,
    money,
    number,
    percent,
    quantity,
    quoted,
)

MAX_BUILDS = 3
_NO_ANSWER = {"infeasible": "no design meets the limits", "failed": "no answer was proven"}
# What a system buys as it runs, by column.
_INPUTS = {"fuel_litres": "litres of fuel", "grid_kwh": "kWh from the grid"}
_TECHNOLOGIES = {each.name: each for each in TECHNOLOGIES}


def findings(outline: Outline) -> list[tuple[str, str]]:
    """Return the paragraphs of the first page, each with a few words that say what it answers."""
    sentences = {"Across the sites": _portfolio(outline)}
    best = outline.best_row
    if best:
        proposal = outline.proposal
        demand = proposal.demand if proposal else None
        sentences["What to build, and when"] = _design(outline, best)
        sentences["What it costs"] = _cost(outline, best)
        sentences["Tariff and grant"] = price_sentences(best, proposal.terms if proposal else None)
        sentences["Against the baseline"] = baseline_sentences(outline)
        returns_head = "The whole plant" if best.get("returns_of") else "Whether it pays back"
        sentences[returns_head] = return_sentences(best)
        sentences["The lender and the owner"] = financing_sentences(outline)
        sentences["What customers get"] = service_sentences(best, demand)
        sentences["Why this case"] = _reasons(outline, best)
    sentences["Without an answer"] = _unanswered(outline)
    return paragraphs(sentences)


def paragraphs(sentences: Mapping[str, Iterable[str]]) -> list[tuple[str, str]]:
    """Join the sentences under each head, and leave out the heads that have none."""
    texts = {head: " ".join(each) for head, each in sentences.items()}
    return [(head, text) for head, text in texts.items() if text]


def _amount_of(part: str, size: float) -> str:
    technology = _TECHNOLOGIES[part]
    return f"{quantity(size, technology.unit)} of {technology.noun}"


def _design(outline: Outline, row: Record) -> Iterator[str]:
    """Say what is bought at the start, what is there already, and what is added later."""
    if outline.proposal is None:
        parts = [_amount_of(each.name, size) for each, size in highlights.built(row)]
        yield f"It takes {listed(parts) or 'no equipment'}."
        return
    items = outline.proposal.items
    bought = [_purchase(item) for item in items if item.size]
    owned = [_amount_of(item.part, item.existing_size) for item in items if item.existing_size]
    yield f"At the start, buy {listed(bought)}." if bought else "No equipment is bought at first."
    if owned:
        yield f"The site already has {listed(owned)}."
    yield from _later_builds(outline.proposal.builds, row)


def _purchase(item: Item) -> str:
    text = _amount_of(item.part, item.size or 0)
    if item.model:
        text += f", model {quoted(label(item.model))}"
    return f"{text} ({counted(item.count, 'unit')})" if item.count else text


def _later_builds(builds: list[Build], row: Record) -> Iterator[str]:
    """Say what is added in the first few later years. The equipment list has every build."""
    years = sorted({build.year for build in builds})
    for year in years[:MAX_BUILDS]:
        of_year = [build for build in builds if build.year == year]
        largest = max(of_year, key=lambda build: build.cost)
        parts = listed([_amount_of(part, size) for part, size in largest.sizes.items()])
        addition = f"add {parts}, for {money(row, largest.cost)}"
        if largest.future:
            future = quoted(label(largest.future))
            yield f"After year {year}, {addition}, in the dearest future, {future}."
        else:
            yield f"After year {year}, {addition}."
    if len(builds) > len(years[:MAX_BUILDS]):
        yield "The other builds are in the equipment list."


def _cost(outline: Outline, row: Record) -> Iterator[str]:
    """Say what the power system costs, and then what the network adds."""
    capital = money(row, row["capital_cost"])
    yearly = f"{money(row, row['annual_cost'])} a year, which is {money(row, row['lcoe'], '/kWh')}"
    if outline.proposal and any(item.existing_size for item in outline.proposal.items):
        yield f"The new equipment costs {capital} at the start."
        yield f"With upkeep, energy and replacements, the whole plant costs {yearly}."
        yield "That leaves out what was paid for the existing equipment."
        baseline = baseline_row(outline)
        if baseline is not None and baseline is not row:
            yield f"The baseline costs {money(baseline, baseline['annual_cost'])} a year."
    else:
        alone = " alone" if row.get("network_capital_cost") else ""
        yield f"The power system{alone} costs {capital} at the start."
        yield f"With upkeep, energy and replacements it costs {yearly}."
    used = [
        quantity(row[column], what) for column, what in _INPUTS.items() if (row[column] or 0) > 1e-3
    ]
    if used:
        yield f"It uses {listed(used)} a year."
    if row.get("network_capital_cost"):
        yield f"Distribution and connections add {money(row, row['network_capital_cost'])}."


def _reasons(outline: Outline, row: Record) -> Iterator[str]:
    """Say why this case is the one set out, and what the others would save."""
    choice = outline.choice
    if len(choice.alternatives) > 1 and choice.recommended is None:
        if row["case"] == choice.in_order[0]["case"]:
            yield "This page sets out the cheapest of the cases that serve the most."
        else:
            yield "This page sets out the case that serves the most, of those that are appraised."
    yield from choice_sentences(choice)
    cheapest = highlights.least_net_present_cost(choice.alternatives)
    if cheapest is not None and cheapest["case"] != row["case"] and not choice.is_mixed:
        amount = money(cheapest, cheapest["net_present_cost"])
        yield f"By net present cost, {case_name(cheapest)} is the cheapest, at {amount}."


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
    medians = case_spread(outline.portfolio[cheapest.row["case"]])
    for column, fate in (("curtailed_fraction", "given up"), ("unserved_fraction", "unserved")):
        if medians[column] > NO_SHARE:
            yield f"That cost leaves out the median {percent(medians[column])} that is {fate}."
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
