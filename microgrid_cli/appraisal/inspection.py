"""The figures of a site's series, which `microgrid inspect` shows before anything is solved."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from microgrid_cli.errors import InputError, Mistake
from microgrid_cli.scenario.loading.load import Study
from microgrid_cli.series import metrics
from microgrid_cli.series.checks import connection_doubts
from microgrid_cli.series.site import load_site
from microgrid_cli.series.types import Floats, SiteSeries

MAX_INSPECTED_SITES = 5000


@dataclass(frozen=True)
class Inspected:
    """One site's series, as they were understood."""

    scenario: str
    site: str | None  # in a portfolio
    timezone: str
    series: SiteSeries

    @property
    def days(self) -> int:
        """Return the length of the period."""
        return self.series.hours // 24

    @property
    def last_day(self) -> dt.date:
        """Return the date of the period's last day."""
        return self.series.start + dt.timedelta(days=self.days - 1)

    def yearly_total(self, hourly: Floats) -> float:
        """Return the sum of an hourly series, scaled from the period to a year."""
        return float(hourly.sum()) * self.series.per_year

    def load_figures(self, name: str) -> tuple[float, float]:
        """Return one load's yearly energy in kWh, and its peak in kW."""
        load_kw = self.series.loads_kw[name]
        return self.yearly_total(load_kw), float(load_kw.max())

    @property
    def row(self) -> dict[str, Any]:
        """Return the site's names and figures."""
        demand_kw = self.series.demand_kw
        solar = self.series.solar_kw_per_kw
        return {
            "scenario": self.scenario,
            "site": self.site,
            "days": self.days,
            "demand_kwh": self.yearly_total(demand_kw),
            "peak_kw": float(demand_kw.max()),
            "peak_day_ratio": metrics.peak_day_ratio(demand_kw),
            "daytime_fraction": metrics.daytime_fraction(demand_kw),
            "solar_kwh_per_kw": None if solar is None else self.yearly_total(solar),
            "solar_centre_hour": None if solar is None else metrics.centre_hour(solar),
        }

    @property
    def hourly(self) -> dict[str, Floats]:
        """Return every hourly series that the site has, by column."""
        columns = {"demand_kw": self.series.demand_kw}
        for name, load_kw in self.series.loads_kw.items():
            columns[f"load_{name}_kw"] = load_kw
        return columns | self.series.resources()


def inspect_sites(studies: Sequence[Study]) -> list[Inspected]:
    """Read the series of every site, or raise InputError with the mistakes of all."""
    sites = []
    cache: dict[Any, Any] = {}
    mistakes: list[Mistake] = []
    for study in studies:
        if len(study.sites) > MAX_INSPECTED_SITES:
            raise InputError(
                f"{study.path} has {len(study.sites):,} sites, and the series of at most "
                f"{MAX_INSPECTED_SITES:,} can be held at once. Name some under site_table.only, or "
                "check them all with `microgrid validate`."
            )
        for name, site in study.sites.items():
            try:
                series = load_site(site, cache)
                doubts = connection_doubts(
                    study.first_row(name).scenario, series.annual_kwh, series.customer_counts
                )
                series = replace(series, warnings=(*series.warnings, *doubts.values()))
                sites.append(Inspected(study.name, name, site.timezone, series))
            except InputError as error:
                mistakes += study.explain(error, study.first_row(name)).mistakes
    if mistakes:
        raise InputError(*mistakes)
    return sites


def average_day(hourly: Floats) -> Floats:
    """Return the mean of each of the 24 hours of the day."""
    return hourly.reshape(-1, 24).mean(axis=0)
