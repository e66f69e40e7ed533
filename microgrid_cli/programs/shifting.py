"""Load that may wait some hours, and is never lost."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.problem import Movable, Response, Terms
from microgrid_cli.programs.base import Context, Moving
from microgrid_cli.programs.queue import first_come_first_served, waiting_load
from microgrid_cli.series.types import Floats


class Shifting(Moving):
    need = "load that is moved together with the sizing (shifting)"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        assert context.settings.shifting
        self.share, self.delay_hours = (
            context.settings.shifting.share,
            context.settings.shifting.max_delay_hours,
        )
        self.movable_kw = self.share * self.total_kw
        self.queue = waiting_load(self.movable_kw, self.delay_hours, float(self.total_kw.max()))
        self.most_waiting_kwh = self.queue.most_waiting_kwh

    def formulate(self, unit_kw: float) -> Terms:
        """waiting_t = waiting_(t-1) + m_t - moved_t, cyclic; waiting is at most the last `max_delay_hours` of m."""
        import cvxpy as cp

        if not self.most_waiting_kwh.any():
            return Terms(0, [], lambda: Response(self.loads_kw))
        waiting = cp.Variable(self.hours, nonneg=True)
        added = waiting[np.roll(np.arange(self.hours), 1)] - waiting
        moved = self.movable_kw / unit_kw + added
        constraints = [
            waiting <= self.most_waiting_kwh / unit_kw,
            moved >= 0,
            moved <= self.total_kw.max() / unit_kw,
        ]
        return Terms(
            added,
            constraints,
            lambda: self.response_to_moves([moved.value * unit_kw]),
            effort=cp.sum(waiting),
        )

    @property
    def movable(self) -> list[Movable]:
        return [self.queue]

    def response_to_moves(self, drawn_kw: list[Floats]) -> Response:
        moved = first_come_first_served(
            {name: self.share * kw for name, kw in self.loads_kw.items()}, drawn_kw[0]
        )
        return Response(
            {name: (1 - self.share) * kw + moved[name] for name, kw in self.loads_kw.items()}
        )

    def faults(self, response: Response) -> Iterator[str]:
        added_kw = sum(response.loads_kw.values()) - self.total_kw
        waiting_kwh = -np.cumsum(added_kw)
        if abs(waiting_kwh[-1]) > self.slack_kw:
            yield "shifted load is lost"
        if (waiting_kwh - waiting_kwh.min() > self.most_waiting_kwh + self.slack_kw).any():
            yield "load waits longer than max_delay_hours"
        if (self.movable_kw + added_kw > self.total_kw.max() + self.slack_kw).any():
            yield "shifted load exceeds the peak"


build = Shifting
