"""The `technologies.inverter` section."""

from collections.abc import Iterator

from microgrid_cli.scenario.sections.base import Efficiency, key
from microgrid_cli.scenario.sections.technologies.base import PriceCheck, Rated, Surroundings


class Inverter(Rated):
    """The converter between the loads and the battery, with any DC panels. It starts motors."""

    LABEL = "Inverter"
    SHORT_LABEL = "Inv."
    ROLE = "converter"
    COLOUR = "#f0e442"
    IS_STANDARD = True
    SIZE_DESCRIPTION = (
        "Default: the existing one if the case buys nothing else, and otherwise the smallest that "
        "loses no further load."
    )
    PRICE_CHECK = PriceCheck("pv", most_times=100)
    KEYS_ELSEWHERE = ("guide.inverter_kw_per_kwh", "search.inverter")

    efficiency: Efficiency = key(
        "The share of the power that passes through the inverter, in either direction.",
        "fraction",
        1,
    )

    def unread_notes(self, surroundings: Surroundings) -> Iterator[str]:
        converts = "battery" in surroundings.technologies or surroundings.is_dc_coupled
        if self.efficiency < 1 and not converts:
            yield (
                "technologies.inverter.efficiency loses nothing here, as it applies only to a "
                "battery's flows. Count the losses of PV in site.solar."
            )

    @classmethod
    def notes_when_absent(cls, surroundings: Surroundings) -> Iterator[str]:
        if surroundings.motor_kw:
            yield (
                "Without technologies.inverter, nothing is sized to run the largest motor "
                f"({surroundings.motor_kw:g} kW)."
            )
