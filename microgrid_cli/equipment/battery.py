"""The battery. With S as its charge above `soc_min`, in each hour:

S_t = (1 - self_discharge) S_(t-1) + charge x charge_efficiency
      - discharge / discharge_efficiency
0 <= S <= (soc_max - soc_min) x capacity
"""

from collections.abc import Iterator

from microgrid_cli.equipment.base import Limit, Purchased
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.design import Design
from microgrid_cli.model.parts import Store
from microgrid_cli.scenario.sections.technologies.battery import Battery
from microgrid_cli.series.types import SiteSeries


class BatteryBank(Purchased[Battery]):
    """The site's battery."""

    def part(self, series: SiteSeries) -> Store:
        battery = self.settings
        return Store(
            self.name,
            soc_min=battery.soc_min,
            soc_max=battery.soc_max,
            charge_efficiency=battery.charge_efficiency,
            discharge_efficiency=battery.discharge_efficiency,
            c_rate=battery.c_rate,
            self_discharge=battery.self_discharge_per_hour,
            kinetic=battery.kinetic,
            fade=battery.fade,
            lifetime_years=battery.lifetime_years,
        )

    def guide_size(self, demand: Demand) -> float:
        usable_kwh = self.scenario.guide.storage_days * demand.daily_kwh
        return usable_kwh / (self.settings.soc_max - self.settings.soc_min)

    def limits(self) -> Iterator[Limit]:
        yield from super().limits()
        if self.settings.c_rate:
            yield Limit(f"technologies.{self.name}.c_rate", self.settings.c_rate)

    def lifelong_keys(self, design: Design) -> Iterator[str]:
        if self.settings.fade and not design.has_foresight:
            yield f"technologies.{self.name}.fade"


build = BatteryBank
