"""The game's quota contract: households must give up a share of the year's demand, and choose when."""

from functools import cached_property

import numpy as np

from microgrid_cli.model.problem import Response
from microgrid_cli.model.solution import InfeasibleError
from microgrid_cli.programs.base import Account, Context, Outcome, Reshaping, by_day
from microgrid_cli.programs.households import discomfort, elasticities, per_load, welfare
from microgrid_cli.series.types import Floats

UNIFORM_NOTE = (
    "Every load is equally willing at every hour, so the quota trims all hours alike: the system shrinks with the "
    "demand, and the quota does not lower the LCOE. Give demand_response.game.discomfort by hour, or try a rebate."
)


class Quota(Reshaping):
    """The answer is the same every day, so arrays here are by load and hour of the day."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.demand_kwh = np.array([by_day(kw).sum(axis=0) for kw in self.loads_kw.values()])
        self.elasticity = elasticities(context)
        self.weight = np.array(
            [
                np.broadcast_to(each, 24)
                for each in per_load(self.settings.game.discomfort, context, 1)
            ]
        )
        self.quota_kwh = self.settings.annual_reduction * self.demand.total_kwh

    @cached_property
    def kept(self) -> Floats:
        """x = clip((mu / w)^eps, 1 - theta, 1), with the one mu that meets the quota."""
        theta = self.settings.hourly_reduction
        if (most_kwh := theta * self.demand_kwh.sum()) < self.quota_kwh * (1 - 1e-9):
            raise InfeasibleError(
                f"demand_response.annual_reduction is {self.settings.annual_reduction:g}, and hourly_reduction "
                f"({theta:g}) on the chosen loads can reach only {most_kwh / self.demand.total_kwh:.4g}."
            )
        log_weight = np.log(self.weight)
        low, high = log_weight.min(), log_weight.max() - 40 / self.elasticity.max()
        kept = np.ones_like(self.demand_kwh)
        while self.quota_kwh and low < (middle := (low + high) / 2) < high and high - low > 1e-15:
            kept = np.maximum(
                np.exp(np.minimum(self.elasticity * (middle - log_weight), 0)), 1 - theta
            )
            low, high = (
                (middle, high)
                if (self.demand_kwh * (1 - kept)).sum() < self.quota_kwh
                else (low, middle)
            )
        return kept

    def respond(self) -> Response:
        loads = zip(self.loads_kw.items(), self.kept, strict=True)
        return self.cut({name: (by_day(kw) * (1 - kept)).ravel() for (name, kw), kept in loads})

    def pain_kwh(self, kept: Floats) -> Floats:
        return self.demand_kwh * self.weight * discomfort(kept, self.elasticity)

    def gap(self, kept: Floats) -> float:
        """Meet the quota afresh, by taking thin slices of load in order of discomfort, and compare."""
        steps = np.linspace(1, 1 - self.settings.hourly_reduction, 201)[:, np.newaxis, np.newaxis]
        pain = np.diff(self.pain_kwh(steps), axis=0).ravel()
        energy = (-np.diff(steps, axis=0) * self.demand_kwh).ravel()
        pain, energy = pain[energy > 0], energy[energy > 0]
        order = np.argsort(pain / energy)
        share_taken = np.clip((self.quota_kwh - np.cumsum(energy[order])) / energy[order] + 1, 0, 1)
        afresh = float(pain[order] @ share_taken)
        missed = abs((self.demand_kwh * (1 - kept)).sum() - self.quota_kwh) / self.demand.total_kwh
        return max(
            float(self.pain_kwh(kept).sum() - afresh) / max(self.demand.total_kwh, afresh),
            float(missed),
        )

    def account(self, response: Response, outcome: Outcome) -> Account:
        tariff = outcome.system_cost / outcome.served_kwh if outcome.served_kwh else None
        cut_kwh, pain_kwh = (
            self.quota_kwh * self.per_year,
            float(self.pain_kwh(self.kept).sum()) * self.per_year,
        )
        used = self.kept[self.demand_kwh > 0]
        uniform = (
            self.quota_kwh
            and len(self.loads_kw) == len(self.demand.loads_kw)
            and np.ptp(used) < 1e-12
        )
        figures = welfare(self.context, outcome, tariff, 0, cut_kwh, pain_kwh, self.gap(self.kept))
        return Account(figures=figures, notes=[UNIFORM_NOTE] if uniform else [])
