"""Loads as other programs and platforms lay them out. Each repeats the same made-up day."""

import datetime as dt
from itertools import cycle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microgrid_cli.series.reading.units import in_label
from microgrid_cli.series.tables import files
from tests.series.helpers import load, refusal, times

HOUR = dt.timedelta(hours=1)
DAY = np.array([1 + hour % 5 + hour / 8 for hour in range(24)])
HOURS = times("2023-04-13", 3)
DAYS = HOURS[::24]
CELLS = ",".join(map(str, DAY))


def rows(header, line, stamps=HOURS):
    return [*header.split("\n"), *(line(t, DAY[t.hour]) for t in stamps)]


def across(first, names, *lines):
    return [",".join([first, *map(str, names)]), *lines]


DATED = {
    "a row a day": across(
        "date", (f"{h:02d}:00" for h in range(24)), *(f"{d:%Y-%m-%d},{CELLS}" for d in DAYS)
    ),
    "a row a day, hours 1 to 24 and a total": across(
        "date",
        [*(f"H{h + 1}" for h in range(24)), "Daily total"],
        *(f"{d:%d/%m/%Y},{CELLS},{DAY.sum()}" for d in DAYS),
    ),
    "a row a meter and day, half hours that end at 00:00": across(
        "meter,date",
        (f"{t:%H:%M} (kWh)" for t in times("2023-01-01 00:30", 1, 30)),
        *(
            f"{meter},{d:%Y-%m-%d},{','.join(map(str, DAY.repeat(2) / 4))}"
            for meter in "ab"
            for d in DAYS
        ),
    ),
    "a row a meter": across(
        "meter", HOURS, *(f"{meter},{','.join(map(str, np.tile(DAY, 3) / 4))}" for meter in "abcd")
    ),
    "a column a day": across(
        "hour", (d.date() for d in DAYS), *(f"{h},{kw},{kw},{kw}" for h, kw in enumerate(DAY))
    ),
    "dates at midnight beside hours": rows(
        "date,hour,load", lambda t, kw: f"{t.date()} 00:00:00,{t.hour},{kw}"
    ),
    "times on a dummy date": rows(
        "date,time,load", lambda t, kw: f"{t.date()},1899-12-30 {t:%H:%M},{kw}"
    ),
    "a day that ends at 0:00": rows(
        "date,time,load", lambda t, kw: f"{t.date()},{t + HOUR:%H:%M},{kw}"
    ),
    "spans": rows(
        "time,load", lambda t, kw: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M},{kw}"
    ),
    "stamps as formulas": rows("time;load", lambda t, kw: f'="{t}";{kw}'),
    "a zone in a title": rows("Time zone: UTC\ntime,load", lambda t, kw: f"{t - 3 * HOUR},{kw}"),
    "a zone in camel case": rows("TimestampUTC,load", lambda t, kw: f"{t - 3 * HOUR},{kw}"),
    "a zone over the stamps": rows(
        "timestamp,System [0]\nEurope/London (+01:00),AC Consumption\n,W",
        lambda t, kw: f"{t - 2 * HOUR},{1000 * kw}",
        HOURS[::-1],
    ),
    "a record number last": rows(
        "time,load,record", lambda t, kw: f"{t},{kw},{HOURS.index(t) + 1}"
    ),
    "thousands beside hundreds": rows("time;load (W)", lambda t, kw: f"{t};{kw * 200:,.0f}"),
}


@pytest.mark.parametrize("layout", DATED)
def test_a_dated_layout_reads_with_no_keys(tmp_path, layout):
    found = load(tmp_path, DATED[layout])
    assert_allclose(found.demand_kw, np.tile(DAY, 3) * (0.2 if "thousands" in layout else 1))
    assert found.start == dt.date(2023, 4, 13) and found.warnings == ()


def test_numbered_days(tmp_path):
    by_hour = [
        "day,hour,load",
        *(f"{day},{h},{day * DAY[h]}" for h in range(24) for day in (1, 2, 3)),
    ]
    by_day = across(
        "day", range(24), *(f"{day},{','.join(map(str, day * DAY))}" for day in (1, 2, 3))
    )
    for lines in (by_hour, by_day):
        assert_allclose(load(tmp_path, lines).demand_kw, np.outer([1, 2, 3], DAY).ravel())
    months = ["month,hour,load", *(f"{month},{h},1" for month in range(1, 13) for h in range(24))]
    assert "one day for each month" in refusal(load, tmp_path, months)


def test_24_numbered_customers_are_not_hours(tmp_path):
    found = load(
        tmp_path, across("time", range(1, 25), *(f"{t},{CELLS}" for t in HOURS)), per_customer=True
    )
    assert_allclose(found.demand_kw, np.full(72, DAY.sum()))


def test_years_as_the_second_row_of_a_header(tmp_path):
    lines = [
        "meta,scenario_1,scenario_1",
        "hour,2026,2027",
        *(f"{h},0.5,{kw}" for h, kw in enumerate(DAY)),
    ]
    assert_allclose(load(tmp_path, lines, column="2027").demand_kw, DAY)


@pytest.mark.parametrize(
    ("form", "order"),
    [("%d/%m/%Y", "day-first"), ("%m/%d/%Y", "month-first"), ("%y/%m/%d", "year-first")],
)
def test_a_run_of_days_settles_their_order(tmp_path, form, order):
    found = load(
        tmp_path, rows("time,load", lambda t, kw: f"{t:{form} %H:%M},{kw}", times("2023-04-02", 5))
    )
    assert found.start == dt.date(2023, 4, 2) and order in found.warnings[0]


@pytest.mark.parametrize(
    "dates", [["02/03"], ["02/03", "04/03"], [f"01/{month:02d}" for month in range(1, 13)]]
)
def test_other_dates_leave_it_open(tmp_path, dates):
    lines = ["time,load", *(f"{date}/2023 {hour}:00,1" for date in dates for hour in range(24))]
    assert "date_order" in refusal(load, tmp_path, lines)


def test_dates_that_a_spreadsheet_swapped_or_that_nothing_reads(tmp_path):
    def stamped(early):
        form = {True: early, False: "%d/%m/%Y"}
        return rows(
            "time,load", lambda t, kw: f"{t:{form[t.day < 13]} %H:%M},{kw}", times("2023-04-05", 12)
        )

    assert "swapped the day and month of '2023-05-04'" in refusal(
        load, tmp_path, stamped("%Y-%d-%m")
    )
    assert load(tmp_path, stamped("%Y-%m-%d")).start == dt.date(2023, 4, 5)
    assert "line 2" in refusal(
        load, tmp_path, rows("time,load", lambda t, kw: f"{t:Y%Y D%j H%H},{kw}")
    )


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        *(
            (each, "kWh")
            for each in ("kilowatt_hours", "kilowattHours", "energyKwh", "KWH/hh", "Conso (kW.h)")
        ),
        *((each, "W") for each in ("activePowerW", "Load (avg W)", "Power, W (logger 1)", "watts")),
        *(
            ("Load (Wh/15min)", "Wh"),
            ("Watt-hours", "Wh"),
            ("loadkW", "kW"),
            ("kW hourly", "kW"),
            ("kWh/h", "kW"),
        ),
        *((each, None) for each in ("Okello W", "W. Okello", "WH1", "Watson", "kWp")),
    ],
)
def test_units_in_names(label, unit):
    assert in_label(label) == unit


def test_energy_without_a_unit_is_doubted_at_short_steps(tmp_path):
    assert load(tmp_path, rows("time,energy", lambda t, kw: f"{t},{kw}")).warnings == ()
    found = load(tmp_path, rows("time,energy", lambda t, kw: f"{t},{kw}", times(minutes=15)))
    assert "unit: kWh" in found.warnings[0]


def long_form(column, **meters):
    return [
        f"time,{column},kwh",
        *(f"{t},{name},{kw[t.hour]}" for t in HOURS for name, kw in meters.items()),
    ]


@pytest.mark.parametrize("name", ["Total", "main"])
def test_a_main_meter_is_not_counted_twice(tmp_path, name):
    found = load(
        tmp_path,
        long_form("meter", a=DAY, b=DAY[::-1], **{name: DAY + DAY[::-1]}),
        per_customer=True,
    )
    assert (
        found.customers["village"].names == ("a", "b") and f"left out '{name}'" in found.warnings[0]
    )


def test_rows_of_other_quantities_are_not_added_up(tmp_path):
    assert "several kinds" in refusal(
        load, tmp_path, long_form("variable", power=DAY, voltage=DAY + 220)
    )
    assert (
        "added up over column 'phase'"
        in load(tmp_path, long_form("phase", L1=DAY, L2=DAY)).warnings[0]
    )
    lines = rows("time,a,temperature", lambda t, kw: f"{t},{kw},25")
    assert "even 'temperature'" in load(tmp_path, lines, per_customer=True).warnings[0]


def test_meters_with_few_readings_are_still_meters(tmp_path):
    lines = [*long_form("meter", a=DAY), *(f"{t},{name},0.5" for name in "bcd" for t in HOURS[:10])]
    assert load(tmp_path, lines, gaps="zero").demand_kw.sum() == 3 * DAY.sum() + 15


@pytest.mark.parametrize("ending", ["", "Z", ".25+03:00"])
def test_a_large_file_of_meters_that_keep_their_own_time(tmp_path, monkeypatch, ending):
    monkeypatch.setattr(files, "LARGE_BYTES", 0)
    first = [t - 3 * HOUR * (ending == "Z") for t in HOURS]
    lines = [
        f"{t + dt.timedelta(seconds=61 * m)}{ending},m{m},{kw}"
        for t, kw in zip(first, cycle(DAY))
        for m in range(20)
    ]
    found = load(tmp_path, ["time,meter,kwh", *lines])
    assert_allclose(found.demand_kw, np.tile(20 * DAY, 3))
    assert found.start == dt.date(2023, 4, 13)


def test_a_row_of_text_is_reported_unless_it_is_a_footer(tmp_path):
    lines = rows("time,load", lambda t, kw: f"{t},{kw}")
    assert "text without readings on line 74" in load(tmp_path, [*lines, "Okello"]).warnings[0]
    assert load(tmp_path, [*lines, "", "Exported by hand"]).warnings == ()
