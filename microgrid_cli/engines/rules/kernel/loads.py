"""The rules for loads that can be moved, or that wait for a surplus."""

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.rules.kernel.layout import (
    MOST,
    MOST_AHEAD,
    MOST_WAITING,
    MOVED,
    USUAL,
    WAITING,
    Rules,
)
from microgrid_cli.series.types import Floats


@compiled
def carried_kw(rules: Rules, level: float, usable: float, most_out: float, grid: float) -> float:
    """Return the need that is carried before programs act. A low battery does not count."""
    if level < rules.low_charge * usable:
        return grid
    return grid + most_out


@compiled
def run_movable(
    movable: Floats, hour: int, state: Floats, trace: Floats, need_kw: float, backed_kw: float
) -> float:
    """Run the movable loads for an hour, and return the need with them included.

    Work that can wait no longer runs first. Then each load catches up as far as `backed_kw`
    carries it, and works ahead if there is a surplus.
    """
    for load in range(movable.shape[1]):
        state[WAITING + load] += movable[hour, load, USUAL]
        need_kw += max(state[WAITING + load] - movable[hour, load, MOST_WAITING], 0.0)
    for load in range(movable.shape[1]):
        waiting = state[WAITING + load]
        due = max(waiting - movable[hour, load, MOST_WAITING], 0.0)
        catch_up = min(waiting - due, backed_kw - need_kw)
        ahead = min(waiting + movable[hour, load, MOST_AHEAD] - due, -need_kw)
        headroom = movable[hour, load, MOST] - due
        more = max(min(max(catch_up, ahead), headroom), 0.0)
        need_kw += more
        state[WAITING + load] = waiting - due - more
        if len(trace):
            trace[hour, MOVED + load] = due + more
    return need_kw


@compiled
def serve_queue(queue: float, surplus: float, spare_grid: float) -> tuple[float, float]:
    """Return the low-priority load that is served from the surplus, and then from the grid."""
    from_surplus = min(queue, surplus)
    return from_surplus, min(queue - from_surplus, spare_grid)


@compiled
def lapse(rules: Rules, queue: float, most_queued: float) -> tuple[float, float]:
    """Return the low-priority load that has waited too long, and the queue without it."""
    if queue > most_queued + rules.tiny_kw:
        return queue - most_queued, most_queued
    return 0.0, queue
