"""What the battery can give and take in an hour, and how it wears."""

import math
from typing import NamedTuple

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.rules.kernel.layout import (
    BATTERY,
    POWER_LIMIT,
    Rules,
)
from microgrid_cli.series.types import Floats


class Battery(NamedTuple):
    """The constants of one design's battery, worked out before the hourly loop."""

    nameplate_kwh: float
    new_kwh: float  # the usable capacity before any fade
    floor_kwh: float  # the charge at `soc_min`
    limit_kw: float
    kept: float  # the share of the charge that is left after an hour of self-discharge
    taken_per_kwh: float  # from the bus, for each kWh that is stored
    drawn_per_kwh: float  # from the store, for each kWh that is delivered
    decay: float  # the share of the kinetic wells' imbalance that is left after an hour
    drain: float  # what each kWh drawn takes from the ready well
    per_drain: float
    life_kwh: float  # the energy that can be drawn before replacement; 0 without fade
    fade_per_kwh: float  # the capacity that is lost for each kWh drawn


@compiled
def battery_of(rules: Rules, size: Floats) -> Battery:
    """Return the constants of a design's battery. Reciprocals keep division out of the loop."""
    new_kwh = rules.usable * size[BATTERY]
    life_kwh = rules.cycle_life * new_kwh
    decay = math.exp(-rules.ready_rate)
    drain = (1 - decay + rules.ready_share * (rules.ready_rate - 1 + decay)) / rules.ready_rate
    return Battery(
        nameplate_kwh=size[BATTERY],
        new_kwh=new_kwh,
        floor_kwh=rules.soc_min * size[BATTERY],
        limit_kw=size[POWER_LIMIT],
        kept=1 - rules.self_discharge,
        taken_per_kwh=1 / rules.charge_efficiency,
        drawn_per_kwh=1 / rules.discharge_efficiency,
        decay=decay,
        drain=drain,
        per_drain=1 / drain,
        life_kwh=life_kwh,
        fade_per_kwh=rules.end_fade / rules.cycle_life if life_kwh else 0.0,
    )


@compiled
def self_discharge(
    rules: Rules, battery: Battery, level: float, ready: float
) -> tuple[float, float]:
    """Return the charge and the ready charge that are left after an hour of self-discharge."""
    lost_from_ready = rules.ready_share * (1 - battery.kept) * level
    return level * battery.kept, max(ready - lost_from_ready, 0.0)


@compiled
def kinetic_limits(
    rules: Rules, battery: Battery, level: float, ready: float, usable: float
) -> tuple[float, float, float]:
    """Return what the store can give and take in an hour, and the ready charge if it rests.

    This is the kinetic battery model of Manwell and McGowan, solved over an hour of steady flow.
    Only the ready well can be reached at once. Without flow it goes to `rested`, and each kWh that
    is drawn takes `drain` from it. It may neither run dry nor overflow.
    """
    share = rules.ready_share
    rested = ready * battery.decay + (level + battery.floor_kwh) * share * (1 - battery.decay)
    well_kwh = share * (battery.nameplate_kwh - battery.new_kwh + usable)
    can_give = min(level, rested * battery.per_drain)
    can_take = min(usable - level, max(well_kwh - rested, 0.0) * battery.per_drain)
    return can_give, can_take, rested


@compiled
def discharge(rules: Rules, need: float, most_out: float) -> tuple[float, float]:
    """Cover a deficit, and return the battery's flow, which is negative, and the load lost."""
    flow = -min(need, most_out)
    short = need + flow
    return flow, short if short > rules.tiny_kw else 0.0


@compiled
def above_kept_kw(
    rules: Rules, battery: Battery, spare_kwh: float, most_out: float, most_in: float
) -> float:
    """Return what the battery can give from `spare_kwh`, its charge above the level that is kept.

    Below that level both are negative, and this is the charging that comes before other loads.
    """
    if spare_kwh >= 0:
        return min(spare_kwh * rules.discharge_efficiency, most_out)
    return max(spare_kwh * battery.taken_per_kwh, -most_in)


@compiled
def to_grid_target(rules: Rules, battery: Battery, level: float, usable: float) -> float:
    """Return the flow that would bring the battery to `grid_to`."""
    return (rules.grid_to * usable - level) * battery.taken_per_kwh


@compiled
def is_worn_out(rules: Rules, battery: Battery, drawn: float, age: float) -> bool:
    """Return whether the battery has reached its cycle life or its calendar life."""
    return drawn >= battery.life_kwh or age >= rules.life_hours


@compiled
def life_left(rules: Rules, battery: Battery, drawn: float, age: float) -> float:
    """Return the share of the battery's life that is left, by use or age, whichever is less."""
    if not battery.life_kwh:
        return 1.0
    return max(1 - max(drawn / battery.life_kwh, age / rules.life_hours), 0.0)
