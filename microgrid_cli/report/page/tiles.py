"""The headline figures at the top of the page."""

from collections.abc import Iterator
from typing import NamedTuple

from microgrid_cli.appraisal.choice import without_foresight
from microgrid_cli.appraisal.highlights import served_fraction, total_capital
from microgrid_cli.appraisal.proposal.money import Terms
from microgrid_cli.appraisal.risks import foresight_effect
from microgrid_cli.appraisal.rows import NO_SHARE, Record
from microgrid_cli.report.wording import number, percent, ratio, second_money


class Tile(NamedTuple):
    """One headline figure. `second` is a small line under it."""

    head: str
    figure: str
    unit: str = ""
    second: str = ""


class TileRow(NamedTuple):
    """Figures that all cover the same thing, which the title names."""

    title: str
    tiles: list[Tile]


def sizing_tiles(row: Record, terms: Terms | None) -> list[TileRow]:
    """Return the headline figures of a sized system's money, and those of its service.

    Every figure of the first row includes the network, if there is one. The cost of energy never
    does, so it stands there only if there is none.
    """
    has_network = bool(row.get("network_capital_cost"))
    title = "The project, network included"
    if not has_network:
        title = "The power system alone, with no network costed"
    if foresight_effect(row):
        title += ", if it is run with perfect foresight"
    return [TileRow(title, list(_money(row, terms, has_network))), _service(row)]


def _money(row: Record, terms: Terms | None, has_network: bool) -> Iterator[Tile]:
    yield _amount(row, "Capital", total_capital(row))
    if terms and terms.grant:
        yield _amount(row, "Grant", terms.grant)
    if row.get("mean_tariff") is not None:
        yield _amount(row, "Mean tariff", row["mean_tariff"], "/kWh")
    if not row.get("loan_amount"):
        if has_network:
            yield _amount(row, "Break-even tariff", row["break_even_tariff"], "/kWh")
        else:
            head = "Whole plant's cost of energy" if row.get("returns_of") else "Cost of energy"
            yield _amount(row, head, row["lcoe"], "/kWh")
    if row.get("npv") is None and not has_network:
        yield _amount(row, "Yearly cost", row["annual_cost"])
    yield from _returns(row)
    if row.get("loan_amount"):
        yield _amount(row, "Loan", row["loan_amount"])
        after_tax = f"{ratio(row['min_dscr_after_tax'])} after tax"
        is_taxed = ratio(row["min_dscr_after_tax"]) != ratio(row["min_dscr"])
        yield Tile("Least debt cover", ratio(row["min_dscr"]), "", after_tax if is_taxed else "")


def _returns(row: Record) -> Iterator[Tile]:
    """Yield the one return that answers the study's question, as a rate where there is one."""
    whose = "of the whole plant" if row.get("returns_of") else ""
    is_financed = row.get("replacement_reserve") is not None and row.get("npv") is not None
    if row.get("incremental_npv") is not None and (whose or not is_financed):
        head, rate, value, basis = "Added", "incremental_irr", "incremental_npv", "real"
        whose = "against the baseline"
    elif is_financed:
        head, rate, value, basis = "Owner's", "equity_irr", "equity_npv", "nominal, after tax"
    elif row.get("npv") is not None:
        head, rate, value, basis = "Project's", "irr", "npv", "real, before tax"
    else:
        return
    if row.get(rate) is not None:
        yield Tile(
            f"{head} return", percent(row[rate]), "", ", ".join(filter(None, [basis, whose]))
        )
    if row.get(rate) is None or not row.get("loan_amount"):
        tile = _amount(row, f"{head} net present value", row[value])
        yield tile._replace(second=whose or tile.second)


def _service(row: Record) -> TileRow:
    replay = without_foresight(row)
    shown = replay if replay and replay["deficit_hours"] is not None else row
    title = "The service, under a controller with no foresight"
    if replay is not shown:
        title = "The service, with perfect foresight"
    hours = shown["deficit_hours"] or 0
    tiles = [
        Tile("Demand served", _served(shown)),
        Tile("Hours with a shortage", "under 1" if 0 < hours < 0.5 else f"{hours:,.0f}", "a year"),
    ]
    fuel = row.get("fuel_litres" if shown is row else "replay_fuel_litres")
    if fuel and fuel > 1e-3:
        tiles.append(Tile("Fuel", number(fuel), "litres a year"))
    if row.get("connections"):
        tiles.append(Tile("Connections", f"{row['connections']:,.0f}"))
    if row.get("monthly_bill") is not None:
        tiles.append(_amount(row, "Mean bill", row["monthly_bill"], "/month"))
    return TileRow(title, tiles)


def lighting_tiles(row: Record) -> list[TileRow]:
    """Return the headline figures of a lighting option."""
    tiles = [
        Tile("Homes where it pays", percent(row["bcr_above_1_fraction"])),
        Tile("Benefit over cost, median", number(row["bcr_median"])),
        Tile("Present cost", number(row["present_cost"]), row["currency"]),
        Tile("CO2 avoided, median", number(row["co2_avoided_kg_median"]), "kg/year"),
    ]
    return [TileRow("", tiles)]


def _amount(row: Record, head: str, amount: float, per: str = "") -> Tile:
    second = second_money(row, amount, per) if row.get("exchange_rate") else ""
    return Tile(head, number(amount), row["currency"] + per, second)


def _served(row: Record) -> str:
    """Return the share of demand that is served, which is 100% only if all of it is."""
    served = served_fraction(row)
    return "over 99.9%" if 0.9995 <= served < 1 - NO_SHARE else percent(served)
