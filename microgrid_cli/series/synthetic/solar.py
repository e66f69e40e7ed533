"""Make PV output from the site's position and its irradiation, its yearly yield, or both."""

import calendar
import datetime as dt
from collections.abc import Callable
from functools import partial

import numpy as np

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.place.series import Solar
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series.pv import output_under_sun
from microgrid_cli.series.reading.clock import standard_offset_s
from microgrid_cli.series.synthetic.sky import Sky, cloudy_w_m2, hourly_means, monthly_kwh_m2_day
from microgrid_cli.series.synthetic.year import Year, over_period
from microgrid_cli.series.types import YEAR_HOURS, Floats

_KEY = ("site", "solar", "synthetic")
# Clearness is the share of the sunlight above the atmosphere that reaches the ground. No month
# anywhere is outside this range.
_LEAST_CLEARNESS = 0.1
_MOST_CLEARNESS = 0.82
_USUAL_CLEARNESS = 0.55
_POLAR_MARGIN_KWH_M2_DAY = 0.02  # lets a polar night be written as 0.01
_LEAST_RESCALING = 0.6
_MOST_RESCALING = 1.2  # about an array with no losses


def synthetic_solar(site: Site, start: dt.date, days: int) -> Floats:
    """Return kW per kW installed, as hourly means on the site's standard time."""
    solar = site.solar
    assert solar is not None
    assert solar.synthetic is not None
    spec = solar.synthetic
    if site.latitude is None or site.longitude is None:
        message = "needs the sun's path. Give site.latitude and site.longitude."
        raise InputError(Mistake(message, _KEY))
    if spec.irradiation_kwh_m2_day and spec.annual_kwh_per_kw and solar.loss_fraction is not None:
        message = (
            "has no effect, as irradiation and annual_kwh_per_kw together settle the losses. "
            "Remove one."
        )
        raise InputError(Mistake(message, ("site", "solar", "loss_fraction")))
    make_year = partial(_year_kw_per_kw, solar, site.latitude, site.longitude, site.timezone)
    return over_period(make_year, start, days, spec.seed, "solar")


def _year_kw_per_kw(
    solar: Solar, latitude: float, longitude: float, timezone: str, year: Year
) -> Floats:
    """Return one calendar year of output."""
    spec = solar.synthetic
    assert spec is not None
    utc_offset = dt.timedelta(seconds=standard_offset_s(timezone, year.number))
    sky = Sky.at(latitude, longitude, utc_offset, year)
    space_kwh_m2_day = monthly_kwh_m2_day(sky.space_w_m2, year)

    def output_under(irradiation_kwh_m2_day: Floats) -> Floats:
        ghi_w_m2 = cloudy_w_m2(sky, year, irradiation_kwh_m2_day, spec.persistence)
        kw_per_kw = np.zeros_like(ghi_w_m2)
        kw_per_kw[sky.sunlit] = output_under_sun(solar, latitude, sky.sun, ghi_w_m2[sky.sunlit])
        return hourly_means(kw_per_kw).ravel()

    if spec.irradiation_kwh_m2_day is None:
        assert spec.annual_kwh_per_kw is not None
        kw_per_kw = _output_near_yield(output_under, space_kwh_m2_day, spec.annual_kwh_per_kw)
        basis = "the nearest sky that is possible here"
    else:
        monthly = _by_month(spec.irradiation_kwh_m2_day, space_kwh_m2_day, year, latitude)
        kw_per_kw = output_under(monthly)
        basis = "this irradiation"
    if spec.annual_kwh_per_kw is None:
        return kw_per_kw
    return _rescaled(kw_per_kw, spec.annual_kwh_per_kw, basis)


def _output_near_yield(
    output_under: Callable[[Floats], Floats], space_kwh_m2_day: Floats, annual_kwh_per_kw: float
) -> Floats:
    """Return the output under the possible sky whose yield is nearest to the one given."""
    clearness = _USUAL_CLEARNESS
    for _ in range(4):  # yield is close to proportional to clearness, so a few rounds are enough
        kw_per_kw = output_under(clearness * space_kwh_m2_day)
        wanted_clearness = clearness * _rescaling(kw_per_kw, annual_kwh_per_kw)
        clearness = np.clip(wanted_clearness, _LEAST_CLEARNESS, _MOST_CLEARNESS)
    return kw_per_kw


def _rescaling(kw_per_kw: Floats, annual_kwh_per_kw: float) -> float:
    """Return the factor that gives the output this yearly yield."""
    return annual_kwh_per_kw / max(YEAR_HOURS * float(kw_per_kw.mean()), 1)


def _rescaled(kw_per_kw: Floats, annual_kwh_per_kw: float, basis: str) -> Floats:
    """Return the output scaled to a yield, refusing one that no losses could explain."""
    factor = _rescaling(kw_per_kw, annual_kwh_per_kw)
    if not _LEAST_RESCALING <= factor <= _MOST_RESCALING:
        message = (
            f"{annual_kwh_per_kw:g} is far from the {YEAR_HOURS * kw_per_kw.mean():.0f} that this "
            f"array gives under {basis}. Check the figures, the latitude, and the array's tilt "
            "and azimuth."
        )
        raise InputError(Mistake(message, (*_KEY, "annual_kwh_per_kw")))
    return kw_per_kw * factor


def _by_month(stated: list[float], space_kwh_m2_day: Floats, year: Year, latitude: float) -> Floats:
    """Return twelve monthly means of irradiation, refusing any that is impossible at the site.

    One figure for the year is spread as if every month were equally cloudy.
    """
    is_yearly = len(stated) == 1
    yearly_space_kwh_m2_day = space_kwh_m2_day[year.months].mean()
    if is_yearly:
        monthly = stated[0] * space_kwh_m2_day / yearly_space_kwh_m2_day
    else:
        monthly = np.array(stated)

    for month, (given, space) in enumerate(zip(monthly, space_kwh_m2_day, strict=True), 1):
        least = _LEAST_CLEARNESS * space - _POLAR_MARGIN_KWH_M2_DAY
        most = _MOST_CLEARNESS * space + _POLAR_MARGIN_KWH_M2_DAY
        if least <= given <= most:
            continue
        if is_yearly:
            raise _impossible(stated[0], yearly_space_kwh_m2_day, "over a year", latitude)
        raise _impossible(given, space, f"in {calendar.month_name[month]}", latitude)
    return monthly


def _impossible(given: float, space_kwh_m2_day: float, when: str, latitude: float) -> InputError:
    """Return the error for an irradiation outside what the sun can give."""
    message = (
        f"{given:g} is not possible {when} at latitude {latitude:g}, where the range is "
        f"{_LEAST_CLEARNESS * space_kwh_m2_day:.1f} to {_MOST_CLEARNESS * space_kwh_m2_day:.1f}. "
        "Check the latitude's sign, and give kWh a day on level ground: "
        "divide a year's total by 365, a month's by its days, and MJ by 3.6."
    )
    return InputError(Mistake(message, (*_KEY, "irradiation_kwh_m2_day")))
