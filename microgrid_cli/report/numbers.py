"""Numbers and names as the report words them."""

import datetime as dt
import math
from typing import Any

from microgrid_cli.report.safe import printable
from microgrid_cli.report.tables.formats import Record, as_text

SIZES = {
    "pv_kw": ("PV", "kW"),
    "wind_kw": ("Wind", "kW"),
    "battery_kwh": ("Battery", "kWh"),
    "inverter_kw": ("Inverter", "kW"),
    "diesel_kw": ("Generator", "kW"),
}
# What a sweep's chart may show, in order of preference: name and unit. `{}` is the currency.
MEASURES = {
    "lcoe": ("Cost of energy", "{}/kWh"),
    "npv": ("Net present value", "{}"),
    "break_even_tariff": ("Break-even tariff", "{}/kWh"),
    "subsidy_needed": ("Subsidy needed", "{}"),
    "annual_cost": ("Yearly cost", "{}/year"),
    "unserved_kwh": ("Unserved energy", "kWh/year"),
    "lcoe_with_backup": ("Cost of energy with backup", "{}/kWh"),
    "replay_unserved_fraction": ("Unserved without foresight", "share of demand"),
    "target_miss_probability": ("Chance of missing the target", "fraction"),
    "co2_kg": ("CO2", "kg/year"),
}
LIGHTING_MEASURES = {
    "bcr_median": ("Median benefit-cost ratio", ""),
    "co2_avoided_kg_median": ("CO2 avoided", "kg/year"),
}
_NAMED_SECTIONS = (
    "finance",
    "guide",
    "search",
    "solver",
    "uncertainty",
)  # whose keys say too little alone
_CAPITALS = {"pv": "PV", "kw": "kW", "kwh": "kWh", "om": "O&M", "soc": "SOC"}


def places(value: float, digits: int = 3) -> int:
    """The decimals that show so many figures."""
    return (
        min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6) if abs(value) > 1e-7 else 0
    )


def number(value: float) -> str:
    return f"{value:z,.{places(value)}f}".replace("-", "\N{MINUS SIGN}")


def percent(fraction: float) -> str:
    """A share that is not nothing is never shown as 0."""
    if 1e-7 < fraction < 0.0005:
        return "under 0.1%"
    return f"{fraction:z,.1%}".replace("-", "\N{MINUS SIGN}")


def money(row: Record, amount: float, per: str = "") -> str:
    """With the second currency, where the scenario names one."""
    text = f"{number(amount)}\N{NO-BREAK SPACE}{row['currency']}{per}"
    return f"{text} ({second_money(row, amount, per)})" if row.get("display_currency") else text


def second_money(row: Record, amount: float, per: str = "") -> str:
    """To three figures, since no exchange rate holds to more."""
    converted = float(f"{amount * row['exchange_rate']:.3g}")
    return f"{number(converted)}\N{NO-BREAK SPACE}{row['display_currency']}{per}"


def label(value: Any) -> str:
    """A name or a swept value."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, dt.date):
        return str(value)
    return "none" if value is None else printable(as_text(value))


def key_words(key: str) -> str:
    """`technologies.battery.capex_per_kwh` as `battery capex per kWh`."""
    first, *rest = key.split(".")
    words = " ".join([first] * (first in _NAMED_SECTIONS) + rest).replace("_", " ").split()
    return " ".join(_CAPITALS.get(word, word) for word in words)


def shortened(text: str, most: int) -> str:
    """Names often differ only at the end, so the middle goes."""
    return (
        text
        if len(text) <= most
        else f"{text[: most * 2 // 3 - 1]}\N{HORIZONTAL ELLIPSIS}{text[-(most // 3) :]}"
    )


def listed(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
