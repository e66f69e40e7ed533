"""What every engine gives back, and the ways in which it can fail to."""

from dataclasses import dataclass
from functools import cached_property

from microgrid_cli.model.problem import Response
from microgrid_cli.series.types import Floats

TOLERANCE = 1e-5  # of the peak load in an hour, or of the whole in a total


class InfeasibleError(Exception):
    """No design meets the limits. The message, once there is one, is for the user."""

    engine: str | None = None  # the one that proved it, where one was needed


class SolveError(Exception):
    """No answer that can be trusted was found; there may be one. The message is for the user."""

    engine: str | None = None  # the last one tried


@dataclass(frozen=True, eq=False)
class Solution:
    """The choices that need foresight. The battery's flows follow from them, in `simulation.settle`."""

    sizes: dict[str, float]
    supply_cost: float  # the engine's own figures, which are checked against the dispatch
    unserved_kwh: float
    engine: str
    solver: str | None = None
    gap: float | None = None  # the proven distance from the least cost, as a share of it
    curtailed_kw: Floats | None = None  # by direct control
    diesel_kw: Floats | None = None
    grid_kw: Floats | None = None
    responses: tuple[Response, ...] = ()  # one for each of `Problem.flexible`


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Hourly flows that real equipment could carry out. Charge and discharge are at the battery's terminals."""

    load_kw: Floats  # after every program
    curtailed_kw: Floats  # by direct control; already out of `load_kw`
    unserved_kw: Floats
    renewables_kw: dict[str, Floats]  # available
    diesel_kw: Floats
    grid_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    spilled_kw: Floats
    losses_kw: Floats
    soc_kwh: Floats  # at the end of the hour
    start_kwh: float | None = (
        None  # before the first hour; None where that is the last hour's charge
    )

    @cached_property
    def served_kw(self) -> Floats:
        return self.load_kw - self.unserved_kw
