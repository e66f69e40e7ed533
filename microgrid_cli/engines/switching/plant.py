"""State one period at known sizes in the plain numbers that the compiled loops take."""

import math

import numpy as np

from microgrid_cli.engines.switching.levels import GENERATOR, ROUNDING, Hours, Plant
from microgrid_cli.engines.switching.supplies import Supplies
from microgrid_cli.model.parts import Sizes
from microgrid_cli.series.types import Floats


def plant_of(supplies: Supplies, sizes: Sizes, levels: int, wear_per_kwh: float = 0.0) -> Plant:
    """Return the equipment, with about this many levels of charge.

    `wear_per_kwh` is the cost of each kWh that is drawn from the battery's store.
    """
    period, store = supplies.period, supplies.period.store
    if period.is_dc_coupled:
        inverter_kw = period.inverter_kw(sizes)
        battery_kw = period.power_limit_kw(sizes)
    else:
        inverter_kw = period.power_limit_kw(sizes)
        battery_kw = math.inf if inverter_kw else 0.0
    # No hour can do more than fill or empty the battery.
    usable_kwh = period.usable_kwh(sizes)
    battery_kw = min(battery_kw, usable_kwh / store.charge_efficiency)
    if not battery_kw:
        levels = 2
    levels_per_kwh = (levels - 1) / (usable_kwh or 1)
    return Plant(
        least_kw=float(period.generator_least_kw(sizes)),
        cost_per_hour=float(supplies.cost_per_kw_hour * period.generator_rating_kw(sizes)),
        inverter_kw=float(inverter_kw),
        inverter_efficiency=period.inverter_efficiency,
        battery_kw=float(battery_kw),
        levels=levels,
        levels_per_kwh_in=levels_per_kwh * store.charge_efficiency,
        levels_per_kwh_out=levels_per_kwh / store.discharge_efficiency,
        kept=1.0 - store.self_discharge,
        wear_per_level=wear_per_kwh / levels_per_kwh,
        free_gain=ROUNDING,
    )


def hours_of(
    supplies: Supplies, sizes: Sizes, least_kw: float, ranked: tuple[Floats, np.ndarray]
) -> Hours:
    """Return what each hour offers at these sizes, given the prices from `Supplies.ranked`."""
    period = supplies.period
    assert period.generator
    limits_kw = supplies.limits_kw.copy()
    limits_kw[:, GENERATOR] = period.generator_rating_kw(sizes) - least_kw
    dc_output_kw = np.zeros(period.hours)
    if period.is_dc_coupled:
        dc_output_kw = period.dc_bus(sizes).output_kw
    surplus_kw = period.ac_renewables_kw(sizes) - supplies.demand_kw
    may_run = (period.generator.available_kw(sizes) > 0).astype(np.int64)
    return Hours(surplus_kw, dc_output_kw, may_run, limits_kw, *ranked)
