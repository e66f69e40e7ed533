"""Properties of the parsers: what is written in any supported way reads back the same."""

import csv
import datetime as dt
import io
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from microgrid_cli.errors import InputError
from microgrid_cli.series.reading.units import in_label
from microgrid_cli.series.tables import Column, Table, read_numbers, read_stamps
from microgrid_cli.series.tables.delimited import read_text

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


def one_column(cells, decimal=None):
    column = Column(list(cells), name="value")
    return Table("data.csv", (column,), np.arange(len(cells)) + 2, decimal=decimal), column


DATE_FORMS = {
    "%Y-%m-%d": None,
    "%Y/%m/%d": None,
    "%d.%m.%Y": None,
    "%d %B %Y": None,
    "%a, %d-%b-%Y": None,
    "%b %d, %Y": None,
    "%d/%m/%Y": "day-first",
    "%m/%d/%y": "month-first",
}
TIME_FORMS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.000", "%Hh%M", "%I:%M %p", "%I:%M:%S%p"]
ZONES_S = {"": None, "Z": 0, " UTC": 0, "+03:00": 10_800, " -0130": -5400, " EAT": 10_800}
minutes = st.datetimes(dt.datetime(1980, 1, 1), dt.datetime(2060, 1, 1)).map(
    lambda time: time.replace(second=0, microsecond=0, fold=0)
)


def read_back(cells, order=None):
    stamps = read_stamps(*one_column(cells), order)
    return stamps.seconds.astype("datetime64[s]").tolist(), stamps.utc_offset_s


@seeded
@given(
    st.lists(minutes, min_size=1, max_size=5),
    st.sampled_from(list(DATE_FORMS)),
    st.sampled_from(TIME_FORMS),
    st.sampled_from(list(ZONES_S)),
)
def test_stamps_read_back(times, date_form, time_form, zone):
    if "%p" in time_form and zone == "Z":
        zone = " UTC"  # nobody writes PMZ
    cells = [f"{time:{date_form} {time_form}}{zone}" for time in times]
    assert read_back(cells, DATE_FORMS[date_form]) == (times, ZONES_S[zone])


@seeded
@given(
    st.lists(minutes, min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S.0", "%Y%m%dT%H%M%S"]),
    st.sampled_from(["", "Z", "+03:00"]),
    st.sampled_from(["", "/{end}", "/PT15M"]),
)
def test_iso_stamps_and_intervals_read_back(times, form, zone, ending):
    step = dt.timedelta(minutes=15)
    cells = [
        f"{time:{form}}{zone}" + ending.format(end=f"{time + step:{form}}{zone}") for time in times
    ]
    assert read_back(cells) == (times, ZONES_S[zone])


@seeded
@given(minutes)
def test_day_numbers_and_unix_times_read_back(time):
    day_number = (time - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)
    assert read_back([f"{day_number:.5f}"]) == ([time], None)
    unix_s = (time - dt.datetime(1970, 1, 1)) // dt.timedelta(seconds=1)
    assert read_back([f"{unix_s}"]) == read_back([f"{unix_s}000"]) == ([time], 0)


SEPARATORS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from(SEPARATORS),
    st.sampled_from(["-{}", "\N{MINUS SIGN}{}", "({})", "{}-"]),
    st.sampled_from(["", " kW", "Wh"]),
)
def test_numbers_read_back(wholes, places, separators, negative, unit):
    mark, thousands = separators
    values = [whole / 10**places for whole in wholes]
    cells = []
    for value in values:
        digits = f"{abs(value):,.{places}f}".translate({ord(","): thousands, ord("."): mark})
        cells.append((negative.format(digits) if value < 0 else digits) + unit)
    decimal = "point" if mark == "." else "comma"
    assert read_numbers(*one_column(cells, decimal)).tolist() == values
    if places in (1, 2, 4):  # with none or three, 1.234 can be either of two numbers
        assert read_numbers(*one_column(cells)).tolist() == values


@seeded
@given(
    st.sampled_from(["Load", "Active power", "Consumption", "Puissance", "Mill demand"]),
    st.sampled_from(["W", "kW", "MW", "Wh", "kWh", "MWh"]),
    st.sampled_from(["{} ({})", "{} [{}]", "{} {}", "{}_{}", "{}, {}", "{} in {}"]),
    st.sampled_from(["", " (A)", " [C]", " (L1)", " L2", "_b", " phase A", " (Phase C)"]),
    st.sampled_from([str, str.upper, str.lower]),
)
def test_units_read_back(quantity, unit, form, phase, case):
    assert in_label(case(form.format(quantity, unit) + phase)) == unit


words = st.text("ABKMRTÉabeikmorstéï", min_size=3, max_size=8)
names = st.one_of(
    words, st.builds("{}{}{}".format, words, st.sampled_from([" ", ", ", ";"]), words)
)


@seeded
@given(
    st.lists(names, min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from([[], [["Village meters"], []], [["Site", "Agoro"], ["Saved", "2024-05-01"]]]),
    st.booleans(),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_headers_read_back(customers, delimiter, title, has_units, quoting):
    units = [["", *["kWh"] * len(customers)]] if has_units else []
    rows = [[f"2024-03-14 {hour:02d}:00", *[hour + 0.5] * len(customers)] for hour in range(8)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([*title, ["Time", *customers], *units, *rows])

    table = read_text(Table("data.csv", (), np.zeros(0, int)), text.getvalue())
    assert [column.name for column in table.columns] == ["Time", *customers]
    assert table.columns[-1].unit == ("kWh" if has_units else "")
    assert table.lines[0] == len(title) + len(units) + 2
    assert read_numbers(table, table.columns[-1]).tolist() == [row[-1] for row in rows]


@seeded
@given(st.lists(st.text("0123456789-/:., +TZeapm()", max_size=24), min_size=1, max_size=4))
def test_any_cells_give_values_or_a_clear_error(cells):
    for read in (read_numbers, lambda *column: read_stamps(*column).seconds):
        with suppress(InputError):
            assert len(read(*one_column(cells))) == len(cells)
