"""The figures behind a report's list of risks."""

from collections.abc import Sequence
from typing import NamedTuple

from microgrid_cli.appraisal.choice import without_foresight
from microgrid_cli.appraisal.finance.sensitivity import Point
from microgrid_cli.appraisal.highlights import served_fraction
from microgrid_cli.appraisal.rows import Record

# The change in demand, or in a price, whose effect is shown.
SHOCK = 0.2
# An input that is a smaller share of the yearly cost is not a main risk.
_LEAST_SHARE = 0.1
# Nor is a smaller change in cost or sales.
LEAST_EFFECT = 0.005
_BOUGHT_INPUTS = ("fuel", "grid")


class Exposure(NamedTuple):
    """An input that is bought as the system runs."""

    part: str
    share: float  # of the yearly cost
    rise: float  # in the yearly cost, if its price rises by SHOCK


def worst_points(points: Sequence[Point], most: int) -> list[Point]:
    """Return the worst point of each of the drivers that cost the owner the most.

    That of demand is always among them, since demand is the least sure of a study's inputs. An
    addition to a plant is judged by its own worth, where the points have it.
    """
    points = [point for point in points if point.incremental_npv is not None] or points

    def npv(point: Point) -> float:
        return point.equity_npv if point.incremental_npv is None else point.incremental_npv

    base_npv = {point.driver: npv(point) for point in points if not point.change_fraction}

    def change_in_npv(point: Point) -> float:
        return npv(point) - base_npv.get(point.driver, npv(point))

    worst: dict[str, Point] = {}
    for point in sorted(points, key=change_in_npv):
        # Bills that go unpaid are the same loss as a lower tariff.
        if change_in_npv(point) < 0 and point.driver != "collection":
            worst.setdefault(point.driver, point)
    ranked = enumerate(worst.values())
    return [point for rank, point in ranked if rank < most or point.driver == "demand"]


def exposures(row: Record) -> list[Exposure]:
    """Return the bought inputs that are a large part of a row's yearly cost."""
    shares = {part: row.get(f"{part}_cost_fraction") or 0 for part in _BOUGHT_INPUTS}
    return [
        Exposure(part, share, SHOCK * share)
        for part, share in shares.items()
        if share >= _LEAST_SHARE
    ]


def foresight_effect(row: Record) -> tuple[float, float] | None:
    """Return the shares by which a replay raises the cost and lowers the sales, if one counts."""
    replay = without_foresight(row)
    if replay is None or replay["annual_cost"] is None or not row["annual_cost"]:
        return None
    more_cost = replay["annual_cost"] / row["annual_cost"] - 1
    less_sold = 1 - served_fraction(replay) / served_fraction(row)
    return (more_cost, less_sold) if max(more_cost, less_sold) >= LEAST_EFFECT else None


def tariff_at_lower_demand(row: Record) -> float | None:
    """Return the break-even tariff if SHOCK less is sold, where no cost falls with the sales."""
    has_variable_cost = any(row.get(f"{part}_cost") for part in (*_BOUGHT_INPUTS, "programs"))
    if has_variable_cost or (row.get("break_even_tariff") or 0) <= 0:
        return None
    return row["break_even_tariff"] / (1 - SHOCK)
