"""Choose a generator's running hours by dynamic programming over levels of charge.

A backward pass finds the cost of the remaining hours from each level. A forward pass then carries
the exact charge, and in each hour takes the step that is cheapest now and later together. The
levels only guide the choice, so no energy is lost to rounding and every step can really be taken.

Charge is counted in the spacing of the levels. An hour's *curve* is its cost against the charge
that it gains. The curve is convex and piecewise linear, both with the generator on and with it off.
"""

from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

GENERATOR = 0  # the supply that is the generator's output above its minimum
GAIN, COST, POWER = range(3)  # the rows of a curve
ROUNDING = 1e-9  # of a level


class Hours(NamedTuple):
    """What each hour offers. The supplies can be bought on the AC bus, up to their limits."""

    surplus_kw: Floats  # on the AC bus, before anything is bought
    dc_output_kw: Floats
    may_run: np.ndarray
    limits_kw: Floats  # by hour and supply
    prices: Floats  # by hour and supply
    merit_order: np.ndarray  # for each hour, the supplies from the cheapest to the dearest


class Plant(NamedTuple):
    """The equipment. A battery on the AC bus is one on a DC bus that has no output."""

    least_kw: float  # of the generator while it runs
    cost_per_hour: float  # of running it, beside the price of its output
    inverter_kw: float
    inverter_efficiency: float
    battery_kw: float  # the most power at the battery's terminals
    levels: int  # of charge, from empty to full
    levels_per_kwh_in: float  # at the terminals
    levels_per_kwh_out: float
    kept: float  # the share of the charge that self-discharge leaves each hour
    wear_per_level: float  # the cost of drawing charge from the battery
    free_gain: float  # charge that every hour is given, to make up for rounding


@compiled
def _gain(plant: Plant, power_kw: float, dc_output_kw: float) -> float:
    """Return the charge gained in an hour when this power goes from the AC bus to the inverter."""
    efficiency = plant.inverter_efficiency
    passed_kw = power_kw * efficiency if power_kw > 0 else power_kw / efficiency
    flow_kw = min(dc_output_kw + passed_kw, plant.battery_kw)
    per_kwh = plant.levels_per_kwh_in if flow_kw > 0 else plant.levels_per_kwh_out
    return flow_kw * per_kwh + plant.free_gain


@compiled
def _set_corner(
    curve: Floats, corner: int, plant: Plant, power_kw: float, dc_output_kw: float, cost: float
) -> None:
    """Write the corner at which this power goes to the inverter, for this cost of supplies."""
    gain = _gain(plant, power_kw, dc_output_kw)
    curve[GAIN, corner] = gain
    curve[COST, corner] = cost + plant.wear_per_level * max(-gain, 0.0)
    curve[POWER, corner] = power_kw


@compiled
def _fill_curve(curve: Floats, hours: Hours, plant: Plant, hour: int, running: int) -> int:
    """Write the corners of an hour's curve, and return how many there are."""
    efficiency = plant.inverter_efficiency
    dc_kw = hours.dc_output_kw[hour]
    lowest_kw = -min(plant.inverter_kw, efficiency * (dc_kw + plant.battery_kw))
    room_kw = plant.battery_kw - dc_kw
    useful_kw = room_kw / efficiency if room_kw > 0 else room_kw * efficiency
    highest_kw = max(min(plant.inverter_kw, useful_kw), lowest_kw)

    power_kw = min(hours.surplus_kw[hour] + running * plant.least_kw, highest_kw)
    cost = running * (plant.cost_per_hour + hours.prices[hour, GENERATOR] * plant.least_kw)
    corners = 0
    if power_kw >= lowest_kw:
        _set_corner(curve, 0, plant, power_kw, dc_kw, cost)
        corners = 1
    for rank in range(hours.merit_order.shape[1]):
        supply = hours.merit_order[hour, rank]
        if supply == GENERATOR and not running:
            continue
        end_kw = min(power_kw + hours.limits_kw[hour, supply], highest_kw)
        # The slope also changes where the flow of the battery, or of the inverter, turns round.
        for bend_kw in (lowest_kw, -efficiency * dc_kw, 0.0, end_kw):
            next_kw = min(bend_kw, end_kw)
            if next_kw <= power_kw:
                continue
            cost += hours.prices[hour, supply] * (next_kw - power_kw)
            power_kw = next_kw
            if power_kw >= lowest_kw:
                _set_corner(curve, corners, plant, power_kw, dc_kw, cost)
                corners += 1
    return corners


@compiled
def _between_levels(costs: Floats, charge: float) -> float:
    """Return the cost from a charge, on the straight line between the two nearest levels."""
    top = len(costs) - 1
    if charge >= top:
        return costs[top]
    below = int(charge)
    return costs[below] + (charge - below) * (costs[below + 1] - costs[below])


@compiled
def _try_corner(best: Floats, later: Floats, gain: float, cost: float) -> None:
    """Lower the `best` cost from each level, where this gain at this cost does better."""
    top = len(later) - 1
    gain = min(max(gain, -top - 1.0), top + 1.0)
    whole = int(np.floor(gain))
    part = gain - whole
    first = max(-whole, 0)
    first_full = min(max(top - whole, 0), top + 1)
    # Slices that start at zero let the loop compile to vector instructions.
    starts = best[first:first_full]
    ends = later[first + whole :]
    for index in range(len(starts)):
        total = cost + ends[index] + part * (ends[index + 1] - ends[index])
        starts[index] = total if total < starts[index] else starts[index]
    for level in range(first_full, top + 1):
        best[level] = min(best[level], cost + later[top])


@compiled
def _try_side(best: Floats, later: Floats, curve: Floats, corner: int, work: Floats) -> None:
    """Lower the `best` cost from each level, by the steps between two corners that end on a level.

    That is the least of a sliding window. With the levels cut into blocks of the window's width,
    any window is the tail of one block and the head of the next.
    """
    top = len(later) - 1
    low = curve[GAIN, corner - 1]
    high = curve[GAIN, corner]
    nearest = int(np.ceil(min(max(low, -top), top + 1.0)))
    farthest = int(np.floor(max(min(high, top), -top - 1.0)))
    if farthest < nearest or high <= low:
        return
    slope = (curve[COST, corner] - curve[COST, corner - 1]) / (high - low)
    width = farthest - nearest + 1
    heads = work[0]
    tails = work[1]
    for start in range(0, top + 1, width):
        end = min(start + width - 1, top)
        head = tail = np.inf
        for offset in range(end - start + 1):
            head = min(head, later[start + offset] + slope * (start + offset))
            tail = min(tail, later[end - offset] + slope * (end - offset))
            heads[start + offset] = head
            tails[end - offset] = tail

    last_block = top - top % width
    at_no_gain = curve[COST, corner - 1] - slope * low
    for level in range(max(-farthest, 0), min(top - nearest, top) + 1):
        first = level + nearest
        last = min(level + farthest, top)
        least = heads[last] if first < last_block else np.inf
        if first >= 0:
            least = min(least, tails[first])
        best[level] = min(best[level], at_no_gain - slope * level + least)


@compiled
def _step_back(
    best: Floats, later: Floats, hours: Hours, plant: Plant, hour: int, curve: Floats, work: Floats
) -> None:
    """Write the `best` cost from each level before an hour, given the costs after it."""
    for level in range(len(best)):
        best[level] = np.inf
    for running in range(1 + hours.may_run[hour]):
        for corner in range(_fill_curve(curve, hours, plant, hour, running)):
            _try_corner(best, later, curve[GAIN, corner], curve[COST, corner])
            if corner:
                _try_side(best, later, curve, corner, work)


@compiled
def costs_to_go(hours: Hours, plant: Plant, first_hour: int) -> Floats:
    """Return the cost of the remaining hours from each level, before each step and after the last.

    The steps go once round the period from `first_hour`.
    """
    steps = len(hours.surplus_kw)
    levels = plant.levels
    costs = np.empty((steps + 1, levels))
    curve = np.empty((3, hours.prices.shape[1] + 4))
    work = np.empty((2, levels))
    for level in range(levels):
        costs[steps, level] = 0.0
    for step in range(steps - 1, -1, -1):
        best = costs[step]
        _step_back(best, costs[step + 1], hours, plant, (first_hour + step) % steps, curve, work)
        if plant.kept < 1:
            for level in range(levels - 1, 0, -1):
                best[level] = _between_levels(best, level * plant.kept)
    return costs


def cost_floor(hours: Hours, plant: Plant, price_per_level: float) -> float:
    """Return a cost that no schedule of the period beats, if it ends with the charge it began with.

    Each hour is given one level for nothing, so that falling between two levels can never lose
    anything, and self-discharge is left out. The first charge is bought at a price, and the last is
    sold at it. Any price gives a floor, since for a real schedule the two cancel.
    """
    if plant.battery_kw:
        plant = plant._replace(free_gain=1 + ROUNDING)
    worth = price_per_level * np.arange(plant.levels, dtype=np.float64)
    costs = _first_costs(hours, plant, -worth)
    return float((costs + worth).min()) - price_per_level


@compiled
def _first_costs(hours: Hours, plant: Plant, later: Floats) -> Floats:
    """Return the cost of the whole period from each level, given the costs after it."""
    best = np.empty(plant.levels)
    curve = np.empty((3, hours.prices.shape[1] + 4))
    work = np.empty((2, plant.levels))
    for hour in range(len(hours.surplus_kw) - 1, -1, -1):
        _step_back(best, later, hours, plant, hour, curve, work)
        best, later = later, best
    return later


@compiled
def _best_step(
    later: Floats, curve: Floats, corners: int, charge: float
) -> tuple[float, float, float]:
    """Return the least cost now and later along a curve, with the charge and the power it takes."""
    top = len(later) - 1
    least = np.inf
    best_end = best_kw = 0.0
    for corner in range(corners):
        end = charge + curve[GAIN, corner]
        if end < 0:
            continue
        start = charge + curve[GAIN, max(corner - 1, 0)]
        if end > start and start <= top:
            slope = (curve[COST, corner] - curve[COST, corner - 1]) / (end - start)
            kw_per_level = (curve[POWER, corner] - curve[POWER, corner - 1]) / (end - start)
            for level in range(int(np.ceil(max(start, 0.0))), int(min(end, top)) + 1):
                total = curve[COST, corner - 1] + slope * (level - start) + later[level]
                if total < least:
                    least = total
                    best_end = float(level)
                    best_kw = curve[POWER, corner - 1] + kw_per_level * (level - start)
        total = curve[COST, corner] + _between_levels(later, end)
        if total < least:
            least = total
            best_end = min(end, top)
            best_kw = curve[POWER, corner]
    return least, best_end, best_kw


@compiled
def follow(
    hours: Hours, plant: Plant, first_hour: int, costs: Floats, is_on: np.ndarray, bought_kw: Floats
) -> float:
    """Go round the period from an empty battery, and fill `is_on` and `bought_kw`.

    Returns the charge that is drawn. Since it starts empty, the period cannot end with less charge
    than it began with.
    """
    steps, supplies = hours.prices.shape
    curve = np.empty((3, supplies + 4))
    charge = drawn = 0.0
    for step in range(steps):
        hour = (first_hour + step) % steps
        held = charge * plant.kept
        least = np.inf
        wanted_kw = 0.0
        for running in range(1 + hours.may_run[hour]):
            corners = _fill_curve(curve, hours, plant, hour, running)
            total, end, power_kw = _best_step(costs[step + 1], curve, corners, held)
            if total < least:
                least = total
                charge = end
                is_on[hour] = running > 0
                wanted_kw = power_kw - hours.surplus_kw[hour] - running * plant.least_kw
        drawn += max(held - charge, 0.0)
        for rank in range(supplies):
            supply = hours.merit_order[hour, rank]
            if supply != GENERATOR or is_on[hour]:
                bought_kw[hour, supply] = min(max(wanted_kw, 0.0), hours.limits_kw[hour, supply])
                wanted_kw -= bought_kw[hour, supply]
    return drawn
