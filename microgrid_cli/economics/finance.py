"""A project's accounts: its yearly cash flows, and what they return. Amounts are in today's money, before tax."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import accumulate

import numpy as np

from microgrid_cli.economics.cashflow import CashFlows, Ledger, capital_recovery_factor, worn_by_age
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS
from microgrid_cli.series.types import Floats

MAX_YEARS = 100
# The lines of a statement. Money in is positive, so `net` is the sum of those before it.
LINES = (
    "revenue",
    "subsidy",
    "system_capital",
    "network_capital",
    "replacements",
    "running_costs",
    "end_value",
    "net",
)
_REVENUE, _SUBSIDY, _SYSTEM, _NETWORK, _REPLACEMENTS, _RUNNING, END_VALUE, NET = range(len(LINES))
_LOG_GROWTH = (
    np.sinh(np.linspace(-1, 1, 401) * 7) * 20 / np.sinh(7)
)  # ln(1 + rate), closest together near 0


@dataclass(frozen=True, eq=False)
class Project:
    """The power system with its network, as the owner pays for them."""

    scenario: Scenario
    ledger: Ledger
    connections: int

    @cached_property
    def rate(self) -> float:
        return self.scenario.economics.real_rate

    @cached_property
    def years(self) -> int:
        if years := self.scenario.economics.project_years:
            return years
        lives = [each.lifetime_years for each in self.scenario.technologies.present.values()]
        return min(math.ceil(max(lives, default=1)), MAX_YEARS)

    @cached_property
    def network(self) -> CashFlows:
        terms = self.scenario.finance
        capital = terms.distribution_capex + terms.capex_per_connection * self.connections
        return CashFlows(self.years, capital, terms.om_fraction * capital + terms.overhead_per_year)

    @cached_property
    def subsidies(self) -> list[CashFlows]:
        tariffs = self.scenario.tariffs
        paid = [CashFlows(self.years, tariffs.subsidy_per_connection * self.connections)]
        if share := tariffs.subsidy_fraction:
            for flows in (*self.ledger.values(), self.network):
                base = (
                    flows
                    if tariffs.subsidy_on == "total"
                    else CashFlows(flows.years, flows.capital)
                )
                paid.append(_scaled(base, share))
        return paid

    def present_value(self, per_year: float) -> float:
        return per_year / capital_recovery_factor(self.rate, self.years)

    def statement(self, revenue: float) -> Floats:
        """One row for each of LINES, and a column for the start and each year's end."""
        lines = np.zeros((len(LINES), self.years + 1))
        running, subsidy = self.network.yearly, 0.0
        lines[_NETWORK, 0] -= self.network.capital
        for name, own in self.ledger.items():
            flows = over_years(own, self.years, self.rate)
            lines[_SYSTEM, 0] -= flows.capital
            lines[END_VALUE, -1] += flows.end_credit
            running += flows.yearly
            self._enter(lines[_REPLACEMENTS if name in SIZE_COLUMNS else _RUNNING], flows, -1)
        for own in self.subsidies:
            flows = over_years(own, self.years, self.rate)
            lines[_SUBSIDY, 0] += flows.capital
            lines[END_VALUE, -1] -= (
                flows.end_credit
            )  # the subsidised share of what is left is not the owner's
            subsidy += flows.yearly
            self._enter(lines[_SUBSIDY], flows, 1)
        lines[_REVENUE, 1:] = revenue
        lines[_SUBSIDY, 1:] += subsidy
        lines[_RUNNING, 1:] -= running
        lines[NET] = lines.sum(axis=0)
        return lines

    def _enter(self, line: Floats, flows: CashFlows, sign: int) -> None:
        """A payment inside a year stands at that year's end, with interest, which keeps its present value."""
        for time, amount in flows.payments:
            year = min(math.ceil(time - 1e-9), self.years)
            line[year] += sign * amount * (1 + self.rate) ** (year - time)


def _scaled(flows: CashFlows, share: float) -> CashFlows:
    payments = tuple((year, amount * share) for year, amount in flows.payments)
    return CashFlows(
        flows.years, flows.capital * share, flows.yearly * share, payments, flows.end_credit * share
    )


def over_years(flows: CashFlows, years: int, rate: float) -> CashFlows:
    """A part costed over its own life, bought again as it wears out. The end credit keeps its annual cost."""
    if flows.years == years:
        return flows
    if not (flows.capital or flows.end_credit):
        return CashFlows(years, yearly=flows.yearly)
    payments = tuple(
        (year, flows.capital - flows.end_credit)
        for year in worn_by_age(flows.years, years).renewals
    )
    bought = CashFlows(years, flows.capital, flows.yearly, payments)
    excess = (bought.annual_cost(rate) - flows.annual_cost(rate)) / capital_recovery_factor(
        rate, years
    )
    return replace(
        bought,
        end_credit=excess * (1 + rate) ** years if abs(excess) > 1e-12 * flows.capital else 0,
    )


def net_present_value(net: Sequence[float], rate: float) -> float:
    """The first amount is at the start, and each other a year after the last."""
    value, factor = 0.0, 1 / (1 + rate)
    for amount in reversed(net):
        value = value * factor + amount
    return value


def rates_of_return(net: Sequence[float]) -> list[float]:
    """Each rate at which the net present value changes sign, lowest first."""
    values = _weights(len(net)) @ net
    is_above = values > 0
    if not (is_above.any() and (values < 0).any()):
        return []
    return [
        _root(net, *_LOG_GROWTH[at : at + 2].tolist())
        for at in np.flatnonzero(is_above[1:] != is_above[:-1])
    ]


def internal_rate_of_return(net: Sequence[float]) -> float | None:
    """None where nothing is invested first, no rate brings it back, or several rates from 0 up do."""
    tiny = 1e-12 * max(map(abs, net))  # what rounding leaves of a capital that a grant pays in full
    if (
        first := next((year for year, amount in enumerate(net) if abs(amount) > tiny), None)
    ) is None or net[first] > 0:
        return None
    last = next(year for year in reversed(range(len(net))) if abs(net[year]) > tiny)
    rates = rates_of_return(net[first : last + 1])
    return rates[-1] if rates and sum(rate > -1e-12 for rate in rates) < 2 else None


@cache
def _weights(count: int) -> Floats:
    """Discount factors at each trial rate, scaled so that none overflows."""
    powers = -np.outer(_LOG_GROWTH, np.arange(count))
    return np.exp(powers - powers.max(axis=1, keepdims=True))


def _root(net: Sequence[float], low: float, high: float) -> float:
    """By the Illinois method, between two values of ln(1 + rate)."""

    def value(log_growth: float) -> float:
        return net_present_value(net if log_growth >= 0 else net[::-1], math.expm1(abs(log_growth)))

    at_low, at_high = value(low), value(high)
    for _ in range(100):
        if at_low * at_high >= 0 or abs(high - low) < 1e-13:
            break
        middle = (low * at_high - high * at_low) / (at_high - at_low)
        low, at_low = (
            (high, at_high) if (at_middle := value(middle)) * at_high < 0 else (low, at_low / 2)
        )
        high, at_high = middle, at_middle
    return math.expm1(low if abs(at_low) < abs(at_high) else high)


def payback_years(net: Sequence[float]) -> float | None:
    """When the running total, undiscounted, rises to zero for good. A year's amount comes in evenly."""
    totals, tiny = list(accumulate(net)), 1e-12 * max(map(abs, net))
    last = max((year for year, total in enumerate(totals) if total < -tiny), default=None)
    if last is None:
        return 0.0
    return None if last == len(net) - 1 else last - totals[last] / net[last + 1]
