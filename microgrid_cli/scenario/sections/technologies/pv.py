"""The `technologies.pv` section."""

from typing import Literal

from microgrid_cli.scenario.sections.base import key
from microgrid_cli.scenario.sections.technologies.base import PriceCheck, Rated


class Panels(Rated):
    """Solar panels, whose output per kW comes from `site.solar`."""

    LABEL = "PV"
    COLOUR = "#e69f00"
    IS_STANDARD = True
    OTHER_NAMES = ("solar", "panels")
    RESOURCE = "solar"
    OWNS_RESOURCE = False  # a site describes its sun whether or not a study builds panels
    GUIDE_NEEDS_IT = True
    PRICE_CHECK = PriceCheck("battery", most_times=50)
    IS_PRICE_YARDSTICK = True
    SHARED_BY_MODELS = ("coupling",)

    coupling: Literal["ac", "dc"] = key(
        "With `ac`, the panels feed the loads directly. With `dc`, they share a bus with the "
        "battery, and all that they serve passes the inverter.",
        "-",
        "ac",
    )
