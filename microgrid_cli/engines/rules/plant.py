"""A period as the rules see it, ready to run at any sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.engines.rules.kernel import layout
from microgrid_cli.engines.rules.kernel.period import run_batch, run_period
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.response import Movable
from microgrid_cli.model.solution import TOLERANCE, Dispatch
from microgrid_cli.model.usage import Usage, mean
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.operation import Operation, SetPoints
from microgrid_cli.series.types import YEAR_HOURS, Floats

# A generator that runs only for the reserve makes this share of the peak load, if it has no minimum
# load. That is enough for the dispatch to tell it from one that is off.
STANDBY = 10 * TOLERANCE

STRATEGIES = {
    "load-following": layout.LOAD_FOLLOWING,
    "cycle-charging": layout.CYCLE_CHARGING,
    "homer-load-following": layout.HOMER_LOAD_FOLLOWING,
    "homer-cycle-charging": layout.HOMER_CYCLE_CHARGING,
    "set-points": layout.SET_POINTS,
}


def hourly_levels(windows: list[SetPoints]) -> Floats:
    """Return the start level and the stop level of each hour of the day, as 24 rows.

    Both are 0 outside the windows, where the generator then runs only if it must.
    """
    levels = np.zeros((24, 2))
    for window in windows:
        levels[hours_of(window.hours)] = window.start_fraction, window.stop_fraction
    return levels


@dataclass(frozen=True, eq=False)
class Trace:
    """All that happened in each hour of one run."""

    dispatch: Dispatch
    moved_kw: Floats  # what each movable load drew, by load and hour
    low_served_kw: Floats
    lapsed_kw: Floats  # low-priority load that was never served, in the hour when it was asked for
    closes: bool  # whether the period ends in the state in which it starts


@dataclass(frozen=True, eq=False)
class Plant:
    """A period with its controller's settings, in the arrays that the compiled rules take.

    `period.load_kw` includes the movable and the low-priority load, in their usual hours.
    """

    period: Period
    operation: Operation
    movable: tuple[Movable, ...] = ()
    low_priority: Movable | None = None
    years: int | None = None  # where the hours are the project's whole life

    @cached_property
    def hours(self) -> layout.Hours:
        """The hourly series."""
        period, low = self.period, self.low_priority
        nothing = np.zeros(period.hours)
        outputs = [source.output_per_kw for source in period.renewables]
        outputs += [nothing] * self._missing_sources
        hours = layout.Hours(
            firm_kw=self._firm_kw(),
            output_per_kw=np.reshape(outputs, (-1, period.hours)),
            ceiling_kw=self._ceilings_kw(),
            grid_kw=period.grid.limit_kw if period.grid else nothing,
            allowed=period.generator.allowed if period.generator else nothing,
            control_kw=period.control.limit_kw if period.control else nothing,
            low_kw=low.usual_kw if low else nothing,
            most_queued_kwh=low.most_waiting_kwh if low else nothing,
            movable=self._movable_columns(),
        )
        # All arrays are of one type, so that the kernel is compiled once.
        return layout.Hours(*(np.require(array, float, ["C", "W", "A"]) for array in hours))

    @property
    def _missing_sources(self) -> int:
        """How many sources of no output stand in for those that the kernel always expects."""
        return max(layout.PLAIN_SOURCES - len(self.period.renewables), 0)

    def _firm_kw(self) -> Floats:
        """Return the load that cannot wait."""
        can_wait_kw = [each.usual_kw for each in (*self.movable, self.low_priority) if each]
        if not can_wait_kw:
            return self.period.load_kw
        return np.maximum(self.period.load_kw - sum(can_wait_kw), 0)

    def _ceilings_kw(self) -> Floats:
        """Return each renewable source's ceiling by hour, or no rows if none has one."""
        sources = self.period.renewables
        if all(source.ceiling_kw is None for source in sources):
            return np.empty((0, self.period.hours))
        ceilings_kw = np.full((len(sources), self.period.hours), np.inf)
        for row, source in zip(ceilings_kw, sources, strict=True):
            if source.ceiling_kw is not None:
                row[:] = source.ceiling_kw
        return ceilings_kw

    def _movable_columns(self) -> Floats:
        columns = np.empty((self.period.hours, len(self.movable), 4))
        for place, load in enumerate(self.movable):
            columns[:, place, layout.USUAL] = load.usual_kw
            columns[:, place, layout.MOST] = load.most_kw
            columns[:, place, layout.MOST_WAITING] = load.most_waiting_kwh
            columns[:, place, layout.MOST_AHEAD] = load.most_ahead_kwh
        return columns

    @cached_property
    def rules(self) -> layout.Rules:
        """The numbers that hold in every hour."""
        period, store, operation = self.period, self.period.store, self.operation
        kinetic = store.kinetic
        fade = store.fade if self.years else None
        rules = layout.Rules(
            soc_min=store.soc_min,
            usable=store.usable,
            charge_efficiency=period.charge_efficiency,
            discharge_efficiency=period.discharge_efficiency,
            self_discharge=store.self_discharge,
            ready_share=kinetic.capacity_ratio if kinetic else 1,
            ready_rate=kinetic.rate_per_hour if kinetic else 1,
            cycle_life=fade.cycle_life if fade else 0,
            end_fade=fade.replace_at_fraction if fade else 0,
            life_hours=store.lifetime_years * YEAR_HOURS,
            min_load=period.generator.min_load_fraction if period.generator else 0,
            cycle_to=operation.cycle_charge_fraction if operation.charges_in_cycles else 0,
            grid_to=operation.grid_charge_fraction,
            low_charge=operation.low_charge_fraction,
            budget_kwh=period.control.budget_kwh / (self.years or 1) if period.control else 0,
            tiny_kw=1e-9 * period.load_kw.max(),
            settled_kwh=(1e-7 if self.years else 1e-10) * period.load_kw.sum(),
        )
        return layout.Rules(*map(float, rules))

    @cached_property
    def extras(self) -> layout.Extras | None:
        """What the plain rules leave out, or None if the system needs none of it."""
        period = self.period
        sources = period.renewables
        strategy = STRATEGIES[self.operation.strategy]
        # Under rules, a reserve does nothing but start the generator.
        reserve = period.reserve if period.generator else None
        is_plain = (
            strategy in (layout.LOAD_FOLLOWING, layout.CYCLE_CHARGING)
            and reserve is None
            and not period.is_dc_coupled
            and len(sources) <= layout.PLAIN_SOURCES
            and not len(self.hours.ceiling_kw)
        )
        if is_plain:
            return None
        output_reserve = [reserve.fraction(source.name) if reserve else 0 for source in sources]
        return layout.Extras(
            strategy=strategy,
            standby_kw=STANDBY * float(period.load_kw.max()) if reserve else 0.0,
            has_dc_bus=period.is_dc_coupled,
            inverter_efficiency=period.inverter_efficiency,
            on_dc_bus=np.array([source.is_dc for source in sources], float),
            has_reserve=reserve is not None,
            load_reserve=float(reserve.load_fraction if reserve else 0),
            output_reserve=np.array(output_reserve, float),
            protected_kw=np.empty(0),
        )

    def size_rows(self, designs: list[Sizes], levels: Floats | None = None) -> Floats:
        """Return a row of the kernel's sizes for each design.

        `levels` holds each design's own `hourly_levels`, in place of those of `operation`.
        """
        period = self.period
        missing = [0.0] * self._missing_sources
        rows = []
        for sizes in designs:
            row = [
                period.capacity_kwh(sizes),
                period.power_limit_kw(sizes),
                period.generator_rating_kw(sizes),
                period.inverter_kw(sizes),
                0.0,
            ]
            rows.append(row + [sizes[source.name] for source in period.renewables] + missing)
        table = np.array(rows, float).reshape(-1, layout.SOURCES + len(self.hours.output_per_kw))
        if self.operation.strategy != "set-points":
            return table
        if levels is None:
            levels = np.tile(hourly_levels(self.operation.set_points or []), (len(designs), 1, 1))
        return np.hstack([table, levels.reshape(-1, 48)])

    def totals(self, designs: list[Sizes], levels: Floats | None = None) -> Floats:
        """Run each design, and return the kernel's totals by design, year and column.

        Without `years`, the period is the one year.
        """
        totals = np.zeros((len(designs), self.years or 1, layout.TOTALS))
        size_rows = self.size_rows(designs, levels)
        run_batch(self.hours, self.rules, self.extras, size_rows, totals)
        return totals

    def usages(self, designs: list[Sizes], levels: Floats | None = None) -> list[Usage]:
        """Run each design, and return what it uses and loses in each year."""
        totals = self.totals(designs, levels)
        # The columns before the battery's renewals are sums over hours, so they scale to a year.
        totals[:, :, : layout.RENEWALS] *= self.period.per_year * (self.years or 1)
        load_kwh = float(self.period.load_kw.sum()) * self.period.per_year
        runs = zip(designs, totals, strict=True)
        return [self._usage(sizes, by_year, load_kwh) for sizes, by_year in runs]

    def _usage(self, sizes: Sizes, by_year: Floats, load_kwh: float) -> Usage:
        period = self.period
        columns = by_year.T.tolist()
        unserved_kwh = columns[layout.UNSERVED]
        served_kwh = max(load_kwh - mean(columns[layout.CURTAILED]) - mean(unserved_kwh), 0)
        usage = Usage(unserved_kwh, served_kwh)
        if period.generator:
            usage.called_kwh[period.generator.name] = columns[layout.GENERATOR]
            usage.running_hours[period.generator.name] = columns[layout.RUNNING_HOURS]
        if period.grid:
            usage.called_kwh[period.grid.name] = columns[layout.GRID]
        if self.rules.cycle_life and period.capacity_kwh(sizes):
            usage.replacements[period.store.name] = _battery_replacements(by_year)
        return usage

    def trace(self, sizes: Sizes) -> Trace:
        """Run one design, and return every hour of it."""
        period, hours = self.period, self.hours
        start = np.zeros(layout.WAITING + len(self.movable))
        by_hour = np.zeros((period.hours, layout.MOVED + len(self.movable)))
        totals = np.zeros((self.years or 1, layout.TOTALS))
        size_row = self.size_rows([sizes])[0]
        closes = run_period(hours, self.rules, self.extras, size_row, start, totals, by_hour)

        flows = by_hour.T.copy()
        moved_kw = flows[layout.MOVED :]
        unserved_kw = flows[layout.UNSERVED]
        if not closes and self.movable:
            # What is left waiting falls due in the last hour, and is lost.
            asked_kwh = hours.movable[:, :, layout.USUAL].sum(axis=0)
            left_kwh = np.maximum(asked_kwh - moved_kw.sum(axis=1), 0)
            moved_kw[:, -1] += left_kwh
            unserved_kw[-1] += left_kwh.sum()
        lapsed_kw = self._lapsed_as_asked(flows, closes)
        low_served_kw = flows[layout.LOW_SERVED]
        curtailed_kw = flows[layout.CURTAILED]
        load_kw = hours.firm_kw + moved_kw.sum(axis=0) + low_served_kw + lapsed_kw - curtailed_kw

        called_kw = {}
        if period.generator:
            called_kw[period.generator.name] = flows[layout.GENERATOR]
        if period.grid:
            called_kw[period.grid.name] = flows[layout.GRID]
        charge_kw, discharge_kw, losses_kw = period.at_terminals(flows[layout.FLOW])
        spilled_kw = flows[layout.SPILLED]
        unserved_kw = np.minimum(unserved_kw + lapsed_kw, load_kw)
        if period.is_dc_coupled:
            ac_kw = sum(called_kw.values(), period.ac_renewables_kw(sizes))
            spilled_kw, losses_kw = period.dc_bus(sizes).spill_and_losses(
                flows[layout.FLOW], ac_kw - (load_kw - unserved_kw)
            )
        floor_kwh = period.floor_kwh(sizes)
        dispatch = Dispatch(
            load_kw=load_kw,
            curtailed_kw=curtailed_kw,
            unserved_kw=unserved_kw,
            renewables_kw=period.renewables_kw(sizes),
            called_kw=called_kw,
            charge_kw=charge_kw,
            discharge_kw=discharge_kw,
            spilled_kw=spilled_kw,
            losses_kw=losses_kw,
            soc_kwh=flows[layout.STORED] + floor_kwh,
            start_kwh=float(start[layout.LEVEL]) + floor_kwh,
        )
        return Trace(dispatch, moved_kw, low_served_kw, lapsed_kw, closes)

    def _lapsed_as_asked(self, flows: Floats, closes: bool) -> Floats:
        """Return the low-priority load that lapsed, in the hours when it was asked for."""
        low = self.low_priority
        if low is None:
            return flows[layout.LAPSED]
        # Only the oldest load ever lapses, so it was asked for one full wait earlier.
        lapsed_kw = np.roll(flows[layout.LAPSED], -low.delay_hours)
        if not closes:
            # What is left waiting at the end is the newest load, and it is lost too.
            left_kwh = low.usual_kw.sum() - flows[layout.LOW_SERVED].sum() - lapsed_kw.sum()
            from_here_kwh = np.cumsum(low.usual_kw[::-1])[::-1]
            lapsed_kw += np.clip(left_kwh - from_here_kwh + low.usual_kw, 0, low.usual_kw)
        return lapsed_kw


def _battery_replacements(by_year: Floats) -> ReplacementSchedule:
    """Return when a fading battery was replaced. Those within one year share their mean date."""
    dates: list[float] = []
    for count, summed_hours in by_year[:, [layout.RENEWALS, layout.RENEWAL_HOURS]].tolist():
        if count:
            dates += [summed_hours / count / YEAR_HOURS] * int(count)
    return ReplacementSchedule(len(by_year), tuple(dates), float(by_year[-1, layout.LIFE_LEFT]))
