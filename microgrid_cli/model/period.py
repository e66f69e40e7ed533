"""One year of a site's life: its hourly load, its parts, and the limits that hold in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from microgrid_cli.model.dc_bus import DcBus
from microgrid_cli.model.parts import (
    Converter,
    Generator,
    Grid,
    OnCall,
    Part,
    Renewable,
    Sizes,
    Store,
)
from microgrid_cli.model.priorities import Priorities
from microgrid_cli.model.reserve import Reserve
from microgrid_cli.model.response import Control, Formulable, PaidCuts
from microgrid_cli.model.tariff import Meter, Tariff
from microgrid_cli.series.types import YEAR_HOURS, Floats

KindOfPart = TypeVar("KindOfPart", bound=Part)

# Stands in where there is no battery. No size has its name, so its capacity is always 0.
_NO_STORE = Store("no store")


class Serving(NamedTuple):
    """How much of one part works in one year of a plan, given the size of each build."""

    shares: dict[str, float]  # by offer, the share of its nameplate size that still works
    offset: float = 0  # corrects for existing equipment, whose age is not that of the first build


@dataclass(frozen=True, eq=False)
class Period:
    """Whole days that stand for one year. Its energies are totals over those days.

    It has any number of renewables, and at most one of each other kind of part.
    """

    load_kw: Floats  # after the programs whose response is known beforehand
    parts: tuple[Part, ...]
    max_unserved_kwh: float | None  # None asks for the least that the sizes allow
    control: Control | None = None
    flexible: tuple[Formulable, ...] = ()
    min_renewable_fraction: float = 0  # of the energy served
    weight: float = 1  # its share of the problem's yearly means; the weights sum to 1
    reserve: Reserve | None = None
    serving: dict[str, Serving] | None = None  # by part, in a year of a plan
    priorities: Priorities | None = None  # None if no load has a value or a limit of its own

    def working_sizes(self, sizes: dict[str, Any]) -> dict[str, Any]:
        """Return the size of each part that works in this period, given the size of each offer.

        Every other method takes these working sizes. Outside a plan, they are the sizes themselves.
        The sizes may be numbers or cvxpy expressions.
        """
        if self.serving is None:
            return sizes
        return {
            part: sum((share * sizes[name] for name, share in shares.items()), offset)
            for part, (shares, offset) in self.serving.items()
        }

    @property
    def hours(self) -> int:
        return len(self.load_kw)

    @property
    def per_year(self) -> float:
        """The factor that turns a total over the period into a yearly figure."""
        return YEAR_HOURS / self.hours

    @cached_property
    def renewables(self) -> list[Renewable]:
        return [part for part in self.parts if isinstance(part, Renewable)]

    @cached_property
    def on_call(self) -> list[OnCall]:
        """The sources that are paid for by the kWh: the generator and the grid."""
        return [part for part in self.parts if isinstance(part, OnCall)]

    @cached_property
    def generator(self) -> Generator | None:
        return self._only(Generator)

    @cached_property
    def grid(self) -> Grid | None:
        return self._only(Grid)

    @property
    def tariff(self) -> Tariff | None:
        return self.grid.tariff if self.grid else None

    @property
    def export_limit_kw(self) -> Floats | None:
        """The most that may be sold in each hour, or None if nothing may be."""
        return self.tariff.export_limit_kw if self.tariff else None

    def meter(
        self, called_kw: Mapping[str, Floats], export_kw: Floats | None, years: int = 1
    ) -> Meter | None:
        """Return what the grid's meter records, or None if only the total energy is billed."""
        if self.grid is None or self.grid.tariff is None:
            return None
        return self.grid.tariff.meter(called_kw[self.grid.name], export_kw, years)

    @property
    def schedules_losses(self) -> bool:
        """Whether an engine must say which load is lost in which hour, and not only how much."""
        if self.max_unserved_kwh == 0:
            return False
        loads_differ = self.priorities is not None and not self.priorities.are_alike
        return loads_differ or self.export_limit_kw is not None

    @property
    def has_blocks(self) -> bool:
        """Whether power has more prices than one for each source and one for lost load."""
        return self.tariff is not None or self.schedules_losses or self.paid_cuts is not None

    @property
    def paid_cuts(self) -> PaidCuts | None:
        """The only flexible program as cuts at fixed prices, where it can be put so."""
        return self.flexible[0].paid_cuts if len(self.flexible) == 1 else None

    @cached_property
    def converter(self) -> Converter | None:
        return self._only(Converter)

    @cached_property
    def store(self) -> Store:
        """The battery, or a stand-in of no capacity where there is none."""
        return self._only(Store) or _NO_STORE

    @property
    def has_store(self) -> bool:
        return self.store is not _NO_STORE

    def _only(self, kind: type[KindOfPart]) -> KindOfPart | None:
        for part in self.parts:
            if isinstance(part, kind):
                return part
        return None

    @cached_property
    def is_dc_coupled(self) -> bool:
        """Whether the battery shares a DC bus with some renewable, behind the inverter.

        The *battery's bus* is then that DC bus, and `dc_bus` joins it to the loads. Otherwise it is
        the AC bus, and the inverter counts as part of the battery.
        """
        return any(source.is_dc for source in self.renewables)

    def dc_bus(self, sizes: Sizes) -> DcBus:
        """Return the DC bus of a period that is DC-coupled."""
        outputs_kw = [source.available_kw(sizes) for source in self.renewables if source.is_dc]
        output_kw = sum(outputs_kw, np.zeros(self.hours))
        return DcBus(output_kw, self.inverter_kw(sizes), self.inverter_efficiency)

    def ac_renewables_kw(self, sizes: Sizes) -> Floats:
        """Return the output that is available from the renewables on the AC bus."""
        outputs_kw = [source.available_kw(sizes) for source in self.renewables if not source.is_dc]
        return sum(outputs_kw, np.zeros(self.hours))

    def inverter_kw(self, sizes: Sizes) -> float:
        """Return the inverter's rating, which is infinite where the scenario has none."""
        return float(sizes[self.converter.name]) if self.converter else math.inf

    @property
    def inverter_efficiency(self) -> float:
        """The share of the power that is left after one pass through the inverter."""
        return float(self.converter.efficiency) if self.converter else 1.0

    @cached_property
    def conversion_efficiency(self) -> float:
        """The share of the power that is left between the battery's terminals and its bus."""
        return self.inverter_efficiency if self.has_store and not self.is_dc_coupled else 1.0

    @property
    def charge_efficiency(self) -> float:
        """The share of the energy taken from the battery's bus that is stored."""
        return self.store.charge_efficiency * self.conversion_efficiency

    @property
    def discharge_efficiency(self) -> float:
        """The share of the energy drawn from the store that reaches the battery's bus."""
        return self.store.discharge_efficiency * self.conversion_efficiency

    def capacity_kwh(self, sizes: Sizes) -> float:
        """Return the battery's nameplate capacity."""
        return float(sizes.get(self.store.name, 0))

    def usable_kwh(self, sizes: Sizes) -> float:
        """Return the energy between the battery's lowest and highest charge."""
        return self.store.usable * self.capacity_kwh(sizes)

    def drawn_kwh(self, discharge_kw: Floats) -> float:
        """Return what a discharge at the battery's terminals draws from its store in all."""
        return float(discharge_kw.sum()) / self.store.discharge_efficiency

    def floor_kwh(self, sizes: Sizes) -> float:
        """Return the battery's lowest charge."""
        return self.store.soc_min * self.capacity_kwh(sizes)

    def power_limit_kw(self, sizes: Sizes) -> float:
        """Return the most that can flow between the battery and its bus, in either direction."""
        capacity_kwh = self.capacity_kwh(sizes)
        if not capacity_kwh:
            return 0.0
        limit_kw = math.inf if self.is_dc_coupled else self.inverter_kw(sizes)
        if self.store.c_rate:
            limit_kw = min(limit_kw, self.store.c_rate * capacity_kwh)
        return float(limit_kw)

    def generator_rating_kw(self, sizes: Sizes) -> float:
        return float(sizes[self.generator.name]) if self.generator else 0.0

    def generator_least_kw(self, sizes: Sizes) -> float:
        """Return the least that the generator gives while it runs."""
        if self.generator is None:
            return 0.0
        return self.generator.min_load_fraction * self.generator_rating_kw(sizes)

    def running_hours_per_year(self, called_kw: Mapping[str, Floats]) -> float:
        """Return the hours a year in which the generator gives anything."""
        if self.generator is None or self.generator.name not in called_kw:
            return 0.0
        return int(np.count_nonzero(called_kw[self.generator.name])) * self.per_year

    def renewables_kw(self, sizes: Sizes) -> dict[str, Floats]:
        """Return the output that each renewable source has available in each hour."""
        return {source.name: source.available_kw(sizes) for source in self.renewables}

    def at_terminals(self, flow_kw: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the battery's charge, its discharge and the inverter's losses.

        `flow_kw` is the flow towards the battery from its bus. On a DC bus nothing is lost on that
        way, and `DcBus.spill_and_losses` has the inverter's losses.
        """
        charge_kw = np.maximum(flow_kw, 0)
        discharge_kw = charge_kw - flow_kw
        efficiency = self.conversion_efficiency
        if efficiency == 1:
            return charge_kw, discharge_kw, np.zeros(len(flow_kw))
        charge_kw *= efficiency
        discharge_kw /= efficiency
        return charge_kw, discharge_kw, flow_kw - charge_kw + discharge_kw

    def energy_cost(self, called_kwh: Mapping[str, Any]) -> Any:
        """Return the yearly cost of the energy of the sources on call.

        The energies, by source, may be numbers or cvxpy expressions.
        """
        costs = [
            source.cost_per_kwh * self.per_year * called_kwh.get(source.name, 0)
            for source in self.on_call
        ]
        return sum(costs)
