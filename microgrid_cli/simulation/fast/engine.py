"""Size a system by cutting planes: the cheapest design that the planes allow is tried, until one holds."""

import math
from dataclasses import replace

import numpy as np

from microgrid_cli.model.problem import Asset, Problem
from microgrid_cli.model.solution import Solution, SolveError
from microgrid_cli.series.types import Floats
from microgrid_cli.simulation.fast.merit import merit
from microgrid_cli.simulation.fast.passes import cut
from microgrid_cli.simulation.fast.schedule import schedule
from microgrid_cli.simulation.fast.simplex import SmallProgram

MAX_CUTS = 1000
FEASIBLE = 1e-12  # the share of the load by which a design may miss its limits
MAX_GAP = 1e-8
ABSENT = Asset(0, 0, 0, 0)


def solve(problem: Problem) -> Solution:
    """Raises InfeasibleError, or SolveError where it has no proven answer."""
    model = _Model(problem)
    first = ["unserved", "cost"] if problem.max_unserved_kwh is None else ["cost"]
    stages = [*first, "not served", "unserved", "free sizes", "free energy"]
    x, gaps = model.minimise(stages)
    sizes = {name: model.size(name, x) for name in problem.assets}
    hourly_kw = model.schedules(x)
    diesel_kwh, grid_kwh = (float(hourly_kw[name].sum()) if name in hourly_kw else 0 for name in ("diesel", "grid"))
    cost = problem.supply_cost(sizes, diesel_kwh, grid_kwh)
    gap = 0.0
    if model.cost_scale:
        # What the schedules cost beyond the small program's own figure counts against the proof.
        beyond = max(cost - float(model.yearly_costs @ x), 0)
        gap = (gaps[stages.index("cost")] * model.cost_scale + beyond) / max(abs(cost), 1e-6 * model.cost_scale)
    if not gap <= MAX_GAP:
        raise SolveError("The gap did not close.")
    return Solution(
        sizes=sizes,
        supply_cost=cost,
        unserved_kwh=float(x[-1]) * model.unit_kwh,
        engine="fast",
        gap=float(f"{gap:.1e}"),
        curtailed_kw=hourly_kw.get("control"),
        diesel_kw=hourly_kw.get("diesel"),
        grid_kw=hourly_kw.get("grid"),
    )


def least_unserved_kwh(problem: Problem) -> float:
    """The least that any design within the limits loses, whatever it costs."""
    model = _Model(replace(problem, max_unserved_kwh=None))
    return float(model.minimise(["unserved"])[0][-1]) * model.unit_kwh


def _sources(problem: Problem) -> dict[str, tuple[Floats, float, float]]:
    """What can be called on at will: its hourly capacity (the generator's is per kW), price and most kWh in all."""
    sources = {}
    if (control := problem.control) and control.budget_kwh and control.limit_kw.any():
        sources["control"] = control.limit_kw, 0.0, control.budget_kwh
    if (generator := problem.generator) and problem.assets["diesel"].high:
        allowed = np.ones(len(problem.load_kw)) if generator.allowed is None else generator.allowed
        sources["diesel"] = allowed, generator.cost_per_kwh, math.inf
    if problem.grid:
        sources["grid"] = problem.grid.limit_kw, problem.grid.cost_per_kwh, math.inf
    return sources


class _Model:
    """The problem in units of the mean load, with its variables in the order that `passes` gives."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.sources, storage = problem, _sources(problem), problem.storage
        if problem.flexible or any(asset.unit and asset.low < asset.high for asset in problem.assets.values()):
            raise SolveError("Flexible programs and whole units need a general solver.")
        if self.sources and storage.self_discharge:
            raise SolveError("With self-discharge, the merit order changes from hour to hour.")
        hours = len(problem.load_kw)
        self.unit_kw = float(problem.load_kw.sum()) / hours or 1.0
        self.unit_kwh = self.unit_kw * hours
        self.names = [*problem.output_per_kw, "battery", "inverter", "diesel"]
        self.assets = [problem.assets.get(name, ABSENT) for name in self.names]
        prices = [price for _, price, _ in self.sources.values()]
        per_kw = [*(asset.cost_per_year for asset in self.assets), *(8760 * price for price in prices), 0.0]
        self.yearly_costs = np.array(per_kw) * self.unit_kw
        most_kwh = [most for _, _, most in self.sources.values()]
        most_kwh.append(math.inf if problem.max_unserved_kwh is None else problem.max_unserved_kwh)
        self.low = np.array([asset.low / self.unit_kw for asset in self.assets] + [0.0] * len(most_kwh))
        self.high = np.array([each.high / self.unit_kw for each in self.assets] + [k / self.unit_kwh for k in most_kwh])
        self.costs = np.where(self.low < self.high, self.yearly_costs, 0)
        self.cost_scale = max(map(abs, self.costs.tolist()))

        columns = [(problem.load_kw, self.unit_kw), *((output, 1.0) for output in problem.output_per_kw.values())]
        columns += [(kw, 1.0 if name == "diesel" else self.unit_kw) for name, (kw, _, _) in self.sources.items()]
        day = math.gcd(hours, 24)
        self.series = np.empty((len(columns), day, hours // day))
        for laid_out, (values, unit) in zip(self.series, columns, strict=True):
            np.multiply(values.reshape(-1, day).T, 1 / unit, out=laid_out)
        self.round_trip = float(storage.charge_efficiency * storage.discharge_efficiency)
        self.per_kwh = float(storage.usable * storage.discharge_efficiency)
        self.merit = merit(len(self.sources), self.round_trip)
        self.short = np.empty(len(self.merit.masks))
        self.work = np.empty((2 ** len(self.sources) + len(self.short) + 2, *self.series.shape[1:]))

    def objective(self, name: str) -> list[float]:
        """As the cvxpy engine has them."""
        sizes, sources, unserved = [0.0] * len(self.assets), [0.0] * len(self.sources), 0.0
        if name == "cost":
            return (self.costs / (self.cost_scale or 1)).tolist()
        if name == "free sizes":
            sizes = [float(asset.cost_per_year == 0) for asset in self.assets]
        elif name == "free energy":
            sources = [float(source != "control") for source in self.sources]
        else:
            sources, unserved = [float(name == "not served" and source == "control") for source in self.sources], 1.0
        return [*sizes, *sources, unserved]

    def side_limits(self) -> list[list[float]]:
        """The capital budget and the renewable share, as rows."""
        problem, rows = self.problem, []
        if problem.capital_budget is not None:
            most = problem.capital_budget + sum(asset.capital * asset.existing for asset in self.assets)
            scale = max(asset.capital for asset in self.assets) or 1
            capital = [-asset.capital / scale for asset in self.assets]
            rows.append([*capital, *[0.0] * len(self.sources), 0.0, -most / scale / self.unit_kw])
        if problem.min_renewable_fraction:
            rest = 1 - problem.min_renewable_fraction
            sources = [-rest if source == "control" else -1.0 for source in self.sources]
            rows.append([*[0.0] * len(self.assets), *sources, -rest, -rest * problem.load_kw.sum() / self.unit_kwh])
        return rows

    def minimise(self, stages: list[str]) -> tuple[Floats, Floats]:
        """The best design, and the proven gap of each objective."""
        storage, size, limits = self.problem.storage, len(self.low), self.side_limits()
        objectives = np.concatenate(([self.objective(name) for name in stages], np.eye(size)))
        master = SmallProgram(objectives, self.low, self.high, MAX_CUTS + len(limits))
        for limit in limits:
            master.add(np.array(limit))
        has_inverter = "inverter" in self.problem.assets
        battery = np.array(
            [self.per_kwh, self.round_trip, 1 - storage.self_discharge, storage.c_rate or 0, has_inverter]
        )
        diesel = list(self.sources).index("diesel") if "diesel" in self.sources else -1
        row, tables = np.empty(size + 1), self.merit
        given = row, self.series, battery, diesel, tables.masks, tables.prices, tables.widths, self.work, self.short
        for _ in range(MAX_CUTS):
            x = master.solve()
            missed, broken = cut(x, *given)
            if missed <= FEASIBLE:
                gaps = master.gaps()
                if gaps[: len(stages)].max() <= MAX_GAP:
                    self.cuts = _
                    return np.minimum(np.maximum(x, self.low), self.high), gaps
            if not broken > FEASIBLE / 2:
                break
            master.add(row)
        raise SolveError("The gap did not close.")

    def size(self, name: str, x: Floats) -> float:
        """With the rounding taken off a size that lies on a bound."""
        asset, size = self.problem.assets[name], float(x[self.names.index(name)]) * self.unit_kw
        on_bound = (each for each in (asset.low, asset.high) if abs(size - each) <= FEASIBLE * (self.unit_kw + size))
        return next(on_bound, size)

    def schedules(self, x: Floats) -> dict[str, Floats]:
        """Each source's hourly kW. `x` is the design that was last passed over."""
        if not self.sources:
            return {}
        sizes = {name: float(x[self.names.index(name)]) for name in self.problem.assets}
        limit, room = float(self.problem.power_limit_kw(sizes)), self.per_kwh * sizes.get("battery", 0.0)
        surplus = self.work[: 2 ** len(self.sources)].transpose(0, 2, 1).reshape(2 ** len(self.sources), -1)
        flat_out, covered = self.merit.masks.T
        gains = np.clip(surplus, 0, limit)[flat_out] * self.round_trip + np.minimum(surplus, 0)[covered]
        power = schedule(x[len(self.names) : -1], self.short, gains, room, limit, self.round_trip)
        return dict(zip(self.sources, np.where(power > 1e-11, power, 0) * self.unit_kw, strict=True))
