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
from microgrid_cli.engines.switching.levels import GENERATOR, Hours, Plant, costs_to_go, follow
from microgrid_cli.engines.switching.supplies import Budget, Supplies
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Schedule
from microgrid_cli.series.types import Floats

Surcharges = tuple[float, ...]  # for each budget, as a multiple of the generator's full-load price

LEAST_SURCHARGE = 0.01  # anything less counts as none
FIRST_STRIDE = 1.1  # the factor by which a surcharge first moves; each further stride is its square
PRECISION = 1.03  # bisection stops when its two ends are within this factor
LOOK_AHEAD_HOURS = 6


class Timetable(NamedTuple):
    """The hours in which the generator runs, and what a period then costs and uses."""

    is_on: np.ndarray
    cost: float  # over the period, without the surcharges
    used_kwh: tuple[float, ...]  # of each budget


@dataclass(frozen=True, eq=False)
class Timetabler:
    """Makes timetables for one period, near an answer that is already known."""

    period: Period
    load_kw: Floats  # after the flexible programs, as they acted in that answer
    supplies: Supplies
    cost_per_kw_hour: float  # of running, with wear
    charge_kwh: Floats  # in that answer

    @classmethod
    def near(
        cls, period: Period, sizes: Sizes, schedule: Schedule, least_unserved_kwh: float
    ) -> "Timetabler":
        """Return the timetabler for an answer's working sizes and schedule."""
        generator = period.generator
        assert generator
        load_kw = period.load_kw
        if schedule.moved_kw is not None:
            load_kw = load_kw + schedule.moved_kw
        dispatch = settle(period, sizes, schedule, load_kw)
        hours_per_year = np.count_nonzero(dispatch.called_kw[generator.name]) * period.per_year
        cost_per_kw_hour = generator.running_cost_per_kw_hour
        cost_per_kw_hour += generator.wear_per_kw_hour(sizes[generator.name], hours_per_year)
        supplies = Supplies(period, load_kw, dispatch, cost_per_kw_hour, least_unserved_kwh)
        return cls(period, load_kw, supplies, cost_per_kw_hour, dispatch.soc_kwh)

    @property
    def budgets(self) -> list[Budget]:
        return self.supplies.budgets

    def first_hours(self, sizes: Sizes) -> np.ndarray:
        """Return every hour, starting with those at which the battery can best be empty.

        Any cycle can be lowered until its charge touches the floor, so nothing is lost by starting
        empty at the right hour. The likeliest follow the lowest charge, and have a surplus ahead.
        """
        surplus_kw = sum(self.period.renewables_kw(sizes).values(), -self.load_kw)
        ahead_kwh = sum(np.roll(surplus_kw, -hour) for hour in range(LOOK_AHEAD_HOURS))
        before_kwh = np.roll(self.charge_kwh, 1) - self.charge_kwh.min()
        hundredths = np.floor(100 * before_kwh / (before_kwh.max() or 1))
        return np.lexsort((-ahead_kwh, hundredths))

    def at_prices(
        self, sizes: Sizes, surcharges: Surcharges, first_hour: int, levels: int
    ) -> Timetable:
        """Return the cheapest timetable at these surcharges."""
        period, supplies = self.period, self.supplies
        plant = self._plant(sizes)
        if not plant.battery_kw:
            levels = 2
        levels_per_kwh = (levels - 1) / (period.usable_kwh(sizes) or 1)
        plant = plant._replace(
            levels_per_kwh_in=levels_per_kwh * period.store.charge_efficiency,
            levels_per_kwh_out=levels_per_kwh / period.store.discharge_efficiency,
        )
        hours = self._hours(sizes, surcharges, plant)
        is_on = np.zeros(period.hours, bool)
        bought_kw = np.zeros(hours.prices.shape)
        costs = costs_to_go(hours, plant, first_hour, levels)
        follow(hours, plant, first_hour, costs, is_on, bought_kw)

        running_hours = np.count_nonzero(is_on)
        cost = running_hours * plant.cost_per_hour + float(np.vdot(bought_kw, supplies.prices))
        bought_kwh = bought_kw.sum(axis=0)
        bought_kwh[GENERATOR] += running_hours * plant.least_kw
        used_kwh = tuple(float(bought_kwh @ budget.counted) for budget in self.budgets)
        return Timetable(is_on, cost, used_kwh)

    def _plant(self, sizes: Sizes) -> Plant:
        """Return the equipment, with its charge counted in kWh."""
        period, generator = self.period, self.period.generator
        assert generator
        rating_kw = period.generator_rating_kw(sizes)
        least_kw = generator.min_load_fraction * rating_kw
        if period.is_dc_coupled:
            inverter_kw = period.inverter_kw(sizes)
            battery_kw = period.power_limit_kw(sizes)
        else:
            inverter_kw = period.power_limit_kw(sizes)
            battery_kw = math.inf
        # No hour can do more than fill or empty the battery.
        store = period.store
        battery_kw = min(battery_kw, period.usable_kwh(sizes) / store.charge_efficiency)
        return Plant(
            least_kw=float(least_kw),
            cost_per_hour=self.cost_per_kw_hour * rating_kw + generator.cost_per_kwh * least_kw,
            inverter_kw=float(inverter_kw),
            inverter_efficiency=period.inverter_efficiency,
            battery_kw=float(battery_kw),
            levels_per_kwh_in=1.0,
            levels_per_kwh_out=1.0,
            kept=1.0 - store.self_discharge,
        )

    def _hours(self, sizes: Sizes, surcharges: Surcharges, plant: Plant) -> Hours:
        """Return what each hour offers at these sizes and surcharges."""
        period, supplies = self.period, self.supplies
        assert period.generator
        prices, merit_order = supplies.ranked(surcharges)
        limits_kw = supplies.limits_kw.copy()
        limits_kw[:, GENERATOR] = period.generator_rating_kw(sizes) - plant.least_kw
        dc_output_kw = np.zeros(period.hours)
        if period.is_dc_coupled:
            dc_output_kw = period.dc_bus(sizes).output_kw
        surplus_kw = period.ac_renewables_kw(sizes) - self.load_kw - supplies.export_limit_kw
        may_run = (period.generator.available_kw(sizes) > 0).astype(np.int64)
        return Hours(surplus_kw, dc_output_kw, may_run, limits_kw, prices, merit_order)

    def within_budgets(
        self, sizes: Sizes, start: Surcharges, first_hour: int, levels: int
    ) -> tuple[Timetable, Surcharges]:
        """Return the timetable at the least surcharges that keep the budgets, or come nearest."""
        surcharges = start
        timetable = self.at_prices(sizes, surcharges, first_hour, levels)
        for place, budget in enumerate(self.budgets):
            bracket = _Bracket(budget)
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
            if over_kwh < 0 and surcharge >= budget.most_surcharge:
                continue
            miss = abs(over_kwh) / max(budget.limit_kwh, used_kwh, 1e-12)
            price = surcharge + math.copysign(miss / 2, over_kwh) * surcharge
            if over_kwh > 0:
                price += miss
            cost += over_kwh * price * self.supplies.full_load_price

        # The timetable priced wear at one rate for every hour, which is true only at the margin.
        rating_kw = self.period.generator_rating_kw(sizes)
        hours_per_year = np.count_nonzero(timetable.is_on) * self.period.per_year
        assert self.period.generator
        running_cost = self.period.generator.running_cost(rating_kw, hours_per_year)
        as_priced = self.cost_per_kw_hour * rating_kw * hours_per_year
        return float(cost * self.period.per_year + running_cost - as_priced)


class _Bracket:
    """The search for one budget's surcharge: ever longer strides, and then bisection."""

    def __init__(self, budget: Budget) -> None:
        self.most = budget.most_surcharge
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
            return min(raised, self.most) if surcharge < self.most else None
        if self.enough <= LEAST_SURCHARGE:
            return None
        if self.too_little < 0:
            lowered = surcharge / stride
            return lowered if lowered > LEAST_SURCHARGE else 0.0
        low = max(self.too_little, LEAST_SURCHARGE)
        return math.sqrt(low * self.enough) if self.enough > low * PRECISION else None
