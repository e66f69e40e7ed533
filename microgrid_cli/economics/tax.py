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


def tax_paid(profits: Floats, tax: Tax) -> Floats:
    """Return each year's tax. A loss is carried forward without limit, and is never refunded.

    Tax in the holiday is worked out and then waived, so a profit there uses up earlier losses.
    """
    paid = np.zeros(len(profits))
    losses = 0.0
    for year, profit in enumerate(profits.tolist()):
        taxable = max(profit - losses, 0.0)
        losses = max(losses - profit, 0.0)
        if year > tax.holiday_years:
            paid[year] = tax.rate * taxable
    return paid
