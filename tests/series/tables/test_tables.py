import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pytest

from microgrid_cli.series.tables import files, read_numbers, read_stamps, read_table
from tests.series.helpers import refusal, write


def table_of(folder, lines, **keys):
    write(folder, lines)
    return read_table(folder / "data.csv", **keys)


@pytest.fixture(params=["whole", "streamed"])
def either_parser(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(files, "LARGE_BYTES", 0)


def test_a_table_of_customers_keeps_its_text_and_its_line_numbers(tmp_path, either_parser):
    lines = [
        "Survey of May",
        "",
        " Name ;ID;Peak (kW)",
        "Total Energies;007;1,5",
        "",
        '"Okello; J";010;',
        "TOTAL;;1,5",
    ]
    table = table_of(tmp_path, lines)
    assert table.column("name").texts() == ["Total Energies", "Okello; J"]
    assert table.column("id").texts() == ["007", "010"]
    np.testing.assert_equal(read_numbers(table, table.column("PEAK")), [1.5, np.nan])
    assert list(table.lines) == [4, 6]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "2"], [1234.5, 2]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1 234,5", "1\N{NO-BREAK SPACE}000"], [1234.5, 1000]),
        (["1'234.5", "1e3"], [1234.5, 1000]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["3.341", "2.978"], [3.341, 2.978]),
        (["(2.5)", "2.5-", "\N{MINUS SIGN}1"], [-2.5, -2.5, -1]),
        (["1.5 kW", "n/a"], [1.5, np.nan]),
    ],
)
def test_numbers(tmp_path, either_parser, cells, expected):
    table = table_of(tmp_path, ["name\tvalue", *(f"a\t{cell}" for cell in cells)])
    np.testing.assert_equal(read_numbers(table, table.column("value")), expected)


@pytest.mark.parametrize(("decimal", "expected"), [("point", 1234), ("comma", 1.234)])
def test_a_doubtful_mark_is_asked_for(tmp_path, either_parser, decimal, expected):
    lines = ["name\tvalue", "a\t987", "b\t1,234"]
    table = table_of(tmp_path, lines)
    assert "line 3: '1,234'" in refusal(read_numbers, table, table.column("value"))
    table = table_of(tmp_path, lines, decimal=decimal)
    assert read_numbers(table, table.column("value"))[1] == expected


@pytest.mark.parametrize("bad", ["1,5", "inf", "#REF!", "1_0", "2 kW 3"])
def test_a_bad_number_is_named_by_line(tmp_path, either_parser, bad):
    table = table_of(tmp_path, ["name;value", "a;0.5", "b;0.25", f"c;{bad}", "d;0.5"])
    assert f"data.csv, line 4: '{bad}'" in refusal(read_numbers, table, table.column("value"))


def test_decimal_commas_between_commas_are_refused(tmp_path, either_parser):
    lines = ["time,load", "2023-01-01 00:00,1", "2023-01-01 01:00,1,5"]
    assert "line 3: there are more cells" in refusal(table_of, tmp_path, lines)


@pytest.mark.parametrize(
    "text",
    [
        "2023-03-14T18:30:00",
        "2023/3/14 18:30",
        "20230314:1830",
        "202303141830",
        "20230314T183000",
        "14.03.2023 18.30",
        "14/03/23 18h30",
        "3/14/2023 6:30:00 PM",
        "14-Mar-2023 18:30",
        "Tue, 14 March 2023 18:30",
        "14 mars 2023 18:30",
        "March 14, 2023 6:30 pm",
        "18:30 14/03/2023",
        "2023-03-14 18:29:59.999",
        "44999.770833",
        "1678818600000",
    ],
)
def test_stamps(tmp_path, text):
    table = table_of(tmp_path, ["time;load", f"{text};1"])
    assert read_stamps(table, table.column("time")).seconds.astype("M8[s]")[0] == dt.datetime(
        2023, 3, 14, 18, 30
    )


@pytest.mark.parametrize(
    ("zone", "hours"), [("Z", 0), ("+03:00", 3), (" -0330", -3.5), (" EAT", 3), (" UTC+1", 1)]
)
def test_offsets(tmp_path, zone, hours):
    table = table_of(tmp_path, ["time,load", f"2023-03-14 18:30{zone},1"])
    assert read_stamps(table, table.column("time")).utc_offset_s == hours * 3600


def test_the_order_of_day_and_month_comes_from_the_whole_column(tmp_path):
    def first(*cells, order=None):
        table = table_of(tmp_path, ["date,load", *(f"{cell},1" for cell in cells)])
        return str(read_stamps(table, table.column("date"), order).seconds.astype("M8[s]")[0])[:10]

    assert first("01/02/2024", "13/02/2024") == "2024-02-01"
    assert first("01/02/2024", "01/13/2024") == "2024-01-02"
    assert "date_order" in refusal(first, "01/02/2024", "02/02/2024")
    assert first("01/02/2024", order="month-first") == "2024-01-02"
    assert "line 4" in refusal(first, "13/02/2024", "14/02/2024", "02/15/2024")


def test_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["Read me"])
    for name in ("2023", "2024"):
        sheet = book.create_sheet(name)
        for row in [[], [None, "load"], *([None, int(name)] for _ in range(24))]:
            sheet.append(row)
        book.save(path)
        if name == "2023":  # beside a cover, it needs no name
            assert read_table(path).sheet == "2023"
    assert "2023, 2024" in refusal(read_table, path)
    table = read_table(path, "2024")
    assert read_numbers(table, table.column("load"))[0] == 2024
    assert table.place(0) == "row 3"


def test_what_is_no_table_is_refused(tmp_path):
    assert "is empty" in refusal(table_of, tmp_path, [""])
    assert "no rows of data" in refusal(table_of, tmp_path, ["time,load"])
    assert "web page" in refusal(table_of, tmp_path, ["<!DOCTYPE html>"])
    assert "Did you mean 'data.csv'" in refusal(read_table, tmp_path / "date.csv")
    assert "folder" in refusal(read_table, tmp_path)
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        archive.writestr("data.csv", "a,b")
    assert "Unpack" in refusal(read_table, tmp_path / "era5.zip")


def test_sizes_past_the_limits_are_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(files.MAX_TEXT_BYTES + 1)
    assert "limit for its kind is 2,000 MB" in refusal(read_table, tmp_path / "huge.csv")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ900000"] = 1
    book.save(tmp_path / "stray.xlsx")
    assert "reaches ZZ900000" in refusal(read_table, tmp_path / "stray.xlsx")


def test_a_word_in_the_first_row_of_undated_data_is_named_and_not_taken_for_a_header(
    tmp_path, either_parser
):
    table = table_of(tmp_path, ["homes,mills", "error,2", *["1,2"] * 23])
    assert (len(table), table.columns[0].name) == (24, "homes")
    assert "line 2" in refusal(lambda: read_numbers(table, table.columns[0]))
