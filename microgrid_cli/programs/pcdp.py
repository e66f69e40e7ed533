"""Dynamic pricing sets each hour's price by the power available (Kiptoo et al., 2023).

With foresight, the relative price changes d are chosen together with the sizes. With r the relative
change of use that they cause (see `elasticity`), and L the program's loads:

    min_multiple <= 1 + d_t <= max_multiple
    |r_t| <= max_change_fraction
    sum of L_t r_t = 0    over each day

Without foresight (Eq. 11), the price goes the share m of the way to the top of its band, or to the
bottom where m is negative:

    m_t = (demand_t - renewable output_t) / (FULL_SWING x demand_t),    held between -1 and 1
"""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.response import Response, Terms
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.programs.base import Account, Flexible, FollowsSupply, Outcome, by_day, ratio
from microgrid_cli.programs.elasticity import (
    cross_elasticities,
    periods,
    price_account,
    relative_response,
    respond_to,
)
from microgrid_cli.series.types import Floats

# The shortage or surplus, as a share of the load, at which the price reaches the end of its band.
FULL_SWING = 0.1


class DynamicPrice(Flexible, FollowsSupply):
    """A price for each hour, within a band around the reference price."""

    need = "hourly prices that are chosen together with the sizing (pcdp)"

    def formulate(self, unit_kw: float) -> Terms:
        import cvxpy as cp

        model = self.settings.price_response
        band = self.settings.pcdp
        load = by_day(self.total_kw) / unit_kw
        hours = periods(model)
        # Splitting a price change into a rise and a fall makes its size linear.
        rise = cp.Variable(load.shape, nonneg=True)
        fall = cp.Variable(load.shape, nonneg=True)
        # Variables for each day's sums by period keep the matrix sparse.
        by_period = cp.Variable((len(load), 3))
        own_change = model.own_elasticity * (rise - fall)
        change = own_change + by_period @ (cross_elasticities(model) @ hours)
        added = cp.multiply(load, change)
        constraints = [
            rise <= band.max_multiple - 1,
            fall <= 1 - band.min_multiple,
            by_period == (rise - fall) @ hours.T,
            change <= model.max_change_fraction,
            change >= -model.max_change_fraction,
            cp.sum(added, axis=1) == 0,
        ]
        return Terms(
            added_load=cp.vec(added, order="C"),
            constraints=constraints,
            read=lambda: self._response_to_prices(rise.value - fall.value),
            effort=cp.sum(rise + fall),
            added_by_load=lambda: {
                name: cp.multiply(kw / unit_kw, cp.vec(change, order="C"))
                for name, kw in self.loads_kw.items()
            },
        )

    def _response_to_prices(self, price_change: Floats) -> Response:
        """Return the response to solved prices, by day and hour, which already keep the limits."""
        change = relative_response(self.settings.price_response, price_change)
        kept = np.maximum(1 + change, 0).ravel()
        loads_kw = {name: kw * kept for name, kw in self.loads_kw.items()}
        return Response(loads_kw, price_change=price_change.ravel())

    def response_to_supply(self, output_kw: Floats) -> Response:
        band = self.settings.pcdp
        demand_kw = self.demand.series.demand_kw
        shortage = ratio(demand_kw - output_kw, FULL_SWING * demand_kw)
        # In an hour with no demand, any output at all is a full surplus.
        swing = np.where(demand_kw > 0, shortage, -np.sign(output_kw)).clip(-1, 1)
        to_end_of_band = np.where(swing > 0, band.max_multiple - 1, 1 - band.min_multiple)
        price_change = by_day(swing * to_end_of_band)
        return respond_to(self, price_change, price_change)

    def faults(self, response: Response) -> Iterator[str]:
        band = self.settings.pcdp
        multiple = 1 + np.asarray(response.price_change)
        too_low = multiple.min() < band.min_multiple - TOLERANCE
        too_high = multiple.max() > band.max_multiple + TOLERANCE
        if too_low or too_high:
            yield "a price is outside its band"

        added_kw = sum(response.loads_kw.values()) - self.total_kw
        most_change_kw = self.settings.price_response.max_change_fraction * self.total_kw
        if (np.abs(added_kw) > most_change_kw + self.slack_kw).any():
            yield "an hour's use changes by more than max_change_fraction"
        if np.abs(by_day(added_kw).sum(axis=1)).max() > self.slack_kw:
            yield "a day's energy has changed"

    def account(self, response: Response, outcome: Outcome) -> Account:
        return price_account(self, response)


build = DynamicPrice
