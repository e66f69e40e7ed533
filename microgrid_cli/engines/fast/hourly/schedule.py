"""Work out when each source runs, given the sizes and how much each source may supply in all.

Each merit order gives one schedule. The operating problem is linear, so any blend of those
schedules can be run too, and the best schedule within the allowances is such a blend.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.fast.hourly.merit import orders, states_along
from microgrid_cli.engines.fast.simplex import SmallProgram
from microgrid_cli.series.types import Floats

LEAST_SHARE = 1e-14  # a smaller share of a blend is rounding


class Call(NamedTuple):
    """One step of a merit order, which takes a source to its next use."""

    source: int
    before: int  # the state before the call
    after: int
    efficiency: float  # the share of the energy that reaches the load


class Order(NamedTuple):
    """The calls of a merit order, cheapest first, and the state in which they end."""

    calls: list[Call]
    last_state: int


def schedule(
    allowed: Floats,
    short: Floats,
    gains: Floats,
    room: float,
    limit: float,
    efficiencies: tuple[float, ...],
    beyond: Floats | None = None,
) -> Floats:
    """Return the hourly power of each source that loses least within the `allowed` means.

    `short` is the mean shortfall in each state. `gains` holds, for each state and hour, the surplus
    as the charge that it would add, or else the deficit as a negative number. `efficiencies` has
    that of each use of a source. On a DC bus, the battery can charge in an hour whose load is too
    much for the inverter. So there, `beyond` holds the deficit that no charge could cover, and
    `gains` leaves it out.
    """
    sources = len(allowed)
    candidates = _orders_of(sources, efficiencies)
    supplied, lost = _outcomes(candidates, sources, short)
    needed = list(range(len(candidates)))
    if beyond is not None:  # three sources of three uses have too many orders for a variable each
        _, needed = best_prices(supplied, lost, allowed)
    shares = best_blend(supplied[:, needed], lost[needed], allowed)
    power = np.zeros((sources, gains.shape[1]))
    for index, share in zip(needed, shares.tolist(), strict=True):
        if share > LEAST_SHARE and candidates[index].calls:
            power += share * power_in_order(candidates[index], sources, gains, room, limit, beyond)
    return power


def power_in_order(
    order: Order, sources: int, gains: Floats, room: float, limit: float, beyond: Floats | None
) -> Floats:
    """Return the hourly power of each source under one merit order."""
    hours = gains.shape[1]
    power = np.zeros((sources, hours))
    # Lost load is the dearest supply, so it is placed first, and is as little as it can be. Each
    # cheaper call then supplies what is still missing without it.
    dearer = _top_up(gains[order.last_state], np.full(hours, np.inf), room, limit)
    for call in reversed(order.calls):
        taken = _top_up(gains[call.before] + dearer, gains[call.after] + dearer, room, limit)
        power[call.source] += taken / call.efficiency
        dearer += taken
        if beyond is not None:
            power[call.source] += beyond[call.before] - beyond[call.after]
    return power


def order_of(sources: int, efficiencies: tuple[float, ...], called: tuple[int, ...]) -> Order:
    """Return the steps of the merit order that calls on these sources in turn."""
    along = states_along(sources, len(efficiencies), called)
    calls = []
    for step, source in enumerate(called):
        efficiency = efficiencies[called[:step].count(source)]
        calls.append(Call(source, along[step], along[step + 1], efficiency))
    return Order(calls, along[-1])


@lru_cache(64)
def _orders_of(sources: int, efficiencies: tuple[float, ...]) -> list[Order]:
    """Return the steps of every merit order, beginning with the one that calls nothing."""
    every_order = orders(sources, len(efficiencies))
    return [order_of(sources, efficiencies, called) for called in every_order]


def _outcomes(candidates: list[Order], sources: int, short: Floats) -> tuple[Floats, Floats]:
    """Return the mean power of each source under each order, and the mean power that each loses."""
    supplied = np.zeros((sources, len(candidates)))
    lost = np.zeros(len(candidates))
    for column, order in enumerate(candidates):
        for source, before, after, efficiency in order.calls:
            supplied[source, column] += (short[before] - short[after]) / efficiency
        lost[column] = short[order.last_state]
    return supplied, lost


def best_prices(supplied: Floats, lost: Floats, allowed: Floats) -> tuple[Floats, list[int]]:
    """Return the worth of more of each allowance, and the few orders that the best blend needs.

    This is the dual of the blend, which has a row for each order. It seeks the prices at which the
    cheapest order, less the value of the allowances, costs most. The rows that hold its answer are
    the orders that are needed. The first order must be the one that calls nothing.
    """
    sources = len(allowed)
    # The variables are the prices, and then a cost that no order undercuts.
    no_order_is_cheaper = np.column_stack([supplied.T, -np.ones(len(lost)), -lost])
    objective = np.append(np.maximum(allowed, 0), -1.0)
    low = np.append(np.zeros(sources), -1.0)
    high = np.append(np.full(sources, np.inf), lost[0] + 1)
    program = SmallProgram(objective[np.newaxis], low, high, no_order_is_cheaper)
    # A price that rounding leaves below zero would put charging before covering in a merit order.
    prices = np.maximum(program.solve()[:sources], 0)
    first_row = program.count - len(lost)
    needed = {row - first_row for row in program.basis.tolist() if row >= first_row}
    return prices, sorted({0, *needed})


def best_blend(supplied: Floats, lost: Floats, allowed: Floats) -> Floats:
    """Return each order's share of the blend that loses least within the `allowed` means."""
    count = len(lost)
    shares_add_up = np.ones(count + 1)
    within_allowances = -np.column_stack([supplied, allowed])
    limits = np.vstack([shares_add_up, within_allowances])
    program = SmallProgram(lost[np.newaxis], np.zeros(count), np.full(count, np.inf), limits)
    shares = np.maximum(program.solve(), 0)
    return shares / shares.sum()


@compiled
def _top_up(without: Floats, with_all: Floats, room: float, limit: float) -> Floats:
    """Return the least that must be added to the gains `without`, so that no hour is short.

    No hour may gain more than in `with_all`, and everything is added as late as it can be.
    """
    hours = len(without)

    # Going backwards, find the charge that each hour must leave for those after it. `with_all`
    # gains over the period, so the first lap ends on the cyclic state, and the second records it.
    reserve = np.empty(hours)
    needed = 0.0
    for _ in range(2):
        for hour in range(hours - 1, -1, -1):
            reserve[hour] = needed
            needed = min(max(needed - with_all[hour], 0.0), room)

    # Going forwards, add only what keeps that reserve and stays within the power limit.
    drift = 0.0
    for hour in range(hours):
        drift += max(without[hour], -limit)
    level = room if drift >= 0 else reserve[hours - 1]
    taken = np.empty(hours)
    for _ in range(2):
        for hour in range(hours):
            gain = max(without[hour], -limit, reserve[hour] - level)
            taken[hour] = max(min(gain, with_all[hour]) - without[hour], 0.0)
            level = min(level + gain, room)
    return taken
