"""Choose when the generator runs in one period, at known sizes.

Dynamic programming weighs one hour against another by money alone. So each limit on a total, such
as the load that may be lost, becomes a surcharge on the energy that it counts, and the least
surcharge that keeps within the limit is found by bisection.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.settle import settle
from microgrid_cli.engines.switching.committed import generator_of
from microgrid_cli.engines.switching.levels import GENERATOR, costs_to_go, follow
from microgrid_cli.engines.switching.plant import hours_of, plant_of
from microgrid_cli.engines.switching.supplies import MOST_SURCHARGE, Budget, Supplies, Surcharges
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Schedule
from microgrid_cli.series.types import Floats

LEAST_SURCHARGE = 0.01  # anything less counts as none
FIRST_STRIDE = 1.1  # the factor by which a surcharge first moves; each further stride is its square
PRECISION = 1.03  # bisection stops when its two ends are within this factor
LOOK_AHEAD_HOURS = 6


class Timetable(NamedTuple):
    """The hours in which the generator runs, and what a period then costs and uses."""

    is_on: np.ndarray
    cost: float  # of the supplies over the period, without the surcharges
    used_kwh: tuple[float, ...]  # of each budget
    drawn_kwh: float  # from the battery's store


@dataclass(frozen=True, eq=False)
class Timetabler:
    """Makes timetables for one period, near an answer that is already known."""

    period: Period
    supplies: Supplies  # for the load after the flexible programs, as they acted in that answer
    charge_kwh: Floats  # in that answer
    wear_per_kwh: float  # the cost of one more kWh from the battery's store

    @classmethod
    def near(
        cls,
        period: Period,
        sizes: Sizes,
        schedule: Schedule,
        least_unserved_kwh: float,
        wear_per_kwh: float,
    ) -> "Timetabler":
        """Return the timetabler for an answer's working sizes and schedule."""
        generator = generator_of(period)
        load_kw = period.load_kw
        if schedule.moved_kw is not None:
            load_kw = load_kw + schedule.moved_kw
        supplied_kw = load_kw - sum(schedule.lost_kw)
        if schedule.export_kw is not None:
            supplied_kw = supplied_kw + schedule.export_kw
        dispatch = settle(period, sizes, schedule, supplied_kw)

        hours_per_year = period.running_hours_per_year(dispatch.called_kw)
        cost_per_kw_hour = generator.running_cost_per_kw_hour
        cost_per_kw_hour += generator.wear_per_kw_hour(sizes[generator.name], hours_per_year)
        import_kw = dispatch.called_kw[period.grid.name] if period.grid else None
        supplies = Supplies(period, load_kw, cost_per_kw_hour, least_unserved_kwh, import_kw)
        return cls(period, supplies, dispatch.soc_kwh, wear_per_kwh)

    @property
    def budgets(self) -> list[Budget]:
        return self.supplies.budgets

    def first_hours(self, sizes: Sizes) -> np.ndarray:
        """Return every hour, starting with those at which the battery can best be empty.

        Any cycle can be lowered until its charge touches the floor, so nothing is lost by starting
        empty at the right hour. The likeliest follow the lowest charge, and have a surplus ahead.
        """
        surplus_kw = sum(self.period.renewables_kw(sizes).values(), -self.supplies.demand_kw)
        ahead_kwh = np.sum([np.roll(surplus_kw, -hour) for hour in range(LOOK_AHEAD_HOURS)], axis=0)
        before_kwh = np.roll(self.charge_kwh, 1) - self.charge_kwh.min()
        hundredths = np.floor(100 * before_kwh / (before_kwh.max() or 1))
        return np.lexsort((-ahead_kwh, hundredths))

    def at_prices(
        self, sizes: Sizes, surcharges: Surcharges, first_hour: int, levels: int
    ) -> Timetable:
        """Return the cheapest timetable at these surcharges."""
        period, supplies = self.period, self.supplies
        plant = plant_of(supplies, sizes, levels, self.wear_per_kwh)
        hours = hours_of(supplies, sizes, plant.least_kw, supplies.ranked(surcharges))
        is_on = np.zeros(period.hours, bool)
        bought_kw = np.zeros(hours.prices.shape)
        costs = costs_to_go(hours, plant, first_hour)
        drawn = follow(hours, plant, first_hour, costs, is_on, bought_kw)

        bought_kw[is_on, GENERATOR] += plant.least_kw
        cost = supplies.fixed_cost + float(np.vdot(bought_kw, supplies.prices))
        bought_kwh = bought_kw.sum(axis=0)
        used_kwh = tuple(float(bought_kwh @ budget.counted) for budget in self.budgets)
        drawn_kwh = drawn * period.usable_kwh(sizes) / (plant.levels - 1)
        return Timetable(is_on, cost, used_kwh, drawn_kwh)

    def within_budgets(
        self, sizes: Sizes, start: Surcharges, first_hour: int, levels: int
    ) -> tuple[Timetable, Surcharges]:
        """Return the timetable at the least surcharges that keep the budgets, or come nearest."""
        surcharges = start
        timetable = self.at_prices(sizes, surcharges, first_hour, levels)
        for place, budget in enumerate(self.budgets):
            bracket = _Bracket()
            trial, tried = timetable, surcharges
            while True:
                is_kept = trial.used_kwh[place] <= budget.limit_kwh
                if is_kept or bracket.enough == math.inf:
                    timetable, surcharges = trial, tried
                surcharge = bracket.next_after(tried[place], is_kept)
                if surcharge is None:
                    break
                tried = (*tried[:place], surcharge, *tried[place + 1 :])
                trial = self.at_prices(sizes, tried, first_hour, levels)
        return timetable, surcharges

    def yearly_estimate(self, sizes: Sizes, timetable: Timetable, surcharges: Surcharges) -> float:
        """Return the yearly cost of a timetable, as it would be if it just used up its budgets.

        The further a budget is missed, the less its surcharge says about the cost of keeping it. So
        the estimate rises with the square of the miss.
        """
        cost = timetable.cost
        uses = zip(self.budgets, timetable.used_kwh, surcharges, strict=True)
        for budget, used_kwh, surcharge in uses:
            over_kwh = used_kwh - budget.limit_kwh
            if over_kwh < 0 and surcharge >= MOST_SURCHARGE:
                continue
            miss = abs(over_kwh) / max(budget.limit_kwh, used_kwh, 1e-12)
            price = surcharge + math.copysign(miss / 2, over_kwh) * surcharge
            if over_kwh > 0:
                price += miss
            cost += over_kwh * price * self.supplies.full_load_price

        period = self.period
        hours_per_year = np.count_nonzero(timetable.is_on) * period.per_year
        rating_kw = period.generator_rating_kw(sizes)
        running_cost = generator_of(period).running_cost(rating_kw, float(hours_per_year))
        return float(cost * period.per_year + running_cost)


class _Bracket:
    """The search for one budget's surcharge: ever longer strides, and then bisection."""

    def __init__(self) -> None:
        self.too_little = -1.0
        self.enough = math.inf
        self.stride = FIRST_STRIDE

    def next_after(self, surcharge: float, is_kept: bool) -> float | None:
        """Record whether a surcharge kept the budget, and return the next to try, if any."""
        stride = self.stride
        self.stride = min(stride * stride, 10)
        if is_kept:
            self.enough = surcharge
        else:
            self.too_little = surcharge
        if self.enough == math.inf:
            raised = surcharge * stride if surcharge else 1.0
            return min(raised, MOST_SURCHARGE) if surcharge < MOST_SURCHARGE else None
        if self.enough <= LEAST_SURCHARGE:
            return None
        if self.too_little < 0:
            lowered = surcharge / stride
            return lowered if lowered > LEAST_SURCHARGE else 0.0
        low = max(self.too_little, LEAST_SURCHARGE)
        return math.sqrt(low * self.enough) if self.enough > low * PRECISION else None
