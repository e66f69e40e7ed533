"""What a demand-response program is. A new one extends `Reshaping` or `Flexible`."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from microgrid_cli.model.demand import Demand
from microgrid_cli.model.problem import Control, Movable, Response, Terms
from microgrid_cli.model.solution import TOLERANCE
from microgrid_cli.scenario.sections.programs import DemandResponse
from microgrid_cli.series.types import Floats

Figures = dict[str, float | str | None]
Table = dict[str, list[Any]]  # by column


@dataclass(frozen=True, eq=False)
class Context:
    settings: DemandResponse
    reference_price: float | None
    demand: Demand
    loads: list[str]  # the undivided loads that the program acts on
    baseline_lcoe: Callable[[], float | None]  # with no program and no load lost; solved on request


@dataclass(frozen=True)
class Outcome:
    """The sized system, for a year."""

    system_cost: float  # without any program's payments; for the game, see `outcome_for`
    served_kwh: float
    unserved_kwh: float


@dataclass(eq=False)
class Account:
    """What a program adds to a row."""

    payment: float = 0  # a year
    figures: Figures = field(default_factory=dict)  # columns of the comparison
    hourly: dict[str, Floats] = field(default_factory=dict)  # columns of the dispatch
    tables: dict[str, Table] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    disconnected: Floats | None = None  # how many customers it has cut off in each hour


class Program:
    PAYS = False  # whether it ever has a payment
    # What an engine must support to carry the program, as a phrase for users. None if any engine can.
    need: str | None = None

    def __init__(self, context: Context) -> None:
        self.context, self.settings, self.demand = context, context.settings, context.demand
        self.loads_kw = {name: context.demand.loads_kw[name] for name in context.loads}
        self.total_kw: Floats = np.sum(list(self.loads_kw.values()), axis=0)
        self.hours, self.per_year = len(self.total_kw), context.demand.series.per_year

    def account(self, response: Response, outcome: Outcome) -> Account:
        return Account()

    def payment(self, response: Response, outcome: Outcome) -> float:
        return self.account(response, outcome).payment

    def cut(self, curtailed_kw: dict[str, Floats]) -> Response:
        return Response(
            {name: kw - curtailed_kw[name] for name, kw in self.loads_kw.items()}, curtailed_kw
        )


class Reshaping(Program, ABC):
    """A program whose response does not depend on the system. Every engine takes it at no extra cost."""

    @abstractmethod
    def respond(self) -> Response: ...

    @cached_property
    def response(self) -> Response:
        return self.respond()


class Flexible(Program, ABC):
    """A program whose response is chosen with the sizes. It imports cvxpy only when it is formulated."""

    need: str

    @abstractmethod
    def formulate(self, unit_kw: float) -> Terms: ...

    @abstractmethod
    def faults(self, response: Response) -> Iterator[str]:
        """Each of the program's rules that the solved response breaks."""

    @cached_property
    def slack_kw(self) -> float:
        return TOLERANCE * float(self.demand.series.demand_kw.max())


class Curtailing(Program):
    """A program that takes up to `hourly_reduction` of its loads when asked, within `annual_reduction`."""

    @property
    def control(self) -> Control:
        return Control(
            limit_kw=self.settings.hourly_reduction * self.total_kw,
            budget_kwh=self.settings.annual_reduction * self.demand.total_kwh,
        )

    def response_to_cuts(self, curtailed_kw: Floats) -> Response:
        """Each chosen load gives up the same share."""
        share = ratio(curtailed_kw, self.total_kw)
        return self.cut({name: kw * share for name, kw in self.loads_kw.items()})


class Moving(Flexible):
    """A program that moves load and loses none, so that the rules can run it too."""

    @property
    @abstractmethod
    def movable(self) -> list[Movable]: ...

    @abstractmethod
    def response_to_moves(self, drawn_kw: list[Floats]) -> Response:
        """From what each of `movable` drew."""


class FollowsSupply(Program, ABC):
    """A program whose response, without foresight, follows each hour's renewable output."""

    @abstractmethod
    def response_to_supply(self, output_kw: Floats) -> Response:
        """Return the response to the total renewable output of a design."""


class LowPriority(Program, ABC):
    """A program that makes part of its loads wait for spare energy, and lapse if none comes."""

    @property
    @abstractmethod
    def low_priority(self) -> Movable:
        """The load that waits, and how long it may."""

    @abstractmethod
    def response_to(self, served_kw: Floats, lapsed_kw: Floats) -> Response:
        """Return the response, given how much of the waiting load was served or lapsed."""


def outcome_for(
    name: str, programs: dict[str, Program], responses: dict[str, Response], outcome: Outcome
) -> Outcome:
    """The game's tariff must also recover what the other programs pay out."""
    if name != "game":
        return outcome
    paid = sum(
        each.payment(responses[key], outcome)
        for key, each in programs.items()
        if each.PAYS and key != name
    )
    return replace(outcome, system_cost=outcome.system_cost + paid)


def build_program(name: str, context: Context) -> Program:
    """Each program's module has `build`, which takes the context."""
    return importlib.import_module(f"microgrid_cli.programs.{name.replace('-', '_')}").build(
        context
    )


def by_day(kw: Floats) -> Floats:
    return kw.reshape(*kw.shape[:-1], -1, 24)


def ratio(part: Floats, whole: Floats) -> Floats:
    """part / whole, and 0 where the whole is."""
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)
