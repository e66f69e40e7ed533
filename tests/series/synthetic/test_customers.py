import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.synthetic import SyntheticLoad
from microgrid_cli.series.synthetic.load import synthetic_load

HOMES = {"count": 20, "mean_kwh_per_month": 7, "shape": [1] * 24}
STEADY = {"daily_variation": 0, "hourly_variation": 0}
MILL = {"count": 1, "mean_kwh_per_month": 900, "shape": [0] * 8 + [1] * 10 + [0] * 6}
SPIKES = {"customer_fraction": 0.25, "days_per_year": 3, "mean_kwh": 5, "duration_hours": 4}


def draw(customers, days=365, **spec):
    load = SyntheticLoad.model_validate({"customers": customers, **spec})
    return synthetic_load(load, dt.date(2023, 1, 1), days, "homes")


@pytest.mark.parametrize("count", [3, 4, 25, 60])
def test_customers_have_the_stated_mean_and_median_and_sum_to_the_load(count):
    kw, customers = draw(HOMES | {"count": count, "median_kwh_per_month": 3.2})
    monthly_kwh = customers.kw.sum(axis=1) / 12
    assert (monthly_kwh.mean(), np.median(monthly_kwh)) == pytest.approx((7, 3.2), rel=1e-5)
    assert np.array_equal(kw, customers.kw.sum(axis=0))
    assert len(set(customers.names)) == count


def test_the_large_customers_are_the_same_next_year():
    _, customers = draw(HOMES | {"median_kwh_per_month": 3.2}, days=731)
    assert customers.kw[:, :8760].mean(axis=1) == pytest.approx(
        customers.kw[:, 8760:].mean(axis=1), rel=1e-4
    )


def test_customers_vary_each_on_their_own():
    kw, customers = draw(
        HOMES | {"count": 25, "daily_variation": 0.5, "hourly_variation": 0}, daily_variation=0
    )
    assert customers.kw.std() / customers.kw.mean() == pytest.approx(0.5, rel=0.05)
    assert kw.std() / kw.mean() == pytest.approx(0.5 / 25**0.5, rel=0.1)


def test_monthly_factors_multiply_customers_too():
    kw, _ = draw(HOMES | STEADY, daily_variation=0, monthly_factors=[2, *[0] * 11])
    assert kw[: 31 * 24] == pytest.approx(2 * 20 * 7 * 12 / 8760, rel=1e-5)
    assert not kw[31 * 24 :].any()


def test_spikes_come_to_the_stated_share_of_customers_and_keep_the_mean():
    kw, customers = draw(HOMES | STEADY | {"count": 200, "spikes": SPIKES}, daily_variation=0)
    extra_kw = customers.kw - customers.kw.min()
    spiky_kw = extra_kw[extra_kw.any(axis=1)]
    assert len(spiky_kw) == 50
    assert np.count_nonzero(spiky_kw) / 50 == pytest.approx(3 * 4, rel=0.2)
    assert spiky_kw.sum() / 50 == pytest.approx(3 * 5, rel=0.3)
    assert kw.sum() == pytest.approx(200 * 7 * 12)


@pytest.mark.parametrize("max_kw", [3, 5, 15])
def test_a_mill_stays_within_its_motor_and_its_hours_and_keeps_its_energy(max_kw):
    kw, _ = draw(MILL | {"max_kw": max_kw})
    assert kw.max() == max_kw
    assert kw.sum() == pytest.approx(900 * 12)
    assert not kw.reshape(-1, 24)[:, :8].any()


def test_a_motor_too_small_for_the_energy_is_refused():
    with pytest.raises(InputError, match=r"customers\.max_kw: 2\.9 kW cannot supply .* 900 kWh"):
        draw(MILL | {"max_kw": 2.9})  # 3,650 hours of it are 10,585 kWh, and 10,800 are needed


def test_too_many_customer_days_are_refused():
    with pytest.raises(InputError, match="may be 100 at most"):
        draw(HOMES | {"count": 101}, days=7320)


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        ({"median_kwh_per_month": 8}, "up to the mean"),
        ({"median_kwh_per_month": 3, "count": 2}, "under three"),
        ({"shape": [0] * 24}, "zero in every hour"),
        ({"spikes": SPIKES | {"mean_kwh": 500}}, "rarer or smaller"),
    ],
)
def test_impossible_statistics_are_refused(change, cure):
    with pytest.raises(ValidationError, match=cure):
        draw(HOMES | change)
