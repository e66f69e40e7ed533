"""What it costs to wear a battery out before the end of its calendar life.

    life = the lesser of lifetime_years and cycle_life x usable capacity / energy drawn each year

The energy is that drawn from the store, before the losses of discharging. An offer's price is for
the calendar life, and the *cost of wear* is what a shorter life adds to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Wear:
    """The life of a battery that has a cycle life, and its cost at any life."""

    cycle_life: float
    usable: float  # the share of the nameplate capacity that one cycle draws
    calendar_years: float
    cost_at: Callable[[float, float], float]  # the yearly cost, given the size and the life
    project_years: int | None  # a life that divides these years saves a replacement

    @property
    def life_kwh_per_kwh(self) -> float:
        """What each kWh of nameplate can give in its life."""
        return self.cycle_life * self.usable

    def life_years(self, size_kwh: float, drawn_kwh: float) -> float:
        """Return how long a battery lasts if it gives `drawn_kwh` each year."""
        if drawn_kwh <= 0 or size_kwh <= 0:
            return self.calendar_years
        return min(self.calendar_years, self.life_kwh_per_kwh * size_kwh / drawn_kwh)

    def cost_of_life(self, size_kwh: float, life_years: float) -> float:
        """Return the yearly cost of wear of a battery that lasts this long."""
        return self.cost_at(size_kwh, life_years) - self.cost_at(size_kwh, self.calendar_years)

    def cost_of_use(self, size_kwh: float, drawn_kwh: float) -> float:
        """Return the yearly cost of wear of a battery that gives `drawn_kwh` each year."""
        return self.cost_of_life(size_kwh, self.life_years(size_kwh, drawn_kwh))


class WearPrices(NamedTuple):
    """The cost of wear in the linear form that an engine can minimise.

    Each plane is a price for each kWh of nameplate, a price for each kWh drawn in a year, and a
    constant. The yearly cost is the highest of the planes, and is never below 0.
    """

    planes: Floats
    most_drawn_per_kwh: float  # in a year, for each kWh of nameplate

    def cost(self, size_kwh: float, drawn_kwh: float) -> float:
        """Return the yearly cost of wear at these prices."""
        return float((self.planes * (size_kwh, drawn_kwh, 1.0)).sum(axis=1).max(initial=0.0))
