"""Direct load control (Diatta et al., 2025, Eq. 30): the utility switches off part of the load when it chooses."""

from microgrid_cli.model.problem import Control, Response
from microgrid_cli.programs.base import Program, ratio
from microgrid_cli.series.types import Floats


class DirectControl(Program):
    """It is only a limit and a budget, so the engines carry it themselves."""

    @property
    def control(self) -> Control:
        return Control(
            limit_kw=self.settings.hourly_reduction * self.total_kw,
            budget_kwh=self.settings.annual_reduction * self.demand.total_kwh,
        )

    def response_to(self, curtailed_kw: Floats) -> Response:
        """Each chosen load gives up the same share."""
        share = ratio(curtailed_kw, self.total_kw)
        return self.cut({name: kw * share for name, kw in self.loads_kw.items()})


build = DirectControl
