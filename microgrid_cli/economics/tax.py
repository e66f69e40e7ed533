"""Work out the tax on a project's profit, in each year's own money.

Every array has an entry for the start, which is year 0, and one for each year.
"""

import numpy as np

from microgrid_cli.scenario.sections.finance import Tax
from microgrid_cli.series.types import Floats


def depreciation(purchases: Floats, years: int) -> Floats:
    """Return what is written off each year, if each purchase is spread over the `years` after it.

    What is left when the project ends is lost.
    """
    shares = np.full(years + 1, 1 / years)
    shares[0] = 0
    return np.convolve(purchases, shares)[: len(purchases)]


def after_losses(profits: Floats) -> tuple[Floats, Floats]:
    """Return each year's taxable profit, and the losses that are carried forward from it.

    A loss is carried forward without limit, and is never refunded.
    """
    # Profit is taxed only as its running total passes the highest that it has yet reached.
    to_date = np.cumsum(profits)
    taxed_to_date = np.maximum.accumulate(np.maximum(to_date, 0))
    taxable = taxed_to_date.copy()
    taxable[1:] -= taxed_to_date[:-1]
    return taxable, taxed_to_date - to_date


def tax_paid(profits: Floats, tax: Tax) -> Floats:
    """Return each year's tax.

    Tax in the holiday is worked out and then waived, so a profit there uses up earlier losses.
    """
    taxable, _ = after_losses(profits)
    paid = tax.rate * taxable
    paid[: tax.holiday_years + 1] = 0
    return paid
