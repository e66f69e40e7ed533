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
from microgrid_cli.report.tables.figures import (
    INCREMENTS,
    LENDER,
    LIGHTING,
    OWNER,
    RETURNS,
    SERVICE,
    SYSTEM,
    Figure,
)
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


_FIGURES = (*SYSTEM, *SERVICE, *LIGHTING, *RETURNS, *INCREMENTS, *LENDER, *OWNER)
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
    return _columns(comparison, (*SYSTEM, *LIGHTING))


def service_columns(comparison: Comparison) -> list[Shown]:
    """Return the savings, and beside them the service that is given up for them."""
    left_out = []
    if not any(map(foresight_matters, comparison.rows)):
        left_out += [figure for figure in SERVICE if figure.column.startswith("replay_")]
    if targets_differ(comparison.rows):
        left_out += [figure for figure in SERVICE if figure.column == "target_miss_probability"]
    return _columns(comparison, [figure for figure in SERVICE if figure not in left_out])


def return_tables(comparison: Comparison) -> list[list[Shown]]:
    """Return the figures of the project, the baseline, the lender and the owner, as they apply."""
    present = comparison.columns
    tables = []
    if any(row.get("npv") is not None for row in comparison.rows):
        tables.append(_columns(comparison, RETURNS))
        if "returns_of" in present:
            tables[0] = [
                replace(shown, head=_WHOLE_PLANT_HEADS.get(shown.column, shown.head))
                for shown in tables[0]
            ]
    if "incremental_npv" in present:
        tables.append(_columns(comparison, INCREMENTS))
    if "replacement_reserve" in present:
        tables += [_columns(comparison, LENDER), _columns(comparison, OWNER)]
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


def _columns(comparison: Comparison, figures: Sequence[Figure]) -> list[Shown]:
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
