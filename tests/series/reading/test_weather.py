import csv
import datetime as dt
import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microgrid_cli.scenario.sections.place.series import Solar
from microgrid_cli.series import pv
from microgrid_cli.series.metrics import centre_hour
from tests.series import samples
from tests.series.helpers import dated, refusal, site, sunlight, times, write

DAYS = {"start": "2024-04-13", "days": 3}
OUTPUT = {
    "PVGIS hourly": samples.pvgis(),
    "PVGIS hourly, JSON": samples.pvgis_json(),
    "Renewables.ninja PV": samples.ninja(),
    "Renewables.ninja PV, CSV": samples.ninja_country(),
    "Renewables.ninja PV, JSON": samples.ninja_json(),
}
IRRADIANCE = [
    ("PVGIS typical year", samples.pvgis_typical()),
    ("NASA POWER", samples.nasa()),
    ("NASA POWER", samples.nasa("UTC", "MJ/hr")),
    ("NASA POWER, JSON", samples.nasa_json()),
    ("EPW", samples.epw()),
    ("EPW from PVGIS", samples.epw(from_pvgis=True)),
    ("EPW from PVGIS", samples.epw_from_old_pvgis()),
    ("NASA POWER", samples.nasa_without_header()),
    ("NSRDB", samples.nsrdb()),
    ("TMY3", samples.tmy3()),
    ("NSRDB", samples.sam_without_global()),
    ("Open-Meteo", samples.open_meteo_of_a_model()),
    ("Open-Meteo", samples.open_meteo()),
    ("Open-Meteo, JSON", samples.open_meteo_json()),
    ("ERA5", samples.era5()),
    ("ERA5", samples.era5(counts_up=True)),
]
SKY = np.array(
    [sunlight(t + samples.HALF) for t in times("2019-04-12 21:00", 3)]
)  # Kampala is 3 h ahead


def solar(folder, lines, on=None, **keys):
    return site(solar={"file": write(folder, lines), **keys}, **({"period": DAYS} | (on or {})))


def wind(folder, lines, **keys):
    return site(wind={"file": write(folder, lines), **keys}, period=DAYS)


def level_output(sky_w_m2):
    """By hand: 3% reflected, cells heated as Faiman has it in 2.4 m/s, 0.4% a degree, 14% lost."""
    return 0.97 * sky_w_m2 / 1000 * (1 - 0.004 * sky_w_m2 / (25 + 6.84 * 2.4)) * 0.86


@pytest.mark.parametrize("form", OUTPUT)
def test_output_is_per_kw_on_the_sites_clock(tmp_path, form):
    found = solar(tmp_path, OUTPUT[form])
    assert_allclose(found.solar_kw_per_kw, 0.8 * SKY / 1000, atol=1e-4)
    assert found.sources[1].format.startswith(form) and found.warnings == ()


@pytest.mark.parametrize(("form", "lines"), IRRADIANCE, ids=[form for form, _ in IRRADIANCE])
def test_every_provider_gives_the_same_sky(tmp_path, form, lines):
    found = solar(tmp_path, lines, tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, level_output(SKY), atol=2e-3)
    assert found.sources[1].format.startswith(form) and found.warnings == ()
    found = wind(tmp_path, lines)
    assert_allclose(found.wind_speed_m_s, 4)
    assert found.wind_height_m == 10


@pytest.mark.parametrize(
    "lines",
    [
        samples.pvgis(),
        samples.ninja(),
        *(lines for form, lines in IRRADIANCE if "JSON" not in form),
    ],
)
@pytest.mark.parametrize("how", ["semicolons", "unsplit"])
def test_a_spreadsheet_may_have_saved_it(tmp_path, lines, how):
    rows = [[line] for line in lines]
    if how == "semicolons":
        rows = [[cell for part in row for cell in part.split("\t")] for row in csv.reader(lines)]
        rows = [
            [
                re.sub(r"^(\d{4})-(\d\d)-(\d\d)[ T](\d\d:\d\d).*", r"\3/\2/\1 \4", cell)
                for cell in row
            ]
            for row in rows
        ]
        rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    saved, width = io.StringIO(), max(map(len, rows))
    csv.writer(saved, delimiter=";", quoting=int(how == "unsplit")).writerows(
        row + [""] * (width - len(row)) for row in rows
    )
    assert_allclose(
        solar(tmp_path, [saved.getvalue()]).solar_kw_per_kw, solar(tmp_path, lines).solar_kw_per_kw
    )


def test_the_array_keys(tmp_path):
    def output(**keys):
        return solar(tmp_path, samples.nsrdb(), **keys).solar_kw_per_kw

    usual = output()
    assert_allclose(output(loss_fraction=0) * 0.86, usual)
    assert (
        output(air_temperature_c=40).sum()
        < usual.sum()
        < output(temperature_coefficient_per_c=0).sum()
    )
    east, west = (centre_hour(output(tilt_deg=40, azimuth_deg=azimuth)) for azimuth in (90, 270))
    assert east + 0.5 < centre_hour(usual) < west - 0.5
    assert "solar.tilt_deg" in refusal(solar, tmp_path, samples.pvgis(), tilt_deg=20)


def test_irradiance_in_the_plane_and_from_a_pyranometer(tmp_path):
    assert_allclose(solar(tmp_path, samples.pvgis(power=False)).solar_kw_per_kw, level_output(SKY))
    assert "site.latitude" in refusal(solar, tmp_path, samples.pyranometer(), tilt_deg=20)
    level = solar(tmp_path, samples.pyranometer())
    assert "taken as level" in level.warnings[0]
    assert_allclose(level.solar_kw_per_kw, level_output(SKY), rtol=0.05)  # in a calmer wind
    found = solar(tmp_path, samples.pyranometer(), on={"latitude": 2, "longitude": 30})
    assert centre_hour(found.solar_kw_per_kw) == pytest.approx(13, abs=0.05)


def test_wind_and_solar_are_not_mixed_up(tmp_path):
    turbine = samples.ninja("Wind power")
    assert "holds wind power" in refusal(solar, tmp_path, turbine)
    assert "has no wind" in refusal(wind, tmp_path, samples.ninja())
    assert_allclose(wind(tmp_path, turbine).wind_kw_per_kw, 0.8 * SKY / 1000, atol=1e-4)
    assert "height_m" in refusal(wind, tmp_path, dated(samples.UTC, [5] * 168), unit="m/s")
    assert "holds weather" in refusal(site, loads={"a": {"file": write(tmp_path, samples.era5())}})


def test_a_bare_utc_file_is_site_time_and_draws_a_warning(tmp_path):
    lines = ["time,P", *(f"{t:%Y%m%d:%H30},{sunlight(t + samples.HALF)}" for t in samples.UTC)]
    assert "timezone" in solar(tmp_path, lines, unit="W").warnings[0]
    assert solar(tmp_path, lines, unit="W", timezone="UTC").warnings == ()
    assert "unit: W" in solar(tmp_path, lines, timezone="UTC").warnings[0]
    assert solar(tmp_path, lines, timezone="UTC", capacity_kw=1000).warnings == ()
    assert (
        "km from the site"
        in solar(tmp_path, samples.pvgis(), on={"latitude": -2, "longitude": 30}).warnings[0]
    )


@pytest.fixture(scope="module")
def coded(tmp_path_factory):
    """Files of wind speed whose values spell their own UTC stamp, as YY.MMDDHH."""
    folder = tmp_path_factory.mktemp("years")

    def file(name, stamps):
        return write(folder, dated(stamps, [f"{t:%y.%m%d%H}" for t in stamps]), name)

    return {
        "one": file("one.csv", times("2013-01-01", 365)),
        "leap": file("leap.csv", [t for t in times("2016-01-01", 366) if f"{t:%m%d}" != "0229"]),
        "july": file("july.csv", times("2013-07-01", 365)),
        "several": file("several.csv", times("2012-10-01", 92 + 730)),
        "month": file("month.csv", times("2013-01-01", 31)),
    }


CACHE = {}


def matched(path, start, days=1, **keys):
    keys = {"file": path, "unit": "m/s", "height_m": 10, "timezone": "UTC", **keys}
    found = site(cache=CACHE, wind=keys, period={"start": start, "days": days})
    return [f"{value:09.6f}" for value in found.wind_speed_m_s], found.sources[1]


def test_weather_is_matched_by_month_day_and_hour_and_wraps_at_new_year(coded):
    values, _ = matched(coded["one"], "2023-12-31", 2)
    assert (values[0], values[24], values[27]) == ("13.123021", "13.123121", "13.010100")
    assert matched(coded["july"], "2024-06-30", 2)[0][12::24] == ["14.063009", "13.070109"]


@pytest.mark.parametrize("name", ["one", "leap"])
def test_a_missing_leap_day_repeats_the_28th(coded, name):
    values, source = matched(coded[name], "2024-02-28", 3)
    assert [value[3:] for value in values[12::24]] == ["022809", "022809", "030109"]
    assert source.repairs == ()


def test_the_choice_among_years(coded):
    def year(start, **keys):
        values, source = matched(coded["several"], start, **keys)
        assert source.years == (2013, 2014)
        return values[12][:2], source.details["weather year"]

    assert year("2024-05-01") == ("13", "2013, the first complete year")
    assert year("2014-05-01") == ("14", "the loads' own dates")
    assert year("2014-05-01", year=2013)[0] == "13"
    assert "Choose from: 2013, 2014" in refusal(year, "2024-05-01", year=2012)


def test_missing_weather_is_never_zeros(coded, tmp_path):
    assert "the loads cover 2024-01-30 to 2024-02-03" in refusal(
        matched, coded["month"], "2024-01-30", 5, gaps="zero"
    )
    lines = samples.nasa("UTC")
    lines[7 + 80 : 7 + 86] = [
        re.sub(r",[\d.]+,25", ",-999,25", line) for line in lines[7 + 80 : 7 + 86]
    ]
    assert "6 h from 2019-04-14 11:00" in refusal(solar, tmp_path, lines)
    assert solar(tmp_path, lines, gaps="profile").solar_kw_per_kw[24 + 13] > 0.5


def test_a_typical_year_mixes_years(tmp_path):
    lines = samples.pvgis_typical(times("2019-01-01", 365))
    found = solar(tmp_path, lines, on={"period": {"start": "2023-03-01", "days": 366}})
    assert found.start == dt.date(2023, 3, 1) and found.warnings == ()
    assert found.solar_kw_per_kw.reshape(-1, 24)[:, 13].min() > 0.5
    assert "typical" in refusal(solar, tmp_path, lines, year=2006)


def test_a_typical_year_may_change_its_year_on_any_day(tmp_path):
    lines = dated(
        [t.replace(year=2001 + t.day % 3) for t in times("2019-01-01", 365)], list(range(24)) * 365
    )
    found = site(wind={"file": write(tmp_path, lines), "unit": "km/h", "height_m": 10})
    assert_allclose(3.6 * found.wind_speed_m_s, np.arange(8760) % 24)


def test_global_irradiance_from_its_parts():
    utc = np.array(
        ["2019-03-21T10:07", "2019-03-21T14:07"], "datetime64[s]"
    )  # the sun overhead, and 60 degrees off
    level, parts = (
        Solar(file="any", tilt_deg=0),
        {"dni_w_m2": np.full(2, 600.0), "dhi_w_m2": np.full(2, 100.0)},
    )
    found = pv.output_from_horizontal(level, 0, 30, utc, None, **parts)
    assert_allclose(found, pv.output_from_plane(level, np.array([700.0, 400.0])), rtol=0.01)


def test_open_meteo_with_a_table_of_days_below(tmp_path):
    days = [
        "",
        "time,sunrise,sunset,a (mm),b (mm)",
        *(f"{t:%Y-%m-%d},{t},{t},1,1" for t in samples.UTC[::24]),
    ]
    found = solar(tmp_path, [*samples.open_meteo(), *days], tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, level_output(SKY), atol=2e-3)
    assert "second table, from line 174" in found.warnings[0]


def test_the_wind_toolkit_names_its_zone_and_heights(tmp_path):
    head = ["SiteID,1,Site Timezone,3,Data Timezone,0,Longitude,30,Latitude,2"]
    head += ["Year,Month,Day,Hour,Minute,wind speed at 10m (m/s),wind speed at 40m (m/s)"]
    found = wind(tmp_path, [*head, *(f"{t:%Y,%m,%d,%H},30,1,{t.hour / 2}" for t in samples.UTC)])
    assert (found.wind_height_m, found.wind_speed_m_s[3], found.wind_speed_m_s[4]) == (40, 0, 0.5)


def test_a_column_that_holds_something_else(tmp_path):
    assert_allclose(wind(tmp_path, samples.era5(), column="u10").wind_speed_m_s, 4)
    assert "no PV output, irradiance or wind" in refusal(
        solar, tmp_path, samples.era5(), column="latitude"
    )
    assert "all night" in solar(tmp_path, dated(samples.UTC, [0.2] * 168)).warnings[0]


def test_an_impossible_yield(tmp_path):
    stamps = times("2019-01-01", 365)
    found = solar(
        tmp_path, dated(stamps, [int(6 <= t.hour < 18) for t in stamps]), on={"period": {}}
    )
    assert "4,380 kWh per kW" in found.warnings[0]


def test_a_year_that_stops_a_day_short_has_a_gap(tmp_path):
    lines = samples.nasa("UTC", stamps=times("2016-01-01", 365))
    assert "24 h from 2016-12-31 03:00" in refusal(solar, tmp_path, lines, on={"period": {}})
    assert solar(tmp_path, lines, on={"period": {}}, gaps="profile").solar_kw_per_kw[-11] > 0.5


def test_a_site_on_the_wrong_clock(tmp_path):
    assert (
        "solar noon falls at 10:00"
        in solar(tmp_path, samples.pvgis(), on={"timezone": "UTC"}).warnings[0]
    )


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({}, "`unit: W, timezone: UTC`"),
        ({"unit": "W"}, "`timezone: UTC`"),
        ({"timezone": "UTC"}, None),
    ],
)
def test_pvgis_without_its_header_is_pointed_out_even_an_hour_from_utc(tmp_path, keys, cure):
    lines = ["time,P", *(f"{t:%Y%m%d:%H}06,{sunlight(t + samples.HALF, 3)}" for t in samples.UTC)]
    said = " ".join(solar(tmp_path, lines, on={"timezone": "Africa/Lagos"}, **keys).warnings)
    assert f"Add {cure}" in said if cure else "PVGIS" not in said
