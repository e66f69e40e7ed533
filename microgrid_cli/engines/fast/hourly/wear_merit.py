"""List the merit orders of a site in which the battery's throughput is limited too.

Each kWh that the battery gives then has a price q, beside the sources' prices of `dc_merit`. Below
the level q the battery is *idle*, and sources can only cover deficits. Any use of a source that
goes through the battery costs q more. The corners of these prices are too many to list, so the best
prices are found by a small linear program over the orders.

A *stage* is a state of the sources together with whether the battery works. The stages with a
working battery have their state's index, and those with an idle one follow them.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.fast.hourly.dc_merit import USES
from microgrid_cli.engines.fast.hourly.merit import orders, states, states_along
from microgrid_cli.series.types import Floats

Efficiencies = tuple[float, float, float]  # of the three uses of a source


class WearOrder(NamedTuple):
    """A merit order of `merit.orders`, and the point in it at which the battery is called on."""

    called: tuple[int, ...]
    early_calls: int  # which come before the battery
    uses_battery: bool


class WearOrders(NamedTuple):
    """Every order, and what turns the shortfall of each stage into each order's outcome."""

    orders: list[WearOrder]
    # By order, outcome and stage. The outcomes are the mean power of each source, then that of the
    # battery, and last the mean power that is lost.
    factors: Floats


@lru_cache(16)
def wear_orders(sources: int, efficiencies: Efficiencies) -> WearOrders:
    """Return the orders of this many sources and a battery. The first calls nothing."""
    every_order = list(_every_order(sources))
    state_count = len(states(sources, USES))
    factors = np.zeros((len(every_order), sources + 2, 2 * state_count))
    for order, outcomes in zip(every_order, factors, strict=True):
        along = states_along(sources, USES, order.called)
        battery, lost = outcomes[sources:]
        for step, source in enumerate(order.called):
            idle = state_count if step < order.early_calls else 0
            stages = [along[step] + idle, along[step + 1] + idle]
            use = order.called[:step].count(source)
            outcomes[source, stages] += np.array([1, -1]) / efficiencies[use]
            if use:
                battery[stages] += [1, -1]
        if order.uses_battery:
            state = along[order.early_calls]
            battery[[state + state_count, state]] += [1, -1]
        lost[along[-1] + (0 if order.uses_battery else state_count)] = 1
    return WearOrders(every_order, factors)


def _every_order(sources: int) -> Iterator[WearOrder]:
    """Yield each order with the battery at each point before any source first goes through it."""
    for called in orders(sources, USES):
        for early_calls in range(len(called) + 1):
            if len(set(called[:early_calls])) < early_calls:
                break
            if early_calls == len(called):
                yield WearOrder(called, early_calls, uses_battery=False)
            yield WearOrder(called, early_calls, uses_battery=True)


def stage_widths(prices: list[float], wear_price: float, efficiencies: Efficiencies) -> Floats:
    """Return the range of price levels, between 0 and 1, over which each stage holds."""
    sources = len(prices)
    index_of = states(sources, USES)
    # Each call is its level, its rank among calls at that level, and its source or None.
    calls: list[tuple[float, int, int | None]] = [(wear_price, 1, None)]
    for place, price in enumerate(prices):
        calls.append((price, 0, place))
        calls += [(price / efficiencies[use] + wear_price, 1 + use, place) for use in (1, 2)]

    widths = np.zeros(2 * len(index_of))
    state = [0] * sources
    idle = len(index_of)
    reached = 0.0
    for level, _, source in sorted(calls):
        if level >= 1:
            break
        widths[index_of[tuple(state)] + idle] += level - reached
        reached = level
        if source is None:
            idle = 0
        else:
            state[source] += 1
    widths[index_of[tuple(state)] + idle] += 1 - reached
    return widths
