"""List the merit orders of the sources on call, where solar panels share the battery's DC bus.

A source on the AC bus then has three uses, each less efficient than the one before:

1. It covers a deficit, and all of its energy reaches the load.
2. It serves load that the panels could have served, so that they charge the battery instead. The
   energy passes the inverter once either way, so only the battery's own losses count.
3. It charges the battery through the inverter, which adds two more passes.

Otherwise everything is as in `merit`.
"""

from functools import cache, lru_cache
from itertools import permutations, product

import numpy as np

from microgrid_cli.engines.fast.hourly.merit import Merit, masks_of, states
from microgrid_cli.series.types import Floats

USES = 3

# A price is written as two exponents: of the battery's round trip, and of the inverter's.
Exponents = tuple[int, int]
_EFFICIENCIES: tuple[Exponents, ...] = ((0, 0), (1, 0), (1, 1))  # of the three uses


@lru_cache(64)
def dc_merit(sources: int, battery_trip: float, inverter_trip: float) -> Merit:
    """Return the states and the corners, given the round trips of the battery and the inverter."""
    exponents, is_priced = _corners(sources)

    def value_of(powers: np.ndarray) -> Floats:
        return battery_trip ** powers[..., 0] * inverter_trip ** powers[..., 1]

    prices = value_of(exponents) * is_priced
    is_possible = (prices <= 1).all(axis=1)
    # The level at which each use of each source begins. It comes from the exponents, and not from a
    # division, so that levels which are equal stay equal.
    begins = value_of(exponents[:, :, np.newaxis] - np.array(_EFFICIENCIES))
    begins = np.minimum(begins * is_priced[:, :, np.newaxis], 1.0)[is_possible]

    # A source is in a use from the level at which that begins until the next one does.
    edge = np.ones((len(begins), sources, 1))
    levels = np.concatenate([0 * edge, begins, edge], axis=2)
    widths = np.empty((len(levels), len(states(sources, USES))))
    every_source = np.arange(sources)
    for state, index in states(sources, USES).items():
        uses = np.array(state, np.int64)
        first_level = levels[:, every_source, uses].max(axis=1, initial=0.0)
        last_level = levels[:, every_source, uses + 1].min(axis=1, initial=1.0)
        widths[:, index] = np.maximum(last_level - first_level, 0)
    return Merit(masks_of(sources, USES), prices[is_possible], widths)


@cache
def _corners(sources: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the exponents of each source's price at each corner, and whether it is above 0.

    At a corner, each price is 0, or some use of that source costs the same as lost load, or the
    same as some use of a source whose price was fixed before it.
    """
    ratios = {
        (ours[0] - theirs[0], ours[1] - theirs[1])
        for ours, theirs in product(_EFFICIENCIES, repeat=2)
    }
    in_turn: set[tuple[Exponents | None, ...]] = {()}
    for _ in range(sources):
        longer = set()
        for fixed in in_turn:
            choices: set[Exponents | None] = {None, *_EFFICIENCIES}
            for price, ratio in product(filter(None, fixed), ratios):
                choices.add((price[0] + ratio[0], price[1] + ratio[1]))
            longer |= {(*fixed, choice) for choice in choices}
        in_turn = longer

    every_order = {corner for fixed in in_turn for corner in permutations(fixed)}
    corners = sorted(every_order, key=str)  # the same order in every process
    exponents = np.array([[price or (0, 0) for price in corner] for corner in corners], float)
    is_priced = np.array([[price is not None for price in corner] for corner in corners], bool)
    return exponents.reshape(len(corners), sources, 2), is_priced.reshape(len(corners), sources)
