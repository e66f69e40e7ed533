"""A site's series before they are made, so that a run of many sites need not hold them all.

The parent plans with a recipe, which knows the calendar and the customers but has no hours. The
worker that solves the site makes its series, and lets them go.
"""

import datetime as dt
import hashlib
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.sections.place.site import Site
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.site.assemble import load_site
from microgrid_cli.series.site.loader import Loader, file_identity
from microgrid_cli.series.site.loads import read_load_files
from microgrid_cli.series.site.resources import downloaded_file
from microgrid_cli.series.site.years import with_years
from microgrid_cli.series.tables.files import file_sha256
from microgrid_cli.series.types import YEAR_HOURS, SiteSeries

# Enough for the files that all sites share to outlast those of one site.
_CACHE_ENTRIES = 48


class RecentCache(OrderedDict[Any, Any]):
    """A cache for `load_site` that forgets what has gone unused for longest."""

    def __getitem__(self, key: Any) -> Any:
        self.move_to_end(key)
        return super().__getitem__(key)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        if len(self) > _CACHE_ENTRIES:
            del self[next(iter(self))]


@dataclass(frozen=True, eq=False, slots=True)
class SeriesRecipe:
    """How to make a site's series, with what is known of them beforehand."""

    scenario: Scenario  # of which only the site and the plan are read
    digest: str  # of the site's keys and the content of its files
    start: dt.date
    hours: int
    customer_counts: dict[str, int]  # of the loads that have a series for each customer
    files: dict[str, str]  # the SHA-256 of each file that it reads, by path
    # The outcome of making it, for a machine that does not have its files.
    made: SiteSeries | InputError | None = None

    @property
    def per_year(self) -> float:
        """The factor that turns a total over these hours into a yearly figure."""
        return YEAR_HOURS / self.hours

    @property
    def synthetic_keys(self) -> list[str]:
        """The keys of the series that are made up, not measured."""
        site = self.scenario.site
        keys = [f"site.loads.{name}" for name, load in site.loads.items() if load.synthetic]
        for name in Site.RESOURCES:
            if getattr(getattr(site, name), "synthetic", None):
                keys.append(f"site.{name}")
        if site.grid and site.grid.spells:
            keys.append("site.grid")
        return keys

    def make(self, cache: dict[Any, Any] | None = None) -> SiteSeries:
        """Return the series. Raises InputError."""
        if isinstance(self.made, InputError):
            raise self.made
        series = self.made or load_series(self.scenario, {} if cache is None else cache)
        for source in series.sources:
            # A result is stored under the hashes that the run began with.
            if source.file in self.files and source.sha256 != self.files[source.file]:
                raise InputError(f"{source.file} was changed during the run. Run it again.")
        return series

    def for_another_machine(self, cache: dict[Any, Any]) -> "SeriesRecipe":
        """Return a recipe that needs none of this machine's files."""
        if not self.files:
            return self
        try:
            return replace(self, made=self.make(cache))
        except InputError as error:
            return replace(self, made=InputError(*error.mistakes))


# What a row is planned with: its series, or the recipe for them.
PlannedSeries = SiteSeries | SeriesRecipe


def load_series(scenario: Scenario, cache: dict[Any, Any]) -> SiteSeries:
    """Return all the series that a row needs, and refuse a site that has no load."""
    series = load_site(scenario.site, cache)
    if not series.demand_kw.any():
        message = (
            "there is no load in this period, so there is nothing to size. "
            "Check the column and the period."
        )
        raise InputError(Mistake(message, ("site", "loads")))
    return with_years(scenario, series, cache)


def recipe_for(scenario: Scenario, cache: dict[Any, Any]) -> SeriesRecipe:
    """Return a site's recipe. Raises InputError if a file is missing, or a load's is bad.

    Only the files of loads are read, since they set the calendar. The others are only hashed.
    """
    site = scenario.site
    loader = Loader(site, cache)
    metered, days = read_load_files(loader)
    sites = [site, *(future.site for future in scenario.in_futures().values())]
    files: dict[str, str] = {}
    for each in sites:
        for key, path in _files(each, loader).items():
            with loader.blaming(key):
                cache_key = ("sha256", file_identity(path))
                files[str(path)] = loader.cached(cache_key, partial(file_sha256, path))
    if days is None or loader.mistakes:
        raise InputError(*loader.mistakes)

    counts = {}
    for name, load in site.loads.items():
        if load.per_customer and name in metered:
            counts[name] = len(metered[name].names)
        elif load.synthetic and load.synthetic.customers:
            counts[name] = load.synthetic.customers.count
    plan = scenario.yearly_plan
    # A plan, or settings that are tuned, bring in the other years of the files.
    years = (plan.weather_years, list(plan.futures or ())) if plan else scenario.tunes_controller
    content = "\n".join([repr(years), *(each.model_dump_json() for each in sites), *files.values()])
    digest = hashlib.sha256(content.encode(errors="replace")).hexdigest()
    return SeriesRecipe(scenario, digest, days.start, 24 * days.days, counts, files)


def _files(site: Site, loader: Loader) -> dict[KeyPath, Path]:
    """Return each file that the site reads, by the key of its series."""
    specs: dict[KeyPath, Any] = {("site", "loads", name): each for name, each in site.loads.items()}
    specs |= {("site", name): getattr(site, name) for name in Site.RESOURCES}
    specs["site", "grid", "outage_log"] = site.grid and site.grid.outage_log
    files = {key: spec.file for key, spec in specs.items() if spec and spec.file}
    if site.solar and site.solar.download:
        # One process downloads, so that a service is not asked by every worker at once.
        with loader.blaming(("site", "solar")):
            files["site", "solar"] = downloaded_file(site, site.solar)
    return files
