"""Who the customers are, what they use, and how that grows."""

import math
from dataclasses import dataclass

import numpy as np

from microgrid_cli.appraisal.inspection import average_day
from microgrid_cli.appraisal.rows import NO_SHARE
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import connections_by_load
from microgrid_cli.economics.sales import MONTHS
from microgrid_cli.model.figures import lines_of
from microgrid_cli.scenario.sections.base import hours_of
from microgrid_cli.scenario.sections.place.series import Load
from microgrid_cli.scenario.sections.place.synthetic import WEEKDAYS, CustomerType
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import SiteSeries


@dataclass(frozen=True)
class CustomerGroup:
    """One load, or one type of customer within a load, before any growth."""

    load: str
    kind: str | None
    customers: int | None
    annual_kwh: float
    share: float  # of the whole site's demand
    kwh_per_month_each: float | None
    # Its demand once its growth is applied.
    first_year_kwh: float
    last_year_kwh: float


@dataclass(frozen=True)
class DemandFacts:
    """A site's demand before any growth, and in each year of a plan."""

    groups: list[CustomerGroup]
    annual_kwh: float
    peak_kw: float
    days: int  # of the modelled period
    average_day_kw: dict[str, list[float]]  # by load
    # The demand of each year, by future. A plan that names no future has one, whose name is empty.
    kwh_by_year: dict[str, list[float]]
    # The year of a plan that loses the largest share of its demand: its future, year and share.
    worst_year: tuple[str, int, float] | None
    grows_in_draws: bool

    @property
    def grows(self) -> bool:
        """Whether the demand of some year differs from `annual_kwh`."""
        amounts = [kwh for by_year in self.kwh_by_year.values() for kwh in by_year]
        return any(not math.isclose(kwh, self.annual_kwh, rel_tol=1e-6) for kwh in amounts)

    @property
    def first_and_last_kwh(self) -> tuple[float, float]:
        """The demand of all the groups in the first year and in the last."""
        first_kwh = sum(group.first_year_kwh for group in self.groups)
        return first_kwh, sum(group.last_year_kwh for group in self.groups)

    def largest_loads_kw(self, most: int) -> dict[str | None, list[float]]:
        """Return the average day of at most so many loads. The rest are summed under None."""
        days = self.average_day_kw
        names = sorted(days, key=lambda name: -sum(days[name]))
        kept = len(names) if len(names) <= most else most - 1
        largest: dict[str | None, list[float]] = {name: days[name] for name in names[:kept]}
        if names[kept:]:
            largest[None] = np.sum([days[name] for name in names[kept:]], axis=0).tolist()
        return largest


def demand_facts(scenario: Scenario, series: SiteSeries, result: Result) -> DemandFacts:
    """Return the demand of one row."""
    annual_kwh = float(series.demand_kw.sum()) * series.per_year
    counts = connections_by_load(scenario, series)
    if len(series.loads_kw) == 1 and isinstance(scenario.finance.connections, int):
        counts = dict.fromkeys(series.loads_kw, scenario.finance.connections)
    groups = []
    for name, load_kw in series.loads_kw.items():
        load = scenario.site.loads[name]
        load_kwh = float(load_kw.sum()) * series.per_year
        years = (1, scenario.accounts_years)
        first, last = (load.growth.factor(year) if load.growth else 1.0 for year in years)
        for kind, customers, share in _kinds(load, counts.get(name)):
            kwh = share * load_kwh
            each_kwh = kwh / customers / MONTHS if customers else None
            figures = (kwh, kwh / annual_kwh, each_kwh, first * kwh, last * kwh)
            groups.append(CustomerGroup(name, kind, customers, *figures))
    return DemandFacts(
        groups=groups,
        annual_kwh=annual_kwh,
        peak_kw=float(series.demand_kw.max()),
        days=series.hours // 24,
        average_day_kw={name: average_day(kw).tolist() for name, kw in series.loads_kw.items()},
        kwh_by_year=_kwh_by_year(result),
        worst_year=_worst_year(result),
        grows_in_draws=bool(scenario.uncertainty and scenario.uncertainty.load_growth_per_year),
    )


def _kinds(load: Load, customers: int | None) -> list[tuple[str | None, int | None, float]]:
    """Return each type of customer in a load, with its number and its share of the energy."""
    types = load.synthetic.customer_types if load.synthetic else None
    weekly_wh = {name: _weekly_wh(each) for name, each in (types or {}).items()}
    total_wh = sum(weekly_wh.values())
    if not types or not total_wh or customers != sum(each.count for each in types.values()):
        return [(None, customers, 1.0)]
    return [(name, each.count, weekly_wh[name] / total_wh) for name, each in types.items()]


def _weekly_wh(owners: CustomerType) -> float:
    """Return the energy that the customers of one type are expected to use in a week."""
    total_wh = 0.0
    for each in owners.appliances.values():
        hours = len(set(hours_of(each.hours))) * len(set(each.days or WEEKDAYS))
        total_wh += each.count * each.watts * each.probability * hours
    return owners.count * total_wh


def _kwh_by_year(result: Result) -> dict[str, list[float]]:
    by_future: dict[str, list[float]] = {}
    years = result.years
    for future, kwh in zip(years.get("future", ()), years.get("demand_kwh", ()), strict=True):
        by_future.setdefault(future or "", []).append(kwh)
    return by_future


def _worst_year(result: Result) -> tuple[str, int, float] | None:
    lines = lines_of(result.years)
    # Of the years that all just meet a target, the first is named.
    worst = max(lines, key=lambda line: round(line["unserved_fraction"], 5), default=None)
    if worst is None or worst["unserved_fraction"] <= NO_SHARE:
        return None
    return worst["future"] or "", worst["year"], worst["unserved_fraction"]
