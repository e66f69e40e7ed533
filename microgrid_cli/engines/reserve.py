"""The operating reserve as a limit on sizes, and the capacity shortage of a dispatch.

An optimised design must have, in every hour,

    battery power + generator (in its allowed hours) + grid (while it is on)
        + each AC renewable x (1 - its fraction)  >=  (1 + load_fraction) x demand

The left side is the *firm power*. Battery power is the lesser of the inverter's rating and c_rate x
capacity. This sizes power and does not ask that the battery holds charge, so a design that keeps it
can still have a capacity shortage.
"""

import math
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from microgrid_cli.model.parts import Renewable, Sizes
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, Dispatch
from microgrid_cli.series.types import Floats


class SizeLimits(NamedTuple):
    """Linear limits on sizes: `firm_per_size` @ the sizes of `names` >= `required_kw`."""

    names: list[str]
    firm_per_size: Floats  # by limit and part
    required_kw: Floats


def buildable_parts(problem: Problem) -> set[str]:
    """Return the names of the parts whose size may be above zero."""
    return {name for name in problem.offers if problem.can_build(name)}


def battery_power_limits(period: Period, buildable: Collection[str]) -> dict[str, float] | None:
    """Return the battery's power for each unit of each size that limits it.

    The answer is None where there can be no battery, and empty where nothing limits its power.
    """
    if period.store.name not in buildable:
        return None
    limits = {}
    if period.converter:
        limits[period.converter.name] = 1.0
    if period.store.c_rate:
        limits[period.store.name] = period.store.c_rate
    return limits


def limits_sizes(period: Period, buildable: Collection[str]) -> bool:
    """Return whether the period has a reserve that some sizes would fail to provide."""
    if period.reserve is None or not period.reserve.is_required:
        return False
    return battery_power_limits(period, buildable) != {}


def firm_renewables(period: Period) -> list[tuple[Renewable, float]]:
    """Return each renewable on the AC bus, with the share of its output that is relied on."""
    reserve = period.reserve
    assert reserve
    on_ac_bus = [source for source in period.renewables if not source.is_dc]
    return [(source, 1 - reserve.fraction(source.name)) for source in on_ac_bus]


def missing_reserve_kw(period: Period, sizes: Sizes, buildable: Collection[str]) -> float:
    """Return by how much the firm power of these sizes falls short, in the worst hour."""
    assert period.reserve
    limits = battery_power_limits(period, buildable)
    battery_kw = 0.0
    if limits is not None:
        powers_kw = [per_size * sizes[name] for name, per_size in limits.items()]
        battery_kw = min(powers_kw, default=math.inf)
    missing_kw = period.reserve.required_kw - battery_kw
    for source in period.on_call:
        missing_kw = missing_kw - source.available_kw(sizes)
    for renewable, share in firm_renewables(period):
        missing_kw = missing_kw - share * renewable.available_kw(sizes)
    return max(float(missing_kw.max()), 0.0)


def keeps_reserve(period: Period, sizes: Sizes, buildable: Collection[str]) -> bool:
    """Return whether these sizes provide the period's reserve, to within rounding."""
    assert period.reserve
    slack_kw = TOLERANCE * float(period.reserve.required_kw.max())
    return missing_reserve_kw(period, sizes, buildable) <= slack_kw


def reserve_faults(period: Period, sizes: Sizes, buildable: Collection[str]) -> Iterator[str]:
    """Yield a fault if sizes that must provide a reserve do not."""
    if limits_sizes(period, buildable) and not keeps_reserve(period, sizes, buildable):
        yield "the operating reserve is not kept"


def size_limits(period: Period, buildable: Collection[str]) -> SizeLimits:
    """Return the reserve as a few linear limits, for a period in which it `limits_sizes`.

    Battery power, and the output of a source with a ceiling, are each the lesser of two linear
    terms. So every choice of terms gives one limit for each hour. Few of those hours can bind.
    """
    assert period.reserve
    nothing = np.zeros(period.hours)
    names = [part.name for part in period.parts if part is not period.grid]
    required_kw = period.reserve.required_kw - (period.grid.limit_kw if period.grid else 0)

    # For each kind of firm power, its alternatives: a size and its factor, or None and a constant.
    terms: list[list[tuple[str | None, Floats]]] = []
    battery_limits = battery_power_limits(period, buildable)
    if battery_limits:
        terms.append([(name, nothing + per_size) for name, per_size in battery_limits.items()])
    if period.generator:
        terms.append([(period.generator.name, period.generator.allowed)])
    for source, share in firm_renewables(period):
        terms.append([(source.name, share * source.output_per_kw)])
        if source.ceiling_kw is not None:
            terms[-1].append((None, share * source.ceiling_kw))

    rows = []
    for choice in product(*terms):
        hourly = np.zeros((period.hours, len(names) + 1))
        hourly[:, -1] = required_kw
        for name, values in choice:
            if name is None:
                hourly[:, -1] -= values
            else:
                hourly[:, names.index(name)] = values
        rows += _hardest(hourly)
    table = np.reshape(rows, (-1, len(names) + 1))
    return SizeLimits(names, table[:, :-1], table[:, -1])


def _hardest(rows: Floats) -> list[Floats]:
    """Return the rows [a, b] of a . sizes >= b, without those that follow from another."""
    kept = []
    rows = rows[rows[:, -1] > 0]
    while len(rows):
        hardest = rows[np.argmax(rows[:, -1])]
        kept.append(hardest)
        rows = rows[(rows[:, :-1] < hardest[:-1]).any(axis=1)]
    return kept


def capacity_shortage_kw(period: Period, sizes: Sizes, dispatch: Dispatch) -> Floats:
    """Return by how much the power at hand falls short of the load and its reserve, in each hour.

    The battery counts for what its charge at the start of the hour could give, the generator for
    its rating only while it runs, and the grid for its limit while it is on.
    """
    reserve = period.reserve
    assert reserve
    short_kw = (1 + reserve.load_fraction) * dispatch.load_kw
    dc_kw = _battery_gives_kw(period, sizes, dispatch)
    for source in period.renewables:
        firm_kw = (1 - reserve.fraction(source.name)) * dispatch.renewables_kw[source.name]
        if source.is_dc:
            dc_kw = dc_kw + firm_kw
        else:
            short_kw = short_kw - firm_kw
    if period.is_dc_coupled:
        dc_kw = np.minimum(period.inverter_efficiency * dc_kw, period.inverter_kw(sizes))
    short_kw = short_kw - dc_kw

    rounding_kw = TOLERANCE * float(dispatch.load_kw.max())
    if period.grid:
        short_kw = short_kw - period.grid.limit_kw
    if period.generator:
        is_running = dispatch.called_kw[period.generator.name] > rounding_kw
        short_kw = short_kw - np.where(is_running, period.generator_rating_kw(sizes), 0.0)
    return np.where(short_kw > rounding_kw, short_kw, 0.0)


def _battery_gives_kw(period: Period, sizes: Sizes, dispatch: Dispatch) -> Floats:
    """Return the most that the battery could give its bus in each hour."""
    start_kwh = dispatch.soc_kwh[-1] if dispatch.start_kwh is None else dispatch.start_kwh
    before_kwh = np.concatenate(([start_kwh], dispatch.soc_kwh[:-1]))
    usable_kwh = (before_kwh - period.floor_kwh(sizes)) * (1 - period.store.self_discharge)
    return np.clip(usable_kwh * period.discharge_efficiency, 0, period.power_limit_kw(sizes))
