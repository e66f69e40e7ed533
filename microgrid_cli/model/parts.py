"""What each kind of equipment can do in an hour.

A part is a `Flow` of energy, a `Store` or a `Converter`. The engines know these kinds and nothing
of single technologies: to them, solar panels, a wind turbine and a water turbine are all a
`Renewable`. The files of `equipment/` make the parts from a scenario.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from microgrid_cli.model.tariff import Tariff
from microgrid_cli.scenario.sections.technologies import Fade, Kinetic
from microgrid_cli.series.types import Floats

Sizes = dict[str, float]  # by name; in kW, or in kWh of nameplate for a store


@dataclass(frozen=True, eq=False)
class Part:
    """One technology in one period. Its name is the key of its size and begins its columns."""

    name: str


@dataclass(frozen=True, eq=False)
class Flow(Part):
    """A source of energy."""

    def available_kw(self, sizes: Sizes) -> Floats:
        """Return the most that the source can supply in each hour."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Renewable(Flow):
    """A source whose energy is free, and is spilt if it is not used.

    Its output is `output_per_kw` times its size, but no more than `ceiling_kw`, which is what the
    resource itself can give however large the equipment is. With `is_dc`, it shares a DC bus with
    the store, behind the converter.
    """

    output_per_kw: Floats
    ceiling_kw: Floats | None = None
    is_dc: bool = False

    def available_kw(self, sizes: Sizes) -> Floats:
        output_kw = sizes[self.name] * self.output_per_kw
        if self.ceiling_kw is None:
            return output_kw
        return np.minimum(output_kw, self.ceiling_kw)


@dataclass(frozen=True, eq=False)
class OnCall(Flow):
    """A source that runs when it is called on, and is paid for each kWh."""

    cost_per_kwh: float

    @property
    def is_ever_free(self) -> bool:
        """Whether its energy costs nothing in some hour."""
        return not self.cost_per_kwh


@dataclass(frozen=True, eq=False)
class Generator(OnCall):
    """A source on call that can supply up to its rating.

    One that `switches` is either off or on in each hour. The linear engines do not read the last
    three fields, and `engines/switching` turns such a generator into problems that they can take.
    """

    allowed: Floats  # 1 in the hours when it may run, and 0 in the rest
    min_load_fraction: float = 0  # of its rating
    running_cost_per_kw_hour: float = 0  # of its rating, in each running hour at any output
    # What a shorter life adds to its yearly cost, given its rating and its running hours a year.
    wear_cost: Callable[[float, float], float] | None = None

    def available_kw(self, sizes: Sizes) -> Floats:
        return sizes[self.name] * self.allowed

    @property
    def switches(self) -> bool:
        """Whether it matters in which hours it runs, and not only how much it makes."""
        return bool(self.min_load_fraction or self.running_cost_per_kw_hour or self.wear_cost)

    def running_cost(self, rating_kw: float, hours_per_year: float) -> float:
        """Return the yearly cost of its running hours, beyond that of the energy that it makes."""
        cost = self.running_cost_per_kw_hour * rating_kw * hours_per_year
        if self.wear_cost and rating_kw:
            cost += self.wear_cost(rating_kw, hours_per_year)
        return cost

    def wear_per_kw_hour(self, rating_kw: float, hours_per_year: float) -> float:
        """Return the wear of one more running hour, near this many, for each kW of its rating."""
        if self.wear_cost is None:
            return 0.0
        rating_kw = rating_kw or 1.0
        # Wear may rise in steps, one for each replacement, so the slope is taken over a wide span.
        fewer = 0.7 * hours_per_year
        more = 1.3 * hours_per_year + 1
        rise = self.wear_cost(rating_kw, more) - self.wear_cost(rating_kw, fewer)
        return max(rise, 0.0) / (rating_kw * (more - fewer))


@dataclass(frozen=True, eq=False)
class Grid(OnCall):
    """A source on call that is not bought, and so has no size."""

    limit_kw: Floats  # finite, and 0 in an outage
    tariff: Tariff | None = None  # None if every kWh has one price, and nothing else is billed

    def available_kw(self, sizes: Sizes) -> Floats:
        return self.limit_kw

    @property
    def is_ever_free(self) -> bool:
        premium = float(self.tariff.premium_per_kwh.min()) if self.tariff else 0.0
        return self.cost_per_kwh + premium <= 1e-12 * self.cost_per_kwh


@dataclass(frozen=True, eq=False)
class Store(Part):
    """A battery. Its state of charge (soc) is a share of its nameplate capacity."""

    soc_min: float = 0
    soc_max: float = 1
    charge_efficiency: float = 1  # from its terminals into the store
    discharge_efficiency: float = 1
    c_rate: float | None = None  # the most power, in kW for each kWh of nameplate
    self_discharge: float = 0  # the share of the charge above soc_min that is lost each hour
    # Only the rules read the last three.
    kinetic: Kinetic | None = None
    fade: Fade | None = None
    lifetime_years: float = math.inf

    @property
    def usable(self) -> float:
        """The share of the nameplate capacity that can be used."""
        return self.soc_max - self.soc_min


@dataclass(frozen=True, eq=False)
class Converter(Part):
    """An inverter between the loads and the store, with any DC renewables.

    Its size limits the power on its AC side, in each direction.
    """

    efficiency: float = 1  # of each pass
