"""Say in sentences what a ranking found. The page and the screen both use them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from microgrid_cli.appraisal.rows import Record
from microgrid_cli.appraisal.sites.ranking import RankedGroup, SiteRanking
from microgrid_cli.appraisal.sites.ranking_totals import has_a_price, loss_makers, totals
from microgrid_cli.report.keys import settings
from microgrid_cli.report.tables.columns import BY_NAME, TEXT
from microgrid_cli.report.wording import counted, label, listed, number, percent, quantity, quoted

NAMED_SITES = 3
MAX_REASONS = 4
# The name and unit of the columns whose own name would not do. `{}` is the currency.
_COLUMNS = {
    "break_even_tariff": ("break-even tariff", "{}/kWh"),
    "lcoe": ("cost of energy", "{}/kWh"),
    "npv": ("net present value", "{}"),
    "irr": ("rate of return", "%"),
    "equity_irr": ("owner's return", "%"),
    "subsidy_needed": ("grant needed", "{}"),
    "total_capital_cost": ("capital with network", "{}"),
    "capital_per_connection": ("capital for each connection", "{}"),
    "connections": ("connections", ""),
}


def column_words(column: str, ranking: SiteRanking) -> tuple[str, str]:
    """Return a column's name in words, and its unit. A fraction's unit is `%`."""
    currency = ranking.lead.label["currency"]
    if column in _COLUMNS:
        name, unit = _COLUMNS[column]
        return name, unit.format(currency)
    if column in ranking.kept or column not in BY_NAME:
        return label(column), ""
    unit = BY_NAME[column].unit.replace("currency", currency).replace(TEXT, "")
    return column.replace("_", " "), "%" if unit.startswith("fraction") else unit


def site_name(line: Record) -> str:
    """Return the name of a line's site. A scenario without `sites` is one site."""
    return label(line.get("site") or line["scenario"])


def group_words(group: RankedGroup) -> str:
    """Return a group's case and sweep point."""
    point = {name: value for name, value in group.label.items() if "." in name}
    return ", ".join([f"case {quoted(label(group.label['case']))}", *settings(point)])


def ranking_findings(ranking: SiteRanking) -> Iterator[tuple[str, str]]:
    """Yield a heading and a paragraph for each finding about the leading group."""
    group = ranking.lead
    if group.ranked:
        yield "The best sites", _best_sites(ranking)
        yield "All ranked sites", _all_sites(group)
        if ranking.settings.budget:
            yield "The budget", _budget(ranking)
        yield "The loss-makers", _losses(group)
    if len(group.ranked) < len(group.lines):
        yield "Not ranked", _left_out(group)


def _best_sites(ranking: SiteRanking) -> str:
    by = ranking.settings.by
    name, unit = column_words(by, ranking)
    ranked = ranking.lead.ranked

    def figure(line: Record) -> str:
        return percent(line[by]) if unit == "%" else quantity(line[by], unit).strip()

    first = [f"{quoted(site_name(line))} ({figure(line)})" for line in ranked[:NAMED_SITES]]
    end = "highest" if ranking.settings.order == "highest-first" else "lowest"
    text = f"Under {group_words(ranking.lead)}, the {end} {name} is at {listed(first)}."
    if len(ranked) > NAMED_SITES:
        text += f" The last of the {len(ranked):,} has {figure(ranked[-1])}."
    return text


def _extent(lines: Sequence[Record], currency: str) -> str:
    """Return what some sites connect and cost, to follow their number in a sentence."""
    sums = totals(lines)
    text = ""
    if "connections" in sums:
        text = f"{counted(sums['connections'], 'connection')} and "
    text += f"{quantity(sums['total_capital_cost'], currency)} of capital"
    if sums["network_capital_cost"]:
        return f"{text}, of which {number(sums['network_capital_cost'])} is for the network"
    return f"{text}, with no network costed"


def _all_sites(group: RankedGroup) -> str:
    extent = _extent(group.ranked, group.label["currency"])
    return f"Building {counted(len(group.ranked), 'site')} would mean {extent}."


def _budget(ranking: SiteRanking) -> str:
    group = ranking.lead
    currency = group.label["currency"]
    assert ranking.settings.budget is not None
    budget = quantity(ranking.settings.budget, currency)
    is_for_profit = ranking.settings.maximize == "npv"
    if not group.selected:
        kind = "profitable site" if is_for_profit else "site"
        return f"{budget} is not enough for any {kind}."
    aim = "earns the most" if is_for_profit else "connects the most customers"
    sites = counted(len(group.selected), "site")
    text = f"{budget} {aim} at {sites}, with {_extent(group.selected, currency)}."
    if group.budget_gap:
        text += f" Another set could do better by at most {100 * group.budget_gap:.2g}%."
    losing = loss_makers(group.selected)
    if losing:
        text += f" The set includes {counted(len(losing), 'loss-maker')}."
    text += f" The chosen sites are marked in the column {quoted('selected')} of ranking.csv."
    return text


def _losses(group: RankedGroup) -> str:
    ranked = group.ranked
    if not has_a_price(ranked):
        return "No tariff or reference price is given, so no site is judged to make a loss."
    losing = loss_makers(ranked)
    has_tariff = any(line.get("npv") is not None for line in ranked)
    price = "the tariff" if has_tariff else "the reference price"
    if not losing:
        return f"No ranked site makes a loss at {price}."
    sums = totals(losing)
    text = (
        f"At {price}, {len(losing):,} of {counted(len(ranked), 'site')} would not repay the cost."
    )
    loss = -sums["npv"] if "npv" in sums else sums.get("subsidy_needed")
    if loss:
        text += f" The shortfall is {quantity(loss, group.label['currency'])} in present value."
    worst = [quoted(site_name(line)) for line in losing[:NAMED_SITES]]
    verb = "loss is" if len(worst) == 1 else "losses are"
    text += f" The greatest {verb} at {listed(worst)}."
    return text


def _left_out(group: RankedGroup) -> str:
    reasons = Counter(line["left_out"] for line in group.lines if line["rank"] is None)
    parts = [f"{label(reason)} ({count:,})" for reason, count in reasons.most_common(MAX_REASONS)]
    if len(reasons) > MAX_REASONS:
        parts.append("others, which ranking.csv gives")
    verb = "is" if reasons.total() == 1 else "are"
    sites = counted(reasons.total(), "site")
    return f"{sites} {verb} left out of the ranking and its totals: {'; '.join(parts)}."
