"""Put planes under the cost of wear, over a range of lives.

The *rate* of wear is 1 / life, in batteries a year. For a battery of K kWh it is
drawn / (K x life_kwh_per_kwh). So a line a + b x rate that lies under the cost of each kWh becomes
the plane a K + b drawn / life_kwh_per_kwh, which is linear in what an engine chooses.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from microgrid_cli.model.problem import Offer
from microgrid_cli.model.wear import Wear, WearPrices

MOST_CYCLES_A_YEAR = 4380  # an hour to fill and an hour to empty
SAMPLES = 64  # of the rate, besides the dates of replacement
MOST_CORNERS = 60
# A life is kept this far clear of one at which the cost jumps, so that rounding cannot cross it.
CLEARANCE = 2e-5

Point = tuple[float, float]  # a rate, and the cost of wear at that rate


class Rates(NamedTuple):
    """A range of rates of wear."""

    low: float
    high: float


def possible_rates(wear: Wear) -> Rates:
    """Return the rates from that of the calendar life to that of cycling as fast as can be."""
    calendar_rate = 1 / wear.calendar_years
    fastest_rate = MOST_CYCLES_A_YEAR / wear.cycle_life
    return Rates(calendar_rate, max(fastest_rate, calendar_rate))


def corners(wear: Wear, rates: Rates) -> list[float]:
    """Return the rates within a range at which one more replacement falls inside the project."""
    years = wear.project_years
    if not years:
        return []
    first = math.ceil(rates.low * years * (1 - 1e-12))
    last = min(math.floor(rates.high * years), first + MOST_CORNERS)
    return [batteries / years for batteries in range(first, last + 1)]


@lru_cache(256)
def prices_under(wear: Wear, offer: Offer, rates: Rates) -> WearPrices:
    """Return prices that overstate the cost of wear of no design whose rate is in the range."""
    # Beyond what exists already, the cost is linear in the size.
    base_kwh = offer.low if offer.is_fixed else offer.existing
    step_kwh = max(base_kwh, 1.0)

    def base_cost(rate: float) -> float:
        return wear.cost_of_life(base_kwh, 1 / rate) if base_kwh else 0.0

    def cost_per_kwh(rate: float) -> float:
        if offer.is_fixed:
            return base_cost(rate) / base_kwh
        return (wear.cost_of_life(base_kwh + step_kwh, 1 / rate) - base_cost(rate)) / step_kwh

    samples = _samples(wear, rates)
    points = [(rate, cost_per_kwh(rate)) for rate in samples]
    base_costs = [base_cost(rate) for rate in samples]
    # An existing battery was not paid for, so its wear can cost less than that of a new one.
    least_offset = min(
        cost - per_kwh * base_kwh for cost, (_, per_kwh) in zip(base_costs, points, strict=True)
    )
    least_per_kwh = min(per_kwh for _, per_kwh in points)
    planes = [(least_per_kwh, 0.0, min(base_costs) - least_per_kwh * base_kwh)]
    for at_no_wear, slope in _lines_under(points, cost_per_kwh):
        planes.append((at_no_wear, slope / wear.life_kwh_per_kwh, least_offset))
    return WearPrices(np.array(planes), rates.high * wear.life_kwh_per_kwh)


def _samples(wear: Wear, rates: Rates) -> list[float]:
    """Return rates that span a range evenly, with one on each side of each corner."""
    samples = set(np.geomspace(*rates, SAMPLES).tolist())
    for corner in corners(wear, rates):
        samples |= {corner * (1 - CLEARANCE), corner * (1 + CLEARANCE)}
    return sorted(rate for rate in samples if rates.low <= rate <= rates.high)


def _lines_under(
    points: list[Point], cost_at: Callable[[float], float]
) -> list[tuple[float, float]]:
    """Return the value at 0 and the slope of each rising side of the points' lower hull."""
    lines = []
    for left, right in pairwise(_lower_hull(points)):
        slope = _slope(left, right)
        if slope <= 0:
            continue
        # Where the cost curves upwards, it dips below the side that joins two samples.
        dip = (left[1] + right[1]) / 2 - cost_at((left[0] + right[0]) / 2)
        lines.append((left[1] - slope * left[0] - max(dip, 0.0), slope))
    return lines


def _lower_hull(points: list[Point]) -> list[Point]:
    """Return the corners of the highest convex curve that is above none of these sorted points."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _slope(left: Point, right: Point) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])
