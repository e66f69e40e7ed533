"""When the generator runs, and how hard."""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.rules.kernel.layout import HOMER_LOAD_FOLLOWING, LOAD_FOLLOWING, Rules


@compiled
def generator_is_wanted(rules: Rules, need: float, most_out: float, keeps_running: bool) -> bool:
    """Return whether the battery cannot cover the need, or a charging cycle meets any need."""
    if keeps_running:
        return need > rules.tiny_kw
    return need > most_out + rules.tiny_kw


@compiled
def generator_kw(
    rules: Rules, rating_kw: float, need: float, most_out: float, most_in: float
) -> float:
    """Return the output of a running generator, between its minimum load and its rating.

    Under cycle charging it makes all that the load and the battery can take. Under load following
    it makes only what the battery cannot give.
    """
    wanted = need + most_in if rules.cycle_to else need - most_out
    return min(max(wanted, rules.min_load * rating_kw), rating_kw)


@compiled
def set_point_place(hour: int, is_running: bool) -> np.uint64:
    """Return which set point holds: the hour's stop level if it is running, or its start level."""
    return np.uint64(2) * (np.uint64(hour) % np.uint64(24)) + np.uint64(is_running)


@compiled
def strategy_kw(
    strategy: int, least_kw: float, rating_kw: float, need: float, most_out: float, most_in: float
) -> float:
    """Return the output of a running generator under any strategy.

    `most_out` is negative while the charge that is kept for critical loads is being restored.
    """
    if strategy == LOAD_FOLLOWING:
        wanted = need - most_out
    elif strategy == HOMER_LOAD_FOLLOWING:
        wanted = need - min(most_out, 0.0)
    else:
        wanted = need + most_in
    return min(max(wanted, least_kw), rating_kw)
