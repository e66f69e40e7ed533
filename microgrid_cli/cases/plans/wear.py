"""The price of the battery's wear in each year of a plan."""

import math
from dataclasses import replace

from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.engines.wear.prices import possible_rates, prices_under
from microgrid_cli.equipment.builds import build_lines
from microgrid_cli.equipment.system import System
from microgrid_cli.model.problem import Offer
from microgrid_cli.model.wear import WearPrices

_ANY_NEW_SIZE = Offer(cost_per_year=0, capital=0, low=0, high=math.inf)


def wear_prices(futures: list[tuple[float, System]]) -> WearPrices | None:
    """Return prices for a year's wear, given each future's probability and equipment.

    They are those of a first build that is used in every year as it is in this one. That is only
    near the true cost, which is worked out afterwards from the life that the builds reach.
    """
    stores = [each for each in futures[0][1].purchased.values() if each.wear]
    if not stores:
        return None
    (store,) = stores
    assert store.wear

    def expected_cost(size_kwh: float, life_years: float) -> float:
        cost = 0.0
        for probability, system in futures:
            equipment = system.purchased[store.name]
            lines = build_lines(equipment, size_kwh, 0, existing=0, life_years=life_years)
            cost += probability * Ledger(lines, equipment.economics).annual_cost()
        return cost

    wear = replace(store.wear, cost_at=expected_cost)
    return prices_under(wear, _ANY_NEW_SIZE, possible_rates(wear))
