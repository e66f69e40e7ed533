import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

from microgrid_cli.scenario.sections.place.synthetic import SyntheticLoad
from microgrid_cli.series.synthetic.load import synthetic_load

MONDAY = dt.date(2023, 1, 2)
NEW_YEAR = dt.date(2023, 1, 1)
FLAT = [1] * 24
LAMP = {"watts": 10, "hours": "18:00-22:00"}


def days_kw(start=NEW_YEAR, days=365, name="homes", **spec):
    kw, customers = synthetic_load(SyntheticLoad.model_validate(spec), start, days, name)
    assert customers is None
    return kw.reshape(days, 24)


def test_weekends_fall_on_saturday_and_sunday():
    kw = days_kw(MONDAY, 8, profile_kw=FLAT, weekend_profile_kw=[2] * 24, daily_variation=0)
    assert kw.sum(axis=1).tolist() == [24, 24, 24, 24, 24, 48, 48, 24]


def test_a_week_starts_on_monday_whatever_day_the_period_starts():
    kw = days_kw(
        dt.date(2024, 2, 29), 5, profile_kw=list(range(168)), daily_variation=0
    )  # a Thursday
    assert kw.ravel().tolist() == [*range(72, 168), *range(24)]


def test_monthly_factors_multiply_their_months():
    kw = days_kw(
        dt.date(2023, 1, 31),
        2,
        profile_kw=FLAT,
        monthly_factors=[2, 0.5, *[1] * 10],
        daily_variation=0,
    )
    assert kw.sum(axis=1).tolist() == [48, 12]


def test_variation_has_the_stated_size_and_keeps_the_energy():
    by_day = days_kw(profile_kw=FLAT, daily_variation=0.2)
    by_hour = days_kw(profile_kw=FLAT, daily_variation=0, hourly_variation=0.3)
    assert (by_day.sum(), by_hour.sum()) == pytest.approx((8760, 8760))
    assert (by_day.std(), by_hour.std()) == pytest.approx((0.2, 0.3), rel=0.1)
    assert np.ptp(by_day, axis=1).max() == 0


def test_appliances_add_up_as_worked_by_hand():
    types = {
        "homes": {"count": 20, "appliances": {"lamps": LAMP | {"count": 3}}},
        "bar": {"appliances": {"music": {"watts": 500, "hours": "21:00-02:00", "days": "Sunday"}}},
    }
    kw = days_kw(MONDAY, 7, customer_types=types, daily_variation=0)
    assert kw.sum(axis=1) == pytest.approx([2.4 + 1, 2.4, 2.4, 2.4, 2.4, 2.4, 2.4 + 1.5])
    assert kw[6, 17:] == pytest.approx([0, 0.6, 0.6, 0.6, 1.1, 0.5, 0.5])


def test_appliances_switch_on_independently():
    kw = days_kw(
        appliances={"lamps": LAMP | {"count": 100, "probability": 0.2}}, daily_variation=0
    )[:, 18:22]
    assert (kw.mean(), kw.std()) == pytest.approx((0.2, 0.01 * (100 * 0.2 * 0.8) ** 0.5), rel=0.05)


def test_adding_an_appliance_leaves_the_others_draws():
    lamps = {"lamps": LAMP | {"count": 9, "probability": 0.5}}
    more = {"pump": {"watts": 900, "hours": "08:00-12:00", "probability": 0.5}} | lamps
    before, after = (days_kw(appliances=each, daily_variation=0) for each in (lamps, more))
    assert np.array_equal(before[:, 12:], after[:, 12:])


def test_a_load_of_nothing_is_zero_and_not_nan():
    assert not days_kw(profile_kw=[0] * 24).any()


def test_other_names_and_seeds_give_unrelated_noise():
    first = days_kw(profile_kw=FLAT)[:, 0]
    for other in (days_kw(profile_kw=FLAT, name="shops"), days_kw(profile_kw=FLAT, seed=1)):
        assert abs(np.corrcoef(first, other[:, 0])[0, 1]) < 0.2


def test_a_date_keeps_its_values_whatever_the_period():
    long = days_kw(NEW_YEAR, 731, profile_kw=FLAT)
    assert np.array_equal(days_kw(dt.date(2023, 12, 30), 4, profile_kw=FLAT), long[363:367])
    assert not np.allclose(long[:365], long[365:730], rtol=0.01)


def test_the_draws_of_a_seed_never_change():
    # These values are recorded: a saved scenario must give the same year on any machine, and in
    # any later version.
    assert days_kw(days=3, profile_kw=FLAT, seed=7)[:, 0] == pytest.approx(
        [1.10323153, 0.999724, 0.87529238], abs=2e-8
    )


@pytest.mark.parametrize(
    ("spec", "cure"),
    [
        ({}, "needs one of"),
        ({"profile_kw": [1] * 23}, "has 23 values"),
        ({"profile_kw": FLAT, "appliances": {"lamp": LAMP}}, "two loads"),
        ({"profile_kw": FLAT * 7, "weekend_profile_kw": FLAT}, "24 values"),
        ({"profile_kw": FLAT, "daily_variation": 10}, "write 0.1"),
        ({"profile_kw": FLAT, "daily_variation": 0, "seed": 1}, "no effect"),
        ({"profile_kw": FLAT, "monthly_factors": [0] * 12}, "zero in every month"),
        ({"appliances": {"lamp": LAMP | {"days": ["market"]}}}, "'mon'"),
        ({"appliances": {"lamp": LAMP | {"hours": []}}}, "at least 1"),
    ],
)
def test_bad_loads_are_refused(spec, cure):
    with pytest.raises(ValidationError, match=cure):
        SyntheticLoad.model_validate(spec)
