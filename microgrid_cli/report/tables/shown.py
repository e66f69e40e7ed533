"""The columns of the comparison that decide a choice, headed and rounded for people."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from microgrid_cli.appraisal.comparison import Comparison
from microgrid_cli.appraisal.rows import (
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
        value = row.get(self.column)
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


def _size(technology: TechnologyFacts) -> _Figure:
    # A converter's size follows from the rest, so it says the least.
    rank = 5 if technology.role == "converter" else 1
    head = technology.short_label
    return _Figure(technology.size_column, head, technology.unit, rank, hide_zeros=True)


_SYSTEM = (
    *map(_size, TECHNOLOGIES),
    _Figure("capital_cost", "Capital", "{}", rank=7, hide_zeros=True),
    _Figure("annual_cost", "Cost", "{}/yr", rank=2),
    _Figure("lcoe", "LCOE", "/kWh"),
    _Figure("net_present_cost", "NPC", "{}", legend="NPC: net present cost, lost load included."),
    _Figure(
        "tariff_after_subsidy",
        "Net",
        "/kWh",
        rank=2,
        legend="Net: the cost of a kWh after subsidy.",
    ),
    _Figure(
        "lcoe_over_reference",
        "LCOE",
        "/ref.",
        rank=6,
        digits=2,
        legend="LCOE/ref.: times the reference price.",
    ),
    _Figure(
        "saving_vs_hs_fraction",
        "Saved",
        "%",
        rank=4,
        hide_zeros=True,
        legend="Saved: yearly cost against HS.",
    ),
    _Figure(
        "curtailed_fraction",
        "Cut",
        "%",
        rank=3,
        hide_zeros=True,
        legend="Cut: demand given up under a program.",
    ),
    _Figure("unserved_fraction", "Lost", "%", hide_zeros=True, legend="Lost: demand unserved."),
    _Figure("replay_unserved_fraction", "Replay", "lost %"),
    _Figure(
        "target_miss_probability",
        "Misses",
        "%",
        legend="Misses: draws that miss the reliability target.",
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
_LEGENDS = {figure.column: figure.legend for figure in (*_SYSTEM, *_LIGHTING, *_RETURNS)}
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
    return _columns(comparison, (*_SYSTEM, *_LIGHTING))


def return_columns(comparison: Comparison) -> list[Shown]:
    """Return the figures of the owner's returns. There are none without a tariff."""
    if all(row.get("npv") is None for row in comparison.rows):
        return []
    return _columns(comparison, _RETURNS)


def legend(columns: list[Shown]) -> str:
    """Return what the short heads of these columns mean."""
    sentences = [_LEGENDS.get(shown.column) for shown in columns]
    return " ".join(filter(None, sentences))


def _columns(comparison: Comparison, figures: Sequence[_Figure]) -> list[Shown]:
    """Return those of the figures that say something in this comparison."""
    currency = only_currency(comparison.rows) or ""
    columns = []
    for figure in figures:
        values = known_values(comparison.rows, figure.column)
        size = middle_size(values, _ZERO)
        has_content = size is not None if figure.hide_zeros else bool(values)
        is_main = figure.column in _MAIN and figure.column in comparison.columns
        if has_content or is_main:
            text = _percent if figure.unit.endswith("%") else _rounding(size, figure.digits)
            unit = figure.unit.format(currency)
            columns.append(Shown(figure.column, figure.head, unit, text, figure.rank))
    return columns


def _rounding(size: float | None, digits: int) -> Callable[[float], str]:
    """Return a formatter for a whole column, with decimals for `digits` figures of `size`."""
    decimals = 0 if size is None else digits - 1 - math.floor(math.log10(size))
    decimals = min(max(decimals, 0), MAX_DECIMALS)
    return f"{{:z,.{decimals}f}}".format


def _percent(fraction: float) -> str:
    return f"{100 * fraction:z.1f}"
