"""A plain tariff with a price for each of three periods."""

from microgrid_cli.programs.elasticity import DailyTariff


class TimeOfUse(DailyTariff):
    def multiples(self) -> list[float]:
        tariff = self.settings.time_of_use
        assert tariff
        return [tariff.peak_multiple, tariff.off_peak_multiple, tariff.valley_multiple]


build = TimeOfUse
