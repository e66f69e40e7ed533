"""The made-up data files that the trials name. The modelled days are 1 to 3 February 2025."""

import datetime as dt
import math

from openpyxl import Workbook

from tests.keys.portfolio import write_site_tables
from tests.series import samples
from tests.series.helpers import sunlight, times, write

HOUR = dt.timedelta(hours=1)
STAMPS = times("2025-01-30", 8)


def level(stamp, scale=1.0):
    """From 0 to 1, and never the same on two days, so that it can stand for a load, sun or wind."""
    return round(
        scale * (0.05 + sunlight(stamp, 0) / 1000) * (0.8 + 0.2 * math.sin(stamp.toordinal())), 3
    )


def lines(header, row, stamps=STAMPS):
    return [header, *map(row, stamps)]


def plain(stamps=STAMPS, scale=1.0):
    return lines("time,value", lambda t: f"{t},{level(t, scale)}", stamps)


def except_at(values):
    """`values` replaces the readings of some hours of 2 February."""
    return lines(
        "time,value", lambda t: f"{t},{values.get(t.hour, level(t)) if t.day == 2 else level(t)}"
    )


def site_row(t):
    homes = 2 + 6 * (18 <= t.hour < 23) + t.day % 3
    mills = (3 + t.hour % 3) * (5 <= t.hour < 9 or 16 <= t.hour < 21)
    wind_m_s = 8 + 6 * math.sin(t.timetuple().tm_yday + t.hour / 3)
    return f"{t},{homes},{mills},{sunlight(t, 0) and level(t)},{wind_m_s:.2f}"


SERIES = {
    "site": lines("time,homes,mills,sun,speed", site_row),
    "plain": plain(),
    "other": plain(scale=0.7),
    "two-columns": lines("time,a,b", lambda t: f"{t},{level(t)},{level(t, 0.5)}"),
    "two-clocks": lines("time,logged,value", lambda t: f"{t},{t + 2 * HOUR},{level(t)}"),
    "one-day": lines(
        "time,value", lambda t: f"{t:%d/%m/%Y %H:%M},{level(t)}", times("2025-02-01", 1)
    ),
    "commas": lines("time;value", lambda t: f"{t};{level(t) / 10 + 1:.3f}".replace(".", ",")),
    "undated": lines("value", lambda t: f"{level(t)}", times("2025-01-01", 8)),
    "gap": except_at(dict.fromkeys(range(9, 15), "")),
    "repeated": [*plain(), plain()[60]],
    "two-years": plain([*times("2023-01-01", 365), *times("2024-01-01", 366)]),
    "meters": lines("time,site,value", lambda t: f"{t},x,{level(t)}\n{t},y,{level(t, 0.5)}"),
    "two-names": lines(
        "time,meter,owner,value",
        lambda t: f"{t},a,{'xy'[t.day % 2]},{level(t)}\n{t},b,{'yx'[t.day % 2]},1",
    ),
    "counter": lines("time,value", lambda t: f"{t},{(t - STAMPS[0]) / HOUR / 2}"),
    "spike": except_at({12: 50}),
    "catch-up": except_at(dict.fromkeys(range(9, 15), 0) | {15: 4}),
    "irradiance": lines("time,GHI", lambda t: f"{t},{sunlight(t + HOUR / 2, 0)}"),
    "pvgis": samples.pvgis(power=False, stamps=times("2023-01-31", 5)),
    "nasa-power": samples.nasa("UTC", stamps=times("2023-01-31", 5)),
    "outages": [
        "start,end,noticed,reported",
        "2025-02-01 18:00,2025-02-01 22:00,2025-02-01 20:00,2025-02-02 02:00",
        "2025-02-02 19:00,2025-02-02 21:00,2025-02-02 20:00,2025-02-03 01:00",
    ],
    "other-outages": ["start,end", "2025-02-01 18:00,2025-02-02 03:00"],
    "one-outage": ["start,end", "01/02/2025 18:00,01/02/2025 22:00"],
}


def reading(customer, t, form="%Y-%m-%d %H:%M"):
    """The battery charges by day.

    By night it feeds lamps, and `other` columns hold what another logger saw.
    """
    amps = (
        -1.0 if 8 <= t.hour < 16 else (1.2 + (t.hour + (t.day % 4 == 0) + len(customer)) % 6) / 12.5
    )
    others = f"{customer[::-1]},{t + 3 * HOUR:%Y-%m-%d %H:%M},11.2,{amps / 2:.3f},{amps * 6:.3f}"
    return f"{customer},{t:{form}},12.5,{amps:.3f},{others}"


READINGS = "customer,time,voltage,current,other_who,other_time,other_volts,other_amps,other_watts"
NIGHTS = times("2025-02-01", 9)
CUSTOMERS = [
    "customer,kerosene,phone "
    "charging,batteries,lamp_hours,lamp_hours_sd,nights,alias,other,other_sd,joined",
    "ab,4,1,0.5,9,3,20,ba,6,30,2025-02-04",
    "ba,6,2,1.5,12,4,25,ab,3,1,2025-02-01",
    "abc,2,3,1,7,2,15,abc,8,2,2025-02-02",
]
LIGHTING = {
    "customers": CUSTOMERS,
    "other-customers": CUSTOMERS[:3],
    "customers-commas": ["customer;kerosene;lamp_hours", "ab;4,500;9", "ba;6,250;12"],
    "customers-dates": ["customer,kerosene,lease_start", "ab,4,03/02/2025", "ba,6,03/02/2025"],
    "readings": [READINGS, *(reading(name, t) for name in ("ab", "abc") for t in NIGHTS)],
    "other-readings": [READINGS, *(reading("ba", t) for t in NIGHTS)],
    "readings-commas": [
        "customer,date,lamp_hours",
        'ab,2025-02-01,"8,500"',
        'ab,2025-02-02,"8,750"',
    ],
    "readings-dates": [
        "customer,date,lamp_hours",
        *(f"ab,0{day}/0{day + 1}/2025,{8 + day / 9}" for day in (1, 2, 3, 4)),
    ],
    "nightly": ["customer,date,lamp_hours,other", "ab,2025-02-01,8,5", "ab,2025-02-02,8.5,5.2"],
    "night-charging": [
        READINGS,
        *(reading("ab", t) for t in NIGHTS),
        "ab,2025-02-04 23:30,12.5,-0.1,ba,,,,",
    ],
}
# Each has the sheets `first` and `second`.
BOOKS = {
    "series": ("plain", "other"),
    "outages": ("outages", "other-outages"),
    "customers": ("customers", "other-customers"),
    "readings": ("readings", "other-readings"),
}


def write_files(folder):
    tables = SERIES | LIGHTING
    for stem, rows in tables.items():
        write(folder, rows, f"{stem}.csv")
    for stem, sheets in BOOKS.items():
        book = Workbook(write_only=True)
        for name, source in zip(("first", "second"), sheets, strict=True):
            sheet = book.create_sheet(name)
            for row in tables[source]:
                sheet.append(row.split(","))
        book.save(folder / f"{stem}.xlsx")
    write_site_tables(folder)
    write(folder, ["technologies: {pv: {om_fraction: 0.02}}"], "upkeep.yaml")
    write(folder, ["lighting: {kerosene: {klm_h_per_litre: 2}}"], "lamp.yaml")
