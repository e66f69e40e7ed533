"""Read a weather file as output per kW installed, or as wind speed, at even steps."""

from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.scenario.sections.place.series import Solar, Wind
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series import pv
from microgrid_cli.series.providers import plain, pvgis, recognise
from microgrid_cli.series.providers.base import Quantity, quantity
from microgrid_cli.series.reading.gaps import Gaps, fill
from microgrid_cli.series.reading.quantities import (
    Selection,
    WeatherFile,
    plant_kw,
    select_solar,
    select_wind,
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
from microgrid_cli.series.reading.timeline import find_timeline, started
from microgrid_cli.series.reading.unfold import unfolded
from microgrid_cli.series.reading.units import PER_STEP, SCALES
from microgrid_cli.series.reading.weather_year import as_typical_year, mend_calendar
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

Place = tuple[float, float]  # latitude and longitude


@dataclass(frozen=True, eq=False)
class Weather:
    """One resource from a weather file, on the site's standard time."""

    table: Table
    format: str
    grid: RegularSeries
    gaps: Gaps
    notes: Notes
    floats: bool  # whether it is a typical year, or one without dates
    height_m: float | None  # if it is wind speed
    place: Place | None
    lag_hours: float  # from a reading of an instant to the middle of its step


def read_weather(
    table: Table, spec: Solar | Wind, site: Site, site_offset_s: int, year: int
) -> Weather:
    """Return the resource that a table holds. Undated rows are placed in `year`."""
    file = _open(table, spec)
    table = file.table
    notes = file.notes
    selection = select_wind(file, spec) if isinstance(spec, Wind) else select_solar(file, spec)
    _doubt_bare_pvgis(file)
    place = _place(file, site)

    marks = _marks(file, selection.main)
    seconds = started(table, file.timeline, spec, year) + file.provider.sun_lag_s
    typical_s = as_typical_year(seconds, marks)
    seconds, shift_s = on_site_clock(
        seconds if typical_s is None else typical_s,
        file.timeline,
        spec,
        site.timezone,
        site_offset_s,
        notes,
        _provider_offset_s(file, place),
    )
    grid = _lay_out(file, selection, Readings(table, seconds, shift_s, marks, []))

    into_step_s = grid.into_step_s if marks == "instant" else grid.step_s / 2
    values = _resource(file, selection, grid, place, site_offset_s, round(into_step_s))
    if np.isnan(values).all():
        name = selection.main.name
        raise table.fault(f"has too few values in column '{name}'. Download other dates.")
    grid = mend_calendar(replace(grid, values=values[None]), shift_s, notes)

    is_undated = file.timeline.floats and spec.start is None
    if typical_s is not None:
        notes.details["period"] = "a typical year"
    elif is_undated:
        notes.details["period"] += " (year assumed)"
    return Weather(
        table=table,
        format=file.provider.format,
        grid=grid,
        gaps=fill(grid, spec.gaps),
        notes=notes,
        floats=typical_s is not None or is_undated,
        height_m=selection.wind_height_m if isinstance(spec, Wind) else None,
        place=place,
        lag_hours=(grid.step_s / 2 - into_step_s) / HOUR_S,
    )


def _open(table: Table, spec: Solar | Wind) -> WeatherFile:
    """Return the table with its provider and the time of each row."""
    table = unfolded(table, spec)
    provider = recognise(table) or plain.describe(table)
    time_column = spec.time_column or provider.time_column
    with_time_column = spec.model_copy(update={"time_column": time_column})
    timeline = find_timeline(table, with_time_column, provider.time_parts)
    return WeatherFile(table, provider, timeline, spec, Notes(repairs=list(table.notes)))


def _doubt_bare_pvgis(file: WeatherFile) -> None:
    """Note a doubt if the file looks like PVGIS's, whose stamps are in UTC, but has no header."""
    if file.spec.timezone or file.has_provider or not pvgis.lost_its_header(file.table):
        return
    keys = "timezone: UTC" if file.spec.unit else "unit: W, timezone: UTC"
    file.notes.doubts.append(
        f"it looks like PVGIS without its header, but was read on the site's clock. Add `{keys}`"
    )


def _place(file: WeatherFile, site: Site) -> Place | None:
    """Return the weather's place: from its header, else from its columns, else the site's."""
    latitude = file.provider.latitude
    longitude = file.provider.longitude
    if latitude is None or longitude is None:
        latitude = _first_value(file.table, "latitude", "lat")
        longitude = (_first_value(file.table, "longitude", "lon") + 180) % 360 - 180
    if np.isnan(latitude) or np.isnan(longitude):
        if site.latitude is None or site.longitude is None:
            return None
        return site.latitude, site.longitude
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise file.table.fault(
            f"gives its place as {latitude:g}, {longitude:g}, which is not on Earth. "
            "Download it again."
        )
    file.notes.details["place"] = f"{latitude:.3f}, {longitude:.3f}"
    return latitude, longitude


def _first_value(table: Table, *names: str) -> float:
    """Return the first row's value in one of these columns, or NaN if there is no such column."""
    found = quantity(table, "", *names)
    if found is None:
        return np.nan
    return float(read_values(table, found.columns[0].take(np.arange(1)))[0])


def _marks(file: WeatherFile, main: Quantity) -> Marks:
    """Return what the stamps mark: the start of a step, its end, or an instant."""
    if "instant" in main.columns[0].bare_name.split():
        convention: Marks | None = "instant"
    else:
        convention = main.marks or file.provider.marks
    marks = choose_marks(file.spec, file.timeline, file.notes, convention)
    if file.provider.marks_in_doubt and marks == "start" and not file.spec.stamps:
        file.notes.doubts.append(
            "the header does not say whether a stamp starts or ends its hour, so it was taken as "
            "the start. Set `stamps` to start or end"
        )
    return marks


def _provider_offset_s(file: WeatherFile, place: Place | None) -> int | None:
    """Return the UTC offset in which the provider wrote the chosen stamps, if it is known."""
    provider = file.provider
    if provider.solar_time:
        return None if place is None else HOUR_S * round(place[1] / 15)
    chosen = file.spec.time_column
    if chosen and provider.time_column:
        is_own_column = file.table.find(chosen) is file.table.find(provider.time_column)
        return provider.utc_offset_s if is_own_column else None
    return provider.utc_offset_s


def _lay_out(file: WeatherFile, selection: Selection, stamps: Readings) -> RegularSeries:
    """Return the selected quantities at even steps, one to a row, in the file's own units."""
    columns = [file.values(each, signed=role == "air") for role, each in selection.by_role.items()]
    if np.isnan(columns[0]).all():
        name = selection.main.name
        raise file.table.fault(f"has only missing values in column '{name}'. Download other dates.")
    readings = replace(stamps, columns=columns)

    # Where the steps are uneven, the energies of an hour are summed and all else is averaged.
    ways: list[Combine] = [
        "sum" if each.unit in PER_STEP else "mean" for each in selection.by_role.values()
    ]
    grid = lay_out(readings, ways[0], file.spec, file.notes)
    other_rows = [row for row, way in enumerate(ways) if way != ways[0]]
    if other_rows:
        other = lay_out(readings, ways[other_rows[0]], file.spec, Notes())
        grid.values[other_rows] = other.values[other_rows]
    return grid


def _resource(
    file: WeatherFile,
    selection: Selection,
    grid: RegularSeries,
    place: Place | None,
    site_offset_s: int,
    into_step_s: int,
) -> Floats:
    """Return the output per kW, or the wind speed, in each step of the grid."""
    starts_utc_s = grid.starts_s - site_offset_s
    by_role = {}
    for (role, each), values in zip(selection.by_role.items(), grid.values, strict=True):
        if role == "air":
            by_role[role] = _celsius(values, each.unit)
        else:
            by_role[role] = _in_model_units(values, each.unit, grid.step_s, starts_utc_s)
    if "output" in by_role:
        return by_role["output"] / plant_kw(file, selection.main)
    if not isinstance(file.spec, Solar):
        return by_role["speed"]

    if "wind" in by_role and selection.wind_height_m:
        by_role["wind"] = pv.wind_at_10_m(by_role["wind"], selection.wind_height_m)
    utc_s = starts_utc_s + into_step_s
    if file.provider.solar_time != "true" or place is None or file.spec.timezone:
        return _pv_output(file, file.spec, by_role, place, utc_s)
    # So far the stamps were taken as those of the nearest zone, which is up to 46 minutes out.
    file.notes.details["zone"] = "true solar time, as the file says"
    true_utc_s = utc_s - pv.sun_ahead_of_zone_s(utc_s, place[1])
    return np.interp(utc_s, true_utc_s, _pv_output(file, file.spec, by_role, place, true_utc_s))


def _celsius(values: Floats, unit: str) -> Floats:
    """Return air temperatures in degrees Celsius, with NaN for those that no air has."""
    if (values > 150).any():  # they are kelvin, whatever the label says
        values = values - 273.15
    elif unit == "F":
        values = (values - 32) / 1.8
    return np.where(np.abs(values) < 70, values, np.nan)


def _in_model_units(values: Floats, unit: str, step_s: int, starts_utc_s: Ints) -> Floats:
    """Return readings as kW, W/m2 or m/s."""
    if unit == "J/m2":
        values = _without_daily_sums(values, starts_utc_s)
    steps_per_hour = HOUR_S / step_s if unit in PER_STEP else 1
    return values * SCALES[unit] * steps_per_hour


def _without_daily_sums(joules: Floats, starts_utc_s: Ints) -> Floats:
    """Return the joules of each step, from values that may count up from midnight UTC.

    ERA5-Land's do, which shows in their passing what the sun can give in an hour.
    """
    if not np.nanmax(joules) > 2000 * HOUR_S:
        return joules
    rises = np.maximum(np.diff(joules, prepend=np.nan), 0)
    return np.where(starts_utc_s % DAY_S == 0, joules, rises)


def _pv_output(
    file: WeatherFile, solar: Solar, by_role: dict[str, Floats], place: Place | None, utc_s: Ints
) -> Floats:
    """Return PV output per kW from the weather at these instants, and note how it was computed."""
    main_role = next(iter(by_role))
    sunlight_w_m2 = by_role[main_role]
    if main_role == "dni":  # the sum is only for telling which steps lack a reading
        sunlight_w_m2 = sunlight_w_m2 + by_role["dhi"]
    known_w_m2 = np.nan_to_num(sunlight_w_m2)
    air_c = by_role.get("air")
    wind_m_s = by_role.get("wind")

    if main_role == "plane":
        array = "in the file's plane"
        output = pv.output_from_plane(solar, known_w_m2, air_c=air_c, wind_m_s=wind_m_s)
    elif place is None:
        _check_level_array(file, solar, has_global=main_role == "ghi")
        array = "for a level array"
        output = pv.output_from_plane(solar, known_w_m2, air_c=air_c, wind_m_s=wind_m_s)
    else:
        tilt_deg, azimuth_deg = pv.orientation(solar, place[0])
        array = f"at tilt {tilt_deg:g} and azimuth {azimuth_deg:g}"
        output = pv.output_from_horizontal(
            solar,
            *place,
            utc_s.astype("datetime64[s]"),
            known_w_m2 if main_role == "ghi" else None,
            dni_w_m2=by_role.get("dni"),
            dhi_w_m2=by_role.get("dhi"),
            air_c=air_c,
            wind_m_s=wind_m_s,
        )

    how = f"computed {array}, losses {pv.loss_fraction(solar):g}"
    if air_c is None and solar.air_temperature_c is None:
        how += f", air assumed at {pv.AIR_TEMPERATURE_C:g} C"
    file.notes.details[pv.HOW_COMPUTED] = how
    return np.where(np.isnan(sunlight_w_m2), np.nan, output)


def _check_level_array(file: WeatherFile, solar: Solar, has_global: bool) -> None:
    """Refuse or doubt a level array, which is all that can be computed without coordinates."""
    cure = "Set `site.latitude` and `site.longitude`"
    if not has_global or solar.tilt_deg or solar.azimuth_deg is not None:
        raise file.table.fault(f"holds irradiance but no coordinates. {cure}.")
    if solar.tilt_deg is None:
        file.notes.doubts.append(
            f"without coordinates, the array was taken as level. {cure} to tilt it"
        )
