"""All that can meet an hour's load at a price, and the limits on its totals over a period.

Lost load and direct control count as supplies, since each closes the balance at some cost.
"""

from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.switching.levels import GENERATOR
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Dispatch
from microgrid_cli.series.types import Floats

# These prices are multiples of the generator's price at full load.
FORBIDDEN = 1e5  # of load that must not be lost
MOST_SURCHARGE = 300.0
MOST_FUEL_SURCHARGE = 4.0  # beyond this, running hours are wasted to save very little energy
# A surcharge rises by this share over the period. Days that are alike then change their timetable
# one after another, and not all at one price.
TILT = 0.1


class Budget(NamedTuple):
    """A limit on the energy of some supplies over the period."""

    counted: Floats  # for each supply, how much each of its kWh counts
    limit_kwh: float
    most_surcharge: float = MOST_SURCHARGE


class Supplies:
    """The supplies of one period, with the generator first. Its own limit is left at zero."""

    def __init__(
        self,
        period: Period,
        load_kw: Floats,
        known: Dispatch,
        cost_per_kw_hour: float,
        least_unserved_kwh: float,
    ) -> None:
        assert period.generator
        self.period = period
        self.full_load_price = period.generator.cost_per_kwh + cost_per_kw_hour or 1.0
        self.export_limit_kw: Floats | float = 0.0
        self._columns: list[tuple[Floats | float, Floats | float]] = []
        self._add(0.0, period.generator.cost_per_kwh)
        called = [GENERATOR, *self._add_grid(known)]
        curtailed = self._add_control()
        lost = self._add_lost_load(load_kw)

        self.limits_kw = np.empty((period.hours, len(self._columns)))
        self.prices = np.empty_like(self.limits_kw)
        for place, (limit_kw, price) in enumerate(self._columns):
            self.limits_kw[:, place] = limit_kw
            self.prices[:, place] = price
        self.budgets = self._service_budgets(curtailed, lost, least_unserved_kwh)
        if period.min_renewable_fraction:
            rest = 1 - period.min_renewable_fraction
            counted = self._counting(called) + rest * self._counting(curtailed + lost)
            self.budgets.append(Budget(counted, rest * load_kw.sum(), MOST_FUEL_SURCHARGE))
        self._ranked: dict[tuple[float, ...], tuple[Floats, np.ndarray]] = {}

    def _add(self, limit_kw: Floats | float, price: Floats | float) -> int:
        """Add a supply, and return its place."""
        self._columns.append((limit_kw, price))
        return len(self._columns) - 1

    def _add_grid(self, known: Dispatch) -> list[int]:
        grid = self.period.grid
        if grid is None:
            return []
        return [self._add(grid.limit_kw, grid.cost_per_kwh)]

    def _add_control(self) -> list[int]:
        control = self.period.control
        if control is None or not control.is_usable:
            return []
        return [self._add(control.limit_kw, 0.0)]

    def _add_lost_load(self, load_kw: Floats) -> list[int]:
        # The margin lets every hour balance in spite of rounding.
        limit_kw = np.maximum(load_kw, 0) + 1e-9 * load_kw.max()
        price = 0.0 if self.period.max_unserved_kwh else FORBIDDEN * self.full_load_price
        return [self._add(limit_kw, price)]

    def _counting(self, places: list[int]) -> Floats:
        return np.isin(np.arange(len(self._columns)), places).astype(float)

    def _service_budgets(
        self, curtailed: list[int], lost: list[int], least_unserved_kwh: float
    ) -> list[Budget]:
        """Return the limits on the load that is not served.

        What is switched off beyond its budget can count as lost, so the two share one limit.
        """
        period = self.period
        target_kwh = period.max_unserved_kwh
        budgets = []
        if curtailed and period.control:
            lost_kwh = least_unserved_kwh if target_kwh is None else target_kwh
            both = self._counting(curtailed + lost)
            budgets.append(Budget(both, period.control.budget_kwh + lost_kwh))
        if target_kwh:
            budgets.append(Budget(self._counting(lost), target_kwh))
        return budgets

    def ranked(self, surcharges: tuple[float, ...]) -> tuple[Floats, np.ndarray]:
        """Return each hour's prices with these surcharges, and its supplies from the cheapest."""
        if surcharges not in self._ranked:
            by_supply = np.zeros(len(self._columns))
            for budget, surcharge in zip(self.budgets, surcharges, strict=True):
                by_supply += surcharge * self.full_load_price * budget.counted
            tilt = np.linspace(1 - TILT / 2, 1 + TILT / 2, self.period.hours)
            prices = self.prices + np.outer(tilt, by_supply)
            self._ranked = {surcharges: (prices, np.argsort(prices, axis=1, kind="stable"))}
        return self._ranked[surcharges]
