"""Work out a loan's payments, and how well a project's cash covers them.

Every array has an entry for the start, which is year 0, and one for each year.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from microgrid_cli.economics.discounting import capital_recovery_factor, growth_factors
from microgrid_cli.scenario.sections.finance import Loan
from microgrid_cli.series.types import Floats


class Repayment(NamedTuple):
    """What is paid to the lender at the end of each year, for each 1 that is borrowed."""

    interest: Floats
    service: Floats  # interest and principal together
    owed: Floats  # after that year's payment


@lru_cache(maxsize=64)
def repayment(loan: Loan | None, project_years: int) -> Repayment:
    """Return the payments on a loan of 1: interest alone in the grace period, then an annuity."""
    interest = np.zeros(project_years + 1)
    service = np.zeros(project_years + 1)
    owed = np.zeros(project_years + 1)
    if loan is None:
        return Repayment(interest, service, owed)
    annuity = capital_recovery_factor(loan.interest_rate, loan.years - loan.grace_years)
    owed[0] = 1
    for year in range(1, loan.years + 1):
        interest[year] = owed[year - 1] * loan.interest_rate
        service[year] = interest[year] if year <= loan.grace_years else annuity
        owed[year] = owed[year - 1] + interest[year] - service[year]
    owed[loan.years] = 0  # rather than what rounding leaves
    return Repayment(interest, service, owed)


def least_cover(cash: Floats, service: Floats) -> float | None:
    """Return the lowest cash over debt service in a year that has any, or None if none has."""
    is_due = service > 0
    return float((cash[is_due] / service[is_due]).min()) if is_due.any() else None


def loan_life_cover(cash: Floats, loan: Loan, amount: float) -> float:
    """Return the cash of the loan's years, discounted at the loan's rate, over the loan."""
    discounted = cash[: loan.years + 1] / growth_factors(loan.interest_rate, loan.years)
    return float(discounted[1:].sum()) / amount
