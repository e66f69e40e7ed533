"""A weather file, as output per kW installed or as wind speed, at even steps."""

import calendar
import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.sections.series import Solar, Wind
from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series import pv
from microgrid_cli.series.providers import pvgis, recognise
from microgrid_cli.series.providers.base import quantity
from microgrid_cli.series.reading.clock import moment, shown
from microgrid_cli.series.reading.gaps import SHORT_S, Gaps, fill
from microgrid_cli.series.reading.quantities import (
    WeatherFile,
    plain_provider,
    plant_kw,
    solar_quantities,
    wind_quantities,
)
from microgrid_cli.series.reading.readings import choose_marks, on_site_clock
from microgrid_cli.series.reading.regular import (
    Combine,
    Marks,
    Notes,
    Readings,
    RegularSeries,
    lay_out,
    read_values,
)
from microgrid_cli.series.reading.timeline import day_s, find_timeline, started
from microgrid_cli.series.reading.unfold import unfolded
from microgrid_cli.series.reading.units import PER_STEP, SCALES
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, DEFAULT_YEAR, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_NEARLY_A_YEAR_S = 14 * DAY_S  # short of it


@dataclass(frozen=True, eq=False)
class Weather:
    table: Table
    format: str
    grid: RegularSeries
    gaps: Gaps
    notes: Notes
    floats: bool  # a typical year, or one without dates
    height_m: float | None  # if it is wind speed
    latitude: float | None
    longitude: float | None
    lag_hours: float  # from a reading of an instant to the middle of its step


def _typical_year(seconds: Ints, marks: Marks) -> Ints | None:
    """If parts of different years make up one whole year, the stamps moved into one."""
    months = (seconds - (marks == "end")).astype("datetime64[s]").astype("datetime64[M]")
    if len(np.unique(months.astype(int) % 12)) != 12 or np.ptp(seconds) <= 366 * DAY_S:
        return None
    starts_s = months.astype("datetime64[s]").astype(np.int64)
    has_leap_day = (
        (months.astype(int) % 12 == 1) & (seconds - starts_s > 28 * DAY_S + HOUR_S)
    ).any()
    moved = np.datetime64(f"{DEFAULT_YEAR - bool(has_leap_day)}-01") + months.astype(int) % 12
    moved_s = moved.astype("datetime64[s]").astype(np.int64) + (seconds - starts_s)
    return moved_s if len(np.unique(moved_s)) == len(np.unique(seconds)) else None


def _place(file: WeatherFile, site: Site) -> tuple[float, float] | tuple[None, None]:
    """From the header, else from columns of its own, else the site's."""
    table, latitude, longitude = file.table, file.provider.latitude, file.provider.longitude
    columns = [quantity(table, "", *names) for names in (("latitude", "lat"), ("longitude", "lon"))]
    if latitude is None or longitude is None:
        first = [
            read_values(table, each.columns[0].take(np.arange(1)))[0] if each else np.nan
            for each in columns
        ]
        if np.isnan(first).any():
            return (
                (None, None)
                if site.latitude is None or site.longitude is None
                else (site.latitude, site.longitude)
            )
        latitude, longitude = float(first[0]), float(first[1] + 180) % 360 - 180
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise table.fault(
            f"gives its place as {latitude:g}, {longitude:g}, which is not on Earth. Download it again."
        )
    file.notes.details["place"] = f"{latitude:.3f}, {longitude:.3f}"
    return latitude, longitude


def _tidy(grid: RegularSeries, shift_s: int, notes: Notes) -> RegularSeries:
    """Without the fill values at either end, and with the 28th for a missing 29 February."""
    known = np.flatnonzero(np.isfinite(grid.values[0]))
    short, steps, per_day = SHORT_S // grid.step_s, grid.values.shape[1], DAY_S // grid.step_s
    first, end = (
        int(known[0]) * (known[0] > short),
        steps if steps - known[-1] <= short + 1 else int(known[-1]) + 1,
    )
    rows = None if grid.rows is None else grid.rows[first:end]
    grid = replace(
        grid,
        start_s=grid.start_s + int(first) * grid.step_s,
        values=grid.values[:, first:end],
        rows=rows,
    )
    notes.details["period"] = f"{shown(grid.start_s)} to {shown(grid.end_s)}"
    # A year that stops a few days short has a gap at its end, like any other.
    start = moment(grid.start_s)
    lacking_s = (365 + calendar.isleap(start.year + (start.month > 2))) * DAY_S - (
        grid.end_s - grid.start_s
    )
    if DAY_S <= lacking_s <= _NEARLY_A_YEAR_S:
        more = (0, lacking_s // grid.step_s)
        rows = None if rows is None else np.pad(rows, more, constant_values=-1)
        grid = replace(
            grid, values=np.pad(grid.values, ((0, 0), more), constant_values=np.nan), rows=rows
        )
    for year in filter(
        calendar.isleap, range(moment(grid.start_s).year, moment(grid.end_s).year + 1)
    ):
        midnight = (day_s(dt.date(year, 2, 29)) + shift_s - grid.start_s) // grid.step_s
        for at in (midnight, midnight - 1):  # the second if the stamps end their steps
            day = grid.values[0, max(at, 0) : max(at + per_day, 0)]
            if at >= per_day and len(day) == per_day and np.isnan(day).all():
                day[:] = grid.values[0, at - per_day : at]
                notes.details["29 February"] = "missing, so the 28th is repeated"
    return grid


def _celsius(values: Floats, unit: str) -> Floats:
    if (values > 150).any():  # whatever the label says
        values = values - 273.15
    elif unit == "F":
        values = (values - 32) / 1.8
    return np.where(np.abs(values) < 70, values, np.nan)


def _output(
    file: WeatherFile,
    solar: Solar,
    named: dict[str, Floats],
    place: tuple[float | None, ...],
    utc_s: Ints,
) -> Floats:
    sunlight = (
        named["dni"] + named["dhi"] if next(iter(named)) == "dni" else next(iter(named.values()))
    )
    latitude, longitude = place
    known = np.nan_to_num(sunlight)
    air_c, wind_m_s = named.get("air"), named.get("wind")
    if "plane" in named:
        array = "in the file's plane"
        output = pv.output_from_plane(solar, known, air_c=air_c, wind_m_s=wind_m_s)
    elif latitude is None or longitude is None:
        cure = "Set `site.latitude` and `site.longitude`"
        if "ghi" not in named or solar.tilt_deg or solar.azimuth_deg is not None:
            raise file.table.fault(f"holds irradiance but no coordinates. {cure}.")
        if solar.tilt_deg is None:
            file.notes.doubts.append(
                f"without coordinates, the array was taken as level. {cure} to tilt it"
            )
        array = "for a level array"
        output = pv.output_from_plane(solar, known, air_c=air_c, wind_m_s=wind_m_s)
    else:
        array = "at tilt {:g} and azimuth {:g}".format(*pv.orientation(solar, latitude))
        utc = utc_s.astype("datetime64[s]")
        parts = {
            "dni_w_m2": named.get("dni"),
            "dhi_w_m2": named.get("dhi"),
            "air_c": air_c,
            "wind_m_s": wind_m_s,
        }
        output = pv.output_from_horizontal(
            solar, latitude, longitude, utc, known if "ghi" in named else None, **parts
        )
    air = (
        ""
        if air_c is not None or solar.air_temperature_c is not None
        else f", air assumed at {pv.AIR_TEMPERATURE_C:g} C"
    )
    file.notes.details["PV output"] = f"computed {array}, losses {pv.loss_fraction(solar):g}{air}"
    return np.where(np.isnan(sunlight), np.nan, output)


def _hourly_shares(joules: Floats, utc_s: Ints) -> Floats:
    """ERA5-Land counts up from midnight UTC, so that its values pass what the sun can give in an hour."""
    if not np.nanmax(joules) > 2000 * HOUR_S:
        return joules
    return np.where(utc_s % DAY_S == 0, joules, np.maximum(np.diff(joules, prepend=np.nan), 0))


def read_weather(
    table: Table, spec: Solar | Wind, site: Site, site_offset_s: int, year: int
) -> Weather:
    """`year` is where undated rows go."""
    table = unfolded(table, spec)
    provider = recognise(table) or plain_provider(table)
    notes = Notes(repairs=list(table.notes))
    named_time = spec.model_copy(update={"time_column": spec.time_column or provider.time_column})
    timeline = find_timeline(table, named_time, provider.time_parts)
    file = WeatherFile(table, provider, timeline, spec, notes)
    wanted, height_m = (
        wind_quantities(file, spec)
        if isinstance(spec, Wind)
        else (solar_quantities(file, spec), None)
    )
    if not (spec.timezone or file.has_provider) and pvgis.lost_its_header(table):
        keys = "timezone: UTC" if spec.unit else "unit: W, timezone: UTC"
        notes.doubts.append(
            f"it looks like PVGIS without its header, but was read on the site's clock. Add `{keys}`"
        )
    own_clock = spec.time_column is None or table.find(spec.time_column) is table.find(
        provider.time_column or "time"
    )
    main, place = next(iter(wanted.values())), _place(file, site)
    is_instant = "instant" in main.columns[0].bare_name.split()
    marks = choose_marks(
        spec, timeline, notes, "instant" if is_instant else main.marks or provider.marks
    )
    seconds = started(table, timeline, spec, year) + provider.sun_lag_s
    if (typical := _typical_year(seconds, marks)) is not None:
        seconds = typical
    provider_offset_s = provider.utc_offset_s if own_clock or not provider.time_column else None
    if provider.is_solar_time:
        provider_offset_s = None if place[1] is None else HOUR_S * round(place[1] / 15)
    seconds, shift_s = on_site_clock(
        seconds, timeline, spec, site.timezone, site_offset_s, notes, provider_offset_s
    )
    columns = [file.values(each, signed=role == "air") for role, each in wanted.items()]
    if np.isnan(columns[0]).all():
        raise table.fault(f"has only missing values in column '{main.name}'. Download other dates.")
    combine: Combine = "sum" if main.unit in PER_STEP and len(wanted) == 1 else "mean"
    grid = lay_out(Readings(table, seconds, shift_s, marks, columns), combine, spec, notes)

    named = {}
    for (role, each), values in zip(wanted.items(), grid.values, strict=True):
        values = (
            _hourly_shares(values, grid.starts_s - site_offset_s) if each.unit == "J/m2" else values
        )
        per_hour = HOUR_S / grid.step_s if each.unit in PER_STEP else 1
        named[role] = (
            _celsius(values, each.unit) if role == "air" else values * SCALES[each.unit] * per_hour
        )
    into_step_s = grid.into_step_s if marks == "instant" else grid.step_s / 2
    if "output" in named:
        result = named["output"] / plant_kw(file)
    elif isinstance(spec, Solar):
        result = _output(
            file, spec, named, place, grid.starts_s - site_offset_s + round(into_step_s)
        )
    else:
        result = named["speed"]
    if np.isnan(result).all():
        raise table.fault(f"has too few values in column '{main.name}'. Download other dates.")
    grid = _tidy(replace(grid, values=result[None]), shift_s, notes)
    floats = typical is not None or (timeline.floats and spec.start is None)
    if floats:
        notes.details["period"] = (
            f"{notes.details['period']} (year assumed)" if typical is None else "a typical year"
        )
    lag_hours = (grid.step_s / 2 - into_step_s) / HOUR_S
    gaps = fill(grid, spec.gaps)
    return Weather(
        table, provider.format, grid, gaps, notes, floats, height_m, place[0], place[1], lag_hours
    )
