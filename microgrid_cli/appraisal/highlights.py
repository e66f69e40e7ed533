"""The figures that a report draws attention to, of one sized row or between its neighbours."""

from collections.abc import Sequence

import numpy as np

from microgrid_cli.appraisal.finance.accounts import cash
from microgrid_cli.appraisal.overview import Overview
from microgrid_cli.appraisal.rows import NO_SIZE, Record, known_values
from microgrid_cli.appraisal.sweeps import FLAT
from microgrid_cli.appraisal.technologies import TECHNOLOGIES, TechnologyFacts
from microgrid_cli.series.types import Floats


def built(row: Record) -> list[tuple[TechnologyFacts, float]]:
    """Return each technology that the row's system has, with its size."""
    sizes = [(each, row.get(each.size_column) or 0) for each in TECHNOLOGIES]
    return [(technology, size) for technology, size in sizes if size > NO_SIZE]


def total_capital(row: Record) -> float:
    """Return what is paid at the start, for the power system and the network together."""
    return row["capital_cost"] + (row.get("network_capital_cost") or 0)


def served_fraction(row: Record) -> float:
    """Return the share of demand that is delivered."""
    return 1 - row["curtailed_fraction"] - row["unserved_fraction"]


def shifted_fraction(row: Record) -> float:
    """Return the share of demand that programs move to other hours."""
    return (row.get("shifted_kwh") or 0) / row["demand_kwh"]


def reference_price(row: Record) -> float | None:
    """Return the price that customers pay today, where the scenario gives one."""
    ratio = row["lcoe_over_reference"]
    return row["lcoe"] / ratio if ratio else None


def grant_fraction(row: Record) -> float | None:
    """Return `subsidy_needed` as a share of the total capital, or None if it is more than that."""
    capital = total_capital(row)
    return row["subsidy_needed"] / capital if row["subsidy_needed"] <= capital else None


def earns_its_capital(row: Record) -> bool:
    """Say whether the net present value is zero or more, rounding errors apart."""
    return round(row["npv"], 6) >= 0


def has_finance(row: Record) -> bool:
    """Say whether the row's finance tells more than its LCOE does."""
    if row.get("npv") is not None or row.get("connections") or row.get("subsidy_needed"):
        return True
    lcoe = row["lcoe"]
    return lcoe is not None and abs(row["break_even_tariff"] - lcoe) > 1e-9 * lcoe


def has_financing(row: Record) -> bool:
    """Say whether the row has a loan, a tax, a reserve or a return that its owner wants."""
    return row.get("replacement_reserve") is not None


def cash_to_date(statement: Floats) -> list[float]:
    """Return the owner's undiscounted balance at the end of each year."""
    return np.cumsum(cash(statement)).tolist()


def in_second_currency(row: Record, amount: float) -> float:
    """Convert an amount to the display currency, to three figures: no rate holds to more."""
    return float(f"{amount * row['exchange_rate']:.3g}")


def least_net_present_cost(cases: Sequence[Record]) -> Record | None:
    """Return the cheapest case by net present cost, where two or more have one."""
    priced = [case for case in cases if case.get("net_present_cost") is not None]
    if len(priced) < 2:
        return None
    return min(priced, key=lambda case: case["net_present_cost"])


def lcoe_range(overview: Overview) -> tuple[int, float, float] | None:
    """Return how many comparable rows have an LCOE, its least and its most, unless it is flat."""
    costs = known_values(filter(overview.is_comparable, overview.rows), "lcoe")
    if max(costs) - min(costs) <= FLAT * max(costs):
        return None
    return len(costs), min(costs), max(costs)


def cost_by_part(rows: Sequence[Record]) -> dict[str, list[float]]:
    """Return each row's yearly cost for each part of the ledger that costs anything.

    The technologies come first, each with any upkeep that it pays by the running hour.
    """
    columns_by_part = {
        each.name: [f"{each.name}_cost", f"{each.name}_hours_cost"] for each in TECHNOLOGIES
    }
    taken = {column for columns in columns_by_part.values() for column in columns}
    for column in rows[0] if rows else ():
        # Only a part of the ledger has its share of the whole beside it.
        is_part = column.endswith("_cost") and f"{column}_fraction" in rows[0]
        if is_part and column not in taken:
            columns_by_part[column.removesuffix("_cost")] = [column]

    negligible = 1e-7 * max((row["annual_cost"] for row in rows), default=0)
    costs = {}
    for part, columns in columns_by_part.items():
        amounts = [sum(row.get(column) or 0 for column in columns) for row in rows]
        if any(abs(amount) > negligible for amount in amounts):
            costs[part] = amounts
    return costs
