"""The `demand_response` section: one section for each program."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from microgrid_cli.errors import suggest
from microgrid_cli.scenario.sections.base import (
    Amount,
    Fraction,
    Hour,
    KeyFault,
    Names,
    Positive,
    Section,
    Text,
    key,
)
from microgrid_cli.scenario.sections.prices import (
    CriticalPeak,
    DynamicPrice,
    Elasticity,
    Emergency,
    OnLoads,
    PriceResponse,
    TimeOfUse,
)

Weight = Annotated[float, Field(ge=1e-3, le=1e3)]
Weights = Weight | Annotated[list[Weight], Field(min_length=24, max_length=24)]
DEFAULT_ELASTICITY = -0.3


class Game(Section):
    """The terms of the game between the utility and households."""

    contract: Literal["quota", "rebate"] = key(
        "With a quota, households must give up `annual_reduction`, and choose when. With a "
        "rebate, they are paid for what they freely give up.",
        "-",
        "quota",
    )
    elasticity: Elasticity | dict[Text, Elasticity] = key(
        "The price elasticity of use: one number, or one for each load.", "-", DEFAULT_ELASTICITY
    )
    discomfort: Weights | dict[Text, Weights] = key(
        "How much a cut hurts under the quota: one number or 24, from midnight, for all loads or "
        "for each.",
        "-",
        1,
    )
    rebate_pieces: int = key(
        "The fewest linear pieces that stand for the rebate's cost curve.", "-", 8, ge=2, le=200
    )


class Shifting(OnLoads):
    """The terms on which load may wait for a later hour."""

    share: Fraction = key("The share of these loads that may wait.", "fraction")
    max_delay_hours: int = key("The longest wait, up to a week.", "hours", ge=0, le=168)


class PriorityShifting(OnLoads):
    """The terms on which low-priority load waits for surplus."""

    share: Fraction = key("The share of these loads that has low priority.", "fraction", 1)
    max_delay_hours: int = key(
        "The wait after which load is lost, up to a week.", "hours", 24, ge=0, le=168
    )
    find_equivalent_share: bool = key(
        "With `sizing: search`, also find the share of all load that gives the same LCOE. "
        "It takes more searches.",
        "-",
        False,
    )


class TargetedCurtailment(OnLoads):
    """The daily limit on each customer's use."""

    multiple: Positive = key("A customer's daily limit, over their mean daily use.", "-", 30)
    floor_kwh: Amount = key("No customer's daily limit is below this.", "kWh", 1)
    reset_hour: Hour = key("When each day's count starts again.", "hour of day", 7)


class ProgramEquipment(Section):
    """What it costs to run one program: its meters, switches, software and staff."""

    capex: Amount = key("Paid at the start, whatever the number of connections.", "currency", 0)
    capex_per_connection: Amount = key("Paid at the start for each connection.", "currency", 0)
    om_per_year: Amount = key("Paid each year.", "currency/year", 0)
    om_per_connection_year: Amount = key("Paid each year for each connection.", "currency/year", 0)
    connections: int | None = key(
        "How many connections get the equipment. Default: all the site's.", "-", None, ge=1
    )
    lifetime_years: float | None = key(
        "It is bought again after this long. Default: it lasts `economics.project_years`.",
        "years",
        None,
        ge=0.1,
        le=200,
    )

    @property
    def lacks_connections(self) -> bool:
        """Whether it has a price for each connection, and does not say how many there are."""
        is_priced = self.capex_per_connection or self.om_per_connection_year
        return bool(is_priced and self.connections is None)


class DemandResponse(Section):
    """The terms of every program. A case says which programs run."""

    annual_reduction: Fraction = key(
        "The share of total demand that direct control or the game may take in a year.",
        "fraction",
        0.05,
    )
    hourly_reduction: Fraction = key(
        "The share of each chosen load that direct control or the game may take in an hour.",
        "fraction",
        0.3,
    )
    loads: Names | None = key(
        "The loads that direct control and the game act on. Default: all.", "-", None
    )
    game: Game = key("The game between the utility and households.", "-", Game())
    shifting: Shifting | None = key("Load that may wait.", "-", None)
    flexible_loads: OnLoads = key(
        "Loads, such as mills, that may run at any hour of their day.", "-", OnLoads()
    )
    priority_shifting: PriorityShifting = key(
        "Load that is served only from surplus.", "-", PriorityShifting()
    )
    targeted_curtailment: TargetedCurtailment = key(
        "A daily limit for each customer.", "-", TargetedCurtailment()
    )
    price_response: PriceResponse = key(
        "How customers' use responds to prices, in the four programs below.", "-", PriceResponse()
    )
    cpp: CriticalPeak = key("Critical peak pricing.", "-", CriticalPeak())
    time_of_use: TimeOfUse | None = key("A price for each of three periods.", "-", None)
    edrp: Emergency = key("Emergency demand response: an incentive to use less.", "-", Emergency())
    pcdp: DynamicPrice = key("Dynamic pricing by the power available.", "-", DynamicPrice())
    equipment: dict[Text, ProgramEquipment] = key(
        "What a program's own equipment costs, under the program's name.", "-", {}
    )

    @model_validator(mode="after")
    def _equipment_is_of_programs(self) -> Self:
        for name in self.equipment:
            if name not in PROGRAMS:
                raise KeyFault(f"is not a program. {suggest(name, PROGRAMS)}", "equipment", name)
        return self


@dataclass(frozen=True)
class ProgramEntry:
    """What the schema, the checks and the report know about a program.

    Its code is the module of the same name in `microgrid_cli.programs`.
    """

    summary: str  # what it does, as a clause for the report
    keys: tuple[str, ...]  # the keys of `demand_response` that it reads, its own section first
    acts_at_low_charge: bool = False  # under rules, it reads `operation.low_charge_fraction`
    reads_customers: bool = False  # it treats each customer apart
    needs_rules: bool = False  # it is a rule of operation, which an optimiser cannot follow

    @property
    def sets_prices(self) -> bool:
        return "price_response" in self.keys

    @property
    def keys_elsewhere(self) -> tuple[str, ...]:
        """Return the dotted keys outside `demand_response` that solving it reads."""
        return ("tariffs.reference_price",) if self.sets_prices else ()


_QUOTA = ("annual_reduction", "hourly_reduction", "loads")

PROGRAMS = {
    "direct-control": ProgramEntry(
        "the utility switches load off when it chooses", _QUOTA, acts_at_low_charge=True
    ),
    "game": ProgramEntry(
        "households choose when to give up load", (*_QUOTA, "game"), acts_at_low_charge=True
    ),
    "shifting": ProgramEntry(
        "some load waits for a better hour", ("shifting",), acts_at_low_charge=True
    ),
    "flexible-loads": ProgramEntry(
        "some loads run at any hour of their day",
        ("flexible_loads",),
        acts_at_low_charge=True,
        reads_customers=True,
    ),
    "targeted-curtailment": ProgramEntry(
        "each customer has a daily limit", ("targeted_curtailment",), reads_customers=True
    ),
    "cpp": ProgramEntry("peak hours cost more", ("cpp", "price_response")),
    "time-of-use": ProgramEntry(
        "the price follows the time of day", ("time_of_use", "price_response")
    ),
    "edrp": ProgramEntry(
        "customers are paid to use less at stressed hours", ("edrp", "price_response")
    ),
    "pcdp": ProgramEntry("the price follows the power available", ("pcdp", "price_response")),
    "priority-shifting": ProgramEntry(
        "low-priority load waits for surplus", ("priority_shifting",), needs_rules=True
    ),
}


def chosen_loads(
    settings: DemandResponse, program: str
) -> tuple[tuple[str, ...], list[str] | None]:
    """Return the key that chooses a program's loads, and the names given there (None for all)."""
    keys = PROGRAMS[program].keys
    if "loads" in keys:
        return ("demand_response", "loads"), settings.loads
    section = keys[0]
    return ("demand_response", section, "loads"), getattr(settings, section).loads
