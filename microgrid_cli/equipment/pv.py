"""Solar panels. Their output is their size times the site's output per kW, `site.solar`."""

import numpy as np

from microgrid_cli.equipment.base import Purchased
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.parts import Renewable
from microgrid_cli.scenario.sections.technologies.pv import Panels
from microgrid_cli.series.types import SiteSeries


class SolarArray(Purchased[Panels]):
    """The site's solar panels."""

    def part(self, series: SiteSeries) -> Renewable:
        is_dc = self.settings.coupling == "dc"
        return Renewable(self.name, np.asarray(series.solar_kw_per_kw), is_dc=is_dc)

    def guide_size(self, demand: Demand) -> float:
        return self.scenario.guide.pv_kw_per_kwh * demand.daily_kwh


build = SolarArray
