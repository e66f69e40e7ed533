"""Draw up a project's accounts from its ledger. Amounts are in today's money, before tax."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from microgrid_cli.economics import returns
from microgrid_cli.economics.discounting import annuity_factor, year_of
from microgrid_cli.economics.ledger import Kind, Ledger, Line
from microgrid_cli.scenario.sections.schema import Scenario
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
_ROW_OF_KIND = {
    Kind.CAPITAL: _SYSTEM,
    Kind.REPLACEMENT: _REPLACEMENTS,
    Kind.SCRAP: _REPLACEMENTS,
    Kind.UPKEEP: _RUNNING,
    Kind.ENERGY: _RUNNING,
    Kind.PAYMENT: _RUNNING,
    Kind.END_VALUE: END_VALUE,
}


def span_years(life_years: float) -> int:
    """Return the whole years of accounts that cover one life of a part."""
    return min(math.ceil(life_years), MAX_YEARS)


def accounts_years(scenario: Scenario) -> int:
    """Return the span of the accounts: `project_years`, or else the longest life on offer.

    Parts that a row does not build count too, so that all rows are compared over one span.
    """
    if scenario.economics.project_years:
        return scenario.economics.project_years
    lives = [each.lifetime_years for each in scenario.technologies.present.values()]
    return span_years(max(lives, default=1))


class Project:
    """The power system with its network, as the owner pays for them.

    `system`, `network` and `subsidies` are ledgers over the same years, with true dates. A line of
    `subsidies` is the share of a cost that a grant pays, and has that cost's kind.
    """

    def __init__(self, scenario: Scenario, ledger: Ledger, connections: int) -> None:
        self.rate = scenario.economics.real_rate
        self.years = accounts_years(scenario)
        self.system = ledger.over(self.years)
        self.network = Ledger(_network_lines(scenario, connections), self.system)
        self.subsidies = Ledger(self._subsidy_lines(scenario, ledger, connections), self.system)

    def _subsidy_lines(self, scenario: Scenario, ledger: Ledger, connections: int) -> list[Line]:
        tariffs = scenario.tariffs
        lines = []
        if tariffs.subsidy_per_connection:
            grant = tariffs.subsidy_per_connection * connections
            lines.append(Line("connections", Kind.CAPITAL, 0.0, grant))
        if tariffs.subsidy_fraction:
            for costs in (ledger, self.network):
                granted = costs if tariffs.subsidy_on == "total" else costs.only(Kind.CAPITAL)
                # A part that is costed over its own life is granted each time that it is bought.
                lines += granted.scaled(tariffs.subsidy_fraction).over(self.years).lines
        return lines

    @cached_property
    def annual_cost(self) -> float:
        """The level yearly cost of the system and the network, before subsidies."""
        return self.system.annual_cost() + self.network.annual_cost()

    def present_value(self, per_year: float) -> float:
        """Return what an amount at the end of every year is worth at the start."""
        return per_year * annuity_factor(self.rate, self.years)

    def cash_flows(self, annual_revenue: float) -> "CashFlows":
        """Return the owner's cash flows, if this much is collected each year."""
        flows = CashFlows(self.years)
        flows.enter(_REVENUE, Line("customers", Kind.ENERGY, 0.0, annual_revenue, True), 1)
        for line in self.system.lines:
            flows.enter(_ROW_OF_KIND[line.kind], line, -1)
        for line in self.network.lines:
            flows.enter(_NETWORK if line.kind is Kind.CAPITAL else _RUNNING, line, -1)
        for line in self.subsidies.lines:
            # The subsidised share of what is left at the end is not the owner's.
            flows.enter(END_VALUE if line.kind is Kind.END_VALUE else _SUBSIDY, line, 1)
        return flows


def _network_lines(scenario: Scenario, connections: int) -> list[Line]:
    """Return the costs of distribution, connections and overhead. The network is bought once."""
    terms = scenario.finance
    capital = terms.distribution_capex + terms.capex_per_connection * connections
    upkeep = terms.om_fraction * capital + terms.overhead_per_year
    return [
        Line("network", Kind.CAPITAL, 0.0, capital),
        Line("network", Kind.UPKEEP, 0.0, upkeep, is_yearly=True),
    ]


class CashFlows:
    """The owner's money, both as a yearly statement and at its true dates. Money in is positive.

    Revenue and running costs are discounted from the end of their year. For payback, they come in
    evenly through it.
    """

    def __init__(self, years: int) -> None:
        self.years = years
        self._statement = np.zeros((len(LINES), years + 1))
        self._running = [0.0] * (years + 1)  # revenue less running costs, by year
        self._running_every_year = 0.0  # the level part of that, which is kept apart for speed
        self._purchases: dict[float, float] = defaultdict(float)  # less their grants, by date

    def enter(self, row: int, line: Line, sign: int) -> None:
        """Add a line to one row of the statement: as money in if `sign` is 1, or out if -1."""
        amount = sign * line.amount
        if not amount:
            return
        year = min(year_of(line.year), self.years)
        if line.is_yearly:
            self._statement[row, year + 1 :] += amount
        else:
            self._statement[row, year] += amount
        if line.is_yearly and year == 0:
            self._running_every_year += amount
        elif line.is_yearly:
            for later_year in range(year + 1, self.years + 1):
                self._running[later_year] += amount
        elif _ROW_OF_KIND[line.kind] == _RUNNING:
            self._running[year] += amount
        elif row != END_VALUE:
            # Rounding joins dates that differ only by arithmetic, such as 30 x 0.1 and 3.
            self._purchases[round(line.year, 9)] += amount

    def statement(self) -> Floats:
        """Return a row for each of LINES, with a column for the start and for each year."""
        self._statement[NET] = self._statement[:NET].sum(axis=0)
        return self._statement

    def by_date(self) -> dict[float, float]:
        """Return the net amount at each date, the end value included."""
        amounts: dict[float, float] = dict(enumerate(self._running_by_year(), 1))
        amounts[self.years] += float(self._statement[END_VALUE, -1])
        for date, amount in self._purchases.items():
            amounts[date] = amounts.get(date, 0.0) + amount
        return amounts

    def payback_years(self) -> float | None:
        """Return when the cash is back for good. The end value repays nobody, so it is left out."""
        return returns.payback_years(self._running_by_year(), self._purchases)

    def _running_by_year(self) -> list[float]:
        return [self._running_every_year + amount for amount in self._running[1:]]
