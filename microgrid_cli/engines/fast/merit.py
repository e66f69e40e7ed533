"""The merit order of the sources that can be called on at will: direct control, the generator and the grid.

A kWh from a source priced at p costs p where it covers a deficit, and p / round trip where it charges the battery.
Lost load is priced at 1. So at any price level each source is off, covering deficits, or flat out, and such a *state*
of all the sources is run by one greedy pass. The least cost of operation is the integral, over levels from 0 to 1, of
the shortfall in that level's state.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise, product

import numpy as np

from microgrid_cli.series.types import Floats

OFF, COVERING, FLAT_OUT = range(3)
State = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Merit:
    masks: (
        np.ndarray
    )  # for each state, the sources that are flat out and those that are on at all, as bits
    prices: Floats  # each corner of the space of prices, by source
    widths: Floats  # for each corner, the range of levels that each state holds


@cache
def states(sources: int) -> dict[State, int]:
    return {state: index for index, state in enumerate(product(range(3), repeat=sources))}


@lru_cache(64)
def merit(sources: int, round_trip: float) -> Merit:
    """The order changes only where two prices are equal or a round trip apart, so few corners need trying."""
    steps = [1.0]
    for _ in range(sources):
        steps.append(steps[-1] * round_trip)
    charging = {0.0: 0.0} | dict(
        zip(steps, [1.0, *steps], strict=False)
    )  # p / round trip, without its rounding
    corners, index = list(product(charging, repeat=sources)), states(sources)
    widths = np.zeros((len(corners), len(index)))
    for row, prices in zip(widths, corners, strict=True):
        for low, high in pairwise(sorted(charging)):
            row[index[tuple((price <= low) + (charging[price] <= low) for price in prices)]] += (
                high - low
            )
    masks = [[_bits(state, FLAT_OUT), _bits(state, COVERING)] for state in index]
    return Merit(
        np.array(masks, np.int64), np.array(corners).reshape(len(corners), sources), widths
    )


def _bits(state: State, least: int) -> int:
    return sum(1 << source for source, level in enumerate(state) if level >= least)


def orders(sources: int, called: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Every merit order. A source's first mention sets it covering, and its second flat out."""
    yield called
    unused = [source for source in range(sources) if source not in called]
    cheapest_covering = [source for source in called if called.count(source) == 1][:1]
    for source in unused + cheapest_covering:
        yield from orders(sources, (*called, source))


def states_along(sources: int, order: tuple[int, ...]) -> list[int]:
    """The state before any source is called, and after each call."""
    counts = (
        tuple(order[:calls].count(source) for source in range(sources))
        for calls in range(len(order) + 1)
    )
    return [states(sources)[state] for state in counts]
