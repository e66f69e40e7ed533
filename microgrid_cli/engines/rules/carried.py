"""Run one year of a plan from the state in which the year before it ended."""

from copy import copy
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from microgrid_cli.engines.rules.kernel import layout
from microgrid_cli.engines.rules.kernel.hourly import run_hours
from microgrid_cli.engines.rules.plant import Plant, Run
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.usage import Usage
from microgrid_cli.series.types import Floats


@dataclass(eq=False)
class Handover:
    """The battery's charge and fade, and whether the generator runs, at each end of one year."""

    start: Floats | None = None  # None if the year is to start as it would end, with a new battery
    end: Floats | None = None  # of the latest run


@dataclass(frozen=True, eq=False)
class CarriedPlant(Plant):
    """A plant whose battery and generator go on from last year's state.

    Load that waits is not handed over, so each year serves or loses all of its own.
    """

    IS_CARRIED: ClassVar[bool] = True

    handover: Handover = field(default_factory=Handover)

    def starting_from(self, state: Floats | None) -> "CarriedPlant":
        """Return the same plant, which shares this one's arrays, with another start."""
        _ = self.hours, self.rules, self.extras  # worked out once, for every copy
        plant = copy(self)
        object.__setattr__(plant, "handover", Handover(state))
        return plant

    def usages(self, designs: list[Sizes], settings: list[Settings]) -> list[Usage]:
        runs = zip(designs, settings, strict=True)
        return [self.usage_of(sizes, self.run(sizes, own)) for sizes, own in runs]

    def run(self, sizes: Sizes, settings: Settings) -> Run:
        handed = self.handover.start
        start = np.zeros(layout.WAITING + len(self.movable))
        if handed is None or self.movable or self.low_priority:
            start = super().run(sizes, settings).start
        if handed is not None:
            start[: layout.QUEUE] = self._fitted(handed, sizes)
        run = self._run_from(start, sizes, settings)
        if not run.closes:
            start[layout.QUEUE :] = 0
            run = self._run_from(start, sizes, settings)
        return run

    def _fitted(self, state: Floats, sizes: Sizes) -> Floats:
        """Return last year's state in a battery that may have aged, or been added to."""
        state = state.copy()
        state[layout.LEVEL] = min(state[layout.LEVEL], self.period.usable_kwh(sizes))
        if self.rules.ready_share < 1:  # the two wells of the kinetic model start in balance
            held_kwh = state[layout.LEVEL] + self.period.floor_kwh(sizes)
            state[layout.READY] = self.rules.ready_share * held_kwh
        return state

    def _run_from(self, start: Floats, sizes: Sizes, settings: Settings) -> Run:
        """Run the year once. It closes if as much load waits at its end as at its start."""
        hours = self.period.hours
        state = start.copy()
        by_hour = np.zeros((hours, layout.MOVED + len(self.movable)))
        totals = np.zeros((1, layout.TOTALS))
        size_row = self._size_rows([sizes], [settings])[0]
        run_hours(
            self.hours, self.rules, self.extras, size_row, state, 0, hours, totals[0], by_hour
        )
        self.handover.end = state[: layout.QUEUE]
        waiting_kwh = state[layout.QUEUE :]
        closes = bool(np.abs(waiting_kwh - start[layout.QUEUE :]).max() <= self.rules.settled_kwh)
        if not closes:
            totals[0, layout.UNSERVED] += waiting_kwh.sum()
        return Run(totals, by_hour.T, start.copy(), closes)
