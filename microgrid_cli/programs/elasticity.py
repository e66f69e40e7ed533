"""Model how use answers prices (Kiptoo et al., 2023, Eqs. 7-10).

A price change d is relative to the reference price. The relative change of use in hour t is

    r_t = own_elasticity x d_t + sum over the day's hours u of cross(t, u) x d_u

where cross(t, u) is the cross elasticity between the periods of the two hours, and 0 within one
period. r is then held within `max_change_fraction`, and a day's increases are scaled down to no
more than its reductions. Any reduction that is left over is given up.
"""

from abc import abstractmethod

import numpy as np

from microgrid_cli.model.figures import Figures
from microgrid_cli.model.response import Response
from microgrid_cli.programs.base import Account, Outcome, Program, Reshaping, by_day, ratio
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.prices import PriceResponse
from microgrid_cli.series.types import Floats


def in_hours(ranges: list[str]) -> Floats:
    """Return 1 for each hour of the day that the ranges hold, and 0 for the others."""
    return np.isin(np.arange(24), hours_of(ranges)).astype(float)


def periods(model: PriceResponse) -> Floats:
    """Return the hours of the peak, the off-peak and the valley, as three rows of 0 and 1."""
    peak = in_hours(model.peak_hours)
    valley = in_hours(model.valley_hours)
    return np.array([peak, 1 - peak - valley, valley])


def cross_elasticities(model: PriceResponse) -> Floats:
    """Return the symmetric matrix of the elasticities between the three periods."""
    return np.array(
        [
            [0, model.cross_peak_off_peak, model.cross_peak_valley],
            [model.cross_peak_off_peak, 0, model.cross_off_peak_valley],
            [model.cross_peak_valley, model.cross_off_peak_valley, 0],
        ]
    )


def relative_response(model: PriceResponse, price_change: Floats) -> Floats:
    """Return the relative change of use, before any limit. The last axis is the hour of the day."""
    hours = periods(model)
    change_by_period = price_change @ hours.T
    from_other_periods = change_by_period @ cross_elasticities(model) @ hours
    return model.own_elasticity * price_change + from_other_periods


def respond_to(program: Program, signal: Floats, price_change: Floats) -> Response:
    """Return the response of a program's loads to a signal, within the hourly and daily limits.

    `signal` is what customers answer, and `price_change` is what they pay. Both are given either
    for one day or for every day.
    """
    model = program.settings.price_response
    days_kw = by_day(program.total_kw)
    limit = model.max_change_fraction
    change = np.clip(relative_response(model, signal), -limit, limit)
    up = np.maximum(change, 0)
    down = np.maximum(-change, 0)

    added_kwh = (days_kw * up).sum(axis=1, keepdims=True)
    reduced_kwh = (days_kw * down).sum(axis=1, keepdims=True)
    share_of_rise_allowed = np.minimum(ratio(reduced_kwh, added_kwh), 1)
    share_of_fall_not_moved = np.maximum(1 - ratio(added_kwh, reduced_kwh), 0)
    kept = (1 + up * share_of_rise_allowed - down).ravel()
    given_up = (down * share_of_fall_not_moved).ravel()
    return Response(
        loads_kw={name: kw * kept for name, kw in program.loads_kw.items()},
        curtailed_kw={name: kw * given_up for name, kw in program.loads_kw.items()},
        price_change=np.broadcast_to(price_change, days_kw.shape).ravel(),
    )


def price_account(program: Program, response: Response, incentives: float = 0) -> Account:
    """Return the hourly price, and the change in the yearly bills of the program's customers.

    The bills are those before any load is lost, less the `incentives` that customers are paid.
    """
    reference = program.context.reference_price
    assert reference and response.price_change is not None
    price = reference * (1 + response.price_change)
    bills_before = reference * float(program.total_kw.sum()) * program.per_year
    bills_after = float(price @ sum(response.loads_kw.values())) * program.per_year - incentives
    change = bills_after - bills_before
    figures: Figures = {
        "bill_change": change,
        "bill_change_fraction": change / bills_before if bills_before else None,
    }
    return Account(payment=incentives, figures=figures, hourly={"price": price})


class DailyTariff(Reshaping):
    """A program that charges the same prices every day."""

    @abstractmethod
    def multiples(self) -> list[float]:
        """Return the prices of the peak, off-peak and valley, as multiples of the reference."""

    def respond(self) -> Response:
        change = np.array(self.multiples()) @ periods(self.settings.price_response) - 1
        return respond_to(self, change, change)

    def account(self, response: Response, outcome: Outcome) -> Account:
        return price_account(self, response)
