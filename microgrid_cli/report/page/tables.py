"""The report's tables, as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from microgrid_cli.report.numbers import SIZES, counted, key_words, label, places
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.tables.formats import Record

MAX_ROWS = 40
NO_VALUE = "\N{EN DASH}"

# Column, head and unit, where `{}` is the currency. One that is empty or zero in every row is left out.
_Spec = tuple[str, str, str]
_SYSTEM: tuple[_Spec, ...] = (
    ("lcoe", "Cost of energy", "{}/kWh"),
    ("annual_cost", "Yearly cost", "{}/year"),
    ("curtailed_fraction", "Given up", "%"),
    ("unserved_fraction", "Unserved", "%"),
    ("replay_unserved_fraction", "Unserved by rules", "%"),
    ("capital_cost", "Capital", "{}"),
    ("net_present_cost", "Net present cost", "{}"),
    *((column, *head) for column, head in SIZES.items()),
    ("fuel_litres", "Fuel", "litres/year"),
    ("co2_kg", "CO2", "kg/year"),
    ("target_miss_probability", "Misses target", "%"),
    ("equivalent_share", "Equivalent share", "%"),
)
_FINANCE: tuple[_Spec, ...] = (
    ("break_even_tariff", "Break-even tariff", "{}/kWh"),
    ("npv", "Net present value", "{}"),
    ("irr", "Rate of return", "%"),
    ("payback_years", "Payback", "years"),
    ("annual_revenue", "Revenue", "{}/year"),
    ("monthly_bill", "Bill", "{}/month"),
    ("break_even_monthly_bill", "Bill to break even", "{}/month"),
    ("subsidy_at_start", "Subsidy at start", "{}"),
    ("subsidy_needed", "Grant to reach reference price", "{}"),
)
_LIGHTING: tuple[_Spec, ...] = (
    ("bcr_above_1_fraction", "Homes where it pays", "%"),
    ("bcr_median", "Benefit over cost", "median"),
    ("bcr_p5", "Low", "5th percentile"),
    ("bcr_p95", "High", "95th percentile"),
    ("benefit_per_year_median", "Median benefit", "{}/year"),
    ("present_cost", "Present cost", "{}"),
    ("co2_avoided_kg_median", "CO2 avoided", "kg/year"),
)
_SPREAD: tuple[_Spec, ...] = (
    ("lcoe", "Median cost of energy", "{}/kWh"),
    ("p10", "10th percentile", "{}/kWh"),
    ("p90", "90th percentile", "{}/kWh"),
    ("curtailed_fraction", "Median given up", "%"),
    ("unserved_fraction", "Median unserved", "%"),
    ("capital_cost", "Capital, all sites", "{}"),
)


@dataclass(frozen=True)
class Line:
    labels: list[str]
    cells: list[str]  # none where the row has no answer
    status: str
    is_best: bool


@dataclass(frozen=True)
class Table:
    labels: list[str]
    heads: list[tuple[str, str]]  # with units
    lines: list[Line]
    caption: str


def case_tables(outline: Outline) -> tuple[Table, Table | None]:
    """The systems, and their finance where that says more than the LCOE does."""
    caption, rows = "", outline.rows
    if len(rows) > MAX_ROWS:
        shown = sorted(sorted(outline.focus, key=lambda at: at != outline.best)[:MAX_ROWS])
        where = outline.where(rows[shown[0]])
        caption = f"{counted(len(shown), 'row')} of {len(rows):,}{', at ' * bool(where)}{where}. All are in comparison.csv."
        rows = [rows[at] for at in shown]
    names = [
        name
        for name in (*outline.not_case, "currency")
        if any(row[name] != rows[0][name] for row in rows)
    ]
    names = ["case"] * (not names or any(row["case"] != rows[0]["case"] for row in rows)) + names
    best = None if outline.best is None else outline.rows[outline.best]
    if outline.run.is_lighting:
        return _table(rows, names, _LIGHTING, best, caption), None
    has_finance = any(
        row.get("npv") is not None
        or row.get("connections")
        or row.get("subsidy_needed")
        or _differs(row)
        for row in rows
    )
    system = _table(rows, names, _SYSTEM, best, caption)
    return system, _table(rows, names, _FINANCE, best, "") if has_finance else None


def _differs(row: Record) -> bool:
    return (
        row["lcoe"] is not None and abs(row["break_even_tariff"] - row["lcoe"]) > 1e-9 * row["lcoe"]
    )


def spread_table(outline: Outline) -> Table | None:
    lines = []
    for case, rows in list(outline.portfolio.items())[:MAX_ROWS]:
        solved = [row for row in rows if row["lcoe"] is not None]
        line: dict[str, Any] = {
            "case": case,
            "sites": f"{len(solved)}/{len(rows)}",
            "currency": outline.currency,
        }
        if solved:
            costs = np.quantile([row["lcoe"] for row in solved], [0.1, 0.5, 0.9]).tolist()
            shares = {
                name: float(np.median([row[name] for row in solved]))
                for name, _, unit in _SPREAD
                if unit == "%"
            }
            line |= dict(zip(("p10", "lcoe", "p90"), costs, strict=True)) | shares
            line["capital_cost"] = sum(row["capital_cost"] for row in solved)
        lines.append(line | {"status": "ok" if solved else "no answer"})
    caption = "Over the sites that have an answer" + ", with the settings named at the top" * bool(
        outline.swept
    )
    return _table(lines, ["case", "sites"], _SPREAD, None, f"{caption}.") if lines else None


def site_table(outline: Outline) -> Table | None:
    """Each site's system under the case that the report opens with."""
    best = None if outline.best is None else outline.rows[outline.best]
    if best is None or not (rows := outline.portfolio.get(best["case"])):
        return None
    names = [
        name
        for name in ("scenario", "site")
        if any(row.get(name) != rows[0].get(name) for row in rows)
    ]
    more = f" The other {len(rows) - MAX_ROWS:,} are in comparison.csv." * (len(rows) > MAX_ROWS)
    return _table(
        rows[:MAX_ROWS], names, _SYSTEM, best, f"Each site under case {label(best['case'])}.{more}"
    )


def _table(
    rows: Sequence[Record],
    labels: list[str],
    specs: Sequence[_Spec],
    best: Record | None,
    caption: str,
) -> Table:
    currencies = {row["currency"] for row in rows}
    currency = currencies.pop() if len(currencies) == 1 else "currency"
    heads, columns, prices = [], [], dict[str, int]()  # every price has the decimals of the first
    for column, head, unit in specs:
        values = [row.get(column) for row in rows]
        if sizes := sorted(abs(each) for each in values if each is not None and abs(each) > 1e-6):
            scale, decimals = (100, 1) if unit == "%" else (1, places(sizes[len(sizes) // 2]))
            decimals = prices.setdefault(unit, decimals) if unit == "{}/kWh" else decimals
            heads.append((head, unit.format(currency)))
            columns.append(
                [_cell(None if each is None else each * scale, decimals) for each in values]
            )
    lines = [
        Line(
            [label(row[name]) for name in labels],
            [each[at] for each in columns],
            row["status"],
            row is best,
        )
        for at, row in enumerate(rows)
    ]
    return Table(
        [key_words(name) if "." in name else name.title() for name in labels], heads, lines, caption
    )


def _cell(value: float | None, decimals: int) -> str:
    if value is None:
        return NO_VALUE
    if 1e-5 < value < 0.5 * 10**-decimals:
        return f"<{10**-decimals:.{decimals}f}"
    return f"{value:z,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
