"""How the figures of a case spread over the sites of a portfolio."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

from microgrid_cli.appraisal.highlights import total_capital
from microgrid_cli.appraisal.rows import Record, known_values


@dataclass(frozen=True)
class CaseCosts:
    """One case's LCOE over the sites where it has one. `row` is that of its first site."""

    row: Record
    sites: int
    lowest: float
    median: float
    highest: float


def deciles(values: Sequence[float]) -> tuple[float, float, float]:
    """Return the 10th percentile, the median and the 90th percentile."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9]).tolist()
    return low, middle, high


def even_sample(values: Sequence[float], most: int) -> list[float]:
    """Return at most so many values, in rising order, at evenly spaced quantiles."""
    return np.quantile(values, np.linspace(0, 1, min(len(values), most))).tolist()


def ranked_cases(portfolio: dict[str, list[Record]]) -> list[CaseCosts]:
    """Rank by median LCOE the cases that have an answer at the most sites.

    The others are left out, since their medians would be of easier sites.
    """
    cases = []
    for rows in portfolio.values():
        costs = known_values(rows, "lcoe")
        if costs:
            cases.append(CaseCosts(rows[0], len(costs), min(costs), median(costs), max(costs)))
    most = max((case.sites for case in cases), default=0)
    return sorted((case for case in cases if case.sites == most), key=lambda case: case.median)


def case_spread(rows: list[Record]) -> dict[str, float]:
    """Return one case's figures over the sites that have an answer, and their number as `solved`.

    Costs of energy and shortfalls are medians, and the capital is the sum, network included.
    """
    solved = [row for row in rows if row["lcoe"] is not None]
    figures: dict[str, float] = {"solved": len(solved)}
    if not solved:
        return figures
    figures["p10"], figures["lcoe"], figures["p90"] = deciles(known_values(solved, "lcoe"))
    for column in ("curtailed_fraction", "unserved_fraction"):
        figures[column] = median(known_values(solved, column))
    figures["capital_cost"] = sum(map(total_capital, solved))
    return figures


def median_rows(
    rows: Sequence[Record], labels: list[str], figures: list[str], returns: list[str]
) -> list[dict[str, Any]]:
    """Return a row for each distinct set of `labels`, with medians over the sites that are `ok`.

    A column of `returns` has a median only if every such site has a value. Sites that never pay
    back have none, and the median of the rest would flatter.
    """
    groups: dict[str, list[Record]] = {}
    for row in rows:
        groups.setdefault(repr([row[name] for name in labels]), []).append(row)
    medians = []
    for group in groups.values():
        solved = [row for row in group if row["status"] == "ok"] or group
        cells = dict(solved[0])
        for column in (*figures, *returns):
            values = known_values(solved, column)
            needed = len(solved) if column in returns else 1
            cells[column] = median(values) if len(values) >= needed else None
        medians.append(cells)
    return medians
