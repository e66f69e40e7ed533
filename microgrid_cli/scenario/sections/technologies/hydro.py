"""The `technologies.hydro` section."""

from microgrid_cli.scenario.sections.base import Amount, Efficiency, key
from microgrid_cli.scenario.sections.technologies.base import Rated


class WaterTurbine(Rated):
    """A run-of-river plant, which draws on `site.river` and stores no water."""

    LABEL = "Hydro"
    RESOURCE = "river"

    head_m: float = key(
        "The height through which the water falls, less the losses in the pipe.", "m", gt=0, le=2000
    )
    efficiency: Efficiency = key("The share of the water's power that is delivered.", "fraction")
    residual_flow_m3_s: Amount = key("The flow that must be left in the river.", "m3/s", 0)
