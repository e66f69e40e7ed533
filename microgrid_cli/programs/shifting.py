"""Shifting lets part of the load wait some hours, and loses none of it.

With L the program's loads, and the period's end joined to its start:

    waiting_t = waiting_(t-1) + share x L_t - moved_t
    0 <= waiting_t <= what has arrived in the last max_delay_hours
    0 <= moved_t <= the peak of L
"""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.response import Movable, Response, Terms
from microgrid_cli.programs.base import Context, Moving
from microgrid_cli.programs.queue import first_come_first_served, waiting_load
from microgrid_cli.series.types import Floats


class Shifting(Moving):
    """One queue, in which a share of each of the program's loads may wait."""

    need = "load that is moved together with the sizing (shifting)"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        terms = context.settings.shifting
        assert terms
        self.share = terms.share
        self.delay_hours = terms.max_delay_hours
        self.movable_kw = self.share * self.total_kw
        self.peak_kw = float(self.total_kw.max())
        self.queue = waiting_load(self.movable_kw, terms.max_delay_hours, self.peak_kw)

    def formulate(self, unit_kw: float) -> Terms:
        import cvxpy as cp

        if not self.queue.most_waiting_kwh.any():
            return Terms(added_load=0, constraints=[], read=lambda: Response(self.loads_kw))
        if self.context.loads_differ:
            return self._formulate_by_load(unit_kw)
        waiting = cp.Variable(self.hours, nonneg=True)
        hour_before = np.roll(np.arange(self.hours), 1)
        added = waiting[hour_before] - waiting
        moved = self.movable_kw / unit_kw + added
        constraints = [
            waiting <= self.queue.most_waiting_kwh / unit_kw,
            moved >= 0,
            moved <= self.peak_kw / unit_kw,
        ]
        return Terms(
            added_load=added,
            constraints=constraints,
            read=lambda: self.response_to_moves([moved.value * unit_kw]),
            effort=cp.sum(waiting),
        )

    def _formulate_by_load(self, unit_kw: float) -> Terms:
        """Give each load a queue of its own, so that it is known which load runs in each hour.

        Together the queues allow just what the one queue does.
        """
        import cvxpy as cp

        hour_before = np.roll(np.arange(self.hours), 1)
        added = {}
        constraints = []
        effort = 0
        for name, kw in self.loads_kw.items():
            queue = waiting_load(self.share * kw / unit_kw, self.delay_hours)
            waiting = cp.Variable(self.hours, nonneg=True)
            added[name] = waiting[hour_before] - waiting
            constraints += [waiting <= queue.most_waiting_kwh, queue.usual_kw + added[name] >= 0]
            effort += cp.sum(waiting)
        total_added = sum(added.values())
        constraints.append(self.movable_kw / unit_kw + total_added <= self.peak_kw / unit_kw)

        def read() -> Response:
            loads_kw = self.loads_kw.items()
            return Response(
                {name: np.maximum(kw + added[name].value * unit_kw, 0) for name, kw in loads_kw}
            )

        return Terms(total_added, constraints, read, effort=effort, added_by_load=lambda: added)

    @property
    def movable(self) -> list[Movable]:
        return [self.queue]

    def response_to_moves(self, drawn_kw: list[Floats]) -> Response:
        arrived_kw = {name: self.share * kw for name, kw in self.loads_kw.items()}
        moved_kw = first_come_first_served(arrived_kw, drawn_kw[0])
        return Response(
            {name: (1 - self.share) * kw + moved_kw[name] for name, kw in self.loads_kw.items()}
        )

    def faults(self, response: Response) -> Iterator[str]:
        added_kw = sum(response.loads_kw.values()) - self.total_kw
        queue_growth_kwh = -np.cumsum(added_kw)
        if abs(queue_growth_kwh[-1]) > self.slack_kw:
            yield "shifted load is lost"
        waiting_kwh = queue_growth_kwh - queue_growth_kwh.min()
        if (waiting_kwh > self.queue.most_waiting_kwh + self.slack_kw).any():
            yield "load waits longer than max_delay_hours"
        if (self.movable_kw + added_kw > self.peak_kw + self.slack_kw).any():
            yield "shifted load exceeds the peak"


build = Shifting
