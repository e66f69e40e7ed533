"""The four headline figures at the top of the page."""

from typing import NamedTuple

from microgrid_cli.appraisal.highlights import served_fraction, total_capital
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.wording import number, percent, second_money


class Tile(NamedTuple):
    """One headline figure. `second` is the same amount in the second currency."""

    head: str
    figure: str
    unit: str = ""
    second: str = ""


def sizing_tiles(row: Record) -> list[Tile]:
    """Return the headline figures of a sized system."""
    capital_head = "Capital, with the network" if row.get("network_capital_cost") else "Capital"
    if row.get("npv") is None:
        outcome = _amount(row, "Yearly cost", row["annual_cost"])
    else:
        head = "Whole plant's net present value" if row.get("returns_of") else "Net present value"
        outcome = _amount(row, head, row["npv"])
    return [
        _amount(row, "Cost of energy", row["lcoe"], "/kWh"),
        _amount(row, capital_head, total_capital(row)),
        Tile("Demand served", _served(row)),
        outcome,
    ]


def lighting_tiles(row: Record) -> list[Tile]:
    """Return the headline figures of a lighting option."""
    return [
        Tile("Homes where it pays", percent(row["bcr_above_1_fraction"])),
        Tile("Benefit over cost, median", number(row["bcr_median"])),
        Tile("Present cost", number(row["present_cost"]), row["currency"]),
        Tile("CO2 avoided, median", number(row["co2_avoided_kg_median"]), "kg/year"),
    ]


def _amount(row: Record, head: str, amount: float, per: str = "") -> Tile:
    second = second_money(row, amount, per) if row.get("exchange_rate") else ""
    return Tile(head, number(amount), row["currency"] + per, second)


def _served(row: Record) -> str:
    """Return the share of demand that is served, which is 100% only if all of it is."""
    served = served_fraction(row)
    return "over 99.9%" if 0.9995 <= served < 1 - NO_SHARE else percent(served)
