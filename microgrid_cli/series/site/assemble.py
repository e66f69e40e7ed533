"""Gather a site's loads, resources and outages into one SiteSeries."""

from dataclasses import replace
from typing import Any

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.grid import OutageLog
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.series import checks, pv
from microgrid_cli.series.reading.align import Calendar
from microgrid_cli.series.reading.outages import read_outages
from microgrid_cli.series.site.loader import (
    Aligned,
    Loader,
    file_identity,
    from_file,
    synthetic_source,
)
from microgrid_cli.series.site.loads import align_loads, read_load_files
from microgrid_cli.series.site.resources import align_resources, align_weather_years
from microgrid_cli.series.tables import read_table
from microgrid_cli.series.types import SiteSeries

_OUTAGE_LOG = ("site", "grid", "outage_log")


def load_site(site: Site, cache: dict[Any, Any] | None = None) -> SiteSeries:
    """Return the site's loads and resources, or raise InputError with all their mistakes at once.

    `cache` keeps what was read and made, for later calls. Results share their arrays with it, so
    do not write to them.
    """
    loader = Loader(site, {} if cache is None else cache)
    metered, days = read_load_files(loader)
    resources = align_resources(loader, days)
    loads = align_loads(loader, metered, days)
    if days is None:
        raise InputError(*loader.mistakes)

    weather_years: dict[int, list[Aligned]] = {}
    if site.weather_years and not loader.mistakes:
        with loader.blaming(()):
            weather_years = align_weather_years(loader, resources, days)
    if site.grid and site.grid.outage_log:
        with loader.blaming(_OUTAGE_LOG):
            resources["grid"] = _align_outages(loader, site.grid.outage_log, days)
    if loader.mistakes:
        raise InputError(*loader.mistakes)
    return _gather(loader, days, loads, resources, weather_years)


def _align_outages(loader: Loader, spec: OutageLog, days: Calendar) -> Aligned:
    """Return the state of the grid in each hour, from a log of its outages."""
    timezone = loader.site.timezone

    def read() -> Aligned:
        table = read_table(spec.file, spec.sheet)
        state, notes = read_outages(table, spec, timezone, days)
        aligned = from_file(state, _OUTAGE_LOG, table, "outage log", notes, spec.file)
        return replace(aligned, field="grid_on")

    cache_key = (_OUTAGE_LOG, file_identity(spec.file), spec.model_dump_json(), timezone, days)
    return loader.cached(cache_key, read)


def _gather(
    loader: Loader,
    days: Calendar,
    loads: dict[str, Aligned],
    resources: dict[str, Aligned],
    weather_years: dict[int, list[Aligned]],
) -> SiteSeries:
    """Return the aligned series as one SiteSeries, with all their sources and warnings."""
    site = loader.site
    loads_kw = {name: load.values for name, load in loads.items()}
    warnings = [*loader.warnings, *checks.twin_doubts(site), *checks.motor_doubts(site, loads_kw)]
    sources = []
    for series in (*loads.values(), *resources.values()):
        sources.append(series.source)
        warnings.extend(series.warnings)
    if site.grid and site.grid.spells:
        # The spells are drawn with each run, since a whole life needs more hours than these.
        sources.append(synthetic_source(("site", "grid"), site.grid.spells.seed))

    resource_fields: dict[str, Any] = {each.field: each.values for each in resources.values()}
    if site.solar:
        conversion = pv.conversion_fraction(site.solar, resources["solar"].source)
        resource_fields["solar_conversion_fraction"] = conversion
    return SiteSeries(
        start=days.start,
        loads_kw=loads_kw,
        customers={name: load.customers for name, load in loads.items() if load.customers},
        wind_height_m=resources["wind"].height_m if "wind" in resources else None,
        weather_years={
            year: {each.field: each.values for each in dated}
            for year, dated in weather_years.items()
        },
        sources=tuple(sources),
        warnings=tuple(warnings),
        **resource_fields,
    )
