"""State a grid's tariff, the loads' priorities and paid cuts as blocks of power on call.

A *block* has one price and an hourly capacity. The generator and direct control are one block each,
and the grid is one for each of its rates. Shedding a group of loads is a block whose capacity is
that load. Export is stated the other way round: all that the grid would take is added to the load,
and leaving it unsold is a block whose price is the income forgone. Each linear piece of the
curve that the rebate contract pays along is a block too.

A design does not give each block's energy, since every further number slows the search. It gives
only the *totals* that have a cost or a limit, each of which is a weighted sum of those energies.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from microgrid_cli.model.period import Period
from microgrid_cli.model.solution import Schedule
from microgrid_cli.series.types import Floats


class Role(Enum):
    """What a block stands for."""

    CONTROL = auto()
    GENERATOR = auto()  # its capacity is per kW of its size
    GRID = auto()  # under a demand charge, its capacity is per kW of the month's peak
    UNSOLD = auto()
    SHED = auto()
    PAID_CUT = auto()


class Block(NamedTuple):
    """Power that can be called on at one price."""

    role: Role
    price_per_kwh: float
    capacity_kw: Floats
    group: int = 0  # the place of the group of loads that it sheds


def blocks_of(period: Period, *, has_generator: bool) -> list[Block]:
    """Return a period's blocks. Lost load is among them only where the period schedules it."""
    blocks = []
    if period.control and period.control.is_usable:
        blocks.append(Block(Role.CONTROL, control_value(period), period.control.limit_kw))
    if period.generator and has_generator:
        generator = period.generator
        blocks.append(Block(Role.GENERATOR, generator.cost_per_kwh, generator.allowed))
    blocks += _grid_blocks(period)
    if period.schedules_losses:
        blocks += _shedding_blocks(period)
    if period.paid_cuts:
        blocks += [Block(Role.PAID_CUT, *piece) for piece in period.paid_cuts.pieces]
    return blocks


def _grid_blocks(period: Period) -> Iterator[Block]:
    grid, tariff = period.grid, period.tariff
    if grid is None:
        return
    if tariff is None:
        yield Block(Role.GRID, grid.cost_per_kwh, grid.limit_kw)
        return
    capacity_kw = (grid.limit_kw > 0) * 1.0 if tariff.cost_per_kw_month else grid.limit_kw
    for premium in np.unique(tariff.premium_per_kwh).tolist():
        price = max(grid.cost_per_kwh + premium, 0)
        yield Block(Role.GRID, price, capacity_kw * (tariff.premium_per_kwh == premium))
    if tariff.export_limit_kw is not None:
        yield Block(Role.UNSOLD, tariff.export_price_per_kwh, tariff.export_limit_kw)


def _shedding_blocks(period: Period) -> Iterator[Block]:
    if period.priorities is None:
        yield Block(Role.SHED, 0, period.load_kw)
        return
    limits_bind = period.max_unserved_kwh is not None
    for place, group in enumerate(period.priorities.groups):
        if not (group.is_critical and limits_bind):
            yield Block(Role.SHED, group.value_per_kwh, group.load_kw, place)


def control_value(period: Period) -> float:
    """Return the cost of a kWh that direct control switches off, where every hour has the same."""
    values = period.priorities.control_value_per_kwh if period.priorities else None
    return 0.0 if values is None else float(values.max())


def lost_value(period: Period) -> float:
    """Return the cost of a lost kWh, in a period that does not schedule its losses."""
    return period.priorities.groups[0].value_per_kwh if period.priorities else 0.0


def valued_cost(period: Period, schedule: Schedule) -> float:
    """Return the yearly cost of the load that is not served, and of the tariff's own terms."""
    cost = lost_value(period) * schedule.unserved_kwh
    if period.priorities and schedule.lost_kw:
        groups = zip(period.priorities.groups, schedule.lost_kw, strict=True)
        cost = sum(group.value_per_kwh * float(lost_kw.sum()) for group, lost_kw in groups)
    if schedule.curtailed_kw is not None:
        cost += control_value(period) * float(schedule.curtailed_kw.sum())
    if period.grid and period.tariff:
        cost += period.tariff.cost(schedule.called_kw[period.grid.name], schedule.export_kw)
    return cost * period.per_year
