"""List the merit orders of the sources that can be called on at will.

Those sources are direct control, the generator and the grid. Lost load is priced at 1, and each
source has a price p between 0 and 1. A kWh from the source costs p where it covers a deficit, and
p / round trip where it goes through the battery.

Suppose that everything up to some price level may be used. Each source is then off, covering
deficits, or running flat out so that it also charges the battery. A *state* says which of these
holds for each source, and one greedy pass over the hours gives the shortfall in that state. The
least cost of operation is the integral of that shortfall over the levels from 0 to 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise, product

import numpy as np

from microgrid_cli.series.types import Floats

OFF, COVERING, FLAT_OUT = range(3)
USES = 2  # the ways to use a source, other than OFF; `dc_merit` has one more
State = tuple[int, ...]  # the use of each source


@dataclass(frozen=True, eq=False)
class Merit:
    """The states of some sources, and how much each state counts at each corner of the prices."""

    # For each state, as bits: the sources that have reached each use, from the last to the first.
    masks: np.ndarray
    prices: Floats  # for each corner, the price of each source
    widths: Floats  # for each corner, the range of levels over which each state holds


@cache
def states(sources: int, uses: int = USES) -> dict[State, int]:
    """Return every state of this many sources, with its index."""
    every_state = product(range(uses + 1), repeat=sources)
    return {state: index for index, state in enumerate(every_state)}


@lru_cache(64)
def merit(sources: int, round_trip: float) -> Merit:
    """Return the states and the corners for this many sources.

    The merit order changes only where two prices are equal or a round trip apart. Between such
    places the cost of operation is linear in the prices, so only the corners need trying. At a
    corner, each price is 0 or a power of the round-trip efficiency.
    """
    charging_price = _charging_prices(sources, round_trip)
    corners = list(product(charging_price, repeat=sources))
    index_of = states(sources)
    widths = np.zeros((len(corners), len(index_of)))
    for corner, prices in enumerate(corners):
        for level, next_level in pairwise(sorted(charging_price)):
            state = tuple(_use_at(level, price, charging_price[price]) for price in prices)
            widths[corner, index_of[state]] += next_level - level
    return Merit(
        masks=masks_of(sources, USES),
        prices=np.array(corners).reshape(len(corners), sources),
        widths=widths,
    )


def _charging_prices(sources: int, round_trip: float) -> dict[float, float]:
    """Return each price that a corner may have, with its price through the battery, at most 1.

    The second is taken from the power before, since dividing by the round trip would round it.
    """
    charging_price = {0.0: 0.0, 1.0: 1.0}
    price = 1.0
    for _ in range(sources):
        charging_price[price * round_trip] = price
        price *= round_trip
    return charging_price


def _use_at(level: float, price: float, charging_price: float) -> int:
    """Return how a source is used when everything up to this price level may be."""
    if charging_price <= level:
        return FLAT_OUT
    return COVERING if price <= level else OFF


def masks_of(sources: int, uses: int) -> np.ndarray:
    """Return the `masks` of a `Merit`."""
    masks = [[_bits(state, use) for use in range(uses, 0, -1)] for state in states(sources, uses)]
    return np.array(masks, np.int64)


def _bits(state: State, least_use: int) -> int:
    """Return a mask with a bit for each source that is used at least this much."""
    return sum(1 << source for source, use in enumerate(state) if use >= least_use)


def orders(sources: int, uses: int, called: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Yield every merit order that begins with `called`.

    An order is a list of calls. The first call on a source sets it covering, and each later one
    takes it to its next use. Sources reach each use in the order in which they began to cover.
    """
    yield called
    following = [source for source in range(sources) if source not in called]
    for use in range(1, uses):
        waiting = [source for source in called if called.count(source) == use]
        following += waiting[:1]
    for source in following:
        yield from orders(sources, uses, (*called, source))


def states_along(sources: int, uses: int, order: tuple[int, ...]) -> list[int]:
    """Return the index of the state before any source is called, and after each call."""
    index_of = states(sources, uses)
    state = [OFF] * sources
    along = [index_of[tuple(state)]]
    for source in order:
        state[source] += 1
        along.append(index_of[tuple(state)])
    return along
