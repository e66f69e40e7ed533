"""Emergency demand response pays for each kWh less that is used in the stress hours.

After Kiptoo et al. (2023), Eqs. 9 and 19. In the stress hours, and in no others:

    signal_t = incentive_multiple + penalty_multiple
    payment_t = incentive_multiple x reference price x max(load before - load after, 0)

Customers answer the signal as they would a rise in price (see `elasticity`), but the price that
they pay does not change.
"""

import numpy as np

from microgrid_cli.model.response import Response
from microgrid_cli.programs.base import Account, Outcome, Reshaping
from microgrid_cli.programs.elasticity import in_hours, price_account, respond_to
from microgrid_cli.series.types import Floats


class Emergency(Reshaping):
    """An incentive to use less in the same hours of every day."""

    PAYS = True

    @property
    def stressed(self) -> Floats:
        """1 in each stress hour of the day, and 0 in the others. The default is the peak."""
        hours = self.settings.edrp.stress_hours
        if hours is None:
            hours = self.settings.price_response.peak_hours
        return in_hours(hours)

    def respond(self) -> Response:
        terms = self.settings.edrp
        signal = self.stressed * (terms.incentive_multiple + terms.penalty_multiple)
        return respond_to(self, signal, price_change=np.zeros(24))

    def account(self, response: Response, outcome: Outcome) -> Account:
        per_kwh = self.settings.edrp.incentive_multiple * (self.context.reference_price or 0)
        incentive = np.tile(self.stressed * per_kwh, self.hours // 24)
        reduced_kw = np.maximum(self.total_kw - sum(response.loads_kw.values()), 0)
        paid = float(incentive @ reduced_kw) * self.per_year
        account = price_account(self, response, paid)
        account.hourly["incentive"] = incentive
        return account


build = Emergency
