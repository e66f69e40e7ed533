"""One made-up sky over 2 N, 30 E, written as each provider would write it."""

import datetime as dt
import json

from tests.series.helpers import sunlight, times

UTC = times("2019-04-11", 7)  # the sun keeps mean time in mid-April
HALF = dt.timedelta(minutes=30)
HOUR = 2 * HALF


def pvgis(power=True, stamps=UTC):
    head = [
        "Latitude (decimal degrees):\t2.000",
        "Longitude (decimal degrees):\t30.000",
        "",
        "Slope: 0 deg. ",
    ]
    head += ["Nominal power of the PV system (c-Si) (kWp):\t2.5"] * power
    rows = []
    for t in stamps:
        watts = f"{2 * sunlight(t + HALF)}," if power else ""
        rows.append(f"{t:%Y%m%d:%H30},{watts}{sunlight(t + HALF)},0.0,0.0,25.0,4.0")
    foot = [
        "",
        "T2m: 2-m air temperature (degree Celsius)",
        "",
        "PVGIS (c) European Union, 2001-2023",
    ]
    return [*head, f"time,{'P,' * power}Gb(i),Gd(i),Gr(i),T2m,WS10m", *rows, *foot]


def pvgis_json():
    hourly = [{"time": f"{t:%Y%m%d:%H30}", "P": 2 * sunlight(t + HALF), "WS10m": 4.0} for t in UTC]
    inputs = {"location": {"latitude": 2, "longitude": 30}, "pv_module": {"peak_power": 2.5}}
    return [json.dumps({"inputs": inputs, "outputs": {"hourly": hourly}})]


def pvgis_typical(stamps=UTC):
    head = [
        "Latitude (decimal degrees): 2.0",
        "Longitude (decimal degrees): 30.0",
        "Irradiance Time Offset (h): 0.5",
    ]
    months = ["month,year", *(f"{month},{2005 + month % 3}" for month in range(1, 13))]
    rows = [f"{2005 + t.month % 3}{t:%m%d:%H00},25.0,{sunlight(t + HALF)},4.0" for t in stamps]
    return [*head, *months, "time(UTC),T2m,G(h),WS10m", *rows]


def ninja(kind="Solar photovoltaic power (PV)"):
    facts = json.dumps({"params": {"lat": "2.0", "lon": "30.0", "capacity": "2.5"}})
    rows = [
        f"{t:%Y-%m-%d %H:%M},{t + 2 * HOUR:%Y-%m-%d %H:%M},{sunlight(t + HALF) / 500:.4f}"
        for t in UTC
    ]
    return [
        f"# Renewables.ninja {kind} (Point API) - 2.0, 30.0",
        f"# {facts}",
        "time,local_time,electricity",
        *rows,
    ]


def ninja_json():
    data = {
        str(int(t.replace(tzinfo=dt.UTC).timestamp() * 1000)): {
            "electricity": sunlight(t + HALF) / 500
        }
        for t in UTC
    }
    return [json.dumps({"data": data, "metadata": {"params": {"capacity": "2.5", "tilt": "10"}}})]


def nasa(clock="LST", unit="Wh/m^2", stamps=UTC):
    scale, shift = 0.0036 if "MJ" in unit else 1, 2 * HOUR * (clock == "LST")
    head = [
        "-BEGIN HEADER-",
        "NASA/POWER Hourly Data",
        f"Dates (month/day/year): 04/11/2019 through 04/17/2019 in {clock}",
        "Location: Latitude  2.0   Longitude 30.0",
        f"ALLSKY_SFC_SW_DWN     Irradiance ({unit})",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,T2M,WS10M",
    ]
    return [
        *head,
        *(f"{t + shift:%Y,%m,%d,%H},{sunlight(t + HALF) * scale:.6f},25.0,4.0" for t in stamps),
    ]


def nasa_json():
    series = {"ALLSKY_SFC_SW_DWN": lambda t: sunlight(t + HALF), "WS10M": lambda t: 4}
    document = {
        "geometry": {"coordinates": [30, 2, 900]},
        "properties": {
            "parameter": {
                name: {f"{t:%Y%m%d%H}": of(t) for t in UTC} for name, of in series.items()
            }
        },
        "header": {"time_standard": "UTC"},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}},
    }
    return [json.dumps(document)]


def epw(from_pvgis=False):
    comment = "Irradiance Time Offset (h):-0.5" if from_pvgis else "none"
    head = [
        "LOCATION,Here,-,UGA,made up,0,2.0,30.0,2.0,900",
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Sunday",
    ]
    rows = []
    for t in UTC:
        local = t + 2 * HOUR * (not from_pvgis)
        fields = [
            f"{local:%Y,%m,%d}",
            local.hour + 1,
            60,
            "?9?9",
            25.0,
            *[0] * 6,
            sunlight(t + HALF),
            9999,
            9999,
        ]
        rows.append(",".join(map(str, [*fields, *[0] * 5, 4.0, *[99] * 13])))
    return head + rows


def nsrdb():
    head = ["Source,Latitude,Longitude,Time Zone,Local Time Zone", "made up,2.0,30.0,0,2"]
    rows = [f"{t:%Y,%m,%d,%H},30,{sunlight(t + HALF)},25.0,4.0" for t in UTC]
    return [*head, "Year,Month,Day,Hour,Minute,GHI,Temperature,Wind Speed", *rows]


def open_meteo():
    head = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone",
        "2.0,30.0,900,10800,Africa/Kampala",
        "",
    ]
    rows = [f"{t + 3 * HOUR:%Y-%m-%dT%H:%M},{sunlight(t - HALF)},25.0,14.4" for t in UTC]
    return [
        *head,
        "time,shortwave_radiation (W/m²),temperature_2m (°C),wind_speed_10m (km/h)",
        *rows,
    ]


def open_meteo_json():
    hourly = {
        "time": [f"{t:%Y-%m-%dT%H:%M}" for t in UTC],
        "shortwave_radiation": [sunlight(t - HALF) for t in UTC],
        "wind_speed_10m": [4] * len(UTC),
    }
    units = {"shortwave_radiation": "W/m²", "wind_speed_10m": "m/s"}
    place = {"latitude": 2, "longitude": 30, "utc_offset_seconds": 0}
    return [json.dumps({**place, "hourly_units": units, "hourly": hourly})]


def era5(counts_up=False):
    rows, joules = [], 0
    for t in UTC:
        joules = 3600 * sunlight(t - HALF) + (joules if counts_up and t.hour != 1 else 0)
        rows.append(f"{t},{joules or -1.9:.1f},298.15,2.4,-3.2,2.0,30.0")
    return ["valid_time,ssrd,t2m,u10,v10,latitude,longitude", *rows]


def pyranometer():
    return ["time (UTC),GHI", *(f"{t},{sunlight(t + HALF)}" for t in UTC)]


def epw_from_old_pvgis():
    location = "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,2.0,30.0,2,900"
    return [location, "COMMENTS 2", *epw(from_pvgis=True)[2:]]


def tmy3():
    rows = [f"{t:%m/%d/%Y},{t.hour + 1:02d}:00,0,{sunlight(t + HALF)},1,25.0,4.0" for t in UTC]
    names = (
        "Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),GHI (W/m^2),GHI source,Dry-bulb (C),Wspd (m/s)"
    )
    return ['1,"HERE",UG,0.0,2.0,30.0,900', names, *rows]


def sam_without_global():
    head = [
        "Source,Latitude,Longitude,Time Zone",
        "made up,2.0,30.0,0",
        "Year,Month,Day,Hour,Beam,Diffuse,Tdry,Wspd",
    ]
    return [*head, *(f"{t:%Y,%m,%d,%H},0,{sunlight(t + HALF)},25.0,4.0" for t in UTC)]


def nasa_without_header():
    return [f"{'30,2' if at else 'LON,LAT'},{line}" for at, line in enumerate(nasa()[6:])]


def open_meteo_of_a_model():
    lines = open_meteo()
    return [*lines[:3], lines[3].replace(" (", "_era5 ("), *lines[4:]]


def ninja_country():
    head = [
        '"Renewables.ninja PV (hourly data)"',
        '"Units: time in UTC, other columns are capacity factors"',
    ]
    return [*head, "time,national", *(f"{t},{0.0008 * sunlight(t + HALF):.4f}" for t in UTC)]
