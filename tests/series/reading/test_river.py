"""A river's flow, from monthly means and from made-up files."""

import datetime as dt

import numpy as np
import pytest
from pydantic import ValidationError

from tests.series.helpers import refusal, site, times, write

MONTHLY = [0.1 * month for month in range(1, 13)]
DAYS = times("2021-01-01", 365, 1440)
TWO_DAYS = {"start": "2025-01-31", "days": 2}


def daily(header="date,flow (m3/s)", days=DAYS):
    """The flow of each day is its number in the year."""
    return [header, *(f"{day:%Y-%m-%d},{day.timetuple().tm_yday}" for day in days)]


def river(folder, lines, on=None, **keys):
    return site(river={"file": write(folder, lines), **keys}, **(on or {}))


def test_monthly_means_hold_for_their_months():
    series = site(river={"flow_m3_s": MONTHLY}, period=TWO_DAYS)
    assert series.river_flow_m3_s.tolist() == [0.1] * 24 + [0.2] * 24
    assert list(series.resources()) == ["river_flow_m3_s"]
    assert series.digest != site(river={"flow_m3_s": MONTHLY[::-1]}, period=TWO_DAYS).digest


def test_other_than_twelve_means_are_refused():
    with pytest.raises(ValidationError, match="12 monthly means"):
        site(river={"flow_m3_s": MONTHLY[:11]})


@pytest.mark.parametrize(
    ("header", "keys", "scale"),
    [
        ("date,flow (m3/s)", {}, 1),
        ("date,Débit [m³/s]", {}, 1),
        ("date,flow_m3_s", {}, 1),
        ("date,Q (L/s)", {}, 0.001),
        ("date,discharge_cfs", {}, 0.028316846592),
        ("# Unit: l/s\ndate,value", {}, 0.001),
        ("date,flow", {"unit": "l/s"}, 0.001),
    ],
)
def test_a_daily_reading_holds_for_its_day(tmp_path, header, keys, scale):
    series = river(tmp_path, daily(header), **keys)
    assert series.river_flow_m3_s == pytest.approx(scale * np.arange(1, 366).repeat(24))
    assert series.warnings == ()


def test_an_assumed_unit_is_warned_of(tmp_path):
    assert "m3/s is assumed" in river(tmp_path, daily("date,flow")).warnings[0]


def test_a_year_of_undated_rows_is_daily(tmp_path):
    series = river(tmp_path, ["flow (m3/s)", *(f"{day}.5" for day in range(365))])
    assert series.river_flow_m3_s.tolist() == (np.arange(365) + 0.5).repeat(24).tolist()


@pytest.mark.parametrize("day", [1, 15, 28])
def test_a_monthly_file_equals_the_monthly_means(tmp_path, day):
    rows = [f"2021-{month:02d}-{day:02d},{flow}" for month, flow in enumerate(MONTHLY, 1)]
    series = river(tmp_path, ["date,flow (m3/s)", *rows])
    assert series.digest == site(river={"flow_m3_s": MONTHLY}).digest


@pytest.mark.parametrize("minutes", [30, 60, 360])
def test_readings_within_a_day_follow_their_clock(tmp_path, minutes):
    rows = [f"{stamp},{stamp.day}" for stamp in times("2025-01-29", 6, minutes)]
    series = river(tmp_path, ["time,flow (m3/s)", *rows], {"period": TWO_DAYS}, timezone="UTC")
    assert series.river_flow_m3_s.tolist() == [30] * 3 + [31] * 24 + [1] * 21


def test_a_short_gap_is_interpolated(tmp_path):
    series = river(tmp_path, daily(days=DAYS[:9] + DAYS[10:]))
    assert series.river_flow_m3_s[9 * 24 : 10 * 24].mean() == pytest.approx(10)
    assert "interpolated 1 gap" in series.warnings[0]


def test_a_long_gap_is_refused_or_filled_from_its_own_month(tmp_path):
    lines = daily(days=DAYS[:10] + DAYS[21:])
    assert "2021-01-11" in refusal(river, tmp_path, lines)
    filled = river(tmp_path, lines, gaps="profile").river_flow_m3_s
    assert filled[10 * 24 : 21 * 24] == pytest.approx(16)


def test_bad_rows_are_refused_with_their_line(tmp_path):
    assert "line 367" in refusal(river, tmp_path, [*daily(), "2021-03-01,7"])
    assert "is negative" in refusal(river, tmp_path, [*daily(), "2022-01-01,-2"])


def test_each_weather_year_has_its_own_flow(tmp_path):
    days = [DAYS[0] + dt.timedelta(days=count) for count in range(730)]
    lines = ["date,flow (m3/s)", *(f"{day:%Y-%m-%d},{day.year - 2020}" for day in days)]
    years = river(tmp_path, lines, {"weather_years": "all"}).weather_years
    assert {year: set(each["river_flow_m3_s"]) for year, each in years.items()} == {
        2021: {1},
        2022: {2},
    }
    assert set(river(tmp_path, lines, year=2022).river_flow_m3_s) == {2}
