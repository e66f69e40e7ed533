"""Critical peak pricing raises the price in the peak hours (Kiptoo et al., 2023, Eq. 10).

    price_t = peak_multiple x reference price    in the peak hours
    price_t = reference price                    in all others

Customers answer these prices as `elasticity` describes.
"""

from microgrid_cli.programs.elasticity import DailyTariff


class CriticalPeak(DailyTariff):
    """A daily tariff in which only the peak differs from the reference price."""

    def multiples(self) -> list[float]:
        return [self.settings.cpp.peak_multiple, 1, 1]


build = CriticalPeak
