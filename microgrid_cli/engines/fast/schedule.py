"""When each source runs, given the sizes and how much each may supply in all."""

from itertools import pairwise

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.fast.merit import orders, states_along
from microgrid_cli.engines.fast.simplex import SmallProgram
from microgrid_cli.series.types import Floats


def schedule(
    allowed: Floats, short: Floats, gains: Floats, room: float, limit: float, round_trip: float
) -> Floats:
    """Each source's hourly power, as the blend of merit orders that loses least within the `allowed` means.

    For each state, `short` is the mean shortfall, and `gains` the hourly surplus as charge, or else the deficit.
    """
    sources = len(allowed)
    candidates = list(orders(sources))
    means = np.zeros((sources + 1, len(candidates)))  # the last row is the load lost
    for column, order in zip(means.T, candidates, strict=True):
        calls, last = _calls(sources, order, round_trip)
        for source, before, after, efficiency in calls:
            column[source] += (short[before] - short[after]) / efficiency
        column[sources] = short[last]
    count = len(candidates)
    limits = np.vstack([np.ones(count + 1), -np.column_stack([means[:-1], allowed])])
    shares = np.maximum(
        SmallProgram(means[-1:], np.zeros(count), np.full(count, np.inf), limits).solve(), 0
    )
    power = np.zeros((sources, gains.shape[1]))
    for order, share in zip(candidates, shares / shares.sum(), strict=True):
        if share > 1e-14 and order:
            calls, last = _calls(sources, order, round_trip)
            dearer = _top_up(gains[last], np.full(gains.shape[1], np.inf), room, limit)
            for source, before, after, efficiency in reversed(calls):
                taken = _top_up(gains[before] + dearer, gains[after] + dearer, room, limit)
                power[source] += share / efficiency * taken
                dearer += taken
    return power


def _calls(
    sources: int, order: tuple[int, ...], round_trip: float
) -> tuple[list[tuple[int, int, int, float]], int]:
    """Each call's source, the states before and after it, and the share of its energy that arrives; the last state."""
    along = states_along(sources, order)
    return [
        (source, before, after, round_trip if source in order[:call] else 1.0)
        for call, (source, (before, after)) in enumerate(zip(order, pairwise(along), strict=True))
    ], along[-1]


@compiled
def _top_up(without: Floats, with_all: Floats, room: float, limit: float) -> Floats:
    """The least to add to the gains `without`, up to `with_all`, so that nothing is short: as late as can be."""
    hours = len(without)
    reserve, taken = np.empty(hours), np.empty(hours)
    needed, drift = 0.0, 0.0
    for _ in range(
        2
    ):  # `with_all` gains over the period, so the first lap ends on the cyclic state
        for hour in range(hours - 1, -1, -1):
            reserve[hour] = needed
            needed = min(max(needed - with_all[hour], 0.0), room)
    for hour in range(hours):
        drift += max(without[hour], -limit)
    level = room if drift >= 0 else reserve[hours - 1]
    for _ in range(2):
        for hour in range(hours):
            gain = max(without[hour], -limit, reserve[hour] - level)
            taken[hour] = max(min(gain, with_all[hour]) - without[hour], 0.0)
            level = min(level + gain, room)
    return taken
