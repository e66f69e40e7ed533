"""Emergency demand response (Kiptoo et al., 2023, Eqs. 9 and 19): a payment for each kWh less in the stress hours."""

import numpy as np

from microgrid_cli.model.problem import Response
from microgrid_cli.programs.base import Account, Outcome, Reshaping
from microgrid_cli.programs.elasticity import in_hours, price_account, respond_to
from microgrid_cli.series.types import Floats


class Emergency(Reshaping):
    PAYS = True

    @property
    def stressed(self) -> Floats:
        hours = self.settings.edrp.stress_hours
        return in_hours(self.settings.price_response.peak_hours if hours is None else hours)

    def respond(self) -> Response:
        terms = self.settings.edrp
        return respond_to(
            self, self.stressed * (terms.incentive_multiple + terms.penalty_multiple), np.zeros(24)
        )

    def account(self, response: Response, outcome: Outcome) -> Account:
        price = self.settings.edrp.incentive_multiple * (self.context.reference_price or 0)
        incentive = np.tile(self.stressed * price, self.hours // 24)
        reduced_kw = np.maximum(self.total_kw - sum(response.loads_kw.values()), 0)
        account = price_account(self, response, float(incentive @ reduced_kw) * self.per_year)
        account.hourly["incentive"] = incentive
        return account


build = Emergency
