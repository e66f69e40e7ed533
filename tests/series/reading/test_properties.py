"""A series survives any way of writing it, and a damaged file gives a series or a clear error."""

import csv
import datetime as dt
import io
import random

import numpy as np
import openpyxl
import pytest

from microgrid_cli.errors import InputError
from microgrid_cli.series.tables import files, large
from tests.series import samples
from tests.series.helpers import site, times

STAMPS = {
    ("time",): [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S+03:00",
        "%Y%m%d:%H%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d %b %Y %H:%M",
    ],
    ("date", "time"): ["%d.%m.%Y|%H:%M", "%m/%d/%Y|%H:%M:%S"],
    ("year", "month", "day", "hour", "minute"): ["%Y|%m|%d|%H|%M"],
}
NAMES = ["Aïcha", "Okello", "Señor Sá"]


def written(folder, draw):
    """Write three customers in a random form, and return the keys and the kW of each."""
    minutes = draw.choice([10, 15, 30, 60])
    stamps = times("2024-02-28", 3, minutes)
    kw = np.array([[draw.randrange(1, 4000) * 0.006 for _ in stamps] for _ in NAMES])
    unit, scale = draw.choice(
        [("kW", 1), ("W", 1000), ("kWh", minutes / 60), ("Wh", 1000 * minutes / 60)]
    )
    values, keys = kw * scale, {"per_customer": True}
    if unit.endswith("h") and draw.random() < 0.4:
        values, keys["cumulative"] = np.cumsum(np.c_[np.full(3, 70.0), values], axis=1), True
        stamps.append(stamps[-1] + dt.timedelta(minutes=minutes))
    is_workbook, is_long = draw.random() < 0.1, draw.random() < 0.4
    mark, thousands = draw.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    head = draw.choice(list(STAMPS))
    form = draw.choice(STAMPS[head])

    def number(value):
        return float(value) if is_workbook else f"{value:,.4f}".translate({44: thousands, 46: mark})

    def when(stamp):
        return [stamp] if is_workbook and len(head) == 1 else stamp.strftime(form).split("|")

    labels = ["reading"] if is_long else NAMES
    where = draw.choice(["key", "header", "row"])
    keys |= {"unit": unit} if where == "key" else {}
    header = [
        draw.choice([name, name.upper(), f" {name.title()} "])
        for name in (*head, *["meter"] * is_long)
    ]
    units = [[""] * len(header) + [unit] * len(labels)] * (where == "row")
    total = [["Total", *[""] * (len(header) - 1), *[number(1e5)] * len(labels)]] * draw.randrange(2)
    header += [f"{label} ({unit})" if where == "header" else label for label in labels]
    if is_long:
        rows = [
            [*when(t), name, number(own[at])]
            for at, t in enumerate(stamps)
            for name, own in zip(NAMES, values, strict=True)
        ]
    else:
        rows = [[*when(t), *map(number, values[:, at])] for at, t in enumerate(stamps)]
    draw.choice([draw.shuffle, list.reverse, len])(rows)
    for _ in range(draw.randrange(3)):
        rows.insert(draw.randrange(len(rows)), draw.choice([[], [""] * len(header)]))
    title = draw.choice(
        [
            [],
            [["Relevé 2024"], []],
            [["Site", "Agoro"], ["Exported", "2024-05-01"], ["Meters", "3"]],
        ]
    )
    rows = [*title, header, *units, *rows, *total]

    path = folder / "meters.dat"
    if is_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = io.StringIO()
        csv.writer(
            text, delimiter=draw.choice(",;\t"), lineterminator=draw.choice(["\n", "\r\n", "\r"])
        ).writerows(rows)
        path.write_bytes(
            text.getvalue().encode(
                draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
            )
        )
    return {"file": str(path), **keys}, kw.reshape(3, 72, -1).mean(axis=2)


@pytest.mark.parametrize("seed", range(120))
def test_a_series_reads_back_however_it_was_written(tmp_path, monkeypatch, seed):
    if seed % 3 == 0:
        monkeypatch.setattr(files, "LARGE_BYTES", 0)
        monkeypatch.setattr(large, "_CHUNK_CELLS", 0)
        monkeypatch.setattr(large, "_MIN_CHUNK_ROWS", 50)
    keys, expected = written(tmp_path, random.Random(seed))
    found = site(loads={"village": keys})
    assert found.start == dt.date(2024, 2, 28)
    assert [name.split(" (")[0] for name in found.customers["village"].names] == NAMES
    np.testing.assert_allclose(found.customers["village"].kw, expected, atol=1e-6)


WEATHER = [
    samples.pvgis,
    samples.pvgis_json,
    samples.pvgis_typical,
    samples.ninja,
    samples.ninja_json,
    samples.nasa,
    samples.nasa_json,
    samples.epw,
    samples.nsrdb,
    samples.open_meteo,
    samples.open_meteo_json,
    samples.era5,
]
JUNK = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"-",
    b"9",
    b"99999999999",
    b"1e400",
    b"nan",
    b"x",
    b":",
    b" ",
    b"/",
    b"{",
    b"",
]


def damaged(data, draw):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(min(len(data), draw.choice([60, 400, len(data)])) + 1)
        lines = data.split(b"\n")
        line = draw.randrange(min(len(lines), draw.choice([10, len(lines)])))
        data = draw.choice(
            [
                data[:at],
                data[:at] + data[at + draw.randrange(300) :],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join(lines[: line + 1] + lines[line:]),
                *[data[:at] + draw.choice(JUNK) + data[at + draw.randrange(3) :]] * 4,
            ]
        )
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(240))
def test_a_damaged_file_gives_a_sound_series_or_a_clear_error(tmp_path, monkeypatch, seed):
    draw, path = random.Random(seed), tmp_path / "meters.dat"
    if seed % 5 == 0:
        monkeypatch.setattr(files, "LARGE_BYTES", 0)
    if seed % 2:
        keys = {
            "loads": {
                "village": written(tmp_path, draw)[0]
                | draw.choice([{}, {"gaps": "profile"}, {"spread_catch_up": True}])
            }
        }
    else:
        path.write_text("\n".join(draw.choice(WEATHER)()), encoding="utf-8")
        keys = {
            draw.choice(["solar", "solar", "wind"]): {"file": str(path)},
            "period": {"start": "2024-04-13", "days": 3},
        }
    path.write_bytes(damaged(path.read_bytes(), draw))
    try:
        found = site(**keys)
    except InputError as error:
        assert all(
            "meters.dat" in each.message and each.key[0] == "site" for each in error.mistakes
        )
        assert all(
            len(each.message) < 2000 and each.message.isprintable() for each in error.mistakes
        )
    else:
        for values in (
            found.demand_kw,
            found.solar_kw_per_kw,
            found.wind_speed_m_s,
            found.wind_kw_per_kw,
        ):
            assert values is None or (
                len(values) == found.hours and np.isfinite(values).all() and values.min() >= 0
            )
