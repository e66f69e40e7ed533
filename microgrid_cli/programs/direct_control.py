"""Direct load control lets the utility switch off part of the load when it chooses.

After Diatta et al. (2025), Eq. 30, with L the program's loads:

    0 <= curtailed_t <= hourly_reduction x L_t
    sum of curtailed_t <= annual_reduction x the site's whole demand
"""

from microgrid_cli.programs.base import Curtailing


class DirectControl(Curtailing):
    """Unpaid curtailment. It is only a limit and a budget, so the engines carry it themselves."""


build = DirectControl
