"""All that can meet an hour's load at a price, and the limits on its totals over a period.

Lost load and direct control count as supplies, since each closes the balance at some cost. So does
power that is not exported: all that may be sold is added to the load, and can be bought back at the
export price.
"""

from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.switching.levels import GENERATOR
from microgrid_cli.model.period import Period
from microgrid_cli.model.priorities import LoadGroup
from microgrid_cli.model.tariff import Tariff
from microgrid_cli.series.types import Floats

Surcharges = tuple[float, ...]  # for each budget, as a multiple of the generator's full-load price

# These prices are multiples of the generator's price at full load.
FORBIDDEN = 1e5  # of load that must not be lost
MOST_SURCHARGE = 300.0
# A surcharge rises by this share over the period. Days that are alike then change their timetable
# one after another, and not all at one price.
TILT = 0.1
AT_PEAK = 0.999  # an import above this share of its month's highest helps to set the demand charge


class Budget(NamedTuple):
    """A limit on the energy of some supplies over the period."""

    counted: Floats  # for each supply, how much each of its kWh counts
    limit_kwh: float


class Supplies:
    """The supplies of one period, with the generator first. Its own limit is left at zero.

    `import_kw` is from an answer that is already known. It shows what a demand charge makes of
    each further kWh, and without it that charge is left out.
    """

    def __init__(
        self,
        period: Period,
        load_kw: Floats,
        cost_per_kw_hour: float,
        least_unserved_kwh: float,
        import_kw: Floats | None = None,
    ) -> None:
        assert period.generator
        self.period = period
        self.cost_per_kw_hour = cost_per_kw_hour  # of a running hour, with the generator's wear
        self.full_load_price = period.generator.cost_per_kwh + cost_per_kw_hour or 1.0
        self.demand_kw = load_kw  # with all that may be exported
        self.fixed_cost = 0.0  # over the period, whatever is bought
        self._columns: list[tuple[Floats | float, Floats | float]] = []
        self._add(0.0, period.generator.cost_per_kwh)
        called = [GENERATOR, *self._add_grid(import_kw)]
        self._add_export()
        curtailed = self._add_control()
        groups = period.priorities.groups if period.priorities else (LoadGroup((), period.load_kw),)
        lost = [self._add_lost_load(group, load_kw) for group in groups]

        self.limits_kw = np.empty((period.hours, len(self._columns)))
        self.prices = np.empty_like(self.limits_kw)
        for place, (limit_kw, price) in enumerate(self._columns):
            self.limits_kw[:, place] = limit_kw
            self.prices[:, place] = price
        self.budgets = self._service_budgets(curtailed, lost, least_unserved_kwh)
        for group, place in zip(groups, lost, strict=True):
            if group.max_unserved_kwh and period.max_unserved_kwh:
                self.budgets.append(Budget(self._counting([place]), group.max_unserved_kwh))
        if period.min_renewable_fraction:
            rest = 1 - period.min_renewable_fraction
            counted = self._counting(called) + rest * self._counting(curtailed + lost)
            self.budgets.append(Budget(counted, rest * load_kw.sum()))
        self._ranked: dict[tuple[Surcharges, float], tuple[Floats, np.ndarray]] = {}

    def _add(self, limit_kw: Floats | float, price: Floats | float) -> int:
        """Add a supply, and return its place."""
        self._columns.append((limit_kw, price))
        return len(self._columns) - 1

    def _add_grid(self, import_kw: Floats | None) -> list[int]:
        grid, tariff = self.period.grid, self.period.tariff
        if grid is None:
            return []
        if tariff is None:
            return [self._add(grid.limit_kw, grid.cost_per_kwh)]
        prices = grid.cost_per_kwh + tariff.premium_per_kwh
        if not tariff.cost_per_kw_month or import_kw is None:
            return [self._add(grid.limit_kw, prices)]
        peaks_kw, peak_prices = _peaks_and_their_prices(tariff, import_kw)
        within_kw = np.minimum(grid.limit_kw, peaks_kw)
        within = self._add(within_kw, prices)
        return [within, self._add(grid.limit_kw - within_kw, prices + peak_prices)]

    def _add_export(self) -> None:
        tariff = self.period.tariff
        if tariff is None or tariff.export_limit_kw is None:
            return
        self.demand_kw = self.demand_kw + tariff.export_limit_kw
        self.fixed_cost -= tariff.export_price_per_kwh * float(tariff.export_limit_kw.sum())
        self._add(tariff.export_limit_kw, tariff.export_price_per_kwh)

    def _add_control(self) -> list[int]:
        control, priorities = self.period.control, self.period.priorities
        if control is None or not control.is_usable:
            return []
        value = priorities.control_value_per_kwh if priorities else None
        return [self._add(control.limit_kw, 0.0 if value is None else value)]

    def _add_lost_load(self, group: LoadGroup, load_kw: Floats) -> int:
        period = self.period
        # What the programs have moved is taken to fall on the groups in proportion.
        groups = len(period.priorities.groups) if period.priorities else 1
        share = np.full(period.hours, 1 / groups)
        np.divide(group.load_kw, period.load_kw, out=share, where=period.load_kw > 0)
        # The margin lets every hour balance in spite of rounding.
        limit_kw = share * np.maximum(load_kw, 0) + 1e-9 * load_kw.max()
        price = group.value_per_kwh
        if not period.max_unserved_kwh:
            price += FORBIDDEN * self.full_load_price
        # Given sizes keep each load's own limit before they lose the least in all.
        is_kept_first = period.max_unserved_kwh is None and group.max_unserved_kwh is not None
        if group.is_critical or is_kept_first:
            price += FORBIDDEN * self.full_load_price
        return self._add(limit_kw, price)

    def _counting(self, places: list[int]) -> Floats:
        return np.isin(np.arange(len(self._columns)), places).astype(float)

    def _service_budgets(
        self, curtailed: list[int], lost: list[int], least_unserved_kwh: float
    ) -> list[Budget]:
        """Return the limits on the load that is not served.

        Where no load has a value, what is switched off beyond its budget can count as lost, so the
        two share one limit.
        """
        period = self.period
        target_kwh = period.max_unserved_kwh
        budgets = []
        if curtailed and period.control:
            budget_kwh = period.control.budget_kwh
            if period.priorities and target_kwh:
                budgets.append(Budget(self._counting(curtailed), budget_kwh))
            else:
                lost_kwh = least_unserved_kwh if target_kwh is None else target_kwh
                budgets.append(Budget(self._counting(curtailed + lost), budget_kwh + lost_kwh))
        if target_kwh:
            budgets.append(Budget(self._counting(lost), target_kwh))
        return budgets

    def ranked(self, surcharges: Surcharges, tilt: float = TILT) -> tuple[Floats, np.ndarray]:
        """Return each hour's prices with these surcharges, and its supplies from the cheapest."""
        key = (surcharges, tilt)
        if key not in self._ranked:
            by_supply = np.zeros(len(self._columns))
            for budget, surcharge in zip(self.budgets, surcharges, strict=True):
                by_supply += surcharge * self.full_load_price * budget.counted
            by_hour = np.linspace(1 - tilt / 2, 1 + tilt / 2, self.period.hours)
            prices = self.prices + np.outer(by_hour, by_supply)
            self._ranked = {key: (prices, np.argsort(prices, axis=1, kind="stable"))}
        return self._ranked[key]


def _peaks_and_their_prices(tariff: Tariff, import_kw: Floats) -> tuple[Floats, Floats]:
    """Return for each hour its month's highest import, and what a kWh above that would add.

    A higher peak could be used in every hour that is at the peak now, so those share its charge.
    """
    peaks_kw = np.empty(len(import_kw))
    prices = np.empty(len(import_kw))
    for month in tariff.months:
        month_kw = import_kw[month.hours]
        peaks_kw[month.hours] = month_kw.max()
        hours_at_peak = np.count_nonzero(month_kw >= AT_PEAK * month_kw.max())
        prices[month.hours] = tariff.cost_per_kw_month * month.share / hours_at_peak
    return peaks_kw, prices
