"""Load that waits its turn, over a period whose end joins its start."""

import numpy as np

from microgrid_cli.model.problem import Movable
from microgrid_cli.series.types import Floats


def waiting_load(usual_kw: Floats, delay_hours: int, most_kw: float = np.inf) -> Movable:
    """No more may wait than has arrived in the last `delay_hours`, this one included."""
    recent = (np.roll(usual_kw, hours) for hours in range(delay_hours))
    return Movable(usual_kw, most_kw, sum(recent, np.zeros(len(usual_kw))), delay_hours=delay_hours)


def first_come_first_served(arrived_kw: dict[str, Floats], served_kw: Floats) -> dict[str, Floats]:
    """Share what is served among the loads that wait in one queue."""
    total_kw = np.sum(list(arrived_kw.values()), axis=0)
    waiting_kwh = np.cumsum(total_kw - served_kw)
    waiting_kwh -= waiting_kwh.min()

    def arrived(
        kw: Floats,
    ) -> Floats:  # twice, since the queue at the start holds load from the period before
        return np.concatenate(([0], np.cumsum(np.tile(kw, 2))))

    queue = arrived(total_kw)
    done = queue[-len(total_kw) - 1 :] - np.concatenate((waiting_kwh[-1:], waiting_kwh))
    return {
        name: np.maximum(np.diff(np.interp(done, queue, arrived(kw))), 0)
        for name, kw in arrived_kw.items()
    }
