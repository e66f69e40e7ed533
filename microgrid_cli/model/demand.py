"""A site's loads as programs see them: divided where the scenario splits them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from microgrid_cli.scenario.sections.site import Site
from microgrid_cli.series.types import Customers, Floats, SiteSeries


@dataclass(frozen=True, eq=False)
class Demand:
    series: SiteSeries
    parts: dict[
        str, tuple[str, float]
    ]  # each undivided load: the site's load that it is part of, and its share
    motor_kw: float

    @classmethod
    def of(cls, site: Site, series: SiteSeries) -> "Demand":
        parts = {
            part: (name, share / sum((load.split or {name: 1}).values()))
            for name, load in site.loads.items()
            for part, share in (load.split or {name: 1}).items()
        }
        return cls(series, parts, max(load.motor_kw for load in site.loads.values()))

    @cached_property
    def loads_kw(self) -> dict[str, Floats]:
        return {
            part: self.series.loads_kw[name] * share for part, (name, share) in self.parts.items()
        }

    @cached_property
    def total_kwh(self) -> float:
        """Over the period, not a year."""
        return float(self.series.demand_kw.sum())

    @property
    def daily_kwh(self) -> float:
        return self.total_kwh * 24 / self.series.hours

    def customers(self, part: str) -> Customers:
        """A load with no customers of its own counts as one."""
        name, share = self.parts[part]
        if group := self.series.customers.get(name):
            return group if share == 1 else Customers(group.names, group.kw * share)
        return Customers((part,), self.loads_kw[part][np.newaxis])
