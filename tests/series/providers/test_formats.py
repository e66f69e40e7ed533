"""The made-up sky of `samples`, in the layouts of PVWatts, TMY3, CAMS, Solcast and Solargis."""

import datetime as dt
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microgrid_cli.series.metrics import centre_hour
from tests.series import samples
from tests.series.helpers import refusal, site, sunlight, times, write
from tests.series.samples import HALF, HOUR, UTC

DAYS = {"start": "2024-04-13", "days": 3}
SKY = np.array([sunlight(t + HALF) for t in times("2019-04-12 21:00", 3)])  # in Kampala's hours
TMY3_COLUMNS = (
    "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),GHI (W/m^2),GHI source,Dry-bulb (C),Wspd (m/s)"
)
SOLARANYWHERE_COLUMNS = (
    "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,"
    "AmbientTemperature (deg C),WindSpeed (m/s),Clear Sky GHI"
)


def solar(folder, lines, on=None, **keys):
    return site(solar={"file": write(folder, lines), **keys}, **({"period": DAYS} | (on or {})))


def by_hand(air_c=35, array_wind_m_s=2.4):
    """3% is reflected, the cells heat as Faiman has it and lose 0.4% a degree, and 14% is lost."""
    cell_c = air_c + SKY / (25 + 6.84 * array_wind_m_s)
    return 0.97 * SKY / 1000 * (1 - 0.004 * (cell_c - 25)) * 0.86


def pvwatts(is_old=False):
    if is_old:
        head = ["PVWatts: Hourly PV Performance Data", "Lat (deg S):,0.2", "Long (deg E):,30"]
        head += ["DC System Size (kW):,2.5", "Invert Efficiency:,96"]
    else:
        head = ["PVWatts Hourly PV Performance Data", "Latitude (DD),-0.2", "Longitude (DD),30"]
        head += ["DC System Size (kW),2.5", "DC to AC Size Ratio,1.2", "Monthly Irradiance Loss,"]
        head += [f",{dt.date(2019, month, 1):%b},0" for month in range(1, 13)]
    names = "Month,Day,Hour,Plane of Array Irradiance (W/m^2),Ambient Temperature (C),"
    names += "Wind Speed (m/s),DC Array Output (W),AC System Output (W)"
    rows = []
    for local in UTC:
        light = sunlight(local - 3 * HOUR + HALF)
        rows.append(f"{local:%m,%d,%H},{light},35,4,{2.25 * light:.3f},{2 * light:.1f}")
    return [*head, "", names, *rows, *(["Totals, , ,9,9,9,9,9"] if is_old else [])]


def tmy3(station, stamp_after=HOUR):
    """Its clock is UTC+2, and it writes midnight as 00:00."""
    rows = [
        f"{t + 2 * HOUR + stamp_after:%m/%d/%Y,%H:%M},,{sunlight(t + HALF)},2,35,4" for t in UTC
    ]
    return [station, TMY3_COLUMNS, *rows]


def solaranywhere():
    rows = [f"{t + 3 * HOUR:%m/%d/%Y %H:%M},{sunlight(t + HALF)},35,4,999" for t in UTC]
    station = "0,Here,NA,2,2,30,900,Type: Timeseries / Averaging Method: End of Period"
    return [station, SOLARANYWHERE_COLUMNS, *rows]


def cams(minutes=15, clock="Universal time (UT)", longitude=30, ahead=0 * HOUR, first="2019-04-11"):
    head = [
        "# Latitude (positive North, ISO 19115): 2.0000",
        f"# Longitude (positive East, ISO 19115): {longitude:.4f}",
        f"# Time reference: {clock}",
        "# Observation period;TOA;Clear sky GHI;GHI;BHI;DHI;BNI;Reliability",
    ]
    step = dt.timedelta(minutes=minutes)
    rows = []
    for t in times(first, 7, minutes):
        wh_m2 = sunlight(t.replace(minute=30) - ahead, longitude) * minutes / 60
        period = f"{t:%Y-%m-%dT%H:%M:%S}.0/{t + step:%Y-%m-%dT%H:%M:%S}.0"
        rows.append(f"{period};1300.0;999.0;{wh_m2:.4f};0.0;{wh_m2:.4f};0.0;1.0")
    return head + rows


def solcast(is_old=False):
    if is_old:
        rows = [f"{t + HOUR:%FT%T}Z,{t:%FT%T}Z,PT60M,35,{sunlight(t + HALF)},9,4" for t in UTC]
        return ["PeriodEnd,PeriodStart,Period,AirTemp,Ghi,GtiFixedTilt,WindSpeed10m", *rows]
    rows = [f"35,{sunlight(t + HALF)},9,4,7,{t + HOUR:%FT%T}+00:00,PT60M" for t in UTC]
    return ["air_temp,ghi,gti,wind_speed_10m,wind_speed_100m,period_end,period", *rows]


def solcast_json():
    steady = {"air_temp": 35, "wind_speed_10m": 4, "period": "PT60M"}
    records = [
        {"ghi": sunlight(t + HALF), "period_end": f"{t + HOUR:%FT%T}.0000000Z", **steady}
        for t in UTC
    ]
    return [json.dumps({"estimated_actuals": records})]


def solargis(zone="UTC+0", after=HALF, day="%d.%m.%Y", remark="#"):
    head = ["#File type: Solargis_TS60", "#Latitude: 2.0", "#Longitude: 30.0", remark]
    head += ["#Installed power: 5 kWp", f"#Time - Time of measurement, time reference {zone}"]
    head += ["#GHI - Global horizontal irradiation [Wh/m2], no data value -9"]
    head += ["#PVOUT - PV output [kWh]", "#TEMP - Air temperature at 2 m [deg_C]"]
    head += ["#WS - Wind speed at 10 m [m/s]", "#Data:"]
    rows = []
    for t in UTC:
        light = sunlight(t + HALF)
        rows.append(f"{t + after:{day};%H:%M};{light};{light};{light / 250:.4f};35.0;4.0")
    return [*head, f"{'Day' if day == '%j' else 'Date'};Time;GHI;DIF;PVOUT;TEMP;WS", *rows]


def named(names, *shares):
    """A file of no provider, with a column for each share of the sunlight, then air and wind."""
    rows = []
    for t in UTC:
        parts = ",".join(f"{share * sunlight(t + HALF):.2f}" for share in shares)
        rows.append(f"{t + HALF}+00:00,{parts},35,4")
    return [f"time,{names}", *rows]


SAME_SKY = {
    "TMY3 with a remark": tmy3('0,Here,NA,2,2,30,900,"Version: 3.6 / by A, B",,,'),
    "TMY3 with a number added": tmy3("0,Here,NA,2,2,30,900,7"),
    "TMY3 with a comma in its name": tmy3("0,Here,Uganda,NA,2,2,30,900,remark,more"),
    "TMY3 by the middle": tmy3("0,Here,,2,2,30,900,Averaging Method: Middle of Period", HALF),
    "TMY3 by the start": tmy3("0,A,,2,2,30,9,Averaging Method: Beginning of Period", 0 * HALF),
    "SolarAnywhere": solaranywhere(),
    "Solcast": solcast(),
    "Solcast with old names": solcast(is_old=True),
    "Solcast as JSON": solcast_json(),
    "Solargis": solargis(),
    "Solargis east of UTC": solargis("UTC+2", 2 * HOUR + HALF),
    "Solargis west of UTC": solargis("UTC-01:00", -HALF),
    "Solargis by the end": solargis(after=HOUR, remark="#Stamps: end of the averaging interval"),
    "Solargis by day of year": solargis(day="%j"),
}


@pytest.mark.parametrize("name", SAME_SKY)
def test_each_layout_gives_the_same_sky_air_and_wind(tmp_path, name):
    found = solar(tmp_path, SAME_SKY[name], tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, by_hand(), atol=2e-3)
    assert found.sources[1].format.startswith(name.split()[0])
    assert found.warnings == ()
    keys = {"file": write(tmp_path, SAME_SKY[name]), "height_m": 10}
    assert_allclose(site(wind=keys, period=DAYS).wind_speed_m_s, 4)


@pytest.mark.parametrize("is_old", [False, True])
def test_pvwatts_output_is_divided_by_its_plant(tmp_path, is_old):
    found = solar(tmp_path, pvwatts(is_old))
    assert_allclose(found.solar_kw_per_kw, 0.8 * SKY / 1000)
    assert found.sources[1].details["place"] == "-0.200, 30.000"
    direct_current = solar(tmp_path, pvwatts(is_old), column="DC Array Output")
    assert_allclose(direct_current.solar_kw_per_kw, 0.9 * SKY / 1000)
    computed = solar(tmp_path, pvwatts(is_old), column="Plane of Array Irradiance")
    assert_allclose(computed.solar_kw_per_kw, by_hand())


def test_pvwatts_without_its_size_draws_a_warning(tmp_path):
    lines = [line for line in pvwatts() if "System Size" not in line]
    assert "1 kW is assumed" in solar(tmp_path, lines).warnings[0]


def test_pvwatts_as_json(tmp_path):
    watts = (2 * np.resize(SKY, 8760)).tolist()
    document = {"inputs": {"system_capacity": "2.5"}, "outputs": {"ac": watts}}
    assert_allclose(solar(tmp_path, [json.dumps(document)]).solar_kw_per_kw, 0.8 * SKY / 1000)


@pytest.mark.parametrize(
    ("title", "column", "plant_kw"),
    [
        ("System size (kW),1.25", "output (kW)", 1.25),
        ("# Installed capacity: 1250 Wp", "output (kW)", 1.25),
        ("# Installed capacity: 1.25 kWp", "output (kW/kWp)", 1),
    ],
)
def test_any_file_may_state_its_plant(tmp_path, title, column, plant_kw):
    rows = [f"{t}Z,{sunlight(t + HALF) / 1000:.4f}" for t in UTC]
    found = solar(tmp_path, [title, "", f"time,{column}", *rows])
    assert_allclose(found.solar_kw_per_kw, SKY / 1000 / plant_kw)


@pytest.mark.parametrize("minutes", [1, 15, 60])
def test_cams_gives_the_energy_of_each_interval(tmp_path, minutes):
    found = solar(tmp_path, cams(minutes), tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, by_hand(25, 1), atol=2e-3)
    assert found.warnings == ()


def test_cams_with_its_columns_reordered(tmp_path):
    lines = [";".join(line.split(";")[::-1]) for line in cams()]
    assert_allclose(solar(tmp_path, lines, tilt_deg=0).solar_kw_per_kw, by_hand(25, 1), atol=2e-3)


def test_cams_may_change_its_step(tmp_path):
    lines = cams(15)[: 4 + 96 * 4] + cams(60)[4 + 24 * 4 :]
    assert_allclose(solar(tmp_path, lines, tilt_deg=0).solar_kw_per_kw, by_hand(25, 1), atol=2e-3)


def test_cams_in_true_solar_time_centres_on_the_true_noon(tmp_path):
    """At 36 E, mean noon is at 12:36 in Kampala. In early November the sun is 16 minutes early."""
    lines = cams(60, "True solar time (TST)", 36, 2.4 * HOUR, "2019-11-01")
    found = solar(tmp_path, lines, {"period": {"start": "2019-11-03", "days": 3}})
    assert centre_hour(found.solar_kw_per_kw) == pytest.approx(12 + 20 / 60, abs=0.02)


def test_a_cloudless_sky_is_not_weather(tmp_path):
    lines = [";".join(line.split(";")[:3]) for line in cams(60)]
    assert "cloudless" in refusal(solar, tmp_path, lines)


def test_solargis_output_and_missing_values(tmp_path):
    found = solar(tmp_path, solargis(), column="PVOUT")
    assert_allclose(found.solar_kw_per_kw, 0.8 * SKY / 1000)
    lines = solargis()
    lines[-90] = ";".join([*lines[-90].split(";")[:2], "-9", "-9", "-9", "-99", "-9"])
    assert "interpolated 1 gap" in solar(tmp_path, lines).warnings[0]


def test_solargis_on_whole_hours_is_asked_about(tmp_path):
    for after in (0 * HOUR, HOUR):
        (warning,) = solar(tmp_path, solargis(after=after)).warnings
        assert "Set `stamps" in warning
    found = solar(tmp_path, solargis(after=HOUR), stamps="end", tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, by_hand(), atol=2e-3)
    assert found.warnings == ()


@pytest.mark.parametrize(
    "lines",
    [
        named("poa_direct,poa_sky_diffuse,poa_ground_diffuse,temp_air,wind_speed", 0.6, 0.3, 0.1),
        named("poa_direct,poa_diffuse,poa_sky_diffuse,AirTemp,wind_speed", 0.6, 0.4, 0.3),
        named("poa_direct,poa_global,air_temp,WindSpeed", 0.6, 1),
        named("bhi,dhi,Tamb,wind_speed_10m", 0.6, 0.4),
    ],
    ids=lambda lines: lines[0],
)
def test_irradiance_in_parts_is_summed_once(tmp_path, lines):
    assert_allclose(solar(tmp_path, lines).solar_kw_per_kw, by_hand(), atol=1e-4)


def test_one_part_of_the_irradiance_draws_a_warning(tmp_path):
    lines = named("poa_direct,poa_diffuse,temp_air,wind_speed", 0.6, 0.4)
    found = solar(tmp_path, lines, column="poa_direct", unit="W/m2")
    assert "named as a part" in found.warnings[0]


@pytest.mark.parametrize(
    ("lines", "array_wind_m_s"),
    [
        ([line.replace("made up", "NSRDB") for line in samples.nsrdb()], 4),
        ([line.replace("WS10M", "WS2M") for line in samples.nasa()], 4),
        (samples.nsrdb(), 2.4),
    ],
    ids=["NSRDB", "NASA POWER", "SAM"],
)
def test_wind_at_2_m_cools_the_cells_in_full(tmp_path, lines, array_wind_m_s):
    found = solar(tmp_path, lines, tilt_deg=0)
    assert_allclose(found.solar_kw_per_kw, by_hand(25, array_wind_m_s), atol=1e-3)
