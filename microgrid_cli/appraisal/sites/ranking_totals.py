"""What the ranked sites of a portfolio come to together."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from microgrid_cli.appraisal.rows import Record, known_values
from microgrid_cli.appraisal.sites.ranking import Line, RankedGroup, SiteRanking

_SUMMED = (
    "connections",
    "served_kwh",
    "capital_cost",
    "network_capital_cost",
    "total_capital_cost",
    "npv",
    "subsidy_needed",
)


def totals(lines: Sequence[Record]) -> dict[str, Any]:
    """Return the number of sites and the sum of each figure that every one of them has."""
    sums: dict[str, Any] = {"sites": len(lines)}
    for column in _SUMMED:
        values = known_values(lines, column)
        if values and len(values) == len(lines):
            sums[column] = math.fsum(values)
    return sums


def loss_makers(lines: Iterable[Line]) -> list[Line]:
    """Return the sites that do not repay their cost, with the greatest loss first.

    A site without a tariff makes a loss if it needs a grant to sell at the reference price.
    """

    def loss(line: Line) -> float:
        return -line["npv"] if line.get("npv") is not None else line.get("subsidy_needed") or 0

    return sorted((line for line in lines if loss(line) > 0), key=loss, reverse=True)


def has_a_price(lines: Iterable[Record]) -> bool:
    """Say whether any site has a tariff or a reference price, by which it can make a loss."""
    return any(line.get(name) is not None for line in lines for name in ("npv", "subsidy_needed"))


def other_cases(ranking: SiteRanking) -> list[RankedGroup]:
    """Return the leading group, and after it those that differ from it only in their case."""

    def rest_of_label(group: RankedGroup) -> dict[str, Any]:
        return group.label | {"case": None}

    lead = ranking.lead
    alike = [group for group in ranking.groups if rest_of_label(group) == rest_of_label(lead)]
    return sorted(alike, key=lambda group: group is not lead)


def reach_by_tariff(lines: Sequence[Record], column: str | None) -> tuple[list[float], list[float]]:
    """Return each break-even tariff in rising order, and how much is viable at that tariff.

    That is the sum of a column over the sites that break even, or else the number of those sites.
    """
    priced = [line for line in lines if line.get("break_even_tariff") is not None]
    priced.sort(key=lambda line: line["break_even_tariff"])
    amounts = ((line.get(column) or 0) if column else 1 for line in priced)
    return [line["break_even_tariff"] for line in priced], list(accumulate(amounts))
