"""Run-of-river hydro. In each hour, its output is at most its rating, and at most

9.81 x head_m x efficiency x max(flow - residual flow, 0)  kW.
"""

from collections.abc import Iterator

import numpy as np

from microgrid_cli.equipment.base import Limit, Purchased
from microgrid_cli.model.parts import Renewable
from microgrid_cli.scenario.sections.technologies.hydro import WaterTurbine
from microgrid_cli.series.types import SiteSeries

KW_PER_M3_S_AND_M = 9.81  # the power of a cubic metre of water a second, falling one metre


class RunOfRiver(Purchased[WaterTurbine]):
    """The site's hydro plant."""

    def part(self, series: SiteSeries) -> Renewable:
        plant = self.settings
        spare_m3_s = np.maximum(np.asarray(series.river_flow_m3_s) - plant.residual_flow_m3_s, 0)
        river_kw = KW_PER_M3_S_AND_M * plant.head_m * plant.efficiency * spare_m3_s
        return Renewable(self.name, output_per_kw=np.ones(series.hours), ceiling_kw=river_kw)

    def limits(self) -> Iterator[Limit]:
        yield from super().limits()
        residual_m3_s = self.settings.residual_flow_m3_s
        if residual_m3_s:
            yield Limit(f"technologies.{self.name}.residual_flow_m3_s", residual_m3_s, lifted=0)


build = RunOfRiver
