"""Loads that keep each day's energy, in any hours, at no more than that day's peak (Wu et al., 2025, Eqs. 13-14)."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from microgrid_cli.model.problem import Movable, Response, Terms
from microgrid_cli.programs.base import Moving, by_day, ratio
from microgrid_cli.series.types import Floats


class FlexibleLoads(Moving):
    need = "daily work that is scheduled together with the sizing (flexible-loads)"

    def machines(self, name: str) -> tuple[Floats, Floats]:
        """The energy and the peak of each customer's days, by customer and day."""
        days = by_day(self.demand.customers(name).kw)
        return days.sum(axis=-1), days.max(axis=-1)

    def formulate(self, unit_kw: float) -> Terms:
        import cvxpy as cp
        from scipy import sparse

        loads, constraints = {}, []
        for name, kw in self.loads_kw.items():
            energy_kwh, peak_kw = min(
                self.machines(name), _pooled(*self.machines(name)), key=_working_days
            )
            if not energy_kwh.any():
                loads[name] = cp.Constant(kw)
                continue
            working = np.nonzero(energy_kwh)
            count = len(working[0])
            power = cp.Variable((count, 24), nonneg=True)
            constraints.append(cp.sum(power, axis=1) == energy_kwh[working] / unit_kw)
            constraints.append(
                power <= np.repeat(peak_kw[working] / unit_kw, 24).reshape(count, 24)
            )
            to_days = sparse.csr_array(
                (np.ones(count), (working[1], np.arange(count))), (self.hours // 24, count)
            )
            loads[name] = cp.vec(to_days @ power, order="C")
        changes = [loads[name] - kw / unit_kw for name, kw in self.loads_kw.items()]
        return Terms(
            sum(changes),
            constraints,
            lambda: Response(
                {name: np.maximum(load.value, 0) * unit_kw for name, load in loads.items()}
            ),
            effort=sum(cp.sum(cp.pos(change)) for change in changes),
        )

    @cached_property
    def movable(self) -> list[Movable]:
        """Each customer, whose work for the day is known at midnight, and must be done by the next."""
        found = []
        for name in self.loads_kw:
            for kw in self.demand.customers(name).kw:
                days = by_day(kw)
                peak_kw, later_kwh = (
                    days.max(axis=1, keepdims=True),
                    np.cumsum(days[:, ::-1], axis=1)[:, ::-1] - days,
                )
                room_kwh = np.maximum(peak_kw * np.arange(23, -1, -1) - later_kwh, 0)
                found.append(
                    Movable(kw, np.repeat(peak_kw, 24), room_kwh.ravel(), later_kwh.ravel())
                )
        return found

    def response_to_moves(self, drawn_kw: list[Floats]) -> Response:
        rows = iter(drawn_kw)
        return Response(
            {
                name: np.sum([next(rows) for _ in self.demand.customers(name).names], axis=0)
                for name in self.loads_kw
            }
        )

    def faults(self, response: Response) -> Iterator[str]:
        for name, kw in response.loads_kw.items():
            energy_kwh, peak_kw = self.machines(name)
            if np.abs(by_day(kw).sum(axis=1) - energy_kwh.sum(axis=0)).max() > self.slack_kw:
                yield f"a day's energy of {name} has changed"
            busiest_kwh = np.cumsum(-np.sort(-by_day(kw)), axis=1)
            most_kwh = np.transpose(
                [np.minimum(hours * peak_kw, energy_kwh).sum(axis=0) for hours in range(1, 25)]
            )
            if (busiest_kwh > most_kwh + self.slack_kw).any():
                yield f"{name} runs above its day's peak"


def _working_days(machines: tuple[Floats, Floats]) -> int:
    return int(np.count_nonzero(machines[0]))


def _pooled(energy_kwh: Floats, peak_kw: Floats) -> tuple[Floats, Floats]:
    """At most 24 machines a day that can draw exactly the same totals as any number of customers.

    A customer who needs 2.3 hours at full power is 70% of a two-hour machine and 30% of a three-hour one.
    """
    duration_hours, whole_hours = ratio(energy_kwh, peak_kw), np.arange(1, 25)
    pooled_kw = np.array(
        [(peak_kw * np.maximum(1 - abs(duration_hours - n), 0)).sum(axis=0) for n in whole_hours]
    )
    return pooled_kw * whole_hours[:, np.newaxis], pooled_kw


build = FlexibleLoads
