"""The fast engine: a problem's objectives and limits over a design's few numbers, and the answer in its own units."""

import math
from dataclasses import replace

import numpy as np

from microgrid_cli.engines.fast.cutting import FEASIBLE, MAX_GAP, Goal, best_design
from microgrid_cli.engines.fast.site import DesignRunner, ScaledSite
from microgrid_cli.model.problem import Asset, Problem
from microgrid_cli.model.solution import Solution, SolveError
from microgrid_cli.series.types import Floats

ABSENT = Asset(0, 0, 0, 0)


def solve(problem: Problem) -> Solution:
    """Raises InfeasibleError, or SolveError where it has no proven answer."""
    model, given = _Model(problem), problem.max_unserved_kwh is None
    stages = [
        *(["unserved"] if given else []),
        "cost",
        "not served",
        "unserved",
        "free sizes",
        "free energy",
    ]
    design, gaps = best_design(model.runner, model.goal(stages), warm=not given)
    sizes = model.sizes(design)
    allowed, limit_kw = design[len(model.assets) : -1], problem.power_limit_kw(sizes)
    hourly_kw = model.runner.schedules_kw(allowed, sizes.get("battery", 0), limit_kw)
    diesel_kwh, grid_kwh = (
        float(hourly_kw[name].sum()) if name in hourly_kw else 0 for name in ("diesel", "grid")
    )
    cost, gap = problem.supply_cost(sizes, diesel_kwh, grid_kwh), 0.0
    if scale := model.cost_scale:
        beyond = max(
            cost - float((design * model.yearly_costs).sum()), 0
        )  # the schedules' cost counts, not the plan's
        gap = (gaps[stages.index("cost")] * scale + beyond) / max(abs(cost), 1e-6 * scale)
    if not gap <= MAX_GAP:
        raise SolveError("The gap did not close.")
    return Solution(
        sizes=sizes,
        supply_cost=cost,
        unserved_kwh=float(design[-1]) * model.unit_kwh,
        engine="fast",
        gap=float(f"{gap:.1e}"),
        curtailed_kw=hourly_kw.get("control"),
        diesel_kw=hourly_kw.get("diesel"),
        grid_kw=hourly_kw.get("grid"),
    )


def least_unserved_kwh(problem: Problem) -> float:
    """The least that any design within the limits loses, whatever it costs."""
    model = _Model(replace(problem, max_unserved_kwh=None))
    design, _ = best_design(model.runner, model.goal(["unserved"]), warm=False)
    return float(design[-1]) * model.unit_kwh


class _Model:
    """A design is its sizes, then each source's mean power, then the mean unserved power: all over the mean load."""

    def __init__(self, problem: Problem) -> None:
        if problem.flexible or any(
            asset.unit and asset.low < asset.high for asset in problem.assets.values()
        ):
            raise SolveError("Flexible programs and whole units need a general solver.")
        site = ScaledSite(problem)
        if site.sources and problem.storage.self_discharge:
            raise SolveError("With self-discharge, the merit order changes from hour to hour.")
        self.problem, self.sources, self.runner = problem, site.sources, DesignRunner(site)
        self.unit_kw, self.unit_kwh = site.unit_kw, site.unit_kw * len(problem.load_kw)
        self.assets = {name: problem.assets.get(name, ABSENT) for name in site.sizes}
        priced = {"diesel": problem.generator, "grid": problem.grid}
        prices = [
            8760 * each.cost_per_kwh if (each := priced.get(name)) else 0 for name in self.sources
        ]
        per_kw = [*(asset.cost_per_year for asset in self.assets.values()), *prices, 0]
        self.yearly_costs = [cost * self.unit_kw for cost in per_kw]
        control = problem.control
        budgets = {
            "control": control.budget_kwh if control else None,
            "unserved": problem.max_unserved_kwh,
        }
        self.bounds = [
            (asset.low / self.unit_kw, asset.high / self.unit_kw) for asset in self.assets.values()
        ]
        self.bounds += [
            (0, math.inf if (kwh := budgets.get(name)) is None else kwh / self.unit_kwh)
            for name in (*self.sources, "unserved")
        ]
        self.costs = [
            cost * (low < high)
            for cost, (low, high) in zip(self.yearly_costs, self.bounds, strict=True)
        ]
        self.cost_scale = max(map(abs, self.costs))

    def goal(self, stages: list[str]) -> Goal:
        low, high = (np.array(each, float) for each in zip(*self.bounds, strict=True))
        limits = np.array(self.limits(), float).reshape(-1, len(low) + 1)
        return Goal(np.array([self.objective(name) for name in stages], float), low, high, limits)

    def objective(self, name: str) -> list[float]:
        """As the cvxpy engine has them."""
        if name == "cost":
            return [cost / (self.cost_scale or 1) for cost in self.costs]
        counted = {
            "not served": ("control", "unserved"),
            "unserved": ("unserved",),
            "free energy": ("diesel", "grid"),
        }
        sizes = [
            name == "free sizes" and asset.cost_per_year == 0 for asset in self.assets.values()
        ]
        return [*sizes, *(each in counted.get(name, ()) for each in (*self.sources, "unserved"))]

    def limits(self) -> list[list[float]]:
        """The capital budget and the renewable share, as rows of the form a . x >= b."""
        problem, assets, rows = self.problem, self.assets.values(), []
        if problem.capital_budget is not None:
            most = problem.capital_budget + sum(asset.capital * asset.existing for asset in assets)
            scale = max(asset.capital for asset in assets) or 1
            capital = [-asset.capital / scale for asset in assets]
            rows.append([*capital, *[0.0] * len(self.sources), 0.0, -most / scale / self.unit_kw])
        if problem.min_renewable_fraction:
            rest = 1 - problem.min_renewable_fraction
            sources = [-rest if source == "control" else -1.0 for source in self.sources]
            rows.append(
                [
                    *[0.0] * len(assets),
                    *sources,
                    -rest,
                    -rest * problem.load_kw.sum() / self.unit_kwh,
                ]
            )
        return rows

    def sizes(self, design: Floats) -> dict[str, float]:
        """With the rounding taken off any that lie on a bound."""
        found = dict(zip(self.assets, (design * self.unit_kw).tolist(), strict=False))
        sizes = {}
        for name, asset in self.problem.assets.items():
            near = FEASIBLE * (self.unit_kw + found[name])
            sizes[name] = next(
                (end for end in (asset.low, asset.high) if abs(found[name] - end) <= near),
                found[name],
            )
        return sizes
