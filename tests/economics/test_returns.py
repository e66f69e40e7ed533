import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from microgrid_cli.economics.discounting import present_value
from microgrid_cli.economics.returns import internal_rate_of_return, payback_years


def irr_of(net):
    return internal_rate_of_return(dict(enumerate(net)))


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
    assert irr_of(net) == (None if irr is None else approx(irr, abs=1e-10))


def test_npv_and_irr_agree_with_numpy_financial():
    random, signs = np.random.default_rng(0), set()
    for _ in range(300):
        years = int(random.integers(1, 41))
        net = np.append(-1, np.full(years, random.uniform(0.01, 0.5))) * 10 ** random.uniform(0, 10)
        # Replacements may make a year's flow negative.
        net[5:-3:5] += net[0] * random.uniform(0, 0.3)
        rate = random.uniform(-0.1, 0.3)
        assert present_value(enumerate(net), rate) == approx(npf.npv(rate, net), rel=1e-9)
        assert irr_of(net) == approx(npf.irr(net), abs=1e-8)
        signs.add((npf.irr(net) > 0, (net[1:] < 0).any()))
    assert len(signs) == 4


def test_a_century_of_losses_overflows_nothing():
    net = [-1e9, *[1.0] * 100]
    assert irr_of(net) == approx(npf.irr(net))


def test_flows_inside_a_year_agree_with_a_quarterly_account():
    quarters = np.zeros(41)
    quarters[4::4] = 450
    quarters[[0, 9, 18, 27]] -= 800
    by_date = {quarter / 4: amount for quarter, amount in enumerate(quarters) if amount}
    assert internal_rate_of_return(by_date) == approx((1 + npf.irr(quarters)) ** 4 - 1)


@pytest.mark.parametrize(
    ("steady", "lumps", "years"),
    [
        ([40, 40, 40], {0: -100}, 2.5),
        ([50, 50], {0: -100}, 2),
        ([120, -60, 80], {0: -100}, 2.5),
        ([120, -60], {0: -100}, None),
        ([1], {0: 5}, 0),
        ([0, 0], {}, 0),
        ([100] * 3, {0: -100, 1.25: -50}, 1.5),  # a dip that no year's end shows
        ([100] * 3, {0: -100, 1.75: -50}, 1),
        ([100] * 3, {0: -150, 2: -40}, 1.5),  # a purchase at a year's end is not spread over it
        ([100] * 3, {0: -100, 2.9: -250}, None),
        ([0, 0], {0: -100, 1.5: 100}, 1.5),
    ],
)
def test_payback_is_when_the_money_is_back_for_good(steady, lumps, years):
    assert payback_years(steady, lumps) == years
