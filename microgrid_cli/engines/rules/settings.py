"""The settings of a controller that can be tuned: its set points, and the charge that it keeps."""

from dataclasses import dataclass

import numpy as np

from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.operation import Operation, SetPoints
from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Settings:
    """Levels of charge, as shares of the usable charge."""

    levels: Floats  # a row for each hour of the day, with its start level and its stop level
    kept_fraction: float = 0  # below this, only the protected loads draw on the battery

    @classmethod
    def of(cls, operation: Operation) -> "Settings":
        """Return the settings that a scenario gives. Any that it leaves out are 0."""
        levels = np.zeros((24, 2))
        for window in operation.set_points or []:
            levels[hours_of(window.hours)] = window.start_fraction, window.stop_fraction
        return cls(levels, operation.critical_charge_fraction or 0)

    def windows(self) -> list[SetPoints]:
        """Return the levels as the fewest windows that cover the day."""
        levels = self.levels.tolist()
        firsts = [hour for hour in range(24) if levels[hour] != levels[hour - 1]] or [0]
        windows = []
        for first, end in zip(firsts, firsts[1:] + firsts[:1], strict=True):
            start, stop = levels[first]
            hours = [f"{first:02d}:00-{end or 24:02d}:00"]
            windows.append(SetPoints(hours=hours, start_fraction=start, stop_fraction=stop))
        return windows
