"""The connection to a grid: when it is on, and what its energy costs."""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.economics.ledger import Kind, Ledger, Line, running_lines
from microgrid_cli.equipment.base import Equipment, Limit
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Figures
from microgrid_cli.model.parts import Grid, Sizes
from microgrid_cli.model.usage import ByYear, Usage, mean
from microgrid_cli.scenario.sections.grid import Connection
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.spells import drawn_state
from microgrid_cli.series.types import YEAR_HOURS, Floats, SiteSeries

NO_LIMIT = 1000  # times the peak load, since an engine needs a finite number


class GridConnection(Equipment):
    """The site's connection, `site.grid`. It is not bought, so it has no size."""

    def __init__(self, settings: Connection, scenario: Scenario) -> None:
        super().__init__("grid", scenario)
        self.settings = settings

    def part(self, series: SiteSeries) -> Grid:
        one_kwh_a_year = Ledger(self.priced(self.name, [1.0]), self.economics)
        limit_kw = self.settings.max_kw or NO_LIMIT * float(series.demand_kw.max() or 1)
        return Grid(self.name, one_kwh_a_year.annual_cost(), limit_kw * self._is_on(series))

    def _is_on(self, series: SiteSeries) -> Floats:
        """Return 1 for each hour of supply, and 0 for each hour of outage."""
        if series.grid_on is not None:
            return series.grid_on
        if self.settings.spells:
            return drawn_state(self.settings.spells, series.hours)
        return np.ones(series.hours)

    def real_prices(self) -> ByYear:
        """Return the tariff of each year, in today's money."""
        nominal_prices = self.settings.prices_by_year
        if nominal_prices is None:
            return [self.settings.price_per_kwh or 0]
        rise = 1 + (self.economics.inflation_rate or 0)
        years = self.economics.project_years or 1
        prices = [price / rise**year for year, price in enumerate(nominal_prices, 1)]
        held_after_the_last = prices[-1:] * years
        return (prices + held_after_the_last)[:years]

    def priced(self, part: str, energy_kwh: ByYear) -> list[Line]:
        """Return the lines that charge each year's energy to `part`, at that year's tariff."""
        amounts = np.multiply(self.real_prices(), energy_kwh)
        return running_lines(part, Kind.ENERGY, amounts.tolist(), self.economics)

    def lines(self, sizes: Sizes, usage: Usage) -> list[Line]:
        return self.priced(self.name, usage.energy_kwh(self.name))

    def limits(self) -> Iterator[Limit]:
        if self.settings.max_kw:
            yield Limit("site.grid.max_kw", self.settings.max_kw)

    def consumption(self, sizes: Sizes, usage: Usage) -> dict[str, float]:
        return {"grid_kwh": mean(usage.energy_kwh(self.name))}

    def figures(self, design: Design) -> Figures:
        assert design.period.grid
        return {
            "grid_on_fraction": float(np.mean(design.period.grid.limit_kw > 0)),
            "peak_grid_kw": float(design.dispatch.called_kw[self.name].max()),
        }

    def notes(self, design: Design) -> Iterator[str]:
        if design.has_foresight and (self.settings.spells or self.settings.outage_log):
            yield (
                "This row knows every outage in advance. "
                "--replay shows what the same sizes do without that."
            )

    def lifelong_keys(self, design: Design) -> Iterator[str]:
        spells = self.settings.spells
        is_one_year = design.period.hours <= YEAR_HOURS + 24
        if spells and spells.improvement_per_year and is_one_year:
            yield "site.grid.spells.improvement_per_year"
