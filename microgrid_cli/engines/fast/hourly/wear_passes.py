"""The passes of a site whose designs also limit what the battery gives.

Such a design has two more numbers after its sources' allowances: the mean power that the battery
may deliver to the loads, and the cost of its wear, which the passes do not read. A site with one
bus is run as a DC bus that has no panels and loses nothing, so these passes serve both kinds.
"""

from typing import TYPE_CHECKING

import numpy as np

from microgrid_cli.engines.fast.hourly.dc_merit import USES
from microgrid_cli.engines.fast.hourly.dc_passes import DcPasses
from microgrid_cli.engines.fast.hourly.merit import states_along
from microgrid_cli.engines.fast.hourly.passes import SOURCES, shortfalls
from microgrid_cli.engines.fast.hourly.schedule import (
    LEAST_SHARE,
    best_blend,
    best_prices,
    order_of,
    power_in_order,
)
from microgrid_cli.engines.fast.hourly.wear_merit import WearOrder, stage_widths, wear_orders
from microgrid_cli.series.types import Floats

if TYPE_CHECKING:
    from microgrid_cli.engines.fast.site import ScaledSite

THROUGHPUT, WEAR_COST = -3, -2  # places in a design, from its end


class WearPasses(DcPasses):
    """Runs the designs of a site whose battery wears, and keeps the workings of the last."""

    def __init__(self, site: "ScaledSite", series: Floats, plane: Floats) -> None:
        super().__init__(site, series, plane)
        self.orders = wear_orders(len(site.sources), self.efficiencies)
        self.stage_short = np.empty(2 * len(self.short))

    def cut(self, design: Floats) -> tuple[float, float]:
        """Run a design and write its plane."""
        self.run_states(design)
        idle_short = self._idle_shortfalls(self.gains, self.beyond).mean(axis=(1, 2))
        self.stage_short = np.concatenate([self.short, idle_short])

        allowed = design[self.renewables + SOURCES : WEAR_COST]
        prices, _ = best_prices(*self._outcomes(), allowed)
        prices = np.clip(prices, 0.0, 1.0)
        *source_prices, wear_price = prices.tolist()
        widths = stage_widths(source_prices, wear_price, self.efficiencies)
        lost = float((widths * self.stage_short).sum() - (prices * allowed).sum())

        self.write_plane(prices[:-1], *widths.reshape(2, -1))
        self.plane[THROUGHPUT - 1] = wear_price  # a plane ends with its constant
        self.plane[WEAR_COST - 1] = 0.0
        return shortfalls(design, self.plane, lost)

    @staticmethod
    def _idle_shortfalls(gains: Floats, beyond: Floats) -> Floats:
        """Return what each hour would lose without the battery."""
        return beyond - np.minimum(gains, 0)

    def _outcomes(self) -> tuple[Floats, Floats]:
        """Return what the sources and the battery supply under each order, and what is lost."""
        outcomes = (self.orders.factors * self.stage_short).sum(axis=2).T
        return outcomes[:-1], outcomes[-1]

    def schedule(self, allowed: Floats) -> Floats:
        """Return each source's hourly power under the last design, given all its allowances."""
        allowed = allowed[:-1]
        supplied, lost = self._outcomes()
        _, needed = best_prices(supplied, lost, allowed)
        shares = best_blend(supplied[:, needed], lost[needed], allowed)
        gains, beyond = self.by_hour()
        power = np.zeros((len(self.site.sources), gains.shape[1]))
        for index, share in zip(needed, shares.tolist(), strict=True):
            if share > LEAST_SHARE:
                power += share * self._power_in(self.orders.orders[index], gains, beyond)
        return power

    def _power_in(self, order: WearOrder, gains: Floats, beyond: Floats) -> Floats:
        """Return each source's hourly power under one order."""
        sources = len(self.site.sources)
        steps = order_of(sources, self.efficiencies, order.called)
        late = steps._replace(calls=steps.calls[order.early_calls :])
        power = power_in_order(late, sources, gains, self.bus.room, np.inf, beyond)
        # A source that comes before the battery covers every deficit that it can.
        along = states_along(sources, USES, order.called[: order.early_calls])
        short = self._idle_shortfalls(gains[along], beyond[along])
        for step, source in enumerate(order.called[: order.early_calls]):
            power[source] += short[step] - short[step + 1]
        return power
