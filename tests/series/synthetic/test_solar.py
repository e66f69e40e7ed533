import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.metrics import centre_hour
from microgrid_cli.series.synthetic.sky import Sky, cloudy_w_m2, monthly_kwh_m2_day
from microgrid_cli.series.synthetic.solar import synthetic_solar
from microgrid_cli.series.synthetic.year import Year

NEW_YEAR = dt.date(2023, 1, 1)
SUNNY = {"irradiation_kwh_m2_day": 5.5}


def output(synthetic, array=None, start=NEW_YEAR, days=365, **place):
    site = {
        "timezone": "UTC",
        "latitude": 10,
        "longitude": 0,
        "loads": {"homes": {"file": "unread.csv"}},
    } | place
    return synthetic_solar(
        Site.model_validate(site | {"solar": {"synthetic": synthetic, **(array or {})}}),
        start,
        days,
    )


@pytest.fixture(scope="module")
def equator():
    return Sky.at(0, 0, dt.timedelta(), Year(2023, 0, "solar"))


def test_the_sunlight_above_the_equator_at_an_equinox_is_as_worked_by_hand(equator):
    assert equator.space_w_m2[79].mean() == pytest.approx(1366 * 1.008 / np.pi, rel=0.005)


def test_each_month_gets_its_irradiation_and_no_hour_more_than_space(equator):
    year, monthly = Year(2023, 0, "solar"), np.linspace(2, 7.8, 12)
    ghi_w_m2 = cloudy_w_m2(equator, year, monthly, 0.2)
    assert monthly_kwh_m2_day(ghi_w_m2, year) == pytest.approx(monthly)
    assert ((ghi_w_m2 >= 0) & (ghi_w_m2 <= equator.space_w_m2)).all()


def test_cloudy_days_come_in_runs(equator):
    def correlation(persistence):
        days = cloudy_w_m2(equator, Year(2023, 0, "solar"), np.full(12, 5.0), persistence).sum(
            axis=(1, 2)
        )
        return np.corrcoef(days[1:], days[:-1])[0, 1]

    assert (correlation(0), correlation(0.6)) == pytest.approx((0, 0.6), abs=0.15)


def test_a_level_array_without_losses_gives_about_the_irradiation():
    ideal = {"tilt_deg": 0, "loss_fraction": 0, "temperature_coefficient_per_c": 0}
    assert output(SUNNY, ideal).sum() == pytest.approx(
        5.5 * 365, rel=0.04
    )  # some light is reflected


@pytest.mark.parametrize("irradiation", [{}, SUNNY])
def test_the_stated_yield_is_met(irradiation):
    assert output({"annual_kwh_per_kw": 1400} | irradiation).sum() == pytest.approx(1400)


@pytest.mark.parametrize(
    ("timezone", "latitude", "longitude", "noon"),
    [
        ("Africa/Kampala", 3.5, 33, 12.8),
        ("Africa/Dakar", 14.7, -17.4, 13.16),
        ("Africa/Johannesburg", -34, 18.4, 12.77),
        ("Africa/Cairo", 30, 31.2, 11.92),  # its summer time is not applied
        ("Asia/Kolkata", 20, 82.5, 12),
    ],
)
def test_output_centres_on_solar_noon(timezone, latitude, longitude, noon):
    kw_per_kw = output(SUNNY, timezone=timezone, latitude=latitude, longitude=longitude)
    assert centre_hour(kw_per_kw) == pytest.approx(noon, abs=0.1)
    assert not kw_per_kw.reshape(-1, 24)[:, :4].any()


def test_the_southern_summer_is_in_january():
    kw_per_kw = output(SUNNY, {"tilt_deg": 0}, latitude=-30)
    assert kw_per_kw[: 30 * 24].sum() > 1.7 * kw_per_kw[160 * 24 : 190 * 24].sum()


def test_a_polar_night_is_dark_and_not_nan():
    kw_per_kw = output({"irradiation_kwh_m2_day": 2}, latitude=78)
    assert np.isfinite(kw_per_kw).all() and not kw_per_kw[: 20 * 24].any()


def test_a_date_keeps_its_weather_whatever_the_period():
    week = output(SUNNY, start=dt.date(2024, 2, 26), days=7)
    assert np.array_equal(week, output(SUNNY, start=dt.date(2023, 12, 31), days=64)[-7 * 24 :])


def test_the_draws_of_a_seed_never_change(equator):
    days = cloudy_w_m2(equator, Year(2023, 7, "solar"), np.full(12, 5.0), 0.2).mean(axis=(1, 2))
    assert days[:3] == pytest.approx([257.28, 253.4, 180.02], abs=0.01)


@pytest.mark.parametrize(
    ("synthetic", "others", "cure"),
    [
        ({"irradiation_kwh_m2_day": 2000}, {}, "divide a year's total by 365"),
        (
            {"irradiation_kwh_m2_day": [7, 7, 6, 5, 4, 3, 3, 4, 5, 6, 7, 7]},
            {"latitude": 30},
            "January.*latitude's sign",
        ),
        (SUNNY, {"longitude": None}, "Give site.latitude and site.longitude"),
        (SUNNY | {"annual_kwh_per_kw": 2300}, {}, "2300 is far from"),
        (
            {"annual_kwh_per_kw": 2000},
            {"latitude": 30, "array": {"azimuth_deg": 0, "tilt_deg": 60}},
            "azimuth",
        ),
        (
            SUNNY | {"annual_kwh_per_kw": 1500},
            {"array": {"loss_fraction": 0.1}},
            "loss_fraction: has no effect",
        ),
    ],
)
def test_impossible_sunshine_is_refused(synthetic, others, cure):
    with pytest.raises(InputError, match=cure):
        output(synthetic, **others)


@pytest.mark.parametrize(
    ("synthetic", "cure"), [({}, "or both"), ({"annual_kwh_per_kw": 4.1}, "such as 1500")]
)
def test_a_missing_or_daily_yield_is_refused(synthetic, cure):
    with pytest.raises(ValidationError, match=cure):
        output(synthetic)
