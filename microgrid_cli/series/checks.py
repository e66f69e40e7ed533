"""Warnings for what is probably wrong. The bounds are wide: a warning should be worth reading."""

import math

import numpy as np

from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series.metrics import by_hour_of_day, centre_hour
from microgrid_cli.series.reading.weather import Weather
from microgrid_cli.series.types import Floats

_NOON_ANYWHERE = (11.2, 14.0)  # clock hours, when the longitude is unknown
_CIVIL_NOON = (10.9, 13.9)  # solar noon on the standard time of nearly every country
_YIELD_KWH_PER_KW = (500, 2900)  # from a cloudy north to a tracker in a desert
_FAR_KM = 100


def _clock(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(hour * 60) % 1440, 60))


def _noon(kw_per_kw: Floats, weather: Weather, site: Site, offset_s: int) -> list[str]:
    centre = centre_hour(kw_per_kw)
    if centre is None:
        return []
    longitude = weather.longitude if site.longitude is None else site.longitude
    low, high = _NOON_ANYWHERE
    expected = "near midday"
    if longitude is not None:
        noon = (12 + offset_s / 3600 - longitude / 15) % 24
        if not _CIVIL_NOON[0] <= noon <= _CIVIL_NOON[1]:
            return [
                f"at longitude {longitude:g}, solar noon falls at {_clock(noon)} on the clock of {site.timezone}. "
                "Check `site.timezone`, and that the weather is for this place"
            ]
        slack = 0.7 if len(kw_per_kw) > 60 * 24 else 1.5  # clouds move a few days more than a year
        low, high = noon + weather.lag_hours - slack, noon + weather.lag_hours + slack
        expected = f"at {_clock(noon)}"
    if low <= centre <= high:
        return []
    return [
        f"the output centres on {_clock(centre)}, but solar noon is {expected}. Check `site.timezone`, and the "
        "series' own `timezone`: weather is often in UTC"
    ]


def _size(kw_per_kw: Floats) -> list[str]:
    peak = float(kw_per_kw.max())
    if peak > 1.5:
        cure = "If the values are watts, set `unit: W`; if" if peak > 100 else "If"
        cure += " they are of a larger plant, set `capacity_kw`"
        return [f"the output reaches {peak:,.4g} kW per kW, which is impossible. {cure}"]
    if peak == 0:
        return ["the output is always zero. Check `column`"]
    return [
        f"the output never passes {peak:.2g} kW per kW. Check `unit`: it may be off by a thousand"
    ] * (peak < 0.02)


def _place(weather: Weather, site: Site) -> list[str]:
    if (
        site.latitude is None
        or site.longitude is None
        or weather.latitude is None
        or weather.longitude is None
    ):
        return []
    east = ((site.longitude - weather.longitude + 180) % 360 - 180) * math.cos(
        math.radians(site.latitude)
    )
    km = 111.2 * math.hypot(site.latitude - weather.latitude, east)
    return [
        f"the weather is for a place about {km:,.0f} km from the site. Check the coordinates"
    ] * (km > _FAR_KM)


def solar_doubts(kw_per_kw: Floats, weather: Weather, site: Site, offset_s: int) -> list[str]:
    size, yearly = _size(kw_per_kw), 8760 * float(kw_per_kw.mean())
    least, most = _YIELD_KWH_PER_KW
    is_year = len(kw_per_kw) >= 300 * 24
    if not size and not (least if is_year else 0) <= yearly <= (most if is_year else 1.5 * most):
        size = [
            f"a yield of {yearly:,.0f} kWh per kW a year is outside the possible {least:,} to {most:,}. "
            "Check `column`, `unit` and `capacity_kw`"
        ]
    by_hour = by_hour_of_day(kw_per_kw)
    if np.sort(by_hour)[:4].sum() > 0.02 * by_hour.sum():
        return [
            *size,
            "the output goes on all night, so it is not solar. Check the file and `column`",
        ]
    return size + _noon(kw_per_kw, weather, site, offset_s) + _place(weather, site)


def wind_doubts(values: Floats, weather: Weather, site: Site) -> list[str]:
    if weather.height_m is None:
        speed = ["if the values are speeds, set `unit: m/s` and `height_m`"] * bool(
            3 < values.max() < 60
        )
        return ["; ".join(doubts) for doubts in [_size(values) + speed] if doubts] + _place(
            weather, site
        )
    fast = f"a mean speed of {values.mean():.1f} m/s is beyond any village. If the values are km/h, set `unit: km/h`"
    return [fast] * bool(values.mean() > 13) + _place(weather, site)


def motor_doubts(site: Site, loads_kw: dict[str, Floats]) -> list[str]:
    """A motor's rating sets the inverter, so one given in watts would swamp the cost."""
    return [
        f"site.loads.{name}: `motor_kw` is {motor_kw:,g}, but this load never passes {peak_kw:.3g} kW. "
        "If the rating is in watts, divide it by 1,000."
        for name, kw in loads_kw.items()
        if (motor_kw := site.loads[name].motor_kw) > 100 * (peak_kw := float(kw.max())) > 0
    ]


def twin_doubts(site: Site) -> list[str]:
    """A line copied for the mills, with the households' column left in it."""
    firsts: dict[str, str] = {}
    return [
        f"site.loads.{name}: reads the same readings of {load.file.name} as '{first}', so they count twice. "
        "Check `file` and `column`."
        for name, load in site.loads.items()
        if load.file and load.annual_kwh is None  # a rescaled load only borrows the shape
        if (first := firsts.setdefault(load.model_dump_json(exclude={"motor_kw", "split"}), name))
        != name
    ]


def load_doubts(kw: Floats, unit_is_assumed: bool, rescaled: bool) -> list[str]:
    """`kw` has one row a meter."""
    means_kw = kw.mean(axis=1)
    total_kw = float(means_kw.sum())
    if total_kw == 0:
        return ["the load is always zero. Check `column`"]
    if rescaled:
        return []
    check = "Check `unit`: it may be off by a thousand"
    cure = "If the readings are in W or Wh, set `unit`" if unit_is_assumed else check
    if len(kw) > 4 and (usual_kw := float(np.median(means_kw))) > (5 if unit_is_assumed else 100):
        return [f"the usual customer averages {usual_kw:,.0f} kW. {cure}"]
    if total_kw > (1000 if unit_is_assumed else 5000):
        return [f"the load averages {total_kw:,.0f} kW. {cure}"]
    if (total_kw < 0.01 and not unit_is_assumed) or total_kw < 0.001:
        return [f"the load averages only {1000 * total_kw:.2g} W. {check}"]
    return []


def river_doubts(flow_m3_s: Floats) -> list[str]:
    """Return the doubts about a river's flow."""
    return [] if flow_m3_s.any() else ["the flow is always zero. Check `column`"]
