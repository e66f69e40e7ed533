"""The tables of the one case that a report sets out: its demand, equipment and accounts."""

from collections.abc import Iterator, Sequence

from microgrid_cli.appraisal.highlights import total_capital
from microgrid_cli.appraisal.proposal import Proposal
from microgrid_cli.appraisal.proposal.demand import CustomerGroup
from microgrid_cli.appraisal.proposal.purchases import Build, Item
from microgrid_cli.appraisal.rows import Record
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.charts.palette import part_name
from microgrid_cli.report.page.tables import MAX_ROWS, NO_VALUE, Line, Table
from microgrid_cli.report.wording import MINUS, counted, label, number, percent, quantity, ratio

_UNITS = {each.name: each.unit for each in TECHNOLOGIES}
# The head of each line of the accounts. Those of the project come first, then those of the owner.
_ACCOUNTS = {
    "served_kwh": "Energy served",
    "revenue": "Revenue",
    "subsidy": "Grants",
    "system_capital": "Power system",
    "network_capital": "Network",
    "replacements": "Replacements",
    "running_costs": "Running costs",
    "end_value": "End value",
    "net": "Net cash",
    "for_replacements": "For replacements",
    "capital": "Capital",
    "loan": "Loan and principal",
    "interest": "Interest",
    "tax": "Tax",
    "owners_cash": "Owner's cash",
    "dscr": "Cover",
    "dscr_after_tax": "Cover after tax",
}


def _line(name: str, cells: Sequence[str], *, is_total: bool = False) -> Line:
    return Line([name], list(cells), "ok", is_best=is_total)


def _without_empty_columns(table: Table) -> Table:
    kept = [
        place
        for place in range(len(table.heads))
        if any(line.cells[place] not in ("", NO_VALUE) for line in table.lines)
    ]
    lines = [
        Line(line.labels, [line.cells[place] for place in kept], line.status, line.is_best)
        for line in table.lines
    ]
    return Table(table.labels, [table.heads[place] for place in kept], lines, table.caption)


def demand_table(proposal: Proposal, row: Record) -> Table:
    """Return a line for each type of customer, and one for all of them."""
    demand = proposal.demand
    grows = demand.grows
    lines = [_customers(group, grows) for group in demand.groups[:MAX_ROWS]]
    if len(lines) > 1:
        count = f"{row['connections']:,.0f}" if row.get("connections") else ""
        by_year = [number(kwh) if grows else "" for kwh in demand.first_and_last_kwh]
        cells = [count, number(demand.annual_kwh), "", "", *by_year]
        lines.append(_line("All", cells, is_total=True))
    heads = [
        ("Customers", ""),
        ("Demand as given" if grows else "Demand", "kWh/year"),
        ("Share", "of all"),
        ("Each customer", "kWh/month"),
        ("In year 1", "kWh"),
        (f"In year {proposal.terms.years}", "kWh"),
    ]
    caption = f"The highest hour's demand is {quantity(demand.peak_kw, 'kW')}"
    caption += ", as given, before any growth factor." if demand.grows else "."
    if len(demand.kwh_by_year) > 1:
        caption += " The table is of the scenario itself, which each future may change."
    if len(demand.groups) > MAX_ROWS:
        caption += f" {counted(len(demand.groups) - MAX_ROWS, 'more load')} are in the total."
    return _without_empty_columns(Table(["Type of customer"], heads, lines, caption))


def _customers(group: CustomerGroup, grows: bool) -> Line:
    name = label(group.load) if group.kind is None else f"{label(group.load)}: {label(group.kind)}"
    cells = [
        NO_VALUE if group.customers is None else f"{group.customers:,}",
        number(group.annual_kwh),
        percent(group.share),
        NO_VALUE if group.kwh_per_month_each is None else number(group.kwh_per_month_each),
        number(group.first_year_kwh) if grows else "",
        number(group.last_year_kwh) if grows else "",
    ]
    return _line(name, cells)


def equipment_table(proposal: Proposal, row: Record) -> Table:
    """Return what is bought at the start, with the power system and the network summed apart."""
    currency = row["currency"]

    def total(name: str, amount: float) -> Line:
        return _line(name, ["", "", "", "", "", number(amount)], is_total=True)

    lines = [_item(item, currency) for item in proposal.items if not item.is_network]
    network = [_item(item, currency) for item in proposal.items if item.is_network]
    lines.append(total("The power system", row["capital_cost"]))
    if network:
        lines += [*network, total("The project, network included", total_capital(row))]
    heads = [
        ("Already owned", ""),
        ("To buy", ""),
        ("Count", ""),
        ("Price", "installed"),
        ("First replaced", "after years"),
        ("Cost", currency),
    ]
    notes = []
    if any(item.size and not item.count for item in proposal.items):
        notes.append(
            "An item with no count was not sized in whole units. Round it up when ordering."
        )
    if any(
        item.size and item.existing_size and item.first_replaced_year for item in proposal.items
    ):
        notes.append(
            "Where some is already owned, the first replacement is of that part. "
            "What is bought now lasts its full life."
        )
    return _without_empty_columns(Table(["Item"], heads, lines, " ".join(notes)))


def _item(item: Item, currency: str) -> Line:
    unit = _UNITS.get(item.part, "")
    name = part_name(item.part)
    if item.is_works:
        name += ": civil works"
    elif item.model:
        name += f": {label(item.model)}"
    count = f"{item.count:,.0f}" if item.count else ""
    if item.unit_size:
        count += f" \N{MULTIPLICATION SIGN} {item.unit_size:g} {unit}"
    price = ""
    if item.price is not None:
        price = quantity(item.price, f"{currency} each" if item.count else f"{currency}/{unit}")
    cells = [
        quantity(item.existing_size, unit) if item.existing_size else "",
        quantity(item.size, unit) if item.size else "",
        count,
        price,
        "" if item.first_replaced_year is None else f"{item.first_replaced_year:.3g}",
        number(item.cost),
    ]
    return _line(name, cells)


def build_table(proposal: Proposal, row: Record) -> Table | None:
    """Return what a plan adds after the start, or None if it adds nothing."""
    if not proposal.builds:
        return None
    lines = []
    for build in proposal.builds[:MAX_ROWS]:
        when = f"End of year {build.year}"
        sizes = [_added(build, part) for part in _UNITS]
        name = f"{when}, in the future {label(build.future)}" if build.future else when
        lines.append(_line(name, [*sizes, number(build.cost)]))
    heads = [*((each.label, each.unit) for each in TECHNOLOGIES), ("Cost", row["currency"])]
    caption = "In today's money, and without the network. Every build is in plan.csv."
    return _without_empty_columns(Table(["When"], heads, lines, caption))


def _added(build: Build, part: str) -> str:
    if part not in build.sizes:
        return NO_VALUE
    size = number(build.sizes[part])
    return f"{size} ({counted(build.counts[part], 'unit')})" if part in build.counts else size


def accounts_table(proposal: Proposal, row: Record) -> Table:
    """Return a line of the accounts for the start and for each year."""
    accounts = proposal.accounts
    columns = [list(_amounts(name, amounts)) for name, amounts in accounts.items()]
    lines = [
        _line(str(year or "Start"), cells) for year, cells in enumerate(zip(*columns, strict=True))
    ]
    units = {"served_kwh": "kWh", "dscr": "DSCR", "dscr_after_tax": "DSCR"}
    heads = [(_ACCOUNTS[name], units.get(name) or row["currency"]) for name in accounts]
    if "owners_cash" in accounts:
        caption = "The owner's accounts, in each year's own money."
    elif row.get("npv") is None:
        caption = "The costs alone, in today's money, since the study sets no tariff."
    else:
        caption = "The project's accounts, in today's money, before tax and loans."
    if row.get("network_capital_cost"):
        caption += " They include the network."
    if len(proposal.demand.kwh_by_year) > 1:
        caption += " Each figure is the mean over the futures."
    if any(accounts["end_value"]):
        caption += " The end value is a credit for unused life or scrap, which nobody may pay."
    return _without_empty_columns(Table(["Year"], heads, lines, caption))


def _amounts(name: str, amounts: list[float | None]) -> Iterator[str]:
    for amount in amounts:
        if amount is None or abs(amount) < 1e-6:
            yield NO_VALUE
        elif name.startswith("dscr"):
            yield ratio(amount)
        else:
            yield f"{amount:z,.0f}".replace("-", MINUS)
