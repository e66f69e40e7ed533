"""Dynamic pricing by the power available (Kiptoo et al., 2023): each hour's price is chosen with the sizes."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.model.problem import Response, Terms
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

FULL_SWING = (
    0.1  # of the load: the shortage or surplus at which the price reaches the end of its band
)


class DynamicPrice(Flexible, FollowsSupply):
    need = "hourly prices that are chosen together with the sizing (pcdp)"

    def formulate(self, unit_kw: float) -> Terms:
        """Prices stay in their band, no hour's use changes by more than the limit, and each day's energy is kept."""
        import cvxpy as cp

        model, band, load = (
            self.settings.price_response,
            self.settings.pcdp,
            by_day(self.total_kw) / unit_kw,
        )
        # A rise and a fall make the size of a move linear; the sums by period keep the matrix sparse.
        rise, fall = cp.Variable(load.shape, nonneg=True), cp.Variable(load.shape, nonneg=True)
        sums, hours = cp.Variable((len(load), 3)), periods(model)
        change = model.own_elasticity * (rise - fall) + sums @ (cross_elasticities(model) @ hours)
        added = cp.multiply(load, change)
        constraints = [
            rise <= band.max_multiple - 1,
            fall <= 1 - band.min_multiple,
            sums == (rise - fall) @ hours.T,
            change <= model.max_change_fraction,
            change >= -model.max_change_fraction,
            cp.sum(added, axis=1) == 0,
        ]
        return Terms(
            cp.vec(added, order="C"),
            constraints,
            lambda: self.response_to(rise.value - fall.value),
            effort=cp.sum(rise + fall),
        )

    def response_to(self, price_change: Floats) -> Response:
        kept = np.maximum(
            1 + relative_response(self.settings.price_response, price_change), 0
        ).ravel()
        return Response(
            {name: kw * kept for name, kw in self.loads_kw.items()},
            price_change=price_change.ravel(),
        )

    def response_to_supply(self, output_kw: Floats) -> Response:
        """Without foresight (Eq. 11), each hour's price follows that hour's shortage or surplus of renewable output."""
        band, load_kw = self.settings.pcdp, self.demand.series.demand_kw
        swing = np.where(
            load_kw > 0, ratio(load_kw - output_kw, FULL_SWING * load_kw), -np.sign(output_kw)
        ).clip(-1, 1)
        change = by_day(swing * np.where(swing > 0, band.max_multiple - 1, 1 - band.min_multiple))
        return respond_to(self, change, change)

    def faults(self, response: Response) -> Iterator[str]:
        band, multiple = self.settings.pcdp, 1 + np.asarray(response.price_change)
        added_kw = sum(response.loads_kw.values()) - self.total_kw
        if (
            multiple.min() < band.min_multiple - TOLERANCE
            or multiple.max() > band.max_multiple + TOLERANCE
        ):
            yield "a price is outside its band"
        if (
            np.abs(added_kw)
            > self.settings.price_response.max_change_fraction * self.total_kw + self.slack_kw
        ).any():
            yield "an hour's use changes by more than max_change_fraction"
        if np.abs(by_day(added_kw).sum(axis=1)).max() > self.slack_kw:
            yield "a day's energy has changed"

    def account(self, response: Response, outcome: Outcome) -> Account:
        return price_account(self, response)


build = DynamicPrice
