"""PV output from the site's position and its irradiation, its yearly yield, or both."""

import calendar
import datetime as dt
from functools import partial

import numpy as np

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series.pv import output_from_horizontal
from microgrid_cli.series.reading.clock import standard_offset_s
from microgrid_cli.series.synthetic.sky import Sky, cloudy_w_m2, monthly_kwh_m2_day
from microgrid_cli.series.synthetic.year import Year, over_period
from microgrid_cli.series.types import Floats

_KEY = ("site", "solar", "synthetic")
# The share of the sunlight above the atmosphere that reaches the ground in a month. No place is outside this range.
_LEAST_CLEARNESS, _MOST_CLEARNESS = 0.1, 0.82
_LEAST_RESCALING, _MOST_RESCALING = 0.6, 1.2  # the top is about an array with no losses


def synthetic_solar(site: Site, start: dt.date, days: int) -> Floats:
    """kW per kW installed: hourly means on the site's standard time."""
    assert site.solar is not None and site.solar.synthetic is not None
    return over_period(
        partial(_year_kw_per_kw, site), start, days, site.solar.synthetic.seed, "solar"
    )


def _year_kw_per_kw(site: Site, year: Year) -> Floats:
    solar, latitude, longitude = site.solar, site.latitude, site.longitude
    assert solar is not None and solar.synthetic is not None
    spec = solar.synthetic
    if latitude is None or longitude is None:
        raise InputError(
            Mistake("needs the sun's path. Give site.latitude and site.longitude.", _KEY)
        )
    if spec.irradiation_kwh_m2_day and spec.annual_kwh_per_kw and solar.loss_fraction is not None:
        message = "has no effect, as irradiation and annual_kwh_per_kw together settle the losses. Remove one."
        raise InputError(Mistake(message, ("site", "solar", "loss_fraction")))

    sky = Sky.at(
        latitude,
        longitude,
        dt.timedelta(seconds=standard_offset_s(site.timezone, year.number)),
        year,
    )
    space_kwh_m2_day = monthly_kwh_m2_day(sky.space_w_m2, year)
    sunlit = sky.clear_w_m2 > 0

    def output(irradiation_kwh_m2_day: Floats) -> Floats:
        ghi_w_m2 = cloudy_w_m2(sky, year, irradiation_kwh_m2_day, spec.persistence)
        kw_per_kw = np.zeros_like(ghi_w_m2)
        kw_per_kw[sunlit] = output_from_horizontal(
            solar, latitude, longitude, sky.utc[sunlit], ghi_w_m2[sunlit]
        )
        return kw_per_kw.mean(axis=2).ravel()

    def shortfall(kw_per_kw: Floats) -> float:
        return (
            1.0
            if spec.annual_kwh_per_kw is None
            else spec.annual_kwh_per_kw / max(8760 * kw_per_kw.mean(), 1)
        )

    if spec.irradiation_kwh_m2_day is not None:
        kw_per_kw = output(_by_month(spec.irradiation_kwh_m2_day, space_kwh_m2_day, year, latitude))
        basis = "this irradiation"
    else:
        clearness = 0.55
        for _ in range(4):  # yield is close to proportional to it
            kw_per_kw = output(clearness * space_kwh_m2_day)
            clearness = np.clip(clearness * shortfall(kw_per_kw), _LEAST_CLEARNESS, _MOST_CLEARNESS)
        basis = "the nearest sky that is possible here"
    if not _LEAST_RESCALING <= shortfall(kw_per_kw) <= _MOST_RESCALING:
        message = (
            f"{spec.annual_kwh_per_kw:g} is far from the {8760 * kw_per_kw.mean():.0f} that this array gives under "
            f"{basis}. Check the figures, the latitude, and the array's tilt and azimuth."
        )
        raise InputError(Mistake(message, (*_KEY, "annual_kwh_per_kw")))
    return kw_per_kw * shortfall(kw_per_kw)


def _by_month(stated: list[float], space_kwh_m2_day: Floats, year: Year, latitude: float) -> Floats:
    """Twelve monthly means. One figure for the year is spread as if every month were equally cloudy."""
    yearly = len(stated) == 1
    monthly = (
        stated[0] * space_kwh_m2_day / space_kwh_m2_day[year.months].mean()
        if yearly
        else np.array(stated)
    )
    for month, (given, space) in enumerate(zip(monthly, space_kwh_m2_day, strict=True)):
        # The margins let a polar night be written as 0.01.
        if not _LEAST_CLEARNESS * space - 0.02 <= given <= _MOST_CLEARNESS * space + 0.02:
            if yearly:
                given, space = stated[0], space_kwh_m2_day[year.months].mean()
            message = (
                f"{given:g} is not possible {'over a year' if yearly else f'in {calendar.month_name[month + 1]}'} at "
                f"latitude {latitude:g}, where the range is {_LEAST_CLEARNESS * space:.1f} to "
                f"{_MOST_CLEARNESS * space:.1f}. Check the latitude's sign, and give kWh a day on level ground: "
                "divide a year's total by 365, a month's by its days, and MJ by 3.6."
            )
            raise InputError(Mistake(message, (*_KEY, "irradiation_kwh_m2_day")))
    return monthly
