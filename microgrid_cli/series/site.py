"""A site's series, on one calendar."""

import csv
import datetime as dt
import zoneinfo
from typing import Any

import numpy as np

from microgrid_cli.errors import InputError, Mistake, suggest
from microgrid_cli.scenario.series import Series
from microgrid_cli.scenario.site import Site
from microgrid_cli.series.synthetic.load import synthetic_load
from microgrid_cli.series.synthetic.solar import synthetic_solar
from microgrid_cli.series.synthetic.wind import synthetic_wind_speed
from microgrid_cli.series.types import Customers, SiteSeries
from microgrid_cli.text import decode


def _read(spec: Series, site: Site, key: tuple[str, ...]) -> tuple[Any, Any, list[str]]:
    assert spec.file is not None
    header, *rows = (row for row in csv.reader(decode(spec.file.read_bytes()).splitlines()) if len(row) > 1)
    if spec.column and spec.column not in header:
        message = f"{spec.file.name} has no column '{spec.column}'. {suggest(spec.column, header[1:])}"
        raise InputError(Mistake(message, (*key, "column")))
    names = [spec.column] if spec.column else header[1:]
    values = np.array([[row[header.index(name)] for row in rows] for name in names], dtype=float)
    first = spec.start or dt.datetime.fromisoformat(rows[0][0].replace(":", "T", rows[0][0][8] == ":"))
    hours = np.datetime64(first, "h") + np.arange(len(rows))
    if spec.timezone:
        zones = (site.timezone, spec.timezone)
        here, there = (dt.datetime(2020, 1, 1, tzinfo=zoneinfo.ZoneInfo(zone)) for zone in zones)
        hours = hours + int((there - here).total_seconds() // 3600)
    return hours, values / (1000 if spec.unit == "W" else 1), names


def load_site(site: Site, cache: dict[Any, Any] | None = None) -> SiteSeries:
    """The site's loads and resources. `cache` keeps parsed files between calls."""
    loads, customers = {}, {}
    for name, load in site.loads.items():
        if load.synthetic is None:
            hours, kw, names = _read(load, site, ("site", "loads", name))
        else:
            start, days = site.period.start or dt.date(2023, 1, 1), site.period.days or 365
            total, drawn = synthetic_load(load.synthetic, start, days, name)
            hours = np.datetime64(start, "h") + np.arange(24 * days)
            kw, names = (drawn.kw, list(drawn.names)) if drawn else (total[None], [])
        first = int((np.datetime64(site.period.start, "h") - hours[0]).astype(int)) if site.period.start else 0
        chosen = slice(first, first + 24 * site.period.days if site.period.days else None)
        hours, kw = hours[chosen], kw[:, chosen]
        if load.annual_kwh is not None:
            kw = kw * load.annual_kwh / (kw.sum() * 8760 / len(hours))
        loads[name] = kw.sum(axis=0)
        if load.per_customer or (load.synthetic and names):
            customers[name] = Customers(tuple(names), kw)
    weather = {}
    start, days = hours[0].item().date(), len(hours) // 24
    if site.solar and site.solar.synthetic:
        weather["solar"] = synthetic_solar(site, start, days)
    if site.wind and site.wind.synthetic:
        weather["wind"] = synthetic_wind_speed(site.wind.synthetic, start, days)
    for name, spec in (("solar", site.solar), ("wind", site.wind)):
        if spec is not None and name not in weather:
            stamps, values, _ = _read(spec, site, ("site", name))
            by_hour = dict(zip((str(stamp)[5:] for stamp in stamps), values[0], strict=True))
            keys = [str(hour)[5:] for hour in hours]
            keys = [key if key in by_hour else key.replace("02-29", "02-28") for key in keys]
            weather[name] = np.array([by_hour[key] for key in keys])
    height_m = site.wind.height_m if site.wind else None
    wind = (None, weather.get("wind")) if height_m else (weather.get("wind"), None)
    return SiteSeries(hours[0].item().date(), loads, customers, weather.get("solar"), *wind, height_m)
