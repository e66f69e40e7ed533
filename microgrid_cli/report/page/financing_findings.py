"""The findings on a baseline, on the loan, and on what is left for the owner."""

from collections.abc import Iterator

from microgrid_cli.appraisal.highlights import has_financing
from microgrid_cli.appraisal.proposal.money import Terms
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.page.service_findings import shortfall_clause
from microgrid_cli.report.wording import case_name, counted, money, percent, ratio


def baseline_row(outline: Outline) -> Record | None:
    """Return the row against which the others are appraised, if it has a result."""
    name = outline.proposal.terms.baseline if outline.proposal else None
    return next((row for row in outline.solved_rows if row["case"] == name), None)


def baseline_sentences(outline: Outline) -> Iterator[str]:
    """Say what the case that is set out gains over the baseline, and which case gains the most."""
    rows = [row for row in outline.solved_rows if row.get("incremental_npv") is not None]
    if not rows:
        return
    most = max(rows, key=lambda each: each["incremental_npv"])
    row = next((each for each in rows if each is outline.best_row), most)
    none_pays = round(most["incremental_npv"], 6) < 0
    baseline = baseline_row(outline)
    if baseline is not None:
        yield f"In the baseline, {case_name(baseline)}, {shortfall_clause(baseline)}."
    if none_pays:
        untried = ", but a smaller addition may be" if most.get("returns_of") else ""
        yield f"In cash alone, no case is worth as much as the baseline{untried}."
    yield f"Case {case_name(row)} is worth {_gain(row)} than the baseline."
    if row["incremental_irr"] is not None:
        yield f"The real return on its extra spending is {percent(row['incremental_irr'])}."
    if row["incremental_payback_years"]:
        yield f"That spending is back after {row['incremental_payback_years']:.1f} years."
    if _gain(most) != _gain(row):
        standing = "loses least" if none_pays else "does best"
        yield f"In cash alone, {case_name(most)} {standing}: {_gain(most)} than the baseline."
        capital = money(most, most["capital_cost"])
        yield f"Its equipment costs {capital}, and {shortfall_clause(most)}."


def _gain(row: Record) -> str:
    gain = row["incremental_npv"]
    return f"{money(row, -gain)} less" if round(gain, 6) < 0 else f"{money(row, gain)} more"


def financing_sentences(outline: Outline) -> Iterator[str]:
    """Say what can be borrowed, how well it is covered, and what the owner earns."""
    row = outline.best_row if outline.financed is None else outline.rows[outline.financed]
    if row is None or not has_financing(row):
        return
    if row is not outline.best_row:
        yield f"These figures are of case {case_name(row)}."
    if row.get("returns_of"):
        yield "The cover and the owner's return count the existing plant's income too."
    if outline.proposal and len(outline.proposal.demand.kwh_by_year) > 1:
        yield "These accounts are a mean over the futures."
    terms = outline.proposal.terms if outline.proposal and row is outline.best_row else None
    yield from _loan(row, terms)
    yield from _remedies(row, terms)
    if terms:
        yield from _own_capital(row, terms)
    yield from _owner(row, terms)


def _loan(row: Record, terms: Terms | None) -> Iterator[str]:
    if not row.get("loan_amount"):
        return
    cover = ratio(row["min_dscr"])
    after_tax = ratio(row["min_dscr_after_tax"])
    if after_tax != cover:
        cover += f" before tax and {after_tax} after it"
    loan = money(row, row["loan_amount"])
    if terms and terms.loan_rate is not None and terms.loan_years:
        loan += f" at {percent(terms.loan_rate)} over {counted(terms.loan_years, 'year')}"
    yield f"On a loan of {loan}, the least debt service cover in any year is {cover}."
    if terms and terms.grace_years:
        yield f"Only interest is paid until the end of year {terms.grace_years}."
    if terms and terms.required_cover:
        yield f"The lender requires {ratio(terms.required_cover)}."
    if row.get("dscr_shortfall_probability") is not None:
        yield (
            "The chance that some year misses the required cover is "
            f"{percent(row['dscr_shortfall_probability'])}, and that it cannot pay the lender "
            f"{percent(row['dscr_below_one_probability'])}."
        )


def _remedies(row: Record, terms: Terms | None) -> Iterator[str]:
    remedies = []
    if row.get("tariff_for_loan") is not None:
        remedies.append(f"an energy price of {money(row, row['tariff_for_loan'], '/kWh')}")
    if row.get("grant_for_loan") is not None:
        remedies.append(f"a grant of {money(row, row['grant_for_loan'])} in all")
    if remedies:
        loan = "the full loan" if row["loan_amount"] else "a loan"
        amount = f", of {money(row, terms.full_loan)}," if terms and terms.full_loan else ""
        yield f"The project cannot carry {loan}."
        yield f"The full one{amount} would take {', or '.join(remedies)}."


def _own_capital(row: Record, terms: Terms) -> Iterator[str]:
    """Say what the owner has to find, at the start and afterwards."""
    if terms.own_capital and terms.own_capital > 0:
        advance = ""
        if terms.late_grant:
            amount = money(row, min(terms.late_grant, terms.own_capital))
            advance = f", of which the grant later repays {amount}"
        yield f"The owner pays in {money(row, terms.own_capital)} at the start{advance}."
    later = terms.later_own_capital
    if later:
        year = max(later, key=later.__getitem__)
        largest = f"{money(row, later[year])} in year {year}, in that year's money"
        if len(later) == 1:
            yield f"The owner must also put in {largest}."
        else:
            yield f"The owner must also put money in during {len(later)} later years."
            yield f"The most is {largest}."


def _owner(row: Record, terms: Terms | None) -> Iterator[str]:
    if row.get("equity_irr") is not None:
        sentence = f"The owner's nominal return after tax is {percent(row['equity_irr'])}"
        without = row["equity_irr_without_end_value"]
        if without is None:
            sentence += ", and there is no single rate without the end value"
        elif percent(without) != percent(row["equity_irr"]):
            sentence += f", or {percent(without)} if nobody pays the end value"
        yield f"{sentence}."
    elif row.get("equity_npv") is not None:
        worth = money(row, row["equity_npv"])
        yield f"The owner has no single rate of return, and a net present value of {worth}."
    if row.get("tariff_for_equity_return"):
        price = money(row, row["tariff_for_equity_return"], "/kWh")
        charged = money(row, row["tariff_for_equity_return_year_1"], "/kWh")
        wanted = f", {percent(terms.wanted_return)}," if terms and terms.wanted_return else ""
        yield (
            f"The return that the owner wants{wanted} takes an energy price of {price} today, "
            f"which is charged as {charged} in year 1."
        )
    if row["replacement_reserve"] == "on":
        yield "Replacements are saved for in advance, which lowers the owner's return."
