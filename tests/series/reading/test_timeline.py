"""Stamps that end their step, that are intervals, or that have no year. The values are made up."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.series.helpers import load, refusal, site, times, write

HOUR = dt.timedelta(hours=1)
HOURS = times("2023-04-13", 3)


def kw(time):
    """Return a value that differs from hour to hour and from day to day."""
    return 1 + time.hour * 7 % 24 + time.day / 100 + time.month


def expected(hours):
    return np.array([kw(time) for time in hours])


def rows(header, stamp, hours=HOURS):
    return [*header.split("\n"), *(f"{stamp(time)},{kw(time)}" for time in hours)]


MIDNIGHT_OF_THE_NEXT_DAY = {
    "one column": ("time,kW", lambda start: start + HOUR),
    "two columns": ("date,time,kW", lambda start: f"{start + HOUR:%m/%d/%Y,%H:%M}"),
    "parts": ("year,month,day,hour,kW", lambda start: f"{start + HOUR:%Y,%m,%d,%H}"),
    "times alone": ("time,kW", lambda start: f"{start + HOUR:%H:%M}"),
}
MIDNIGHT_OF_THE_SAME_DAY = {
    "one column": ("time,kW", lambda start: f"{start.date()} {start + HOUR:%H:%M}"),
    "two columns": ("date,time,kW", lambda start: f"{start.date()},{start + HOUR:%I:%M %p}"),
    "parts": ("year,month,day,hour,kW", lambda start: f"{start:%Y,%m,%d},{start + HOUR:%H}"),
}


@pytest.mark.parametrize("form", MIDNIGHT_OF_THE_NEXT_DAY)
def test_whole_days_from_one_in_the_morning_end_their_steps(tmp_path, form):
    lines = rows(*MIDNIGHT_OF_THE_NEXT_DAY[form])
    found = load(tmp_path, lines)
    assert_allclose(found.demand_kw, expected(HOURS))
    assert "stamps: end" in found.warnings[0]
    assert load(tmp_path, lines, stamps="end").warnings == ()
    assert_allclose(load(tmp_path, lines, stamps="start").demand_kw, expected(HOURS)[23:-1])


@pytest.mark.parametrize("hours", [HOURS, HOURS[::-1]], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("form", MIDNIGHT_OF_THE_SAME_DAY)
def test_a_midnight_that_closes_its_own_date(tmp_path, form, hours):
    found = load(tmp_path, rows(*MIDNIGHT_OF_THE_SAME_DAY[form], hours))
    assert_allclose(found.demand_kw, expected(HOURS))
    assert found.start == dt.date(2023, 4, 13) and found.warnings == ()


def test_a_closing_midnight_that_several_meters_share(tmp_path):
    lines = ["time,meter,kW"]
    for start in HOURS:
        lines += [f"{start.date()} {start + HOUR:%H:%M},{meter},{kw(start)}" for meter in "ab"]
    assert_allclose(load(tmp_path, lines).demand_kw, 2 * expected(HOURS))


@pytest.mark.parametrize(
    "form", [*MIDNIGHT_OF_THE_NEXT_DAY.values(), *MIDNIGHT_OF_THE_SAME_DAY.values()]
)
def test_weather_that_ends_its_hours(tmp_path, form):
    header, stamp = form
    output = [0.0] * 7 + [0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.7, 0.6, 0.4, 0.2, 0.1] + [0.0] * 6
    hours = times("2023-01-01", 14)
    lines = [header, *(f"{stamp(start)},{output[start.hour]}" for start in hours)]
    found = site(solar={"file": write(tmp_path, lines)}, period={"start": "2023-01-01", "days": 14})
    assert_allclose(found.solar_kw_per_kw, output * 14)


@pytest.mark.parametrize(
    ("title", "shift"), [("Timestamps mark the end of each interval", 1), ("Period ending May", 0)]
)
def test_a_title_that_says_what_the_stamps_mark(tmp_path, title, shift):
    hours = times("2023-04-12 20:00", 3.5)
    found = load(tmp_path, rows(f"{title}\ntime,kW", lambda start: start + shift * HOUR, hours))
    assert_allclose(found.demand_kw, expected(HOURS))


def test_starts_that_happen_to_run_from_one_in_the_morning(tmp_path):
    named = load(tmp_path, rows("Start time,kW", str, times("2023-04-13 01:00", 3)))
    assert_allclose(named.demand_kw, expected(HOURS[24:]))
    in_utc = rows("time (UTC),kW", lambda start: start + HOUR)
    found = load(tmp_path, in_utc, on={"timezone": "Atlantic/Cape_Verde"})
    assert_allclose(found.demand_kw, expected(HOURS))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda start: start + HOUR,
        lambda start: f"{start + HOUR}+03:00",
        lambda start: f"{start - 2 * HOUR}Z",
    ],
    ids=["wall clock", "offset", "UTC"],
)
def test_stamps_that_end_steps_are_pointed_out_in_summer_time(tmp_path, stamp):
    lines = rows("time,kW", stamp, times("2023-07-10", 3))
    found = load(tmp_path, lines, on={"timezone": "Africa/Cairo"})
    assert "stamps: end" in " ".join(found.warnings)


@pytest.mark.parametrize(
    "stamp",
    [
        lambda start: f"{start:%Y-%m-%dT%H:%M:%S}.0/{start + HOUR:%Y-%m-%dT%H:%M:%S}.0",
        lambda start: f"{start - 3 * HOUR:%Y-%m-%dT%H:%M}Z/{start - 2 * HOUR:%Y-%m-%dT%H:%M}Z",
        lambda start: f"{start:%Y-%m-%dT%H:%M}+03:00/PT1H",
        lambda start: f"{start:%Y-%m-%dT%H:%M}/{start + HOUR:%H:%M}",
        lambda start: f"{start:%Y%m%dT%H%M%S}/{start + HOUR:%Y%m%dT%H%M%S}",
        lambda start: f"{start:%Y-%m-%dT%H:%M}--{start + HOUR:%Y-%m-%dT%H:%M}",
        lambda start: f"{start:%m/%d/%Y %I:%M %p} - {start + HOUR:%m/%d/%Y %I:%M %p}",
    ],
)
def test_an_interval_stands_for_its_start_whatever_its_column_is_called(tmp_path, stamp):
    found = load(tmp_path, rows("From - To,kW", stamp))
    assert_allclose(found.demand_kw, expected(HOURS))
    assert found.start == dt.date(2023, 4, 13) and found.warnings == ()


WITHOUT_A_YEAR = {
    "names": ("time,kW", lambda time: f"{time:%b %d %H:%M}"),
    "strokes": ("time,kW", lambda time: f"{time:%d/%m %H:%M}"),
    "hyphens": ("time,kW", lambda time: f"{time:%m-%d %H:%M}"),
    "parts": ("month,day,hour,kW", lambda time: f"{time:%m,%d,%H}"),
    "day of the year": ("doy,hour,kW", lambda time: f"{time:%j,%H}"),
}


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("form", WITHOUT_A_YEAR)
def test_a_week_without_a_year_runs_on_over_new_year(tmp_path, form, order):
    hours = times("2022-12-28", 7)
    found = load(tmp_path, rows(*WITHOUT_A_YEAR[form], hours[::order]))
    assert (found.start.month, found.start.day) == (12, 28)
    assert_allclose(found.demand_kw, expected(hours))


@pytest.mark.parametrize(("start", "days"), [("2023-12-30", 70), ("2024-02-27", 315)])
@pytest.mark.parametrize("form", ["names", "parts"])
def test_a_leap_day_on_either_side_of_new_year(tmp_path, form, start, days):
    hours = times(start, days)
    found = load(tmp_path, rows(*WITHOUT_A_YEAR[form], hours))
    assert str(found.start) == start
    assert_allclose(found.demand_kw, expected(hours))


def test_a_year_whose_last_stamp_is_the_next_new_year(tmp_path):
    hours = times("2023-01-01", 365)
    found = load(tmp_path, rows("time,kW", lambda start: f"{start + HOUR:%b %d %H:%M}", hours))
    assert_allclose(found.demand_kw, expected(hours))


def test_each_meter_crosses_new_year_by_itself(tmp_path):
    hours = times("2022-12-28", 7)
    lines = ["meter,time,kW"]
    for meter, own_hours in (("late", hours[-48:]), ("a", hours), ("b", hours)):
        lines += [f"{meter},{time:%b %d %H:%M},{kw(time)}" for time in own_hours]
    found = load(tmp_path, lines, gaps="zero")
    assert_allclose(found.demand_kw, expected(hours) * np.repeat([2, 3], [120, 48]))


def test_a_jump_from_december_is_not_always_a_new_year(tmp_path):
    hours = times("2023-01-01", 365)
    header, *lines = rows(*WITHOUT_A_YEAR["names"], hours)
    assert_allclose(load(tmp_path, [header, *sorted(lines)]).demand_kw, expected(hours))
    assert "duplicate" in refusal(load, tmp_path, [header, *lines, *lines])
