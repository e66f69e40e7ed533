"""The columns of the comparison that decide a choice, headed and rounded for people."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from microgrid_cli.appraisal.choice import foresight_matters, shown_figure, targets_differ
from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import (
    NO_SHARE,
    Record,
    as_text,
    identity_columns,
    known_values,
    only_currency,
    varies,
)
from microgrid_cli.appraisal.technologies import TECHNOLOGIES, TechnologyFacts
from microgrid_cli.report.wording import MAX_DECIMALS, middle_size

NO_VALUE = "-"
_ZERO = 1e-9


@dataclass(frozen=True)
class Shown:
    """A column as one table shows it."""

    column: str
    head: str
    unit: str
    text: Callable[[Any], str]
    rank: int = 0  # where width is short the highest is left out first, and 0 never

    def cell(self, row: Record) -> str:
        """Return the text of this column in a row."""
        value = shown_figure(row, self.column)
        return NO_VALUE if value is None else self.text(value)


@dataclass(frozen=True)
class _Figure:
    """How a figure is shown in any table that has it."""

    column: str
    head: str
    unit: str  # `{}` is the currency, and a unit that ends in % makes the figure a percentage
    rank: int = 0
    digits: int = 3  # significant figures
    hide_zeros: bool = False  # whether it is left out when it is zero in every row
    legend: str = ""
    is_loss: bool = False  # whether it is never rounded to zero


def _size(technology: TechnologyFacts) -> _Figure:
    # A converter's size follows from the rest, so it says the least.
    rank = 5 if technology.role == "converter" else 1
    head = technology.short_label
    return _Figure(technology.size_column, head, technology.unit, rank, hide_zeros=True)


_SYSTEM = (
    *map(_size, TECHNOLOGIES),
    _Figure("capital_cost", "Capital", "{}", hide_zeros=True),
    _Figure("annual_cost", "Cost", "{}/yr", rank=2),
    _Figure("lcoe", "LCOE", "/kWh", legend="LCOE: the cost of each kWh delivered."),
    _Figure(
        "total_cost",
        "Total",
        "{}/yr",
        legend="Total: the cost plus the value of the load that is given up.",
    ),
    _Figure(
        "net_present_cost",
        "NPC",
        "{}",
        legend="NPC: net present cost, which prices lost load only at a grid's tariff.",
    ),
    _Figure(
        "tariff_after_subsidy",
        "Net",
        "/kWh",
        rank=2,
        legend="Net: the cost of a kWh with any network, after subsidy.",
    ),
    _Figure(
        "lcoe_over_reference",
        "LCOE",
        "/ref.",
        rank=6,
        digits=2,
        legend="LCOE/ref.: times the reference price.",
    ),
)
_SERVICE = (
    _Figure(
        "saving_vs_hs_fraction",
        "Saved",
        "%",
        rank=4,
        hide_zeros=True,
        legend="Saved: yearly cost against {baseline}.",
    ),
    _Figure(
        "saving_per_kwh_given_up",
        "Saved",
        "/kWh",
        rank=5,
        legend="Saved/kWh: that saving for each kWh that is cut or lost.",
    ),
    _Figure(
        "curtailed_fraction",
        "Cut",
        "%",
        hide_zeros=True,
        legend="Cut: demand given up under a program.",
        is_loss=True,
    ),
    _Figure(
        "unserved_fraction",
        "Lost",
        "%",
        hide_zeros=True,
        legend="Lost: demand unserved in blackouts, and the hours that have any.",
        is_loss=True,
    ),
    _Figure("deficit_hours", "Lost", "h/yr", rank=7, digits=1, hide_zeros=True, is_loss=True),
    _Figure(
        "replay_curtailed_fraction",
        "Replay",
        "cut %",
        rank=5,
        hide_zeros=True,
        is_loss=True,
    ),
    _Figure(
        "replay_unserved_fraction",
        "Replay",
        "lost %",
        legend="Replay: the same sizes run by a controller, which cannot foresee the sun or load.",
        is_loss=True,
    ),
    _Figure("replay_deficit_hours", "Replay", "h/yr", rank=3, digits=1, is_loss=True),
    _Figure("replay_annual_cost", "Replay", "{}/yr", rank=3),
    _Figure(
        "unserved_fraction_p90",
        "Bad yr",
        "lost %",
        rank=1,
        legend="Bad yr: one random draw in ten loses more.",
        is_loss=True,
    ),
    _Figure(
        "target_miss_probability",
        "Misses",
        "%",
        legend="Misses: draws that miss the reliability target.",
        is_loss=True,
    ),
    _Figure(
        "equivalent_share",
        "Worth",
        "%",
        legend="Worth: the share of all load that would have to wait for the same LCOE.",
    ),
)
_LIGHTING = (
    _Figure("benefit_per_year_median", "Benefit", "{}/yr", rank=4, digits=2),
    _Figure(
        "bcr_median",
        "BCR",
        "median",
        legend="BCR: benefits over costs. Each figure is that of the median home.",
    ),
    _Figure("bcr_above_1_fraction", "Pays", "%", legend="Pays: homes with a BCR of 1 or more."),
    _Figure(
        "fixed_lamp_bcr_median",
        "BCR",
        "fixed",
        rank=2,
        legend="Fixed: if all used their lamps alike.",
    ),
    _Figure(
        "expenditure_only_bcr_median",
        "BCR",
        "cash",
        rank=2,
        legend="Cash: counting only the money saved.",
    ),
    _Figure("co2_avoided_kg_median", "CO2", "kg/yr", rank=5, digits=2, legend="CO2: avoided."),
)
_RETURNS = (
    _Figure("mean_tariff", "Tariff", "/kWh", rank=2),
    _Figure(
        "break_even_tariff",
        "Break-even",
        "/kWh",
        rank=1,
        legend="Break-even: unlike LCOE, it counts any network, subsidy, monthly charge and "
        "unpaid bills.",
    ),
    _Figure("monthly_bill", "Bill", "{}/month", rank=3),
    _Figure("npv", "NPV", "{}"),
    _Figure("irr", "IRR", "%"),
    _Figure("payback_years", "Payback", "years", rank=1),
)
_INCREMENTS = (
    _Figure(
        "incremental_npv",
        "Added NPV",
        "{}",
        legend="Added: this case's cash flows less the baseline's.",
    ),
    _Figure("incremental_irr", "Added IRR", "%"),
    _Figure("incremental_payback_years", "Added payback", "years", rank=1),
)
_LENDER = (
    _Figure("loan_amount", "Loan", "{}"),
    _Figure("min_dscr", "DSCR", "least", legend="DSCR: a year's cash over its debt service."),
    _Figure("min_dscr_after_tax", "DSCR", "after tax"),
    _Figure("llcr", "LLCR", "", rank=1, legend="LLCR: the cover over the loan's whole life."),
    _Figure(
        "dscr_shortfall_probability",
        "Short",
        "%",
        legend="Short: the chance that some year misses the required cover.",
    ),
    _Figure(
        "tariff_for_loan",
        "Needs",
        "/kWh",
        legend="Needs: the energy price (tariff_for_loan), or the grant in all (grant_for_loan), "
        "that would carry the full loan.",
    ),
    _Figure("grant_for_loan", "or grant", "{}"),
)
_OWNER = (
    _Figure("equity_irr", "Owner IRR", "%", legend="Owner: nominal, after the loan and tax."),
    _Figure(
        "equity_irr_without_end_value",
        "No end",
        "value %",
        rank=1,
        legend="No end value: that IRR if nobody pays for what is left at the end.",
    ),
    _Figure("equity_npv", "Owner NPV", "{}"),
    _Figure(
        "tariff_for_equity_return",
        "For return",
        "/kWh",
        legend="For return: the energy price that earns finance.equity_return.",
    ),
)
_FIGURES = (*_SYSTEM, *_SERVICE, *_LIGHTING, *_RETURNS, *_INCREMENTS, *_LENDER, *_OWNER)
_LEGENDS = {figure.column: figure.legend for figure in _FIGURES}
# Where equipment exists already, these are of the whole plant and not of what is added to it.
_WHOLE_PLANT_HEADS = {"npv": "Plant NPV", "irr": "Plant IRR"}
# A study's main figure is shown even if no row has a value.
_MAIN = ("lcoe", "bcr_median")


def title(comparison: Comparison) -> str:
    """Return the scenario's name, or how many scenarios there are."""
    names = list(dict.fromkeys(row["scenario"] for row in comparison.rows))
    return names[0] if len(names) == 1 else f"{len(names)} scenarios"


def label_columns(comparison: Comparison) -> list[Shown]:
    """Return the columns that tell the rows apart."""
    labels = []
    for name in (*identity_columns(comparison.columns), "currency"):
        if name in ("scenario", "currency") and not varies(comparison.rows, name):
            continue
        head = name if "." in name else name.title()
        labels.append(Shown(name, head, "", as_text))
    return labels


def figure_columns(comparison: Comparison) -> list[Shown]:
    """Return the main figures that the comparison has."""
    return system_columns(comparison) + service_columns(comparison)


def system_columns(comparison: Comparison) -> list[Shown]:
    """Return the figures of what is built and what it costs."""
    return _columns(comparison, (*_SYSTEM, *_LIGHTING))


def service_columns(comparison: Comparison) -> list[Shown]:
    """Return the savings, and beside them the service that is given up for them."""
    left_out = []
    if not any(map(foresight_matters, comparison.rows)):
        left_out += [figure for figure in _SERVICE if figure.column.startswith("replay_")]
    if targets_differ(comparison.rows):
        left_out += [figure for figure in _SERVICE if figure.column == "target_miss_probability"]
    return _columns(comparison, [figure for figure in _SERVICE if figure not in left_out])


def return_tables(comparison: Comparison) -> list[list[Shown]]:
    """Return the figures of the project, the baseline, the lender and the owner, as they apply."""
    present = comparison.columns
    tables = []
    if any(row.get("npv") is not None for row in comparison.rows):
        tables.append(_columns(comparison, _RETURNS))
        if "returns_of" in present:
            tables[0] = [
                replace(shown, head=_WHOLE_PLANT_HEADS.get(shown.column, shown.head))
                for shown in tables[0]
            ]
    if "incremental_npv" in present:
        tables.append(_columns(comparison, _INCREMENTS))
    if "replacement_reserve" in present:
        tables += [_columns(comparison, _LENDER), _columns(comparison, _OWNER)]
    return [table for table in tables if table]


def return_columns(comparison: Comparison) -> list[Shown]:
    """Return the figures of all the tables of returns."""
    return [shown for table in return_tables(comparison) for shown in table]


def legend(comparison: Comparison, columns: list[Shown]) -> str:
    """Return what the short heads of these columns mean, and which of them count the network."""
    sentences = [_LEGENDS.get(shown.column, "") for shown in columns]
    if "network_capital_cost" in comparison.columns:
        sentences.append(_network_sentence(comparison))
    has_hs = any(row["case"] == "HS" for row in comparison.rows)
    baseline = "HS" if has_hs else "the first case that meets all the demand"
    return " ".join(filter(None, sentences)).replace("{baseline}", baseline)


def _network_sentence(comparison: Comparison) -> str:
    capitals = set(known_values(comparison.rows, "network_capital_cost"))
    currency = only_currency(comparison.rows)
    amount = ""
    if len(capitals) == 1 and currency:
        amount = f", which adds {capitals.pop():,.0f} {currency} at the start"
    sentence = f"Capital, Cost and LCOE leave out the network{amount}."
    if "npv" in comparison.columns:
        sentence += " The tariffs and returns include it."
    return sentence


def _columns(comparison: Comparison, figures: Sequence[_Figure]) -> list[Shown]:
    """Return those of the figures that say something in this comparison."""
    currency = only_currency(comparison.rows) or ""
    columns = []
    for figure in figures:
        values = known_values(comparison.rows, figure.column)
        size = middle_size(values, NO_SHARE if figure.is_loss else _ZERO)
        has_content = size is not None if figure.hide_zeros else bool(values)
        is_main = figure.column in _MAIN and figure.column in comparison.columns
        if has_content or is_main:
            text = _percent if figure.unit.endswith("%") else _rounding(size, figure.digits)
            if figure.is_loss:
                text = _never_zero(text)
            unit = figure.unit.format(currency)
            columns.append(Shown(figure.column, figure.head, unit, text, figure.rank))
    return columns


def _rounding(size: float | None, digits: int) -> Callable[[float], str]:
    """Return a formatter for a whole column, with decimals for `digits` figures of `size`."""
    decimals = 0 if size is None else digits - 1 - math.floor(math.log10(size))
    decimals = min(max(decimals, 0), MAX_DECIMALS)
    return f"{{:z,.{decimals}f}}".format


def _never_zero(text: Callable[[float], str]) -> Callable[[float], str]:
    """Return a formatter that shows a loss as "<0.1" where `text` would round it to "0.0"."""
    zero = text(0)

    def loss_text(value: float) -> str:
        rounded = text(value)
        return f"<{zero[:-1]}1" if rounded == zero and value > NO_SHARE else rounded

    return loss_text


def _percent(fraction: float) -> str:
    return f"{100 * fraction:z.1f}"
