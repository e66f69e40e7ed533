"""A time-of-use tariff has one price for each of the peak, the off-peak and the valley.

    price_t = the multiple of the period that holds hour t x reference price

Customers answer these prices as `elasticity` describes.
"""

from microgrid_cli.programs.elasticity import DailyTariff


class TimeOfUse(DailyTariff):
    """A daily tariff whose three prices the scenario gives."""

    def multiples(self) -> list[float]:
        tariff = self.settings.time_of_use
        assert tariff
        return [tariff.peak_multiple, tariff.off_peak_multiple, tariff.valley_multiple]


build = TimeOfUse
