"""Spell out one row's accounts line by line, as a lender expects to read them.

Every array has an entry for the start, which is year 0, and one for each year. Amounts are in each
year's own money.
"""

import numpy as np

from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.economics import debt, owner, tax
from microgrid_cli.economics.discounting import growth_factors
from microgrid_cli.series.types import Floats

# Without a tax, the profit and loss still shows depreciation. It then changes no cash.
DEPRECIATION_YEARS_WITHOUT_TAX = 10


class Statements:
    """The lines between a business's inputs and its owner's cash."""

    def __init__(self, business: Business) -> None:
        self.business = business
        self.accounts = accounts = business.accounts
        outlays = business.outlays
        sales = business.sales
        terms = business.scenario.finance
        years = outlays.years

        price = business.scenario.tariffs.energy_price or 0.0
        self.tariff_index = growth_factors(sales.escalation_per_year, years)
        self.mean_price = sales.per_kwh(price) * self.tariff_index
        self.billed = accounts.revenue / sales.collection_fraction
        self.grant_shares = np.zeros(years + 1)
        self.grant_shares[: len(outlays.grant_schedule)] = outlays.grant_schedule

        self.depreciation_years = DEPRECIATION_YEARS_WITHOUT_TAX
        if terms.tax:
            self.depreciation_years = terms.tax.depreciation_years
        purchases = outlays.purchases_to_write_off
        self.depreciation = tax.depreciation(purchases, self.depreciation_years)
        self.profit = accounts.operating_cash - self.depreciation - accounts.interest
        self.taxable_profit, self.losses = tax.after_losses(self.profit)
        self.net_profit = self.profit - accounts.tax

        self.repayment = debt.repayment(terms.loan, years)
        self.full_loan = owner.full_loan(outlays, terms)
        self.principal = accounts.debt_service - accounts.interest
        self.owed = accounts.loan_amount * self.repayment.owed
        self.loan_received = self._only_in(0, accounts.loan_amount)

        self.end_value = self._only_in(years, outlays.end_value)
        self.owners_total = accounts.owners_cash + self.end_value
        purchases_paid = outlays.capital + outlays.replacement_costs
        self.project_cash = (
            accounts.operating_cash - purchases_paid + outlays.grants_received + self.end_value
        )

    def _only_in(self, year: int, amount: float) -> Floats:
        amounts = np.zeros(self.business.outlays.years + 1)
        amounts[year] = amount
        return amounts

    def cover_by_year(self, *, after_tax: bool) -> list[float | None]:
        """Return each year's debt service cover ratio, or None where nothing is due."""
        cash = self.accounts.cash_for_debt
        if after_tax:
            cash = cash - self.accounts.tax
        pairs = zip(cash.tolist(), self.accounts.debt_service.tolist(), strict=True)
        return [amount / due if due else None for amount, due in pairs]
