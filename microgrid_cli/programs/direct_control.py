"""Direct load control (Diatta et al., 2025, Eq. 30): the utility switches off part of the load when it chooses."""

from microgrid_cli.programs.base import Curtailing


class DirectControl(Curtailing):
    """It is only a limit and a budget, so the engines carry it themselves."""


build = DirectControl
