"""Model load that waits its turn, over a period whose end joins its start."""

import numpy as np

from microgrid_cli.model.response import Movable
from microgrid_cli.series.types import Floats


def waiting_load(usual_kw: Floats, delay_hours: int, most_kw: float = np.inf) -> Movable:
    """Return a load that may wait up to `delay_hours`, and then run at up to `most_kw`.

    The oldest load is served first. So none waits too long as long as no more is waiting than has
    arrived in the last `delay_hours`, this one included.
    """
    most_waiting_kwh = np.zeros(len(usual_kw))
    for hours_ago in range(delay_hours):
        most_waiting_kwh += np.roll(usual_kw, hours_ago)
    return Movable(usual_kw, most_kw, most_waiting_kwh, delay_hours=delay_hours)


def first_come_first_served(arrived_kw: dict[str, Floats], served_kw: Floats) -> dict[str, Floats]:
    """Share what is served among the loads that wait in one queue, the oldest load first."""
    total_kw = np.sum(list(arrived_kw.values()), axis=0)
    waiting_kwh = np.cumsum(total_kw - served_kw)
    waiting_kwh -= waiting_kwh.min()  # the queue is taken to be empty at some time

    # Find how far along all the arrivals the service has come, at the start and after each hour.
    arrivals_kwh = _arrivals_kwh(total_kw)
    in_this_period_kwh = arrivals_kwh[-len(total_kw) - 1 :]
    reached_kwh = in_this_period_kwh - np.concatenate((waiting_kwh[-1:], waiting_kwh))

    shared_kw = {}
    for name, kw in arrived_kw.items():
        own_kwh = np.interp(reached_kwh, arrivals_kwh, _arrivals_kwh(kw))
        shared_kw[name] = np.maximum(np.diff(own_kwh), 0)
    return shared_kw


def _arrivals_kwh(kw: Floats) -> Floats:
    """Return the running total of a load from 0, over two periods.

    It takes two, because the queue at the start holds load from the period before.
    """
    return np.concatenate(([0], np.cumsum(np.tile(kw, 2))))
