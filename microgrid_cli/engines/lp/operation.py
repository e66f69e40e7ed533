"""The constraints of one period's operation. Each family has the same name in docs/models.md."""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from microgrid_cli.engines.lp.reserve import operating_reserve
from microgrid_cli.engines.lp.values import LossModel, export_limit, valued_cost
from microgrid_cli.model.parts import Renewable
from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Schedule
from microgrid_cli.series.types import Floats

NOISE = 1e-9  # a solved power below this share of the mean load is nothing


class Allowance(NamedTuple):
    """A limit on the energy that may go unserved, or be switched off, over the period."""

    constraint: Any
    size: float


class OperationModel:
    """The hourly variables and constraints of one period, for sizes that may be variables.

    Powers and sizes are in multiples of `unit_kw`. `buildable` names the parts whose size may be
    above zero, since the others need no variables.
    """

    def __init__(
        self, period: Period, sizes: dict[str, Any], buildable: set[str], unit_kw: float
    ) -> None:
        self.period = period
        self.sizes = sizes
        self.buildable = buildable
        self.unit_kw = unit_kw
        self.constraints: list[Any] = []
        self.allowances: list[Allowance] = []

        self.terms = [program.formulate(unit_kw) for program in period.flexible]
        for terms in self.terms:
            self.constraints += terms.constraints
        self.curtailed = self.direct_control()
        self.moved = sum((terms.added_load for terms in self.terms), self.nothing())
        self.load = period.load_kw / unit_kw + self.moved - self.curtailed
        self.losses: LossModel | None = None
        self.unserved = self.reliability_target()
        self.export = export_limit(self)
        self.called = self.generator_limit() | self.grid_limit()
        self.drawn = self.nothing()  # from the battery's store
        self.energy_balance(self.storage_balance())
        self.renewable_share()
        self.valued_cost = valued_cost(self)
        self.constraints += operating_reserve(self)

    def kwh(self, power: Any) -> Any:
        """Return the energy of an hourly power, over the period."""
        return cp.sum(power) * self.unit_kw

    def hourly(self, most: Any = None) -> Any:
        """Return a new hourly variable that lies between 0 and `most`."""
        power = cp.Variable(self.period.hours, nonneg=True)
        if most is not None:
            self.constraints.append(power <= most)
        return power

    def nothing(self) -> Any:
        return cp.Constant(np.zeros(self.period.hours))

    def limit_total(self, power: Any, most_kwh: float) -> None:
        """Limit the energy of an hourly power, over the period."""
        most = most_kwh / self.unit_kw
        constraint = cp.sum(power) <= most
        self.constraints.append(constraint)
        self.allowances.append(Allowance(constraint, most))

    def direct_control(self) -> Any:
        """Return the load that is switched off.

        0 <= curtailed <= theta L in each hour, and sum curtailed <= omega x total demand.
        """
        control = self.period.control
        if control is None or not control.is_usable:
            return self.nothing()
        curtailed = self.hourly(control.limit_kw / self.unit_kw)
        self.limit_total(curtailed, control.budget_kwh)
        return curtailed

    def reliability_target(self) -> Any:
        """Return the load that is lost.

        0 <= unserved <= load, and sum unserved <= target x total demand.
        """
        most_kwh = self.period.max_unserved_kwh
        if most_kwh == 0:
            return self.nothing()
        priorities = self.period.priorities
        if priorities and not priorities.are_alike:
            self.losses = LossModel(self, priorities.groups)
            unserved = sum(self.losses.lost, self.nothing())
        else:
            unserved = self.hourly(self.load)
        if most_kwh is not None and not unserved.is_constant():
            self.limit_total(unserved, most_kwh)
        return unserved

    def generator_limit(self) -> dict[str, Any]:
        """Return the generator's output by its name, where there is one.

        0 <= output <= K_generator in the hours when it may run, and 0 in the rest.
        """
        generator = self.period.generator
        if generator is None or generator.name not in self.buildable:
            return {}
        return {generator.name: self.hourly(self.sizes[generator.name] * generator.allowed)}

    def grid_limit(self) -> dict[str, Any]:
        """Return the power bought from the grid by its name, where there is one.

        0 <= grid <= the connection's limit while it is on, and 0 in an outage.
        """
        grid = self.period.grid
        if grid is None:
            return {}
        return {grid.name: self.hourly(grid.limit_kw / self.unit_kw)}

    def storage_balance(self) -> Any:
        """Return the battery's net flow to its bus.

        With S as the charge above soc_min, and the period's end joined to its start:

            S_t = (1 - leak) S_(t-1) + eta_c charge - discharge / eta_d
            0 <= S <= (soc_max - soc_min) K_battery
            charge and discharge <= c_rate K_battery, and <= K_inverter unless on a DC bus
        """
        period, store, converter = self.period, self.period.store, self.period.converter
        lacks_inverter = converter is not None and converter.name not in self.buildable
        if store.name not in self.buildable or lacks_inverter:
            return self.nothing()
        capacity = self.sizes[store.name]
        charge = self.hourly()
        discharge = self.hourly()
        stored = self.hourly(store.usable * capacity)
        self.drawn = discharge / period.discharge_efficiency
        gain = period.charge_efficiency * charge - self.drawn
        before = stored[np.roll(np.arange(period.hours), 1)]
        self.constraints.append(stored == (1 - store.self_discharge) * before + gain)

        # One of the two flows is nil in a best dispatch, so a limit on their sum bounds both with
        # half as many rows.
        if converter and not period.is_dc_coupled:
            self.constraints.append(charge + discharge <= self.sizes[converter.name])
        if store.c_rate:
            self.constraints.append(charge + discharge <= store.c_rate * capacity)
        return discharge - charge

    def renewable_output(self, source: Renewable) -> Any:
        """Return what a renewable source gives: K W in each hour, and at most its ceiling."""
        output = self.sizes[source.name] * source.output_per_kw
        if source.ceiling_kw is None:
            return output
        taken = self.hourly(output)
        self.constraints.append(taken <= source.ceiling_kw / self.unit_kw)
        return taken

    def dc_balance(self, from_battery: Any) -> Any:
        """Return the inverter's net flow to the AC bus, from a DC bus that the battery is on.

        DC renewables + discharge - charge + eta inward >= outward / eta, and
        outward + inward <= K_inverter. Both flows are on the inverter's AC side.
        """
        period = self.period
        if period.converter and period.converter.name not in self.buildable:
            return self.nothing()
        outward = self.hourly()
        # Only a battery has any use for power from the AC bus.
        has_ac_source = self.called or not all(source.is_dc for source in period.renewables)
        can_charge = has_ac_source and not from_battery.is_constant()
        inward = self.hourly() if can_charge else self.nothing()
        output = sum(self.renewable_output(each) for each in period.renewables if each.is_dc)
        efficiency = period.inverter_efficiency
        self.constraints.append(output + from_battery + efficiency * inward >= outward / efficiency)
        if period.converter:
            self.constraints.append(outward + inward <= self.sizes[period.converter.name])
        return outward - inward

    def energy_balance(self, from_battery: Any) -> None:
        """Require that supply covers the load that is served, in each hour.

        renewables + generator + grid + discharge - charge >= load after programs - unserved.
        With a DC bus, the inverter's flow stands for the battery and the renewables on that bus.
        """
        if self.period.is_dc_coupled:
            from_battery = self.dc_balance(from_battery)
        on_ac_bus = [source for source in self.period.renewables if not source.is_dc]
        renewables = sum(self.renewable_output(source) for source in on_ac_bus)
        supply = renewables + sum(self.called.values()) + from_battery
        if self.export is not None:
            supply = supply - self.export
        self.constraints.append(supply >= self.load - self.unserved)

    def renewable_share(self) -> None:
        """Require that sum (generator + grid) <= (1 - min_renewable_fraction) x served."""
        share = self.period.min_renewable_fraction
        if share:
            called = cp.sum(sum(self.called.values(), self.nothing()))
            self.constraints.append(called <= (1 - share) * cp.sum(self.load - self.unserved))

    def schedule(self) -> Schedule:
        """Return the solved choices, in kW."""
        curtailed_kw = None if self.curtailed.is_constant() else self._solved_kw(self.curtailed)
        lost = self.losses.lost if self.losses else [self.unserved]
        return Schedule(
            unserved_kwh=float(self.kwh(self.unserved).value),
            called_kw={name: self._solved_kw(power) for name, power in self.called.items()},
            curtailed_kw=curtailed_kw,
            responses=tuple(terms.read() for terms in self.terms),
            moved_kw=self.moved.value * self.unit_kw if self.terms else None,
            export_kw=None if self.export is None else self._solved_kw(self.export),
            lost_kw=tuple(map(self._solved_kw, lost)) if self.period.schedules_losses else (),
        )

    def _solved_kw(self, power: Any) -> Floats:
        return np.where(power.value > NOISE, power.value, 0) * self.unit_kw
