"""The comparison in brief, for people: the columns that decide a choice, rounded, and what to know about them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from microgrid_cli.report.comparison import Comparison
from microgrid_cli.report.safe import markdown_text
from microgrid_cli.report.tables.columns import identity_columns
from microgrid_cli.report.tables.formats import Record, as_text, markdown_lines

MAX_REMARKS = 10  # of each kind
NO_VALUE = "-"


@dataclass(frozen=True)
class Shown:
    column: str
    head: str
    unit: str
    text: Callable[[Any], str]
    rank: int = 0  # where width is short, the highest goes first

    def cell(self, row: Record) -> str:
        return NO_VALUE if (value := row.get(self.column)) is None else self.text(value)


def _rounded(values: list[float], digits: int) -> Callable[[float], str]:
    """The same decimals down a column: enough for `digits` figures of its middle value."""
    sizes = sorted(abs(each) for each in values if abs(each) > 1e-9)
    places = digits - 1 - math.floor(math.log10(sizes[len(sizes) // 2])) if sizes else 0
    return f"{{:z,.{min(max(places, 0), 6)}f}}".format


def _percent(value: float) -> str:
    return f"{100 * value:z.1f}"


# Column, head, unit, significant figures (0 for a percentage), rank, and whether it is shown when all zero.
_FIGURES = (
    ("pv_kw", "PV", "kW", 3, 1, False),
    ("wind_kw", "Wind", "kW", 3, 1, False),
    ("battery_kwh", "Battery", "kWh", 3, 1, False),
    ("inverter_kw", "Inv.", "kW", 3, 5, False),
    ("diesel_kw", "Diesel", "kW", 3, 1, False),
    ("capital_cost", "Capital", "{}", 3, 7, False),
    ("annual_cost", "Cost", "{}/yr", 3, 2, True),
    ("lcoe", "LCOE", "/kWh", 3, 0, True),
    ("net_present_cost", "NPC", "{}", 3, 0, True),
    ("tariff_after_subsidy", "Net", "/kWh", 3, 2, True),
    ("lcoe_over_reference", "LCOE", "/ref.", 2, 6, True),
    ("saving_vs_hs_fraction", "Saved", "%", 0, 4, False),
    ("curtailed_fraction", "Cut", "%", 0, 3, False),
    ("unserved_fraction", "Lost", "%", 0, 0, False),
    ("replay_unserved_fraction", "Replay", "lost %", 0, 0, True),
    ("target_miss_probability", "Misses", "%", 0, 0, True),
    ("equivalent_share", "Worth", "%", 0, 0, True),
    # Of a lighting study
    ("benefit_per_year_median", "Benefit", "{}/yr", 2, 4, True),
    ("bcr_median", "BCR", "median", 3, 0, True),
    ("bcr_above_1_fraction", "Pays", "%", 0, 0, True),
    ("fixed_lamp_bcr_median", "BCR", "fixed", 3, 2, True),
    ("expenditure_only_bcr_median", "BCR", "cash", 3, 2, True),
    ("co2_avoided_kg_median", "CO2", "kg/yr", 2, 5, True),
)
_RETURNS = (
    ("mean_tariff", "Tariff", "/kWh", 3, 2, True),
    ("break_even_tariff", "Break-even", "/kWh", 3, 1, True),
    ("monthly_bill", "Bill", "{}/month", 3, 3, True),
    ("npv", "NPV", "{}", 3, 0, True),
    ("irr", "IRR", "%", 0, 0, True),
    ("payback_years", "Payback", "years", 3, 1, True),
)
_LEGEND = {
    "saving_vs_hs_fraction": "Saved: yearly cost against HS.",
    "curtailed_fraction": "Cut: demand given up under a program.",
    "unserved_fraction": "Lost: demand unserved.",
    "net_present_cost": "NPC: net present cost, lost load included.",
    "target_miss_probability": "Misses: draws that miss the reliability target.",
    "equivalent_share": "Worth: the share of all load that would have to wait for the same LCOE.",
    "lcoe_over_reference": "LCOE/ref.: times the reference price.",
    "tariff_after_subsidy": "Net: the cost of a kWh after subsidy.",
    "break_even_tariff": "Break-even: unlike LCOE, it counts any network, subsidy, monthly charge and unpaid bills.",
    "bcr_median": "BCR: benefits over costs. Each figure is that of the median home.",
    "bcr_above_1_fraction": "Pays: homes with a BCR of 1 or more.",
    "fixed_lamp_bcr_median": "Fixed: if all used their lamps alike.",
    "expenditure_only_bcr_median": "Cash: counting only the money saved.",
    "co2_avoided_kg_median": "CO2: avoided.",
}


def figure_columns(comparison: Comparison) -> list[Shown]:
    return _columns(comparison, _FIGURES)


def return_columns(comparison: Comparison) -> list[Shown]:
    """None unless the scenario sets a tariff."""
    return (
        _columns(comparison, _RETURNS)
        if any(row.get("npv") is not None for row in comparison.rows)
        else []
    )


def _columns(
    comparison: Comparison, specs: Sequence[tuple[str, str, str, int, int, bool]]
) -> list[Shown]:
    currencies = {row["currency"] for row in comparison.rows}
    currency = next(iter(currencies)) if len(currencies) == 1 else ""
    shown = []
    for column, head, unit, digits, rank, even_zero in specs:
        values = [value for row in comparison.rows if (value := row.get(column)) is not None]
        is_main = column in ("lcoe", "bcr_median") and column in comparison.columns
        if is_main or (values and (even_zero or any(abs(each) > 1e-9 for each in values))):
            text = _rounded(values, digits) if digits else _percent
            shown.append(Shown(column, head, unit.format(currency), text, rank))
    return shown


def label_columns(comparison: Comparison) -> list[Shown]:
    """Those that tell the rows apart."""
    rows, names = comparison.rows, identity_columns(comparison.columns)
    always = set(names) - {"scenario"}
    names = [
        name
        for name in (*names, "currency")
        if name in always or any(row[name] != rows[0][name] for row in rows)
    ]
    return [Shown(name, name if "." in name else name.title(), "", as_text) for name in names]


def title(comparison: Comparison) -> str:
    names = list(dict.fromkeys(row["scenario"] for row in comparison.rows))
    return names[0] if len(names) == 1 else f"{len(names)} scenarios"


def legend(shown: list[Shown]) -> str:
    return " ".join(_LEGEND[each.column] for each in shown if each.column in _LEGEND)


def problems(comparison: Comparison) -> list[str]:
    """Each distinct reason why a row is not `ok`, once."""
    labels, found = label_columns(comparison), dict[tuple[str, str], list[Record]]()
    for row in comparison.rows:
        if row["status"] != "ok":
            found.setdefault((row["status"], row["message"]), []).append(row)
    ordered = sorted(found.items(), key=lambda each: each[0][0] != "failed")
    lines = [f"{_which(rows, labels)}: {status}. {message}" for (status, message), rows in ordered]
    return _at_most(lines, "reasons are in the `message` column")


def remarks(comparison: Comparison) -> list[str]:
    """Whether the data is synthetic, and each distinct note once."""
    lines = []
    if comparison.synthetic:
        kinds = dict.fromkeys(key.split(".")[1] for key in comparison.synthetic)
        lines.append(f"SYNTHETIC data, not measured: {', '.join(kinds)}.")
    notes, cases = [], {row["case"] for row in comparison.rows}
    noted = dict.fromkeys((row["case"], row["note"]) for row in comparison.rows if row["note"])
    for note in comparison.notes[:MAX_REMARKS]:
        whose = dict.fromkeys(case for case, joined in noted if note in joined)
        notes.append(note if len(whose) == len(cases) else f"{', '.join(whose)}: {note}")
    return lines + _at_most(
        notes + comparison.notes[MAX_REMARKS:], "notes are in the `note` column"
    )


def markdown_chunks(comparison: Comparison) -> Iterator[bytes]:
    labels, figures = (
        label_columns(comparison),
        figure_columns(comparison) + return_columns(comparison),
    )
    if not comparison.ok:
        labels.append(Shown("status", "Status", "", str))
    shown = [*labels, *figures]
    heads = [f"{each.head} {each.unit}".replace(" /", "/").strip() for each in shown]
    cells = ([each.cell(row) for each in shown] for row in comparison.rows)
    yield f"# {markdown_text(title(comparison))}\n\n".encode()
    yield "".join(markdown_lines(heads, cells, len(labels))).encode()
    for line in filter(None, (legend(figures), *problems(comparison), *remarks(comparison))):
        yield f"\n{markdown_text(line)}\n".encode()


def _which(rows: list[Record], labels: list[Shown]) -> str:
    cells = ((each.column, each.cell(rows[0])) for each in labels)
    first = ", ".join(f"{column} = {cell}" if "." in column else cell for column, cell in cells)
    return first if len(rows) == 1 else f"{first} and {len(rows) - 1:,} more"


def _at_most(lines: list[str], where: str) -> list[str]:
    more = len(lines) - MAX_REMARKS
    return (
        lines if more <= 0 else [*lines[:MAX_REMARKS], f"{more:,} more {where} of comparison.csv."]
    )
