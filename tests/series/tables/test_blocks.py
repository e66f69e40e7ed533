"""Exports that come in blocks, each under a title. The readings are made up."""

import datetime as dt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microgrid_cli.series.tables import files
from tests.series.helpers import load, refusal, times

HOUR = dt.timedelta(hours=1)
HOURS = times("2023-04-13", 3)
DAYS = HOURS[::24]


def kwh(time):
    return time.day + time.hour * 7 % 24 / 4


EXPECTED = np.array([kwh(time) for time in HOURS])


@pytest.fixture(params=["whole", "streamed"], autouse=True)
def either_parser(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(files, "LARGE_BYTES", 0)


def daily_blocks(title, header="Time,kWh", stamp=str, repeats_header=True):
    lines = []
    for day in DAYS:
        lines += title(day)
        if repeats_header or day == DAYS[0]:
            lines.append(header)
        lines += [f"{stamp(time)},{kwh(time)}" for time in times(str(day), 1)]
        lines.append("")
    return lines


TITLES = {
    "a sentence": lambda day: [f"Readings from {day} for one day"],
    "a label and a date": lambda day: [f"Date:,{day.date()}"],
    "a date alone": lambda day: [f"{day.date()}"],
    "a date in words": lambda day: [f"{day:%A %d %B %Y}"],
    "a title that opens with a number": lambda day: ["60 minute report"],
    "several facts": lambda day: ["Meter,4411", f"From,{day}", f"Page,{day.day}", ""],
}


@pytest.mark.parametrize("repeats_header", [True, False])
@pytest.mark.parametrize("title", TITLES)
def test_a_title_over_each_day_is_set_aside(tmp_path, title, repeats_header):
    found = load(tmp_path, daily_blocks(TITLES[title], repeats_header=repeats_header))
    assert found.start == dt.date(2023, 4, 13)
    assert_allclose(found.demand_kw, EXPECTED)


def test_blocks_of_intervals_whose_first_title_is_under_the_files_own(tmp_path):
    lines = daily_blocks(
        TITLES["a sentence"],
        header="Period,Use (energy in kilowatt-hours)",
        stamp=lambda time: f"{time} to {time + HOUR}",
    )
    found = load(tmp_path, ["Account summary", "", *lines])
    assert_allclose(found.demand_kw, EXPECTED)
    assert "block title on line 30, and 1 more" in found.warnings[0]


def test_dates_alone_under_one_header(tmp_path):
    lines = daily_blocks(TITLES["a date in words"], repeats_header=False)
    lines[:2] = lines[1], lines[0]
    assert_allclose(load(tmp_path, lines).demand_kw, EXPECTED)


def test_times_of_day_take_their_dates_from_the_titles(tmp_path):
    lines = daily_blocks(TITLES["a label and a date"], stamp=lambda time: f"{time:%H:%M}")
    found = load(tmp_path, lines)
    assert found.start == dt.date(2023, 4, 13)
    assert_allclose(found.demand_kw, EXPECTED)
    assert load(tmp_path, lines, start="2024-06-01").start == dt.date(2024, 6, 1)
    without_second_day = lines[:27] + lines[54:]
    assert "24 h from 2023-04-14" in refusal(load, tmp_path, without_second_day)


def whole_blocks(scales, header=lambda title: "Time,kWh"):
    lines = []
    for title, scale in scales.items():
        lines += [title, header(title), *(f"{time},{scale * kwh(time)}" for time in HOURS), ""]
    return lines


def test_a_block_for_each_phase_is_added_up_without_the_total(tmp_path):
    lines = whole_blocks({"Phase A": 1, "Phase B": 2, "Total": 3})
    found = load(tmp_path, lines)
    assert_allclose(found.demand_kw, 3 * EXPECTED)
    assert "added up over column 'block title'" in " ".join(found.warnings)


def test_a_block_for_each_meter_gives_customers(tmp_path):
    lines = whole_blocks({"Meter,17": 1, "Meter,18": 2})
    found = load(tmp_path, lines, per_customer=True, customer_column="block title")
    assert found.customers["village"].names == ("Meter 17", "Meter 18")
    assert_allclose(found.customers["village"].kw, [EXPECTED, 2 * EXPECTED])
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("titles", "said"),
    [
        (["Delivered", "Received"], "duplicate"),
        (["Meter 17 on 5 May", "Meter 17 on 6 May"], "duplicate"),
        (["Channel 1 import", "Channel 2 export"], "several kinds"),
    ],
)
def test_blocks_that_are_not_different_meters_are_not_added_up(tmp_path, titles, said):
    assert said in refusal(load, tmp_path, whole_blocks(dict(zip(titles, (1, 2), strict=True))))


def test_a_block_in_another_unit_is_refused(tmp_path):
    lines = daily_blocks(TITLES["a sentence"])
    lines[28] = "Time,Wh"
    assert "line 29: column 'kWh' goes on as 'Wh'" in refusal(load, tmp_path, lines)


def test_a_slip_beside_a_title_is_still_named(tmp_path):
    lines = daily_blocks(TITLES["a label and a date"])
    lines[25] = "x2023-04-13 23:00,5"
    assert "line 26" in refusal(load, tmp_path, lines)
