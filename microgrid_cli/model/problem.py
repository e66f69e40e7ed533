"""One sizing problem, as every engine sees it. Energies are totals over the period; costs are for a year."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from microgrid_cli.scenario.sections.technologies import Fade, Kinetic
from microgrid_cli.series.types import Floats


@dataclass(frozen=True)
class Asset:
    """Something to size, in kW or, for the battery, kWh of nameplate. A given size has `low == high`."""

    cost_per_year: float  # of each further kW or kWh
    capital: float
    low: float
    high: float  # may be infinite
    existing: float = 0  # free of `capital`
    unit: float | None = None  # the size is `existing` plus a whole number of these

    def rounded_up(self, size: float) -> float:
        """To the least size allowed that is no smaller, whatever `high` says."""
        size = max(size, self.low)
        return (
            self.low + self.unit * math.ceil((size - self.low) / self.unit - 1e-9)
            if self.unit
            else size
        )


@dataclass(frozen=True)
class Storage:
    """The battery as the bus sees it: both efficiencies include the inverter's."""

    soc_min: float = 0
    soc_max: float = 1
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    c_rate: float | None = None
    self_discharge: float = 0  # each hour, of the charge above soc_min
    inverter_efficiency: float = 1
    kinetic: Kinetic | None = None  # only the rules read these three
    fade: Fade | None = None
    lifetime_years: float = math.inf

    @property
    def usable(self) -> float:
        return self.soc_max - self.soc_min

    def at_terminals(self, flow_kw: Floats) -> tuple[Floats, Floats, Floats]:
        """The charge, the discharge and the inverter's losses, from the flow out of the bus."""
        efficiency = self.inverter_efficiency
        charge_kw, discharge_kw = (
            np.maximum(flow_kw, 0) * efficiency,
            np.maximum(-flow_kw, 0) / efficiency,
        )
        return charge_kw, discharge_kw, flow_kw - charge_kw + discharge_kw


@dataclass(frozen=True, eq=False)
class Generator:
    cost_per_kwh: float
    allowed: Floats | None = None  # 1 in the hours when it may run, else 0; None for all
    min_load: float = 0  # of its rating; only the rules read it


@dataclass(frozen=True, eq=False)
class Grid:
    cost_per_kwh: float
    limit_kw: Floats  # 0 in an outage; finite


@dataclass(frozen=True, eq=False)
class Control:
    """Load that the operator may switch off at no cost."""

    limit_kw: Floats
    budget_kwh: float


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

    loads_kw: dict[str, Floats]  # afterwards
    curtailed_kw: dict[str, Floats] = field(
        default_factory=dict
    )  # the part of the change that is given up, not moved
    price_change: Floats | None = None  # relative to the reference price
    lapsed_kw: dict[str, Floats] = field(
        default_factory=dict
    )  # the part of `loads_kw` that waited in vain: unserved


@dataclass(frozen=True, eq=False)
class Terms:
    """A program's part of the cvxpy problem. Powers are in the unit that `formulate` was given."""

    added_load: Any
    constraints: list[Any]
    read: Callable[[], Response]  # once solved
    cost_per_year: Any = 0
    effort: Any = None  # least, among equally good answers


class Formulable(Protocol):
    """A program whose response is chosen together with the sizes."""

    def formulate(self, unit_kw: float) -> Terms: ...


@dataclass(frozen=True, eq=False)
class Problem:
    """Least cost, then most served. With no `max_unserved_kwh`, least unserved comes before both."""

    load_kw: Floats  # after the programs that are known beforehand
    assets: dict[
        str, Asset
    ]  # `battery`, `inverter`, `diesel` and each key of `output_per_kw`, where present
    output_per_kw: dict[str, Floats]
    max_unserved_kwh: float | None
    storage: Storage = Storage()
    generator: Generator | None = None  # with the asset `diesel`
    grid: Grid | None = None
    control: Control | None = None
    flexible: tuple[Formulable, ...] = ()
    capital_budget: float | None = None
    min_renewable_fraction: float = 0  # of the energy served

    @property
    def per_year(self) -> float:
        return 8760 / len(self.load_kw)

    def power_limit_kw(self, sizes: dict[str, float]) -> float:
        """The most that can flow into or out of the battery."""
        battery_kwh = sizes.get("battery", 0)
        by_rate = self.storage.c_rate * battery_kwh if self.storage.c_rate else float("inf")
        return min(sizes.get("inverter", float("inf")), by_rate) if battery_kwh else 0.0

    def capital(self, sizes: dict[str, Any]) -> Any:
        return sum(
            asset.capital * (sizes[name] - asset.existing) for name, asset in self.assets.items()
        )

    def supply_cost(self, sizes: dict[str, Any], diesel_kwh: Any, grid_kwh: Any) -> Any:
        """The yearly cost that the choices add, of numbers or of cvxpy expressions."""
        cost = sum(asset.cost_per_year * sizes[name] for name, asset in self.assets.items())
        for source, kwh in ((self.generator, diesel_kwh), (self.grid, grid_kwh)):
            cost += source.cost_per_kwh * self.per_year * kwh if source else 0
        return cost
