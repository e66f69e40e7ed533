import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from microgrid_cli.economics.cashflow import CashFlows
from microgrid_cli.economics.finance import (
    internal_rate_of_return,
    net_present_value,
    over_years,
    payback_years,
)


@pytest.mark.parametrize(
    ("net", "irr"),
    [
        ([-100, 50], -0.5),
        ([-100, -10], None),
        ([-100, 110], 0.1),
        ([-100, 50, 50], 0),
        ([-100, 0, 121, 0, 0], 0.1),
        ([0, -100, 110], 0.1),
        ([-100, 1], -0.99),
        ([-1, 1001], 1000),
        ([-100, 0, 0], None),
        ([0, 0], None),
        ([100, 10], None),
        ([100, -110], None),  # a loan: 10% is what it costs, not what it returns
        ([-100, 230, -132], None),  # both 10% and 20%
        ([-1e-14, 100, 100], None),  # a grant paid all the capital, but for rounding
    ],
)
def test_rates_of_return_by_hand(net, irr):
    assert internal_rate_of_return(net) == (None if irr is None else approx(irr, abs=1e-10))


def test_npv_and_irr_agree_with_numpy_financial():
    random, signs = np.random.default_rng(0), set()
    for _ in range(300):
        years = int(random.integers(1, 41))
        net = np.append(-1, np.full(years, random.uniform(0.01, 0.5))) * 10 ** random.uniform(0, 10)
        net[5:-3:5] += net[0] * random.uniform(
            0, 0.3
        )  # replacements, which may make a year's flow negative
        rate = random.uniform(-0.1, 0.3)
        assert net_present_value(net.tolist(), rate) == approx(npf.npv(rate, net), rel=1e-9)
        assert internal_rate_of_return(net.tolist()) == approx(npf.irr(net), abs=1e-8)
        signs.add((npf.irr(net) > 0, (net[1:] < 0).any()))
    assert len(signs) == 4


def test_a_century_of_losses_overflows_nothing():
    net = [-1e9, *[1.0] * 100]
    assert internal_rate_of_return(net) == approx(npf.irr(net))


@pytest.mark.parametrize(
    ("net", "years"),
    [
        ([-100, 40, 40, 40], 2.5),
        ([-100, 50, 50], 2),
        ([-100, 120, -60, 80], 2.5),
        ([-100, 120, -60], None),
        ([5, 1], 0),
    ],
)
def test_payback_is_when_the_money_is_back_for_good(net, years):
    assert payback_years(net) == years


@pytest.mark.parametrize("rate", [0, 0.1, -0.02])
@pytest.mark.parametrize("life", [5, 7.5, 30])
def test_a_part_bought_again_keeps_its_annual_cost(rate, life):
    own = CashFlows(life, 1000, 20, end_credit=100)
    again = over_years(own, 20, rate)
    assert again.annual_cost(rate) == approx(own.annual_cost(rate))
    assert again.payments == tuple((life * n, 900) for n in range(1, 4) if life * n < 20)
    if not rate:
        assert again.end_credit == approx(100 + 900 * (-20 % life) / life)
