"""A weather file, as output per kW installed or as wind speed, at even steps."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.series import ARRAY_KEYS, Resource, Solar, Wind
from microgrid_cli.scenario.site import Site
from microgrid_cli.series import pv
from microgrid_cli.series.clock import moment, shown
from microgrid_cli.series.gaps import SHORT_S, Gaps, fill
from microgrid_cli.series.grid import Combine, Grid, Marks, Notes, Readings, lay_out, plural, read_values
from microgrid_cli.series.providers import recognise
from microgrid_cli.series.providers.base import Provider, Quantity, Role, quantity
from microgrid_cli.series.readings import choose_column, choose_marks, choose_unit, data_columns, on_site_clock
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, DEFAULT_YEAR, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.timeline import Timeline, day_s, find_timeline, started
from microgrid_cli.series.types import Floats
from microgrid_cli.series.units import ELECTRIC, PER_STEP, SCALES, SPEED_M_S, SUNLIGHT, stated_unit

_NEARLY_A_YEAR_S = 14 * DAY_S  # short of it
_IN_PLANE = re.compile(r"\b(?:poa|gti|plane|tilted|incident|inclined)\b")


@dataclass(frozen=True, eq=False)
class Weather:
    table: Table
    format: str
    grid: Grid
    gaps: Gaps
    notes: Notes
    floats: bool  # a typical year, or one without dates
    height_m: float | None  # if it is wind speed
    latitude: float | None
    longitude: float | None
    lag_hours: float  # from a reading of an instant to the middle of its step


@dataclass(frozen=True, eq=False)
class _File:
    table: Table
    provider: Provider
    timeline: Timeline
    spec: Resource
    notes: Notes

    def refuse(self, keys: tuple[str, ...], reason: str) -> None:
        if idle := self.spec.given(*keys):
            raise self.table.fault(f"{reason}, so `{idle[0]}` has no effect. Remove it.", key=idle[0])

    def chosen(self, default_unit: str, *offered: Quantity | None) -> Quantity:
        """What `column` names, or else the first on offer, or else the file's only column; in the unit to use."""
        table, spec = self.table, self.spec
        found = next(filter(None, offered), None)
        if spec.column or found is None:
            column = choose_column(table, spec.column, data_columns(table, self.timeline))
            known = filter(None, (*self.provider.quantities.values(), *self.provider.speeds.values()))
            found = next((each for each in known if each.columns == (column,)), None)
            found = found or Quantity((column,), stated_unit(table, column) or "")
        unit = choose_unit(spec.unit, found.unit, default_unit, self.notes)
        self.notes.details.update(column=found.name, unit=unit + ("" if spec.unit or found.unit else " (assumed)"))
        return replace(found, unit=unit)

    def values(self, of: Quantity, signed: bool = False) -> Floats:
        parts = [read_values(self.table, column) for column in of.columns]
        values = np.hypot(*parts) if of.unit in SPEED_M_S and len(parts) == 2 else np.sum(parts, axis=0)
        values = np.where(values >= of.missing_from, np.nan, values)
        if signed or not (values < 0).any():
            return values
        # Sensors and models stray a little below zero.
        if len(bad := np.flatnonzero(values < -0.05 * np.nanmax(values))):
            raise self.table.bad_cells(of.columns[0], bad, "is negative", "Correct it, or leave the cell empty.")
        if count := int((values < -1e-3 * np.nanmax(values)).sum()):
            self.notes.repairs.append(f"took {plural(count, 'slightly negative value')} in '{of.name}' as zero")
        return np.maximum(values, 0)


def _plain(table: Table) -> Provider:
    """A file from no known provider, which may still have the usual names for irradiance."""
    return Provider(
        table.form,
        {
            "ghi": quantity(table, "W/m2", "ghi", "global horizontal irradiance"),
            "dni": quantity(table, "W/m2", "dni"),
            "dhi": quantity(table, "W/m2", "dhi"),
            "air": quantity(table, "C", "temp_air", "air temperature", "temperature", "ambient temperature", "temp"),
        },
        utc_offset_s=None,
    )


def _typical_year(seconds: Ints, marks: Marks) -> Ints | None:
    """If the months come from different years, the stamps moved into one."""
    months = (seconds - (marks == "end")).astype("datetime64[s]").astype("datetime64[M]")
    distinct = np.unique(months).astype(int)
    if len(distinct) != 12 or len(set(distinct % 12)) != 12 or distinct[-1] - distinct[0] == 11:
        return None
    starts_s = months.astype("datetime64[s]").astype(np.int64)
    has_leap_day = ((months.astype(int) % 12 == 1) & (seconds - starts_s > 28 * DAY_S + HOUR_S)).any()
    moved = np.datetime64(f"{DEFAULT_YEAR - bool(has_leap_day)}-01") + months.astype(int) % 12
    return moved.astype("datetime64[s]").astype(np.int64) + (seconds - starts_s)


def _tidy(grid: Grid, shift_s: int, notes: Notes) -> Grid:
    """Without the fill values at either end, and with the 28th for a missing 29 February."""
    known = np.flatnonzero(np.isfinite(grid.values[0]))
    short, steps, per_day = SHORT_S // grid.step_s, grid.values.shape[1], DAY_S // grid.step_s
    first, end = int(known[0]) * (known[0] > short), steps if steps - known[-1] <= short + 1 else int(known[-1]) + 1
    rows = None if grid.rows is None else grid.rows[first:end]
    grid = replace(grid, start_s=grid.start_s + int(first) * grid.step_s, values=grid.values[:, first:end], rows=rows)
    notes.details["period"] = f"{shown(grid.start_s)} to {shown(grid.end_s)}"
    # A year that stops a few days short has a gap at its end, like any other.
    start = moment(grid.start_s)
    lacking_s = (365 + calendar.isleap(start.year + (start.month > 2))) * DAY_S - (grid.end_s - grid.start_s)
    if DAY_S <= lacking_s <= _NEARLY_A_YEAR_S:
        more = (0, lacking_s // grid.step_s)
        rows = None if rows is None else np.pad(rows, more, constant_values=-1)
        grid = replace(grid, values=np.pad(grid.values, ((0, 0), more), constant_values=np.nan), rows=rows)
    for year in filter(calendar.isleap, range(moment(grid.start_s).year, moment(grid.end_s).year + 1)):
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


def _solar_quantities(file: _File, solar: Solar) -> dict[str, Quantity]:
    """The columns to read, the main one first."""
    table, provider = file.table, file.provider
    offered = dict(provider.quantities)
    is_turned = bool(solar.given("tilt_deg", "azimuth_deg"))
    if provider.plane_is_level and (is_turned or solar.download):
        offered["ghi"], offered["plane"] = offered["plane"], None
    order: tuple[Role, ...] = ("output", "ghi", "plane") if is_turned else ("output", "plane", "ghi")
    if provider.output_of == "wind":
        raise table.fault(f"holds wind power ({provider.format}), not solar. Name it under `site.wind`.")
    if provider.format != table.form and not solar.column and not any(offered.get(role) for role in order):
        raise table.fault(f"({provider.format}) has no PV output or global irradiance. Download it with one of them.")
    main = file.chosen("kW", *(offered.get(role) for role in order))
    role = next((role for role, each in offered.items() if each and each.columns == main.columns), None)
    if main.unit in ELECTRIC and role in (None, "output"):
        plane = offered.get("plane")
        other = (
            f" (to compute it here instead, set `column: {plane.name}`)" if plane and len(plane.columns) == 1 else ""
        )
        file.refuse(ARRAY_KEYS, f"holds the output of a given array{other}")
        return {"output": main}
    if main.unit not in SUNLIGHT or role in ("dni", "dhi", "air"):
        message = f"has column '{main.name}' in {main.unit}, which is not PV output or global irradiance."
        raise table.fault(f"{message} Check `column` and `unit`.", key="column")
    file.refuse(("capacity_kw",), "holds irradiance")
    is_plane = role == "plane" or (role != "ghi" and _IN_PLANE.search(main.columns[0].bare_name))
    if is_plane:
        file.refuse(("tilt_deg", "azimuth_deg"), "holds irradiance in the plane of a given array")
    wanted = {
        "plane" if is_plane else "ghi": main,
        "dni": None if is_plane else offered.get("dni"),
        "dhi": None if is_plane else offered.get("dhi"),
        "air": offered.get("air"),
        "wind": provider.speeds.get(10) or provider.speeds.get(2),
    }
    return {role: each for role, each in wanted.items() if each and (role == "air" or each.unit in SCALES)}


def _wind_quantities(file: _File, wind: Wind) -> tuple[dict[str, Quantity], float | None]:
    table, provider = file.table, file.provider
    speeds = {height: each for height, each in provider.speeds.items() if each}
    output = provider.quantities.get("output") if provider.output_of != "solar" else None
    if provider.format != table.form and not (wind.column or output or speeds):
        raise table.fault(f"({provider.format}) has no wind speed or wind power. Check that it is the right file.")
    highest = speeds[max(speeds)] if speeds else None
    main = file.chosen("m/s" if wind.height_m else "kW", speeds.get(wind.height_m or -1), output, highest)
    solar_output = provider.quantities.get("output") if provider.output_of == "solar" else None
    if main.unit not in ELECTRIC | SPEED_M_S or (solar_output and solar_output.columns == main.columns):
        message = f"has column '{main.name}' in {main.unit}, which is not wind power or speed."
        raise table.fault(f"{message} Check `column` and `unit`.", key="column")
    if main.unit in ELECTRIC:
        file.refuse(("height_m",), "holds a turbine's output, not wind speed")
        return {"output": main}, None
    file.refuse(("capacity_kw",), "holds wind speed")
    stated_m = next((height for height, each in speeds.items() if each.columns == main.columns), None)
    if stated_m and wind.height_m and stated_m != wind.height_m:
        message = f"has its wind speed at {stated_m:g} m. Remove `height_m`; the hub's height belongs to the turbine."
        raise table.fault(message, key="height_m")
    if not (height_m := wind.height_m or stated_m):
        raise table.fault("holds wind speed, but not the height at which it holds. Set `height_m`.", key="height_m")
    file.notes.details["height"] = f"{height_m:g} m"
    return {"speed": main}, height_m


def _output(
    file: _File, solar: Solar, named: dict[str, Floats], place: tuple[float | None, ...], utc_s: Ints
) -> Floats:
    sunlight = named["plane" if "plane" in named else "ghi"]
    known = np.nan_to_num(sunlight)
    air_c, wind_m_s = named.get("air"), named.get("wind")
    if "plane" in named:
        array = "in the file's plane"
        output = pv.output_from_plane(solar, known, air_c=air_c, wind_m_s=wind_m_s)
    else:
        latitude, longitude = place
        if latitude is None or longitude is None:
            raise file.table.fault("holds irradiance but no coordinates. Set `site.latitude` and `site.longitude`.")
        array = "at tilt {:g} and azimuth {:g}".format(*pv.orientation(solar, latitude))
        utc = utc_s.astype("datetime64[s]")
        parts = {"dni_w_m2": named.get("dni"), "dhi_w_m2": named.get("dhi"), "air_c": air_c, "wind_m_s": wind_m_s}
        output = pv.output_from_horizontal(solar, latitude, longitude, utc, known, **parts)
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


def read_weather(table: Table, spec: Solar | Wind, site: Site, site_offset_s: int, year: int) -> Weather:
    """`year` is where undated rows go."""
    provider = recognise(table) or _plain(table)
    notes = Notes(repairs=list(table.notes))
    named_time = spec.model_copy(update={"time_column": spec.time_column or provider.time_column})
    timeline = find_timeline(table, named_time, provider.time_parts)
    file = _File(table, provider, timeline, spec, notes)
    wanted, height_m = _wind_quantities(file, spec) if isinstance(spec, Wind) else (_solar_quantities(file, spec), None)
    own_clock = spec.time_column is None or table.find(spec.time_column) is table.find(provider.time_column or "time")
    marks = choose_marks(spec, timeline, notes, (isinstance(spec, Wind) and provider.wind_marks) or provider.marks)
    seconds = started(table, timeline, spec, year) + provider.sun_lag_s
    if (typical := _typical_year(seconds, marks)) is not None:
        seconds = typical
    provider_offset_s = provider.utc_offset_s if own_clock or not provider.time_column else None
    seconds, shift_s = on_site_clock(seconds, timeline, spec, site.timezone, site_offset_s, notes, provider_offset_s)
    columns = [file.values(each, signed=role == "air") for role, each in wanted.items()]
    main = next(iter(wanted.values()))
    if np.isnan(columns[0]).all():
        raise table.fault(f"has only missing values in column '{main.name}'. Download other dates.")
    combine: Combine = "sum" if main.unit in PER_STEP and len(wanted) == 1 else "mean"
    grid = lay_out(Readings(table, seconds, shift_s, marks, columns), combine, spec, notes)

    named = {}
    for (role, each), values in zip(wanted.items(), grid.values, strict=True):
        values = _hourly_shares(values, grid.starts_s - site_offset_s) if each.unit == "J/m2" else values
        per_hour = HOUR_S / grid.step_s if each.unit in PER_STEP else 1
        named[role] = _celsius(values, each.unit) if role == "air" else values * SCALES[each.unit] * per_hour
    into_step_s = grid.into_step_s if marks == "instant" else grid.step_s / 2
    place = (provider.latitude, provider.longitude)
    if provider.latitude is None or provider.longitude is None:
        place = (site.latitude, site.longitude)
    elif abs(provider.latitude) > 90 or abs(provider.longitude) > 180:
        raise table.fault(f"gives its place as {place[0]:g}, {place[1]:g}, which is not on Earth. Download it again.")
    else:
        notes.details["place"] = f"{place[0]:.3f}, {place[1]:.3f}"
    if "output" in named:
        capacity_kw = _capacity_kw(file)
        result = named["output"] / capacity_kw
    elif isinstance(spec, Solar):
        result = _output(file, spec, named, place, grid.starts_s - site_offset_s + round(into_step_s))
    else:
        result = named["speed"]
    if np.isnan(result).all():
        raise table.fault(f"has too few values in column '{main.name}'. Download other dates.")
    grid = _tidy(replace(grid, values=result[None]), shift_s, notes)
    floats = typical is not None or (timeline.floats and spec.start is None)
    if floats:
        notes.details["period"] = f"{notes.details['period']} (year assumed)" if typical is None else "a typical year"
    lag_hours = (grid.step_s / 2 - into_step_s) / HOUR_S
    return Weather(table, provider.format, grid, fill(grid, spec.gaps), notes, floats, height_m, *place, lag_hours)


def _capacity_kw(file: _File) -> float:
    given, stated = file.spec.capacity_kw, file.provider.capacity_kw
    if stated is not None and not given and stated <= 0:
        raise file.table.fault(f"states a plant of {stated:g} kW. Set `capacity_kw`.", key="capacity_kw")
    if given and stated and given != stated:
        file.notes.doubts.append(f"`capacity_kw` is {given:g}, but the file says {stated:g}. Remove the key")
    if file.provider.format != file.table.form and not (given or stated):
        file.notes.doubts.append(
            "the header that gives the plant's size is missing, so 1 kW is assumed. Set `capacity_kw`"
        )
    file.notes.details["plant"] = f"{given or stated:g} kW" if given or stated else "1 kW (assumed)"
    return given or stated or 1
