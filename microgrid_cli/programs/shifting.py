"""Load that may wait some hours, and is never lost."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.problem import Response, Terms
from microgrid_cli.programs.base import Context, Flexible
from microgrid_cli.series.types import Floats


class Shifting(Flexible):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        assert context.settings.shifting
        self.share, self.delay_hours = context.settings.shifting.share, context.settings.shifting.max_delay_hours
        self.movable_kw = self.share * self.total_kw
        recent = (np.roll(self.movable_kw, hours) for hours in range(self.delay_hours))
        self.most_waiting_kwh = sum(recent, np.zeros(self.hours))

    def formulate(self, unit_kw: float) -> Terms:
        """waiting_t = waiting_(t-1) + m_t - moved_t, cyclic; waiting is at most the last `max_delay_hours` of m."""
        import cvxpy as cp

        if not self.most_waiting_kwh.any():
            return Terms(0, [], lambda: Response(self.loads_kw))
        waiting = cp.Variable(self.hours, nonneg=True)
        added = waiting[np.roll(np.arange(self.hours), 1)] - waiting
        moved = self.movable_kw / unit_kw + added
        constraints = [waiting <= self.most_waiting_kwh / unit_kw, moved >= 0, moved <= self.total_kw.max() / unit_kw]
        return Terms(added, constraints, lambda: self.response_to(waiting.value * unit_kw), effort=cp.sum(waiting))

    def response_to(self, waiting_kwh: Floats) -> Response:
        """Share what is served among the loads, first come first served."""
        periods = self.delay_hours // self.hours + 2  # the queue at the start holds load from the periods before

        def arrived(kw: Floats) -> Floats:
            return np.concatenate(([0], np.cumsum(np.tile(self.share * kw, periods))))

        queue = arrived(self.total_kw)
        done = queue[-self.hours - 1 :] - np.concatenate((waiting_kwh[-1:], waiting_kwh))
        moved = {name: np.diff(np.interp(done, queue, arrived(kw))) for name, kw in self.loads_kw.items()}
        return Response(
            {name: (1 - self.share) * kw + np.maximum(moved[name], 0) for name, kw in self.loads_kw.items()}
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
