"""Critical peak pricing (Kiptoo et al., 2023, Eq. 10)."""

from microgrid_cli.programs.elasticity import DailyTariff


class CriticalPeak(DailyTariff):
    def multiples(self) -> list[float]:
        return [self.settings.cpp.peak_multiple, 1, 1]


build = CriticalPeak
