"""Work out what is sold and collected in each year of a project.

Every array has an entry for the start, which is year 0, and one for each year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from microgrid_cli.economics.discounting import growth_factors
from microgrid_cli.series.types import Floats

MONTHS = 12


def by_year(amounts: Sequence[float], years: int) -> Floats:
    """Return an array from an amount for each year, or from one for all. Year 0 has nothing."""
    array = np.zeros(years + 1)
    array[1:] = amounts
    return array


def connections_by_year(
    first_connections: int, served_kwh_by_year: Sequence[float], growth_fraction: float
) -> list[float]:
    """Return the connections in each year from year 1, or one figure if they never change.

    New customers bring `growth_fraction` of the growth in energy since year 1. Nobody is
    disconnected when the energy falls.
    """
    if not (growth_fraction and served_kwh_by_year and served_kwh_by_year[0]):
        return [first_connections]
    growth = np.maximum.accumulate(served_kwh_by_year) / served_kwh_by_year[0] - 1
    return (first_connections * (1 + growth_fraction * growth)).tolist()


@dataclass(frozen=True, eq=False)
class Sales:
    """The energy and the connections that are billed, and the terms on which they are.

    A kWh served is billed `energy_price` x `base_share` + `other_charges_per_kwh` on average.
    """

    served_kwh: Floats
    connections: Floats
    # The share of the energy that pays `energy_price`, times any multiple that a program sets.
    base_share: float
    # What the energy under other rates is billed, over all the energy served.
    other_charges_per_kwh: float
    monthly_charge: float
    collection_fraction: float
    escalation_per_year: float

    def per_kwh(self, energy_price: float) -> float:
        """Return the mean charge for a kWh served, at today's prices."""
        return energy_price * self.base_share + self.other_charges_per_kwh

    def first_monthly_bill(self, energy_price: float) -> float | None:
        """Return a customer's mean bill in year 1, at today's prices, if customers are counted."""
        if not self.connections[1]:
            return None
        monthly_kwh = float(self.served_kwh[1] / self.connections[1]) / MONTHS
        return self.per_kwh(energy_price) * monthly_kwh + self.monthly_charge

    def revenue(self, energy_price: float) -> Floats:
        """Return what is collected in each year's own money, if today's price is this."""
        for_energy = self.per_kwh(energy_price) * self.served_kwh
        billed = for_energy + MONTHS * self.monthly_charge * self.connections
        escalation = growth_factors(self.escalation_per_year, len(billed) - 1)
        return self.collection_fraction * billed * escalation

    def at_prices_times(self, factor: float) -> "Sales":
        """Return these sales with every price to customers multiplied by `factor`."""
        return replace(
            self,
            base_share=self.base_share * factor,
            other_charges_per_kwh=self.other_charges_per_kwh * factor,
            monthly_charge=self.monthly_charge * factor,
        )
