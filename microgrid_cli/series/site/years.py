"""Add to a site's series the other weather years of its files, and the futures of its plan."""

from dataclasses import replace
from typing import Any, Literal

from microgrid_cli.errors import InputError, Mistake, dotted
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.reading.align import Calendar
from microgrid_cli.series.site.assemble import load_site
from microgrid_cli.series.site.loader import Loader
from microgrid_cli.series.site.resources import align_resources, align_year
from microgrid_cli.series.types import SiteSeries

Wanted = Literal["all"] | list[int] | None


def with_years(scenario: Scenario, series: SiteSeries, cache: dict[Any, Any]) -> SiteSeries:
    """Return a site's series with all that a row needs of other years. Raises InputError."""
    plan = scenario.yearly_plan
    if plan is None:
        is_tested = scenario.tunes_controller and not scenario.site.weather_years
        return with_dated_years(scenario.site, series, None, cache) if is_tested else series
    wanted = plan.weather_years
    futures = {}
    for name, future in scenario.in_futures().items():
        own = _load_future(name, future.site, cache)
        _refuse_other_days(name, own, series)
        futures[name] = with_dated_years(future.site, own, wanted, cache) if wanted else own
    if not futures:
        return with_dated_years(scenario.site, series, wanted, cache) if wanted else series
    every = [series, *futures.values()]
    return replace(
        series,
        futures=futures,
        sources=_distinct([source for each in every for source in each.sources]),
        warnings=_distinct([warning for each in every for warning in each.warnings]),
    )


def _load_future(name: str, site: Site, cache: dict[Any, Any]) -> SiteSeries:
    """Return a future's series. The site's own are sound, so any mistake is in its `set`."""
    try:
        return load_site(site, cache)
    except InputError as error:
        key = ("plan", "futures", name, "set")
        mistakes = [Mistake(f"{dotted(each.key)}: {each.message}", key) for each in error.mistakes]
        raise InputError(*mistakes) from None


def _distinct(items: list[Any]) -> tuple[Any, ...]:
    """Return the items without repeats. They need not be hashable."""
    return tuple({repr(item): item for item in items}.values())


def _refuse_other_days(name: str, own: SiteSeries, series: SiteSeries) -> None:
    if own.hours != series.hours:
        message = (
            f"its loads cover {own.hours // 24} days, and the site's cover {series.hours // 24}. "
            "Give files of the same length, or set site.period."
        )
        raise InputError(Mistake(message, ("plan", "futures", name)))


def with_dated_years(
    site: Site, series: SiteSeries, wanted: Wanted, cache: dict[Any, Any]
) -> SiteSeries:
    """Return the series with the weather of the years that `plan.weather_years` asks for.

    With None, they are all the complete years of the site's files, if there are several. Raises
    InputError if a year that is asked for is lacking.
    """
    keys = {f"site.{name}": name for name in Site.RESOURCES}
    years_by_name = {
        keys[source.key]: source.years
        for source in series.sources
        if source.key in keys and source.years
    }
    on_offer = sorted(set.intersection(*map(set, years_by_name.values() or [()])))
    is_downloaded = site.solar and site.solar.download
    if wanted is None and (len(on_offer) < 2 or is_downloaded):
        return series  # no year is downloaded unless it is asked for
    years = wanted if isinstance(wanted, list) else on_offer
    _refuse_lacking(years, on_offer)

    loader = Loader(site, cache)
    days = Calendar(series.start, series.hours // 24)
    align_resources(loader, days)
    dated_years = {}
    for year in dict.fromkeys(years):
        aligned = align_year(loader, list(years_by_name), year, days)
        dated_years[year] = {each.field: each.values for each in aligned}
    if not loader.mistakes:
        return replace(series, dated_years=dated_years)
    if wanted is None:
        return series  # a fault in a year that nobody asked for must not stop the run
    raise InputError(*loader.mistakes)


def _refuse_lacking(years: list[int], on_offer: list[int]) -> None:
    if not on_offer:
        message = (
            "the site's weather has no complete dated year. "
            "Use a file of several years, or remove this key."
        )
    elif set(years) - set(on_offer):
        lacking = min(set(years) - set(on_offer))
        listed = ", ".join(map(str, on_offer))
        message = f"the weather lacks {lacking}. Choose among its complete years: {listed}."
    else:
        return
    raise InputError(Mistake(message, ("plan", "weather_years")))
