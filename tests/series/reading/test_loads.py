import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microgrid_cli.errors import InputError
from microgrid_cli.series.site import loader as site_module
from tests.series.helpers import FLAT, dated, load, refusal, site, times, write

DAY = [
    half / 2
    for half in (4, 2, 3, 2, 2, 4, 6, 8, 4, 5, 4, 4, 6, 4, 5, 4, 6, 8, 12, 16, 14, 10, 6, 4)
]


@pytest.mark.parametrize(
    ("minutes", "value", "keys", "header"),
    [
        (60, 10, {}, "time,load"),
        (15, 10, {}, "time,load"),
        (1, 10_000, {"unit": "W"}, "time,load"),
        (15, 2.5, {"unit": "kWh"}, "time,load"),
        (30, 5000, {}, "time,Energy (Wh)"),
        (15, 2.5, {}, "time,energy_kwh"),
        (10, 0.01, {}, "time,load\n,MW"),
    ],
)
def test_ten_kw_for_a_day_is_240_kwh(tmp_path, minutes, value, keys, header):
    stamps = times(days=1, minutes=minutes)
    found = load(tmp_path, dated(stamps, [value] * len(stamps), header), **keys)
    assert_allclose(found.demand_kw, [10] * 24)
    assert found.warnings == ()


def test_stamps_at_ten_past_belong_to_their_hour_and_minus_999_is_missing(tmp_path):
    found = load(tmp_path, dated(times("2023-03-13 00:10", 1), [1, 2, -999, *DAY[3:]]))
    assert_allclose(found.demand_kw[:4], [1, 2, 1.5, 1])
    assert "2023-03-13 02:00 (line 4)" in found.warnings[0]


def test_a_wandering_clock(tmp_path):
    stamps = [
        stamp + dt.timedelta(seconds=(-20, 5, 40)[at % 3]) for at, stamp in enumerate(times(days=1))
    ]
    assert_allclose(load(tmp_path, ["time,load", *map("{},{}".format, stamps, DAY)]).demand_kw, DAY)


def test_stamps_that_end_their_steps(tmp_path):
    lines = dated(times("2023-03-13 01:00", 2), DAY * 2)
    assert "stamps: end" in " ".join(load(tmp_path, lines).warnings)
    assert_allclose(load(tmp_path, lines, stamps="end").demand_kw, DAY * 2)
    assert_allclose(load(tmp_path, ["Interval end,load", *lines[1:]]).demand_kw, DAY * 2)
    for form in ("2023-03-13,{},{}", "2023-03-13,{}:00,{}"):
        assert_allclose(
            load(tmp_path, ["date,hour,load", *map(form.format, range(1, 25), DAY)]).demand_kw, DAY
        )


def test_a_step_that_changes_keeps_the_energy(tmp_path):
    stamps = times("2023-03-13", 1, 15) + times("2023-03-14", 1)
    found = load(tmp_path, dated(stamps, [1] * 96 + [4] * 24), unit="kWh")
    assert_allclose(found.demand_kw, 4)
    assert "uneven" in found.warnings[0]


def test_part_days_are_dropped_with_a_warning(tmp_path):
    found = load(tmp_path, dated(times("2023-03-12 22:00", 2), [9, 9, *DAY, *[9] * 22]))
    assert (found.start, list(found.demand_kw)) == (dt.date(2023, 3, 13), DAY)
    assert ["part day" in warning for warning in found.warnings] == [True, True]


def test_gaps(tmp_path):
    def read(hours, **keys):
        lines = dated(times(days=3), DAY * 3)
        return load(
            tmp_path, lines[:42] + lines[42 + hours :], **keys
        )  # from 17:00 on the second day

    assert_allclose(read(3).demand_kw[40:45], [3, 4, 5, 6, 7])
    assert "4 h from 2023-03-14 17:00 (after line 42)" in refusal(read, 4)
    assert_allclose(read(4, gaps="profile").demand_kw, DAY * 3)
    assert_allclose(read(1, gaps="zero").demand_kw[40:43], [3, 0, 6])
    assert read(4, on={"period": {"days": 1}}).warnings == ()


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2023-03-13 05:00,-2", "is negative"),
        ("2023-03-13 05:00,two", "is not a number"),
        ("2023-03-13 04:00,9", "duplicate of line 6"),
        ("2023-02-31 05:00,2", "is not a date"),
        (",2", "is not a date"),
    ],
)
def test_bad_rows_are_named_by_line(tmp_path, row, said):
    lines = dated(times(), DAY * 2)
    lines[6] = row
    message = refusal(load, tmp_path, lines)
    assert "data.csv, line 7" in message and said in message


def test_identical_rows_are_dropped_on_request(tmp_path):
    lines = dated(times(), DAY * 2)
    assert "drop_duplicates" in refusal(load, tmp_path, lines + lines[5:8])
    found = load(tmp_path, lines + lines[5:8], drop_duplicates=True)
    assert_allclose(found.demand_kw, DAY * 2)
    assert "3 duplicate rows, the first on line 50" in found.warnings[0]


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("clock", ["wall", "standard", "offsets"])
def test_summer_time(tmp_path, start, clock):
    standard = [stamp.replace(tzinfo=ZoneInfo("Etc/GMT-1")) for stamp in times(start, 3)]
    stamps = (
        standard
        if clock == "standard"
        else [stamp.astimezone(ZoneInfo("Europe/Paris")) for stamp in standard]
    )
    form = "{:%Y-%m-%d %H:%M%z},{}" if clock == "offsets" else "{:%Y-%m-%d %H:%M},{}"
    found = load(
        tmp_path, ["time,load", *map(form.format, stamps, DAY * 3)], on={"timezone": "Europe/Paris"}
    )
    assert (str(found.start), list(found.demand_kw), found.warnings) == (start, DAY * 3, ())


def test_zones_half_an_hour_apart_share_each_hour(tmp_path):
    found = load(tmp_path, dated(times(), DAY * 2), on={"timezone": "Asia/Kolkata"}, timezone="UTC")
    assert found.demand_kw[0] == (DAY[18] + DAY[19]) / 2


@pytest.mark.parametrize(
    "lines",
    [
        [str(kw) for kw in DAY],
        ["0", *map(str, DAY)],
        [str(kw).replace(".", ",") for kw in DAY],
        [",0", *map("{},{}".format, range(24), DAY)],
        ["datetime,load", *map("{},{}".format, range(24), DAY)],
        ["hour load", *map("{}   {}".format, range(1, 25), DAY)],
        ["time,load", *map("{}:00,{}".format, range(24), DAY)],
        ["time,load", *map("{0}:00-{1}:00,{2}".format, range(24), range(1, 25), DAY)],
        ["load", *map(str, DAY), str(sum(DAY))],
        ["2024", *map(str, DAY)],
        ["minute,load", *(f"{30 * at},{DAY[at // 2]}" for at in range(48))],
        ["load", "", *map(str, DAY), ""],
    ],
)
def test_undated_rows(tmp_path, lines):
    found = load(tmp_path, lines, start="2023-03-01")
    assert (found.start, list(found.demand_kw)) == (dt.date(2023, 3, 1), DAY)


@pytest.mark.parametrize("blank", ["", "NaN"])
@pytest.mark.parametrize("at", [0, 9])
def test_a_missing_undated_reading_does_not_shift_the_rest(tmp_path, blank, at):
    found = load(
        tmp_path, ["load", *(blank if hour == at else str(kw) for hour, kw in enumerate(DAY))]
    )
    assert list(found.demand_kw[10:]) == DAY[10:]
    assert "interpolated 1 gap" in found.warnings[0]


def test_one_column_a_year_as_microgridspy_has_it(tmp_path):
    lines = [";1;2", *(f"{hour};{kw};{2000 * kw}".replace(".", ",") for hour, kw in enumerate(DAY))]
    assert_allclose(load(tmp_path, lines, column="2", unit="W").demand_kw, 2 * np.array(DAY))


def test_an_undated_year_follows_the_dated_loads(tmp_path):
    year = write(tmp_path, [str(day % 7) for day in range(365) for _ in range(24)], "year.txt")
    metered = write(tmp_path, dated(times("2023-12-31"), DAY * 2))
    found = site(loads={"a": {"file": year}, "b": {"file": metered}})
    assert list(found.loads_kw["a"][::24]) == [364 % 7, 0]
    assert found.start == dt.date(2023, 12, 31)


def test_customers_in_columns_leave_out_their_total(tmp_path):
    lines = dated(times(days=1), [f"{kw},1,{kw + 1}" for kw in DAY], "time,Dia,Min,Total")
    found = load(tmp_path, lines, per_customer=True, annual_kwh=2 * 365 * (sum(DAY) + 24))
    assert found.customers["village"].names == ("Dia", "Min")
    assert_allclose(found.customers["village"].kw, [2 * np.array(DAY), [2] * 24])
    assert "Dia, Min, Total" in refusal(load, tmp_path, lines)


@pytest.mark.parametrize(
    ("header", "keys"), [("meter_id", {}), ("ref", {"customer_column": "ref"})]
)
def test_long_form(tmp_path, header, keys):
    rows = [
        f"{t},{meter},{kw * meter}"
        for meter in (2, 1)
        for t, kw in zip(times(days=1), DAY, strict=True)
    ]
    found = load(tmp_path, [f"time,{header},kwh", *rows], per_customer=True, **keys)
    assert found.customers["village"].names == ("1", "2")
    assert_allclose(found.customers["village"].kw, np.outer([1, 2], DAY))


def test_numbered_meters_that_each_keep_their_own_time(tmp_path):
    late = dt.timedelta(minutes=7)
    rows = [
        f"{meter},{t + meter * late},{kw}"
        for t, kw in zip(times(days=1), DAY, strict=True)
        for meter in (1, 2, 3)
    ]
    assert_allclose(load(tmp_path, ["meter,time,power", *rows]).demand_kw, 3 * np.array(DAY))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Load in W\ntime,load", "{t},{w}"),
        ("time,value,unit", "{t},{w},W"),
        ("time,timezone,load (W)", "{utc},UTC,{w}"),
        ("time_utc,load_w", "{utc},{w}"),
        ("date,hour,load [W]", "{once},{t.hour},{w}"),
        ("date time load_W", "{t} {w}"),
        ("Année;Mois;Jour;Heure;Puissance (W)", "{t:%Y;%m;%d;%H};{w}"),
        ("sep=,\nTime,AC Primary Load\n,W", "{t:%m/%d/%Y %I:%M:%S %p},{w}"),
    ],
)
def test_wherever_the_file_states_its_unit_and_time(tmp_path, head, row):
    rows = [
        row.format(t=t, utc=t - dt.timedelta(hours=3), once="" if t.hour else t.date(), w=1000 * kw)
        for t, kw in zip(times(), DAY * 2, strict=True)
    ]
    assert_allclose(load(tmp_path, [head, *rows]).demand_kw, DAY * 2)


def test_all_mistakes_come_together_with_their_keys(tmp_path):
    path = write(tmp_path, dated(times(), DAY * 2))
    with pytest.raises(InputError) as caught:
        site(
            solar={"file": "absent.csv"},
            loads={"a": {"file": path, "column": "x"}, "b": {"file": path, "sheet": "x"}},
        )
    keys = {".".join(mistake.key[1:]) for mistake in caught.value.mistakes}
    assert keys == {"solar.file", "loads.a.column", "loads.b.sheet"}


def test_the_calendar(tmp_path):
    early, late = (
        write(tmp_path, dated(times(f"2023-03-{day}", 3), DAY * 3), f"{day}.csv")
        for day in (13, 15)
    )
    found = site(loads={"a": {"file": early}, "b": {"file": late}, "c": FLAT})
    assert (found.start, found.hours) == (dt.date(2023, 3, 15), 24)
    assert "only 2023-03-15 to 2023-03-15" in found.warnings[0]
    assert "a covers 2023-03-13 to 2023-03-15" in refusal(
        site, loads={"a": {"file": early}}, period={"days": 4}
    )
    assert (site().start, site().hours) == (dt.date(2025, 1, 1), 8760)


@pytest.mark.parametrize(
    ("values", "keys", "said"),
    [
        ([1000 * kw for kw in DAY * 2], {}, "set `unit`"),
        (DAY * 2, {"unit": "W"}, "off by a thousand"),
        (np.cumsum(DAY * 2), {}, "cumulative: true"),
    ],
)
def test_what_is_probably_wrong(tmp_path, values, keys, said):
    assert said in load(tmp_path, dated(times(), values), **keys).warnings[0]


def test_keys_without_effect_are_refused(tmp_path):
    lines = dated(times(), DAY * 2)
    assert "village.start" in refusal(load, tmp_path, lines, start="2023-01-01")
    assert "village.step_minutes" in refusal(load, tmp_path, lines, step_minutes=15)
    with pytest.raises(ValueError, match="describes a file"):
        site(loads={"a": {**FLAT, "gaps": "zero"}})


def test_a_cache_reads_each_file_once_until_it_changes(tmp_path, monkeypatch):
    reads, real, cache = [], site_module.read_table, {}
    monkeypatch.setattr(
        site_module, "read_table", lambda *arguments: reads.append(1) or real(*arguments)
    )
    path = write(tmp_path, dated(times(), DAY * 2))
    plain, scaled = (
        site(cache=cache, loads={"a": {"file": path, **keys}}) for keys in ({}, {"unit": "MW"})
    )
    assert_allclose(scaled.demand_kw, 1000 * plain.demand_kw)
    assert len(reads) == 1
    write(tmp_path, dated(times(), [1] * 48))
    assert site(cache=cache, loads={"a": {"file": path}}).digest != plain.digest
