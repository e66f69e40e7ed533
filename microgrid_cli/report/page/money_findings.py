"""The findings on what customers would pay, and on what the owner gets back."""

from collections.abc import Iterator

from microgrid_cli.appraisal import highlights
from microgrid_cli.appraisal.proposal.money import Terms
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.report.wording import capitalised, counted, money, number, percent


def price_sentences(row: Record, terms: Terms | None) -> Iterator[str]:
    """Say what customers pay, what is granted, and at what tariff the project breaks even."""
    if row.get("mean_tariff") is not None:
        prices = f"a mean tariff of {money(row, row['mean_tariff'], '/kWh')}"
        if terms and terms.monthly_charge:
            prices += f" and {money(row, terms.monthly_charge)} a month"
        yield f"Customers pay {prices}, at today's prices{_rise(terms)}."
    if terms:
        yield from _first_bill(row, terms)
        yield from _given_grant(row, terms)
    if row["break_even_tariff"] > 0:
        is_subsidised = row.get("subsidy_at_start") or (terms and terms.grant)
        after = " after subsidies" if is_subsidised else ""
        tariff = money(row, row["break_even_tariff"], "/kWh")
        subject = "the whole plant" if row.get("returns_of") else "it"
        if row.get("network_capital_cost"):
            subject = f"with the network, {subject}"
        yield f"{capitalised(subject)} breaks even{after} at a mean tariff of {tariff}."
        if row.get("break_even_monthly_bill") is not None:
            bill = money(row, row["break_even_monthly_bill"])
            connections = counted(row["connections"], "connection")
            yield f"That is a mean bill of {bill} a month, over {connections}."
    else:
        yield "Subsidies and monthly charges cover its costs, with no charge for energy."
    yield from _grant(row)


def _rise(terms: Terms | None) -> str:
    if not (terms and terms.tariff_rise_per_year):
        return ""
    direction = "rising" if terms.tariff_rise_per_year > 0 else "falling"
    return f", {direction} by {percent(abs(terms.tariff_rise_per_year))} a year"


def _first_bill(row: Record, terms: Terms) -> Iterator[str]:
    """Set the first year's bill beside the mean of all years, which growth can make far higher."""
    # The mean is net of what programs pay to customers, which is not known by year.
    if terms.first_monthly_bill is None or row.get("programs_cost"):
        return
    if number(terms.first_monthly_bill) != number(row["monthly_bill"]):
        yield (
            f"The mean bill is {money(row, terms.first_monthly_bill)} a month on the use of "
            f"year 1, and {money(row, row['monthly_bill'])} over all the years."
        )


def _given_grant(row: Record, terms: Terms) -> Iterator[str]:
    if terms.subsidy_on_all_costs:
        yield f"A subsidy pays {percent(terms.subsidy_on_all_costs)} of every cost."
    elif terms.grant:
        grant = money(row, terms.grant)
        at_start = money(row, row["subsidy_at_start"])
        timing = "" if at_start == grant else f", of which {at_start} is paid at the start"
        if terms.last_grant_year:
            due = f"by the end of year {terms.last_grant_year}"
            if row["subsidy_at_start"]:
                timing += f" and the rest {due}"
            else:
                timing = f", which is paid {due}, with none at the start"
        yield f"The grant is {grant}{timing}."
    elif row.get("npv") is not None:
        yield "No grant is assumed."


def _grant(row: Record) -> Iterator[str]:
    price = highlights.reference_price(row)
    needed = row.get("subsidy_needed")
    if price is None or needed is None:
        return
    reference = f"the reference price of {money(row, price, '/kWh')}"
    if not needed:
        yield f"It needs no subsidy to match {reference}."
        return
    share = highlights.grant_fraction(row)
    scale = "which is more than the capital" if share is None else f"or {share:.0%} of the capital"
    yield f"Matching {reference} would take a grant of {money(row, needed)} in all, {scale}."


def return_sentences(row: Record) -> Iterator[str]:
    """Say what the scenario's tariff earns, and when the money is back."""
    if row.get("npv") is None:
        if row.get("incremental_npv") is None:
            yield "The study sets no tariff, so no revenue is worked out."
        return
    if row.get("returns_of"):
        yield "These returns are of the whole plant, with existing equipment counted as free."
        if row.get("incremental_npv") is None:
            yield "They do not say whether an addition pays, which takes a baseline case."
    span = counted(row["finance_years"], "year")
    earns = "earns" if highlights.earns_its_capital(row) else "does not earn"
    yield (
        f"At the planned tariff, before tax and loans, it {earns} its cost of capital: "
        f"the net present value over {span} is {money(row, row['npv'])}."
    )
    yield _payback(row, span)


def _payback(row: Record, span: str) -> str:
    years = row["payback_years"]
    if years == 0:
        return "The owner is never out of pocket."
    rate = "There is no single rate of return"
    if row["irr"] is not None:
        whose = "The whole plant's" if row.get("returns_of") else "The"
        rate = f"{whose} real rate of return is {percent(row['irr'])}"
    if years is None:
        return f"{rate}, and the money is not back within those {span}."
    return f"{rate}, and the money is back after {years:.1f} years."
