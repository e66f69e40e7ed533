"""How use answers prices (Kiptoo et al., 2023, Eqs. 7-10). Price changes are relative to the reference price."""

from abc import abstractmethod

import numpy as np

from microgrid_cli.model.problem import Response
from microgrid_cli.programs.base import Account, Outcome, Program, Reshaping, by_day, ratio
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.prices import PriceResponse
from microgrid_cli.series.types import Floats


def in_hours(ranges: list[str]) -> Floats:
    """1 in each hour of the day that the ranges hold, else 0."""
    return np.isin(np.arange(24), hours_of(ranges)).astype(float)


def periods(model: PriceResponse) -> Floats:
    """The hours of the peak, off-peak and valley, as three rows."""
    peak, valley = in_hours(model.peak_hours), in_hours(model.valley_hours)
    return np.array([peak, 1 - peak - valley, valley])


def cross_elasticities(model: PriceResponse) -> Floats:
    """Between the three periods; none within one."""
    upper = np.array(
        [
            [0, model.cross_peak_off_peak, model.cross_peak_valley],
            [0, 0, model.cross_off_peak_valley],
            [0] * 3,
        ]
    )
    return upper + upper.T


def relative_response(model: PriceResponse, price_change: Floats) -> Floats:
    """Before any limit. The last axis is the hour of the day."""
    hours = periods(model)
    return (
        model.own_elasticity * price_change
        + price_change @ hours.T @ cross_elasticities(model) @ hours
    )


def respond_to(program: Program, signal: Floats, price_change: Floats) -> Response:
    """Limit each hour's change, then scale a day's increases down to no more than its reductions.

    `signal` is what customers answer and `price_change` what they pay, for one day or for each.
    """
    model, days_kw = program.settings.price_response, by_day(program.total_kw)
    change = np.clip(
        relative_response(model, signal), -model.max_change_fraction, model.max_change_fraction
    )
    up, down = np.maximum(change, 0), np.maximum(-change, 0)
    added_kwh, reduced_kwh = ((days_kw * each).sum(axis=1, keepdims=True) for each in (up, down))
    kept = (1 + up * np.minimum(ratio(reduced_kwh, added_kwh), 1) - down).ravel()
    given_up = (down * np.maximum(1 - ratio(added_kwh, reduced_kwh), 0)).ravel()
    return Response(
        {name: kw * kept for name, kw in program.loads_kw.items()},
        {name: kw * given_up for name, kw in program.loads_kw.items()},
        np.broadcast_to(price_change, days_kw.shape).ravel(),
    )


def price_account(program: Program, response: Response, incentives: float = 0) -> Account:
    """The hourly price, and the change in the bills of the customers in the program, before any load is lost."""
    reference = program.context.reference_price
    assert reference and response.price_change is not None
    price = reference * (1 + response.price_change)
    before = reference * float(program.total_kw.sum()) * program.per_year
    change = float(price @ sum(response.loads_kw.values())) * program.per_year - incentives - before
    figures = {"bill_change": change, "bill_change_fraction": change / before if before else None}
    return Account(incentives, dict(figures), {"price": price})


class DailyTariff(Reshaping):
    """The same prices every day."""

    @abstractmethod
    def multiples(self) -> list[float]:
        """The price of the peak, off-peak and valley, over the reference."""

    def respond(self) -> Response:
        change = np.array(self.multiples()) @ periods(self.settings.price_response) - 1
        return respond_to(self, change, change)

    def account(self, response: Response, outcome: Outcome) -> Account:
        return price_account(self, response)
