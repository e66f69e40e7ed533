"""The DC bus that solar panels and the battery share, behind the inverter.

In each hour, let a be the surplus on the AC bus (its sources less its load), d the output on the DC
bus, K the inverter's rating and eta its efficiency. With the load served first, the battery is
offered

    d + eta min(a, K)      if a >= 0
    d - min(-a, K) / eta   if a < 0

at its terminals. A deficit beyond K is lost, whatever the DC bus has.
"""

from dataclasses import dataclass

import numpy as np

from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class DcBus:
    """The DC bus of one design. A battery's flow is at its terminals, and positive into it."""

    output_kw: Floats  # of the renewables on it, including what is spilt
    inverter_kw: float  # the most power on the inverter's AC side, in either direction
    efficiency: float  # of each pass through the inverter

    def surplus_kw(self, ac_surplus_kw: Floats) -> Floats:
        """Return what is left for the battery, or wanted from it, given the AC bus's surplus."""
        passed_kw = np.clip(ac_surplus_kw, -self.inverter_kw, self.inverter_kw)
        on_dc_side_kw = np.where(
            passed_kw > 0, passed_kw * self.efficiency, passed_kw / self.efficiency
        )
        return self.output_kw + on_dc_side_kw

    def most_to_ac_kw(self, flow_kw: Floats) -> Floats:
        """Return the most that the inverter can give the AC bus, beside this flow of the battery.

        It is negative where the battery takes more than the DC bus has, and so draws on the AC bus.
        """
        spare_kw = self.output_kw - flow_kw
        outward_kw = np.minimum(spare_kw * self.efficiency, self.inverter_kw)
        return np.where(spare_kw > 0, outward_kw, spare_kw / self.efficiency)

    def spill_and_losses(self, flow_kw: Floats, ac_surplus_kw: Floats) -> tuple[Floats, Floats]:
        """Return what the two buses spill together, and what the inverter loses.

        The inverter passes only what the load or the battery needs. `ac_surplus_kw` may count
        either the whole load or only the part that is served.
        """
        to_ac_kw = np.minimum(self.most_to_ac_kw(flow_kw), np.maximum(-ac_surplus_kw, 0))
        from_dc_kw = np.where(to_ac_kw > 0, to_ac_kw / self.efficiency, to_ac_kw * self.efficiency)
        dc_spill_kw = np.maximum(self.output_kw - flow_kw - from_dc_kw, 0)
        ac_spill_kw = np.maximum(ac_surplus_kw + to_ac_kw, 0)
        return dc_spill_kw + ac_spill_kw, from_dc_kw - to_ac_kw
