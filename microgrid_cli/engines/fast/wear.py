"""The cost of the battery's wear, as limits on the numbers of a design."""

from microgrid_cli.engines.fast.hourly import wear_passes
from microgrid_cli.engines.fast.site import ScaledSite
from microgrid_cli.model.period import Period
from microgrid_cli.model.wear import WearPrices
from microgrid_cli.series.types import YEAR_HOURS, Floats

THROUGHPUT, WEAR = "battery throughput", "battery wear"  # their names among a design's numbers


class WearTerms:
    """Two numbers of a design: the mean power that the battery gives the loads, and its wear.

    The wear is counted in `unit_cost` a year, which keeps its rows of order one.
    """

    def __init__(self, prices: WearPrices, period: Period, site: ScaledSite) -> None:
        self.prices = prices
        self.site = site
        self.hours = period.hours
        self.place = site.sizes.index(period.store.name)
        self.to_load = period.discharge_efficiency * site.dc_efficiency
        self.drawn_per_kw = YEAR_HOURS / self.to_load  # in a year, for each kW of throughput
        self.planes = prices.planes * (1, self.drawn_per_kw, 1 / site.unit_kw)
        self.unit_cost = float(abs(self.planes[:, :2]).max()) or 1.0

    def rows(self, length: int) -> list[list[float]]:
        """Return the rows [a, b] that mean a . design >= b, for designs of this length."""
        rows = []
        for per_kwh, per_throughput, constant in (self.planes / self.unit_cost).tolist():
            rows.append([*self._factors(length, -per_kwh, -per_throughput, 1.0), constant])
        most_throughput = self.prices.most_drawn_per_kwh / self.drawn_per_kw
        rows.append([*self._factors(length, most_throughput, -1.0, 0.0), 0.0])
        return rows

    def _factors(self, length: int, battery: float, throughput: float, wear: float) -> list[float]:
        factors = [0.0] * length
        factors[self.place] = battery
        factors[wear_passes.THROUGHPUT] = throughput
        factors[wear_passes.WEAR_COST] = wear
        return factors

    def drawn_kwh(self, design: Floats) -> float:
        """Return the energy that a design draws from the store, over the period."""
        throughput_kw = float(design[wear_passes.THROUGHPUT]) * self.site.unit_kw
        return throughput_kw * self.hours / self.to_load
