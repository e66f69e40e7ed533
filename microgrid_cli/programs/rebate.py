"""The game's rebate contract: the utility pays for each kWh given up, and households are free.

A household that keeps the share x values its last kWh at q = p0 x^(1/eps), so that is what tariff and rebate must add
up to. Cost recovery then gives the tariff p = (system cost + sum L (1 - x) q) / total demand, which is minimised.
"""

import math
from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.problem import Control, Response, Terms
from microgrid_cli.model.solution import TOLERANCE, InfeasibleError, SolveError
from microgrid_cli.programs.base import Account, Context, Curtailing, Flexible, Outcome, ratio
from microgrid_cli.programs.households import MAX_EQUILIBRIUM_GAP, discomfort, elasticities, welfare
from microgrid_cli.series.types import Floats

TARIFF_ERROR = 0.002  # the share by which the linear pieces may raise the tariff


class Rebate(Flexible, Curtailing):
    PAYS = True
    need = "rebates that are chosen together with the sizing (the game's rebate contract)"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if (price := context.baseline_lcoe()) is None:
            raise InfeasibleError(
                "The rebate contract starts from the LCOE of HS, which is infeasible here."
            )
        self.base_price = price
        self.elasticity = elasticities(context)
        self.demand_kw = np.array(list(self.loads_kw.values()))
        self.budget_kwh = self.settings.annual_reduction * self.demand.total_kwh

    @property
    def control(self) -> Control:
        """The rules cut no deeper than the optimiser may: a load's last kWh has no finite price."""
        deepest = min(self.breakpoints(each)[-1] for each in set(self.elasticity.flat))
        return Control(limit_kw=deepest * self.total_kw, budget_kwh=self.budget_kwh)

    def breakpoints(self, elasticity: float) -> Floats:
        """Shares given up, from 0, spaced so that each piece can add as little to the tariff as any other.

        A piece misprices a kWh by up to an eighth of its width times the rise in marginal cost along it. Load that is
        cut so deep costs at least that marginal cost, so the tariff is off by up to width x rise in log / 8.
        """

        def log_marginal(cut: Floats) -> Floats:
            return np.log1p(-cut) / elasticity + np.log1p(-cut / (1 - cut) / elasticity)

        cut = np.linspace(0, min(self.settings.hourly_reduction, 1 - 1e-6), 2001)
        # No kWh is worth more than a system sized for that hour alone, which is some thousands of times the tariff.
        cut = np.linspace(0, np.interp(np.log(max(self.hours, 1000)), log_marginal(cut), cut), 2001)
        length = np.concatenate(
            ([0], np.cumsum(np.sqrt(np.diff(cut) * np.diff(log_marginal(cut)))))
        )
        pieces = max(
            self.settings.game.rebate_pieces, math.ceil(length[-1] / math.sqrt(8 * TARIFF_ERROR))
        )
        return np.interp(np.linspace(0, length[-1], pieces + 1), length, cut)

    def formulate(self, unit_kw: float) -> Terms:
        import cvxpy as cp

        if not (self.budget_kwh and self.settings.hourly_reduction and self.total_kw.any()):
            return Terms(
                0, [], lambda: self.cut({name: 0 * kw for name, kw in self.loads_kw.items()})
            )
        # Loads that are equally elastic give up equal shares, so they are sized as one.
        pools = {
            each: self.demand_kw[self.elasticity[:, 0] == each].sum(axis=0)
            for each in self.elasticity.flat
        }
        cuts, constraints, cost = {}, [], 0
        for elasticity, kw in pools.items():
            if not len(used := np.flatnonzero(kw)):
                cuts[elasticity] = cp.Constant(kw)
                continue
            shares, load = self.breakpoints(elasticity), kw[used] / unit_kw
            costs = shares * (1 - shares) ** (1 / elasticity)
            cut, paid = cp.Variable(len(used) + 1, nonneg=True), cp.Variable(len(used))
            constraints += [cut[:-1] <= shares[-1] * load, cut[-1] == 0]
            for share, start, slope in zip(
                shares, costs, np.diff(costs) / np.diff(shares), strict=False
            ):
                constraints.append((paid - start * load) / slope >= cut[:-1] - share * load)
            position = np.full(self.hours, len(used))  # hours with no load point at the spare zero
            position[used] = np.arange(len(used))
            cuts[elasticity], cost = cut[position], cost + cp.sum(paid)
        total = sum(cuts.values())
        constraints.append(cp.sum(total) <= self.budget_kwh / unit_kw)

        def read() -> Response:
            solved = {
                each: np.where(cut.value > 1e-7, cut.value * unit_kw, 0)
                for each, cut in cuts.items()
            }
            shares = np.array([ratio(solved[each], pools[each]) for each in self.elasticity.flat])
            cut_kw = self.demand_kw * np.minimum(shares, self.settings.hourly_reduction)
            return self.cut(dict(zip(self.loads_kw, cut_kw, strict=True)))

        return Terms(-total, constraints, read, cost * (unit_kw * self.per_year * self.base_price))

    def faults(self, response: Response) -> Iterator[str]:
        if (
            sum(kw.sum() for kw in response.curtailed_kw.values())
            > self.budget_kwh + self.slack_kw * self.hours / 24
        ):
            yield "more is given up than annual_reduction allows"

    def gap(self, kept: Floats, offer: Floats) -> float:
        """What households gain by choosing x afresh, by golden section, given tariff plus rebate in units of p0."""

        def burden(share: Floats) -> Floats:
            return offer * share + discomfort(share, self.elasticity)

        low, high = np.full_like(kept, 1 - self.settings.hourly_reduction), np.ones_like(kept)
        for _ in range(45):
            step = (high - low) * 0.618
            rises = burden(high - step) < burden(low + step)
            low, high = np.where(rises, low, high - step), np.where(rises, low + step, high)
        return max(
            float((self.demand_kw * (burden(kept) - burden(high))).sum()) / self.demand.total_kwh, 0
        )

    def terms(self, response: Response, outcome: Outcome) -> tuple[Floats, float, Floats, float]:
        """The shares kept, the tariff, the rebates, and what those add up to in a year."""
        cut_kw = np.array(list(response.curtailed_kw.values()))
        kept = 1 - ratio(cut_kw, self.demand_kw)
        value = self.base_price * kept ** (1 / self.elasticity)
        # Total demand, less what other programs cut: nobody pays for that.
        demand_kwh = outcome.served_kwh + outcome.unserved_kwh + float(cut_kw.sum()) * self.per_year
        tariff = (outcome.system_cost + float((cut_kw * value).sum()) * self.per_year) / demand_kwh
        rebates = np.where(cut_kw > 0, np.maximum(value - tariff, 0), 0)
        return kept, tariff, rebates, float((cut_kw * rebates).sum()) * self.per_year

    def payment(self, response: Response, outcome: Outcome) -> float:
        return self.terms(response, outcome)[-1]

    def account(self, response: Response, outcome: Outcome) -> Account:
        kept, tariff, rebates, paid = self.terms(response, outcome)
        pain_kwh = float((self.demand_kw * discomfort(kept, self.elasticity)).sum()) * self.per_year
        price = self.base_price or 1.0  # a system that costs nothing leaves nothing to play for
        gap = self.gap(kept, (tariff + rebates) / price) if self.base_price else 0
        if gap > MAX_EQUILIBRIUM_GAP and tariff > price * (1 + TOLERANCE):
            raise SolveError(
                f"The tariff is {tariff:.6g}, above the LCOE of HS ({price:.6g}). "
                "Households would then cut their use unpaid, which the rebate contract does not model. "
                "Use the quota contract, or give the game a case of its own. "
                "In a search, lower operation.low_charge_fraction or demand_response.hourly_reduction."
            )
        cut_kwh = float((self.demand_kw * (1 - kept)).sum()) * self.per_year
        figures = welfare(self.context, outcome, tariff, paid, cut_kwh, pain_kwh, gap) | {
            "rebates_paid": paid
        }
        rise = (
            float((self.demand_kw * ((tariff / price or 1) ** self.elasticity - 1)).sum())
            / self.demand.total_kwh
        )
        notes = [
            "The rebate game assumes that a lower tariff does not raise use. "
            f"On the same demand curve, this tariff would add {rise:.0%} to demand."
        ]
        if self.settings.game.discomfort != 1:
            notes.append("demand_response.game.discomfort applies to the quota contract only.")
        hourly = {f"rebate_{name}": each for name, each in zip(self.loads_kw, rebates, strict=True)}
        return Account(paid, figures, hourly, notes=notes)
