"""The page's tables, as text."""

from collections.abc import Sequence
from dataclasses import dataclass

from microgrid_cli.appraisal.choice import foresight_matters, shown_figure, targets_differ
from microgrid_cli.appraisal.highlights import has_finance, has_financing
from microgrid_cli.appraisal.rows import NO_SHARE, Record, known_values, only_currency, varies
from microgrid_cli.appraisal.sites.spread import case_spread
from microgrid_cli.appraisal.technologies import TECHNOLOGIES
from microgrid_cli.report.keys import key_words
from microgrid_cli.report.outline import Outline
from microgrid_cli.report.wording import (
    MINUS,
    capitalised,
    counted,
    decimals_for,
    label,
    middle_size,
)

MAX_ROWS = 40
NO_VALUE = "\N{EN DASH}"
_PRICE_UNIT = "{}/kWh"
_HOURS_UNIT = "hours/year"
_COUNTS = ("sites", "losing", "connections")

# A column, its head and its unit, in which `{}` is the currency.
_Spec = tuple[str, str, str]
_SYSTEM: tuple[_Spec, ...] = (
    *((each.size_column, each.label, each.unit) for each in TECHNOLOGIES),
    ("capital_cost", "Capital", "{}"),
    ("annual_cost", "Yearly cost", "{}/year"),
    ("lcoe", "Cost of energy", "{}/kWh"),
    ("total_cost", "Total, with lost load", "{}/year"),
    ("net_present_cost", "Net present cost", "{}"),
    ("fuel_litres", "Fuel", "litres/year"),
    ("replay_fuel_litres", "Fuel without foresight", "litres/year"),
    ("co2_kg", "CO2", "kg/year"),
)
_SHORTFALLS: tuple[_Spec, ...] = (
    ("curtailed_fraction", "Given up", "%"),
    ("unserved_fraction", "Unserved", "%"),
)
_SERVICE: tuple[_Spec, ...] = (
    ("saving_vs_hs_fraction", "Saving", "%"),
    ("saving_per_kwh_given_up", "Saving for each kWh not served", "{}/kWh"),
    *_SHORTFALLS,
    ("deficit_hours", "Shortage", _HOURS_UNIT),
    ("replay_curtailed_fraction", "Given up without foresight", "%"),
    ("replay_unserved_fraction", "Unserved without foresight", "%"),
    ("replay_deficit_hours", "Shortage without foresight", _HOURS_UNIT),
    ("replay_annual_cost", "Cost without foresight", "{}/year"),
    ("unserved_fraction_p90", "Unserved in a bad year", "%"),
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
_WHOLE_PLANT_HEADS = {
    "npv": "Whole plant's net present value",
    "irr": "Whole plant's rate of return",
    "payback_years": "Whole plant's payback",
}
_INCREMENTS: tuple[_Spec, ...] = (
    ("incremental_npv", "Added net present value", "{}"),
    ("incremental_irr", "Return on the extra spending", "%"),
    ("incremental_payback_years", "Its payback", "years"),
)
_LENDER: tuple[_Spec, ...] = (
    ("loan_amount", "Loan", "{}"),
    ("min_dscr", "Least cover", "DSCR"),
    ("min_dscr_after_tax", "Least cover after tax", "DSCR"),
    ("llcr", "Loan life cover", "LLCR"),
    ("dscr_shortfall_probability", "Chance of short cover", "%"),
    ("tariff_for_loan", "Price for the full loan", "{}/kWh"),
    ("grant_for_loan", "Or grant for it", "{}"),
)
_OWNER: tuple[_Spec, ...] = (
    ("equity_irr", "Owner's return", "%"),
    ("equity_irr_without_end_value", "Without the end value", "%"),
    ("equity_npv", "Owner's net present value", "{}"),
    ("tariff_for_equity_return", "Price for the wanted return", "{}/kWh"),
    ("tariff_for_equity_return_year_1", "Charged in year 1", "{}/kWh"),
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
    ("capital_cost", "Capital with any network, all sites", "{}"),
)


@dataclass(frozen=True)
class Line:
    """One line of a table. Where the row has no answer, its status is shown for its cells."""

    labels: list[str]
    cells: list[str]
    status: str
    is_best: bool


@dataclass(frozen=True)
class Table:
    """One table: the heads of its label columns, those of its figures, and its lines."""

    labels: list[str]
    heads: list[tuple[str, str]]  # with units
    lines: list[Line]
    caption: str


def case_tables(outline: Outline) -> tuple[Table, Table | None]:
    """Return the table of the cases, and that of their finance if it says more than the LCOE."""
    rows, caption = _case_rows(outline)
    labels = _case_labels(outline, rows)
    best = outline.best_row
    if outline.run.is_lighting:
        return figure_table(rows, labels, _LIGHTING, best, caption), None
    systems = figure_table(rows, labels, _SYSTEM, best, caption)
    if not any(map(has_finance, rows)):
        return systems, None
    specs = _FINANCE
    if any(row.get("returns_of") for row in rows):
        specs = tuple(
            (name, _WHOLE_PLANT_HEADS.get(name, head), unit) for name, head, unit in specs
        )
    return systems, figure_table(rows, labels, specs, best, "")


def service_table(outline: Outline) -> Table | None:
    """Return each case's saving beside the service that it gives up, or None if none differs."""
    rows, _ = _case_rows(outline)
    specs = list(_SERVICE)
    if not any(map(foresight_matters, rows)):
        specs = [spec for spec in specs if not spec[0].startswith("replay_")]
    if targets_differ(rows):
        specs = [spec for spec in specs if spec[0] != "target_miss_probability"]
    table = figure_table(rows, _case_labels(outline, rows), specs, outline.best_row, "")
    return table if table.heads else None


def financing_tables(outline: Outline) -> dict[str, Table | None]:
    """Return the `baseline`, `lender` and `owner` tables. One that has no figure is None."""
    rows, _ = _case_rows(outline)
    labels = _case_labels(outline, rows)
    chosen = None if outline.financed is None else outline.rows[outline.financed]
    tables: dict[str, Table | None] = {}
    for name, specs in (("baseline", _INCREMENTS), ("lender", _LENDER), ("owner", _OWNER)):
        table = figure_table(rows, labels, specs, chosen, "")
        applies = name == "baseline" or any(map(has_financing, rows))
        tables[name] = table if applies and table.heads else None
    return tables


def _case_labels(outline: Outline, rows: Sequence[Record]) -> list[str]:
    """Return the columns that tell these rows apart."""
    labels = [name for name in (*outline.point_columns, "currency") if varies(rows, name)]
    if not labels or varies(rows, "case"):
        labels.insert(0, "case")
    return labels


def _case_rows(outline: Outline) -> tuple[Sequence[Record], str]:
    """Return all the rows if they fit, or else those of the focus with a caption that says so."""
    if len(outline.rows) <= MAX_ROWS:
        return outline.rows, ""
    rows = [outline.rows[index] for index in outline.first_with_best(outline.focus, MAX_ROWS)]
    caption = f"{counted(len(rows), 'row')} of {len(outline.rows):,}"
    where = outline.where(rows[0])
    if where:
        caption += f", at {where}"
    return rows, f"{caption}. All are in comparison.csv."


def spread_table(outline: Outline) -> Table | None:
    """Return the table of each case's spread over the sites, where there is a portfolio."""
    lines = []
    for case, rows in list(outline.portfolio.items())[:MAX_ROWS]:
        figures = case_spread(rows)
        labels = {
            "case": case,
            "sites": f"{figures['solved']}/{len(rows)}",
            "currency": outline.currency,
            "status": "ok" if figures["solved"] else "no answer",
        }
        lines.append(labels | figures)
    if not lines:
        return None
    caption = "Over the sites that have an answer"
    if outline.swept:
        caption += ", with the settings named at the top"
    return figure_table(lines, ["case", "sites"], _SPREAD, None, f"{caption}.")


def site_table(outline: Outline) -> Table | None:
    """Return the table of each site's system under the case that the report opens with."""
    best = outline.best_row
    if best is None or best["case"] not in outline.portfolio:
        return None
    rows = outline.portfolio[best["case"]]
    labels = [name for name in ("scenario", "site") if varies(rows, name)]
    caption = f"Each site under case {label(best['case'])}."
    if len(rows) > MAX_ROWS:
        caption += f" The other {len(rows) - MAX_ROWS:,} are in comparison.csv."
    return figure_table(rows[:MAX_ROWS], labels, _SYSTEM + _SHORTFALLS, best, caption)


def figure_table(
    rows: Sequence[Record],
    labels: list[str],
    specs: Sequence[_Spec],
    best: Record | None,
    caption: str,
) -> Table:
    """Return a table of the rows, without the columns that are empty or zero in all of them."""
    currency = only_currency(rows) or "currency"
    decimals = _decimals(rows, specs)
    shown = [spec for spec in specs if spec[0] in decimals]
    lines = []
    for row in rows:
        names = [label(row[name]) for name in labels]
        cells = [
            _cell(shown_figure(row, column), unit, decimals[column]) for column, _, unit in shown
        ]
        lines.append(Line(names, cells, row["status"], is_best=row is best))
    label_heads = [capitalised(key_words(name)) if "." in name else name.title() for name in labels]
    heads = [(head, unit.format(currency)) for _, head, unit in shown]
    return Table(label_heads, heads, lines, caption)


def _decimals(rows: Sequence[Record], specs: Sequence[_Spec]) -> dict[str, int]:
    """Return the decimals of each column that has a figure. Prices all have those of the first."""
    decimals = {}
    price_decimals = None
    for column, _, unit in specs:
        size = middle_size(known_values(rows, column), NO_SHARE if unit == "%" else 1e-6)
        if size is None:
            continue
        if unit == "%":
            decimals[column] = 1
        elif unit == _HOURS_UNIT or column in _COUNTS:
            decimals[column] = 0
        elif unit == _PRICE_UNIT:
            if price_decimals is None:
                price_decimals = decimals_for(size)
            decimals[column] = price_decimals
        else:
            decimals[column] = decimals_for(size)
    return decimals


def _cell(value: float | None, unit: str, decimals: int) -> str:
    """Return a figure's text. One that is not nothing is never rounded to zero."""
    if value is None:
        return NO_VALUE
    if unit == "%":
        value *= 100
    last_place = 10**-decimals
    if 1e-5 < value < 0.5 * last_place:
        return f"<{last_place:.{decimals}f}"
    return f"{value:z,.{decimals}f}".replace("-", MINUS)
