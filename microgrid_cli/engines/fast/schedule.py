"""Work out when each source runs, given the sizes and how much each source may supply in all.

Each merit order gives one schedule. The operating problem is linear, so any blend of those
schedules can be run too, and the best schedule within the allowances is such a blend.
"""

from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.fast.merit import orders, states_along
from microgrid_cli.engines.fast.simplex import SmallProgram
from microgrid_cli.series.types import Floats

LEAST_SHARE = 1e-14  # a smaller share of a blend is rounding


class _Call(NamedTuple):
    """One step of a merit order, which sets a source covering or flat out."""

    source: int
    before: int  # the state before the call
    after: int
    efficiency: float  # the share of the energy that reaches the load


class _Order(NamedTuple):
    """The calls of a merit order, cheapest first, and the state in which they end."""

    calls: list[_Call]
    last_state: int


def schedule(
    allowed: Floats, short: Floats, gains: Floats, room: float, limit: float, round_trip: float
) -> Floats:
    """Return the hourly power of each source that loses least within the `allowed` means.

    `short` is the mean shortfall in each state. `gains` holds, for each state and hour, the surplus
    as the charge that it would add, or else the deficit as a negative number.
    """
    sources = len(allowed)
    hours = gains.shape[1]
    candidates = [_order_of(sources, called, round_trip) for called in orders(sources)]
    power = np.zeros((sources, hours))
    for order, share in zip(candidates, _best_blend(candidates, allowed, short), strict=True):
        if share <= LEAST_SHARE or not order.calls:
            continue
        # Lost load is the dearest supply, so it is placed first, and is as little as it can be.
        # Each cheaper call then supplies what is still missing without it.
        dearer = _top_up(gains[order.last_state], np.full(hours, np.inf), room, limit)
        for call in reversed(order.calls):
            taken = _top_up(gains[call.before] + dearer, gains[call.after] + dearer, room, limit)
            power[call.source] += share / call.efficiency * taken
            dearer += taken
    return power


def _order_of(sources: int, called: tuple[int, ...], round_trip: float) -> _Order:
    """Return the steps of an order. What a source's second call adds goes through the battery."""
    along = states_along(sources, called)
    calls = []
    for step, source in enumerate(called):
        efficiency = round_trip if source in called[:step] else 1.0
        calls.append(_Call(source, along[step], along[step + 1], efficiency))
    return _Order(calls, along[-1])


def _best_blend(candidates: list[_Order], allowed: Floats, short: Floats) -> Floats:
    """Return each order's share of the blend that loses least within the `allowed` means."""
    count = len(candidates)
    supplied = np.zeros((len(allowed), count))
    lost = np.zeros((1, count))
    for column, order in enumerate(candidates):
        for source, before, after, efficiency in order.calls:
            supplied[source, column] += (short[before] - short[after]) / efficiency
        lost[0, column] = short[order.last_state]

    shares_add_up = np.ones(count + 1)
    within_allowances = -np.column_stack([supplied, allowed])
    limits = np.vstack([shares_add_up, within_allowances])
    program = SmallProgram(lost, np.zeros(count), np.full(count, np.inf), limits)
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
