"""`sizing: search`: the cheapest sizes that meet the limits when they are run by rules."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from microgrid_cli.cases import costs
from microgrid_cli.cases.operate import Controller, Setting, Sizes
from microgrid_cli.cases.usage import Usage, mean
from microgrid_cli.economics.ledger import Kind, Ledger
from microgrid_cli.engines.rules import seek
from microgrid_cli.engines.rules.seek import UNTRIED, Box, Found, Score
from microgrid_cli.model.problem import Asset
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.programs.base import Table
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS
from microgrid_cli.series.types import Floats

KEPT_DRAW_VALUES = 20_000_000  # beyond this, draws are made again whenever they are needed
SLIVER = 2e-4  # of the box: nobody builds a generator of a few watts beside a megawatt
SCALES = 2 ** np.arange(-3, 10.5, 0.5)  # of a rough design, to find one that works


def search(setting: Setting) -> tuple[Sizes, Table]:
    """The sizes, and the best design after each iteration. Raises InfeasibleError or SolveError."""
    trials, settings = _Trials(setting), setting.scenario.search
    box, first = trials.start()
    history = list(
        (seek.swarm if settings.method == "swarm" else seek.grid)(
            box, trials.judge, first, settings
        )
    )
    sizes = trials.sizes(history[-1].point)
    if history[-1].score[0] > 0:
        raise InfeasibleError(trials.why_infeasible(history[-1].point))
    table: Table = {
        "iteration": list(range(1, len(history) + 1)),
        settings.objective: [
            None if each.score[0] else trials.costs[each.point.tobytes()] for each in history
        ],
    }
    return sizes, table | {
        SIZE_COLUMNS[name]: [trials.sizes(each.point)[name] for each in history] for name in sizes
    }


def _peak_kw(setting: Setting) -> float:
    """Where the design must hold in a share of the draws, the peak that this share stays within."""
    peak_kw, uncertainty = (
        float(setting.controller.demand.series.demand_kw.max()),
        setting.scenario.uncertainty,
    )
    if not (uncertainty and (share := setting.scenario.search.confidence_fraction)):
        return peak_kw
    peaks_kw = sorted(
        float(setting.drawn(draw).demand.series.demand_kw.max())
        for draw in range(uncertainty.draws)
    )
    return max(peak_kw, peaks_kw[math.ceil(share * uncertainty.draws - 1e-9) - 1])


def _assets(setting: Setting) -> dict[str, Asset]:
    assets, inverter = (
        dict(setting.controller.problem.assets),
        setting.scenario.technologies.inverter,
    )
    if inverter and setting.scenario.search.inverter == "peak-load":
        asset = assets["inverter"]
        size = asset.rounded_up(_peak_kw(setting) / inverter.efficiency)
        if size > asset.high:
            raise InfeasibleError(
                f"technologies.inverter.max_kw is {asset.high:g}, and the peak load needs {size:.4g}."
            )
        assets["inverter"] = replace(asset, low=size, high=size)
    return assets


class _Trials:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.scenario, self.controller = setting, setting.scenario, setting.controller
        self.problem, self.assets = setting.controller.problem, _assets(setting)
        assets = self.assets.values()
        low, high, unit = (
            np.array([(each.low, each.high, each.unit or 0) for each in assets], float)
            .reshape(-1, 3)
            .T
        )
        self.limits = Box(low, high, unit)
        self.deadline = time.monotonic() + self.scenario.solver.time_limit_s
        self.scores: dict[bytes, Score] = {}
        self.costs: dict[bytes, float] = {}
        self.misses: dict[bytes, float] = {}
        self.missed_by = Counter[int]()
        self.kept_draws: dict[int, Controller] = {}
        least, unused = self.sizes(self.limits.low), Usage([0], [0], [0], [0], 0)
        ledger = self.controller.ledger_for(least, unused, self.controller.responses)
        self.paid = ledger.only(Kind.PAYMENT).lines  # whatever the sizes
        self.by_npc = self.scenario.search.objective == "net_present_cost"
        # Use and rebates only add to the cost, so this bounds it from below without a run.
        self.least_cost = self.objective(ledger, unused)
        self.unit_costs = np.array(
            [each.capital if self.by_npc else each.cost_per_year for each in assets]
        )

    def sizes(self, point: Floats) -> Sizes:
        return dict(zip(self.assets, point.tolist(), strict=True))

    def cost(self, sizes: Sizes, usage: Usage) -> tuple[float, float]:
        """The objective, and what the design is ranked by."""
        if not self.controller.pays_by_size:
            cost = self.objective(
                costs.system_ledger(self.scenario, sizes, usage).plus(self.paid), usage
            )
            return cost, cost
        # The rebate contract seeks the least tariff, so a design gains nothing by serving less.
        design = self.controller.design(sizes)
        cost = self.objective(self.controller.ledger_for(sizes, usage, design.responses), usage)
        cut_kwh = float(design.dispatch.curtailed_kw.sum()) * self.problem.per_year
        return cost, cost * (1 + cut_kwh / (usage.served_kwh or 1))

    def objective(self, ledger: Ledger, usage: Usage) -> float:
        if self.by_npc:
            return sum(costs.net_present_parts(self.scenario, ledger, usage).values())
        return ledger.annual_cost()

    def excess(self, sizes: Sizes, usage: Usage) -> float:
        """By how much, in shares, the design passes its limits."""
        problem, demand_kwh = self.problem, self.controller.demand_kwh
        excess = max(mean(usage.unserved_kwh) / demand_kwh - self.setting.target_fraction, 0)
        if share := problem.min_renewable_fraction:
            excess += (
                max(
                    mean(usage.diesel_kwh) + mean(usage.grid_kwh) - (1 - share) * usage.served_kwh,
                    0,
                )
                / demand_kwh
            )
        if (budget := problem.capital_budget) is not None and (
            capital := problem.capital(sizes)
        ) > budget * (1 + 1e-12):
            excess += (
                2 - budget / capital
            )  # worse than any loss of load, so that the best point found is affordable
        return excess

    def judge(self, points: Floats, to_beat: list[Score]) -> list[Score]:
        self.check_time()
        floors = (self.least_cost + (points - self.limits.low) @ self.unit_costs).tolist()
        keys = [
            point.tobytes() if (0, floors[at]) < to_beat[at] else None
            for at, point in enumerate(points)
        ]
        new = {
            key: self.sizes(points[at])
            for at, key in enumerate(keys)
            if key is not None and key not in self.scores
        }
        for (key, sizes), usage in zip(
            new.items(), self.controller.usages(list(new.values())), strict=True
        ):
            if excess := self.excess(sizes, usage):
                self.scores[key] = excess, math.inf
            else:
                self.costs[key], rank = self.cost(sizes, usage)
                self.scores[key] = 0, rank
        scores = [UNTRIED if key is None else self.scores[key] for key in keys]
        if self.scenario.search.confidence_fraction is None:
            return scores
        hopeful = {at: key for at, key in enumerate(keys) if key is not None and not scores[at][0]}
        hopeful = {at: key for at, key in hopeful.items() if scores[at] < to_beat[at]}
        self.try_draws(
            {key: self.sizes(points[at]) for at, key in hopeful.items() if key not in self.misses}
        )
        for at, key in hopeful.items():
            scores[at] = (self.misses[key], math.inf) if self.misses[key] else scores[at]
        return scores

    def try_draws(self, designs: dict[bytes, Sizes]) -> None:
        """Record 0 for each design that meets the target often enough, and else its narrowest miss."""
        uncertainty, share = self.scenario.uncertainty, self.scenario.search.confidence_fraction
        assert uncertainty and share
        allowed = uncertainty.draws - math.ceil(share * uncertainty.draws - 1e-9)
        misses: dict[bytes, list[float]] = {key: [] for key in designs}
        for draw in sorted(
            range(uncertainty.draws), key=lambda each: -self.missed_by[each]
        ):  # the hardest first
            if not (alive := [key for key in designs if len(misses[key]) <= allowed]):
                break
            controller = self.draw(draw)
            for key, usage in zip(
                alive, controller.usages([designs[key] for key in alive]), strict=True
            ):
                lost = mean(usage.unserved_kwh) / (
                    controller.demand_kwh or 1
                )  # a draw may have no load
                if (miss := lost - self.setting.target_fraction) > 0:
                    misses[key].append(miss)
                    self.missed_by[draw] += 1
        self.misses |= {
            key: min(each) if len(each) > allowed else 0 for key, each in misses.items()
        }

    def draw(self, draw: int) -> Controller:
        self.check_time()
        controller = self.kept_draws.get(draw) or self.setting.drawn(draw)
        series = controller.demand.series
        arrays = (
            12
            + 3 * len(series.loads_kw)
            + 8 * sum(len(group.names) for group in series.customers.values())
        )
        if (draw + 1) * arrays * series.hours <= KEPT_DRAW_VALUES:
            self.kept_draws[draw] = controller
        return controller

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise SolveError(
                "The search passed solver.time_limit_s. Raise it, or use fewer particles or draws."
            )

    def rough_designs(self) -> Iterator[Floats]:
        """For each scale, a design with each choice of the technologies."""
        mean_kw, peak_kw = float(self.problem.load_kw.mean()), float(self.problem.load_kw.max())
        choices = np.array(list(product((0, 1), repeat=len(self.assets))))
        for scale in SCALES:
            rough = {
                name: scale * mean_kw / (kw.mean() or np.inf)
                for name, kw in self.problem.output_per_kw.items()
            }
            rough["battery"] = scale * 24 * mean_kw / self.problem.storage.usable
            power_kw = 1.25 * peak_kw * max(scale / 4, 1)  # room for moved load, and for the draws
            rough = {
                name: asset.rounded_up(rough.get(name, power_kw))
                for name, asset in self.assets.items()
            }
            yield self.limits.snap(choices * np.array(list(rough.values())))

    def start(self) -> tuple[Box, Found]:
        """A box that holds every design cheaper than the best rough one, and that design."""
        low, unit, first = self.limits.low, self.limits.unit, Found(self.limits.low, UNTRIED)
        batches = list(self.rough_designs())
        for points in batches:
            for point, score in zip(
                points, self.judge(points, [first.score] * len(points)), strict=True
            ):
                first = Found(point, score) if score < first.score else first
        # Where cost gives no bound, go well beyond a design that is already ample.
        room = 2 * np.maximum(first.point, batches[len(batches) // 2][-1]) - low
        if not first.score[0]:
            np.divide(
                first.score[1] - self.least_cost,
                self.unit_costs,
                out=room,
                where=self.unit_costs > 0,
            )
        if (budget := self.problem.capital_budget) is not None:
            prices = np.array([each.capital for each in self.assets.values()])
            spare = budget - self.problem.capital(self.sizes(low))
            room = np.minimum(room, np.divide(spare, prices, out=room.copy(), where=prices > 0))
        room = np.where(unit > 0, unit * np.floor(room / np.where(unit > 0, unit, 1) + 1e-9), room)
        sliver = np.where(unit > 0, 0, SLIVER * np.minimum(room, self.limits.high - low))
        return Box(low, np.clip(low + room, first.point, self.limits.high), unit, sliver), first

    def why_infeasible(self, point: Floats) -> str:
        problem, target, sizes = self.problem, self.setting.target_fraction, self.sizes(point)
        lost = mean(self.controller.usages([sizes])[0].unserved_kwh) / self.controller.demand_kwh
        limits = [
            f"technologies.{name}.max_{SIZE_COLUMNS[name].rpartition('_')[2]} = {asset.high:g}"
            for name, asset in problem.assets.items()
            if asset.high < math.inf
        ]
        if problem.capital_budget is not None:
            limits.append(f"economics.capital_budget = {problem.capital_budget:g}")
        if problem.min_renewable_fraction:
            limits.append(
                f"technologies.diesel.min_renewable_fraction = {problem.min_renewable_fraction:g}"
            )
        if self.assets != problem.assets:
            limits.append("search.inverter = peak-load")
        aim = (
            f"meets reliability.max_unserved_fraction = {target:g}" if target else "serves all load"
        )
        if share := self.scenario.search.confidence_fraction:
            aim += f" in {share:.0%} of the draws"
            lost = max(lost, target + self.misses.get(point.tobytes(), -target))
        within = f"within {' and '.join(limits)}" if limits else "with these technologies"
        return f"The search found no design that {aim} {within}. The nearest has an unserved fraction of {lost:.4g}."
