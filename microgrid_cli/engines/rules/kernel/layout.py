"""The arrays and settings that the compiled rules take, and the columns that they fill."""

from typing import NamedTuple

from microgrid_cli.series.types import Floats

# A design's sizes, and the share of the usable charge that is KEPT for the protected loads. From
# SOURCES on, there is one size for each renewable source. Under set points, a start level and a
# stop level for each hour of the day come after those.
BATTERY, POWER_LIMIT, RATING, INVERTER, KEPT, SOURCES = range(6)

# A system without `Extras` has this many sources, none with a ceiling. A missing one gives nothing.
PLAIN_SOURCES = 2

LOAD_FOLLOWING, CYCLE_CHARGING, HOMER_LOAD_FOLLOWING, HOMER_CYCLE_CHARGING, SET_POINTS = range(5)

# The columns of `Hours.movable`.
USUAL, MOST, MOST_WAITING, MOST_AHEAD = range(4)

# The state that one hour hands to the next: the energy drawn from the battery since it was new, its
# age in hours, whether the generator keeps running, the charge, the kinetic model's ready charge,
# and the low-priority load in the queue. From WAITING on, there is a column for each movable load.
DRAWN, AGE, RUNNING, LEVEL, READY, QUEUE, WAITING = range(7)

# A year's totals. GIVEN is the energy drawn from the battery's store, which is counted only with
# fade or `Extras`. RENEWAL_HOURS is the sum of the hours at which the battery was replaced.
UNSERVED, CURTAILED, GENERATOR, GRID, RUNNING_HOURS, GIVEN = range(6)
RENEWALS, RENEWAL_HOURS, LIFE_LEFT = range(6, 9)
TOTALS = LIFE_LEFT + 1

# The hourly trace begins with the first four columns of the totals, and goes on with these. From
# MOVED on, there is a column for each movable load.
FLOW, SPILLED, STORED, LOW_SERVED, LAPSED, MOVED = range(4, 10)


class Hours(NamedTuple):
    """The hourly series of a site, which are the same for every design."""

    firm_kw: Floats  # the load that cannot wait
    output_per_kw: Floats  # by renewable source and hour; at least PLAIN_SOURCES rows
    ceiling_kw: Floats  # the most that each of those sources gives; no rows if none has a ceiling
    grid_kw: Floats  # the most that can be bought
    allowed: Floats  # 1 where the generator may run
    control_kw: Floats  # the most that may be curtailed
    low_kw: Floats  # low-priority load, as it arrives
    most_queued_kwh: Floats  # any more of it has waited too long
    movable: Floats  # by hour, load and column


class Rules(NamedTuple):
    """The equipment's properties and the controller's settings, the same for every design."""

    soc_min: float
    usable: float  # the share of the battery's nameplate that may be used
    charge_efficiency: float
    discharge_efficiency: float
    self_discharge: float  # the share of the charge that is lost each hour
    ready_share: float  # the kinetic model's capacity ratio c; 1 turns the model off
    ready_rate: float  # the kinetic model's rate constant k, per hour
    cycle_life: float  # 0 turns fade off
    end_fade: float  # the share of the nameplate that has faded at the end of the cycle life
    life_hours: float
    min_load: float  # the generator's least output, as a share of its rating
    cycle_to: float  # the share of the usable charge where cycle charging stops; 0 follows load
    grid_to: float  # the share of the usable charge up to which the grid charges the battery
    low_charge: float  # the share of the usable charge below which the charge counts as low
    budget_kwh: float  # of curtailment, in each year of the totals
    tiny_kw: float  # any less is rounding
    settled_kwh: float  # a start and an end this close are the same


class Extras(NamedTuple):
    """What only some systems have: a DC bus, a reserve, critical loads, a further strategy."""

    strategy: int
    standby_kw: float  # the least that a running generator makes, so that it shows as running
    has_dc_bus: bool  # if so, the efficiencies in `Rules` and the power limit are at the terminals
    inverter_efficiency: float
    on_dc_bus: Floats  # by source; 1 or 0
    has_reserve: bool
    load_reserve: float  # the spare power that is kept, as a share of the load
    output_reserve: Floats  # by source, as a share of its output
    protected_kw: Floats  # by hour, the load for which charge is kept; empty if there is none
