"""What demand-response programs offer to the engines, and what comes of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Control:
    """Load that the operator may switch off at no cost."""

    limit_kw: Floats
    budget_kwh: float  # over the period

    @property
    def is_usable(self) -> bool:
        """Whether anything at all may be switched off."""
        return bool(self.budget_kwh and self.limit_kw.any())


@dataclass(frozen=True, eq=False)
class Movable:
    """Load that the rules may run in other hours. Its limits hold at the end of each hour."""

    usual_kw: Floats
    most_kw: Floats | float
    most_waiting_kwh: Floats
    most_ahead_kwh: Floats | float = 0
    delay_hours: int = 0  # the longest wait, where there is one for all of it


@dataclass(frozen=True, eq=False)
class Response:
    """What a program did to its own loads."""

    # Each load after the program.
    loads_kw: dict[str, Floats]
    # The part of the change that is given up, rather than moved to another hour.
    curtailed_kw: dict[str, Floats] = field(default_factory=dict)
    # The change in each hour's price, as a share of the reference price.
    price_change: Floats | None = None
    # The part of `loads_kw` that waited and was never served.
    lapsed_kw: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Terms:
    """A program's part of the cvxpy problem. Powers are in the unit that `formulate` was given."""

    added_load: Any
    constraints: list[Any]
    read: Callable[[], Response]  # to be called once the problem is solved
    cost_per_year: Any = 0
    effort: Any = None  # minimised among equally good answers
    # Returns `added_load` by undivided load, which is needed where some loads matter more.
    added_by_load: Callable[[], dict[str, Any]] = dict


class Piece(NamedTuple):
    """Load that is given up for one price."""

    price_per_kwh: float
    limit_kw: Floats


@dataclass(frozen=True, eq=False)
class PaidCuts:
    """A program's `Terms` as plain numbers, where it only pays for load to be given up."""

    pieces: tuple[Piece, ...]
    budget_kwh: float  # over the period, for all the pieces together
    response: Callable[[Sequence[Floats]], Response]  # given the power of each piece that is cut


class Formulable(Protocol):
    """A program whose response is chosen together with the sizes."""

    need: str  # what an engine must support to carry it, as a phrase for users

    @property
    def paid_cuts(self) -> PaidCuts | None:
        """The program as cuts at fixed prices, or None if it cannot be put so."""

    def formulate(self, unit_kw: float) -> Terms:
        """Return the program's variables and constraints."""
