"""The linear program that defines the model. Each family of constraints has the same name in docs/models.md."""

import math
from typing import Any

import cvxpy as cp
import numpy as np

from microgrid_cli.model.problem import Asset, Problem
from microgrid_cli.model.solution import Solution
from microgrid_cli.series.types import Floats


class SupplyModel:
    """Powers are in units of the mean load, and costs near a typical design's, so that every site solves alike."""

    def __init__(self, problem: Problem, *, integer: bool) -> None:
        self.problem, self.hours, self.integer = problem, len(problem.load_kw), integer
        self.unit_kw = float(problem.load_kw.mean()) or 1.0
        self.constraints: list[Any] = []
        self.budgets: list[tuple[Any, float]] = []  # each yearly allowance of energy, and its size
        self.units: dict[str, Any] = {}
        self.sizes = {name: self.size_bounds(name, asset) for name, asset in problem.assets.items()}
        self.terms = [program.formulate(self.unit_kw) for program in problem.flexible]
        self.constraints += [constraint for terms in self.terms for constraint in terms.constraints]
        self.curtailed = self.direct_control()
        self.load = (
            problem.load_kw / self.unit_kw
            + sum(terms.added_load for terms in self.terms)
            - self.curtailed
        )
        self.unserved = self.reliability_target()
        self.diesel, self.grid = self.generator_limit(), self.grid_limit()
        self.energy_balance(self.storage_balance())
        self.renewable_share()
        self.capital_budget()
        in_kw = {name: size * self.unit_kw for name, size in self.sizes.items()}
        self.supply_cost = problem.supply_cost(in_kw, self.kwh(self.diesel), self.kwh(self.grid))
        typical = problem.supply_cost(
            dict.fromkeys(in_kw, self.unit_kw), *[self.unit_kw * self.hours / 10] * 2
        )
        self.cost = (self.supply_cost + sum(terms.cost_per_year for terms in self.terms)) / (
            abs(typical) or 1
        )

    def kwh(self, power: Any) -> Any:
        return cp.sum(power) * self.unit_kw

    def hourly(self, most: Any = None) -> Any:
        power = cp.Variable(self.hours, nonneg=True)
        self.constraints += [] if most is None else [power <= most]
        return power

    def nothing(self) -> Any:
        return cp.Constant(np.zeros(self.hours))

    def within_budget(self, power: Any, budget_kwh: float) -> None:
        self.constraints.append(cp.sum(power) <= budget_kwh / self.unit_kw)
        self.budgets.append((self.constraints[-1], budget_kwh / self.unit_kw))

    def size_bounds(self, name: str, asset: Asset) -> Any:
        """min <= K <= max, and K = existing + n x unit for a whole n, where there is a unit."""
        if asset.low >= asset.high:
            return cp.Constant(asset.low / self.unit_kw)
        size = cp.Variable()
        if asset.unit:
            self.units[name] = cp.Variable(integer=self.integer)
            size = (asset.existing + asset.unit * self.units[name]) / self.unit_kw
        self.constraints.append(size >= asset.low / self.unit_kw)
        self.constraints += [size <= asset.high / self.unit_kw] if asset.high < math.inf else []
        return size

    def direct_control(self) -> Any:
        """0 <= curtailed <= theta L in each hour, and sum curtailed <= omega x total demand."""
        control = self.problem.control
        if control is None or not control.budget_kwh or not control.limit_kw.any():
            return self.nothing()
        curtailed = self.hourly(control.limit_kw / self.unit_kw)
        self.within_budget(curtailed, control.budget_kwh)
        return curtailed

    def reliability_target(self) -> Any:
        """0 <= unserved <= load, and sum unserved <= target x total demand."""
        if self.problem.max_unserved_kwh == 0:
            return self.nothing()
        unserved = self.hourly(self.load)
        if self.problem.max_unserved_kwh is not None:
            self.within_budget(unserved, self.problem.max_unserved_kwh)
        return unserved

    def generator_limit(self) -> Any:
        """0 <= diesel <= K_diesel in the hours when it may run, and 0 in the rest."""
        if (generator := self.problem.generator) is None or not self.problem.assets["diesel"].high:
            return self.nothing()
        return self.hourly(
            self.sizes["diesel"] * (1 if generator.allowed is None else generator.allowed)
        )

    def grid_limit(self) -> Any:
        """0 <= grid <= the connection's limit while it is on, and 0 in an outage."""
        return (
            self.hourly(self.problem.grid.limit_kw / self.unit_kw)
            if self.problem.grid
            else self.nothing()
        )

    def storage_balance(self) -> Any:
        """S_t = (1 - leak) S_(t-1) + eta_c charge - discharge / eta_d, cyclic, where S is the charge above soc_min.

        0 <= S <= (soc_max - soc_min) K_bat; charge and discharge are at most K_inv, and c_rate K_bat.
        """
        assets, storage = self.problem.assets, self.problem.storage
        if "battery" not in assets or not all(
            assets[name].high for name in ("battery", "inverter") if name in assets
        ):
            return self.nothing()
        charge, discharge = self.hourly(), self.hourly()
        stored = self.hourly(storage.usable * self.sizes["battery"])
        gain = storage.charge_efficiency * charge - discharge / storage.discharge_efficiency
        before = stored[np.roll(np.arange(self.hours), 1)]
        self.constraints.append(stored == (1 - storage.self_discharge) * before + gain)
        limits = [self.sizes["inverter"]] if "inverter" in assets else []
        limits += [storage.c_rate * self.sizes["battery"]] if storage.c_rate else []
        # One of the two is nil in a best dispatch, so their sum bounds both with half the rows.
        self.constraints += [charge + discharge <= limit for limit in limits]
        return discharge - charge

    def energy_balance(self, from_battery: Any) -> None:
        """K_pv W_pv + K_wind W_wind + diesel + grid + discharge - charge >= load after programs - unserved."""
        renewables = sum(
            self.sizes[name] * output for name, output in self.problem.output_per_kw.items()
        )
        self.constraints.append(
            renewables + self.diesel + self.grid + from_battery >= self.load - self.unserved
        )

    def renewable_share(self) -> None:
        """sum (diesel + grid) <= (1 - min_renewable_fraction) x served."""
        if share := self.problem.min_renewable_fraction:
            self.constraints.append(
                cp.sum(self.diesel + self.grid) <= (1 - share) * cp.sum(self.load - self.unserved)
            )

    def capital_budget(self) -> None:
        """sum capex x (K - existing) <= capital_budget."""
        if (budget := self.problem.capital_budget) is not None and self.sizes:
            capital = self.problem.capital(
                {name: size * self.unit_kw for name, size in self.sizes.items()}
            )
            scale = sum(asset.capital for asset in self.problem.assets.values()) * self.unit_kw or 1
            self.constraints.append(capital / scale <= budget / scale)

    def size_values(self) -> dict[str, float]:
        """The solved sizes, with the solver's rounding taken off any that lie on a bound or a whole unit."""
        sizes = {}
        for name, asset in self.problem.assets.items():
            size = float(self.sizes[name].value) * self.unit_kw
            if name in self.units and asset.unit:
                size = asset.existing + asset.unit * math.ceil(float(self.units[name].value) - 1e-5)
            sizes[name] = (
                asset.low if size - asset.low < 1e-7 * self.unit_kw else min(size, asset.high)
            )
        return sizes

    def solution(self, solver: str, gap: float | None) -> Solution:
        def in_kw(power: Any) -> Floats | None:
            return (
                None
                if power.is_constant()
                else np.where(power.value > 1e-9, power.value, 0) * self.unit_kw
            )

        return Solution(
            sizes=self.size_values(),
            supply_cost=float(getattr(self.supply_cost, "value", self.supply_cost)),
            unserved_kwh=float(self.kwh(self.unserved).value),
            engine="cvxpy",
            solver=solver,
            gap=gap,
            curtailed_kw=in_kw(self.curtailed),
            diesel_kw=in_kw(self.diesel),
            grid_kw=in_kw(self.grid),
            responses=tuple(terms.read() for terms in self.terms),
        )
