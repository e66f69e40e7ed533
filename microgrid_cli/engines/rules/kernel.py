"""Run a system hour by hour on rules that look only at the present (see docs/operation.md).

`run_hours` is the hourly loop, and each rule is a small step that it calls. The steps take and
return plain numbers, so that the compiler inlines them and they cost nothing. `run_period` repeats
the loop until the period ends in the state in which it starts, and `run_batch` does that for many
designs. They are all in one file because numba's cache watches only the file of the caller, and
would miss a change to a step that was kept elsewhere.

The charge is counted above `soc_min`, and the battery's flow on the bus side, as in the linear
program. A step is one hour long, so a power in kW is also an energy in kWh. The *need* is the load
that nothing has covered yet. A negative need is a surplus.

With PV on the DC bus, the loop still reckons on the AC side. The PV that the inverter can pass
counts against the need, and the battery's flow is how much less than that the inverter passes. So
every rule reads the same with either coupling, and only the first and last steps of an hour differ.

Most systems need no `Extras`. Numba compiles a second loop for them, with every branch on
`extras is not None` left out, so they pay nothing for the rules that they do not use.
"""

import math
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

WARM_UP_HOURS = 336

# A design's sizes. From SOURCES on, there is one size for each renewable source. Under set points,
# a start level and a stop level for each hour of the day come after those.
BATTERY, POWER_LIMIT, RATING, INVERTER, SOURCES = range(5)

# A system without `Extras` has this many sources, none with a ceiling. A missing one gives nothing.
PLAIN_SOURCES = 2

LOAD_FOLLOWING, CYCLE_CHARGING, HOMER_LOAD_FOLLOWING, HOMER_CYCLE_CHARGING, SET_POINTS = range(5)

# The columns of `Hours.movable`.
USUAL, MOST, MOST_WAITING, MOST_AHEAD = range(4)

# The state that one hour hands to the next: the energy drawn from the battery since it was new, its
# age in hours, whether the generator keeps running, the charge, the kinetic model's ready charge,
# and the low-priority load in the queue. From WAITING on, there is a column for each movable load.
DRAWN, AGE, RUNNING, LEVEL, READY, QUEUE, WAITING = range(7)

# A year's totals. RENEWAL_HOURS is the sum of the hours at which the battery was replaced.
UNSERVED, CURTAILED, GENERATOR, GRID, RUNNING_HOURS, RENEWALS, RENEWAL_HOURS, LIFE_LEFT = range(8)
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
    """What only some systems have: a DC bus, a reserve, a further strategy or further sources."""

    strategy: int
    standby_kw: float  # the least that a running generator makes, so that it shows as running
    has_dc_bus: bool  # if so, the efficiencies in `Rules` and the power limit are at the terminals
    inverter_efficiency: float
    on_dc_bus: Floats  # by source; 1 or 0
    has_reserve: bool
    load_reserve: float  # the spare power that is kept, as a share of the load
    output_reserve: Floats  # by source, as a share of its output


class _Supply(NamedTuple):
    """One hour's renewable output."""

    net_kw: float  # the firm load, less the output on the AC bus
    dc_kw: float
    firm_dc_kw: float  # the part of `dc_kw` that the reserve relies on
    firm_ac_kw: float  # likewise, of the output on the AC bus


class _Inverter(NamedTuple):
    """The inverter between a DC bus and the loads."""

    limit_kw: float  # on its AC side, in either direction
    efficiency: float
    per_efficiency: float


class _Battery(NamedTuple):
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
def _battery_of(rules: Rules, size: Floats) -> _Battery:
    """Return the constants of a design's battery. Reciprocals keep division out of the loop."""
    new_kwh = rules.usable * size[BATTERY]
    life_kwh = rules.cycle_life * new_kwh
    decay = math.exp(-rules.ready_rate)
    drain = (1 - decay + rules.ready_share * (rules.ready_rate - 1 + decay)) / rules.ready_rate
    return _Battery(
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
def _with_output(supply: _Supply, output_kw: float, is_dc: float, reserve: float) -> _Supply:
    """Return an hour's supply with one more source's output added to its bus."""
    net_kw, dc_kw, firm_dc_kw, firm_ac_kw = supply
    relied_on_kw = (1 - reserve) * output_kw
    if is_dc:
        return _Supply(net_kw, dc_kw + output_kw, firm_dc_kw + relied_on_kw, firm_ac_kw)
    return _Supply(net_kw - output_kw, dc_kw, firm_dc_kw, firm_ac_kw + relied_on_kw)


@compiled
def _to_ac(inverter: _Inverter, dc_kw: float) -> float:
    """Return what the inverter gives to the AC bus, if the DC bus has this much to give.

    Both are negative where the DC bus takes power.
    """
    if dc_kw >= 0:
        return min(dc_kw * inverter.efficiency, inverter.limit_kw)
    return max(dc_kw * inverter.per_efficiency, -inverter.limit_kw)


@compiled
def _to_dc(inverter: _Inverter, ac_kw: float) -> float:
    """Return what the inverter takes from the DC bus in order to give this much to the AC bus."""
    if ac_kw >= 0:
        return ac_kw * inverter.per_efficiency
    return ac_kw * inverter.efficiency


@compiled
def _self_discharge(
    rules: Rules, battery: _Battery, level: float, ready: float
) -> tuple[float, float]:
    """Return the charge and the ready charge that are left after an hour of self-discharge."""
    lost_from_ready = rules.ready_share * (1 - battery.kept) * level
    return level * battery.kept, max(ready - lost_from_ready, 0.0)


@compiled
def _kinetic_limits(
    rules: Rules, battery: _Battery, level: float, ready: float, usable: float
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
def _backed_kw(rules: Rules, level: float, usable: float, most_out: float, grid: float) -> float:
    """Return the need that is carried before programs act. A low battery does not count."""
    if level < rules.low_charge * usable:
        return grid
    return grid + most_out


@compiled
def _run_movable(
    movable: Floats, hour: int, state: Floats, trace: Floats, need_kw: float, backed_kw: float
) -> float:
    """Run the movable loads for an hour, and return the need with them included.

    Work that can wait no longer runs first. Then each load catches up as far as `backed_kw`
    carries it, and works ahead if there is a surplus.
    """
    for load in range(movable.shape[1]):
        state[WAITING + load] += movable[hour, load, USUAL]
        need_kw += max(state[WAITING + load] - movable[hour, load, MOST_WAITING], 0.0)
    for load in range(movable.shape[1]):
        waiting = state[WAITING + load]
        due = max(waiting - movable[hour, load, MOST_WAITING], 0.0)
        catch_up = min(waiting - due, backed_kw - need_kw)
        ahead = min(waiting + movable[hour, load, MOST_AHEAD] - due, -need_kw)
        headroom = movable[hour, load, MOST] - due
        more = max(min(max(catch_up, ahead), headroom), 0.0)
        need_kw += more
        state[WAITING + load] = waiting - due - more
        if len(trace):
            trace[hour, MOVED + load] = due + more
    return need_kw


@compiled
def _generator_is_wanted(rules: Rules, need: float, most_out: float, keeps_running: bool) -> bool:
    """Return whether the battery cannot cover the need, or a charging cycle meets any need."""
    if keeps_running:
        return need > rules.tiny_kw
    return need > most_out + rules.tiny_kw


@compiled
def _generator_kw(
    rules: Rules, rating_kw: float, need: float, most_out: float, most_in: float
) -> float:
    """Return the output of a running generator, between its minimum load and its rating.

    Under cycle charging it makes all that the load and the battery can take. Under load following
    it makes only what the battery cannot give.
    """
    wanted = need + most_in if rules.cycle_to else need - most_out
    return min(max(wanted, rules.min_load * rating_kw), rating_kw)


@compiled
def _set_point_place(hour: int, is_running: bool) -> np.uint64:
    """Return which set point holds: the hour's stop level if it is running, or its start level."""
    return np.uint64(2) * (np.uint64(hour) % np.uint64(24)) + np.uint64(is_running)


@compiled
def _strategy_kw(
    strategy: int, least_kw: float, rating_kw: float, need: float, most_out: float, most_in: float
) -> float:
    """Return the output of a running generator under any strategy."""
    if strategy == LOAD_FOLLOWING:
        wanted = need - most_out
    elif strategy == HOMER_LOAD_FOLLOWING:
        wanted = need
    else:
        wanted = need + most_in
    return min(max(wanted, least_kw), rating_kw)


@compiled
def _discharge(rules: Rules, need: float, most_out: float) -> tuple[float, float]:
    """Cover a deficit, and return the battery's flow, which is negative, and the load lost."""
    flow = -min(need, most_out)
    short = need + flow
    return flow, short if short > rules.tiny_kw else 0.0


@compiled
def _to_grid_target(rules: Rules, battery: _Battery, level: float, usable: float) -> float:
    """Return the flow that would bring the battery to `grid_to`."""
    return (rules.grid_to * usable - level) * battery.taken_per_kwh


@compiled
def _serve_queue(queue: float, surplus: float, spare_grid: float) -> tuple[float, float]:
    """Return the low-priority load that is served from the surplus, and then from the grid."""
    from_surplus = min(queue, surplus)
    return from_surplus, min(queue - from_surplus, spare_grid)


@compiled
def _lapse(rules: Rules, queue: float, most_queued: float) -> tuple[float, float]:
    """Return the low-priority load that has waited too long, and the queue without it."""
    if queue > most_queued + rules.tiny_kw:
        return queue - most_queued, most_queued
    return 0.0, queue


@compiled
def _is_worn_out(rules: Rules, battery: _Battery, drawn: float, age: float) -> bool:
    """Return whether the battery has reached its cycle life or its calendar life."""
    return drawn >= battery.life_kwh or age >= rules.life_hours


@compiled
def _life_left(rules: Rules, battery: _Battery, drawn: float, age: float) -> float:
    """Return the share of the battery's life that is left, by use or age, whichever is less."""
    if not battery.life_kwh:
        return 1.0
    return max(1 - max(drawn / battery.life_kwh, age / rules.life_hours), 0.0)


@compiled
def run_hours(
    hours: Hours,
    rules: Rules,
    extras: Extras | None,
    size: Floats,
    state: Floats,
    first: int,
    last: int,
    totals: Floats,
    trace: Floats,
) -> None:
    """Advance `state` from hour `first` to `last`, and fill `totals`, and `trace` if it has rows.

    The state and the totals are held in local variables during the loop, so that they stay in the
    processor's registers.
    """
    # An array that is taken from the tuple inside the loop has its references counted every hour.
    firm_kw, output_per_kw, ceiling_kw, grid_kw, allowed = hours[:5]
    control_kw, low_kw, most_queued_kwh, movable = hours[5:]
    first_per_kw, second_per_kw = output_per_kw[0], output_per_kw[1]
    first_kw, second_kw = size[SOURCES], size[SOURCES + 1]
    if extras is not None:
        on_dc_bus, output_reserve = extras.on_dc_bus, extras.output_reserve
        efficiency = extras.inverter_efficiency
        inverter = _Inverter(size[INVERTER], efficiency, 1 / efficiency)
        least_kw = max(rules.min_load * size[RATING], extras.standby_kw)
        source_kw = size[SOURCES:]
        set_points = size[SOURCES + len(output_per_kw) :]
    battery = _battery_of(rules, size)
    rating_kw = size[RATING]
    is_kinetic = rules.ready_share < 1
    has_movable = movable.shape[1] > 0
    is_traced = len(trace) > 0

    drawn = state[DRAWN]
    age = state[AGE]
    keeps_running = state[RUNNING] > 0
    level = state[LEVEL]
    ready = state[READY]
    queue = state[QUEUE]
    usable = battery.new_kwh - battery.fade_per_kwh * drawn
    budget = rules.budget_kwh
    unserved_kwh = curtailed_kwh = generated_kwh = bought_kwh = 0.0
    running_hours = renewals = renewal_hours = 0.0

    # The hour is unsigned, so that no index is checked for wrapping around.
    for hour in range(np.uint64(first), np.uint64(last)):
        grid = grid_kw[hour]
        if extras is None:
            need = firm_kw[hour] - first_kw * first_per_kw[hour] - second_kw * second_per_kw[hour]
        else:
            supply = _Supply(firm_kw[hour], 0.0, 0.0, 0.0)
            for source in range(np.uint64(len(on_dc_bus))):
                output = source_kw[source] * output_per_kw[source, hour]
                if len(ceiling_kw):
                    output = min(output, ceiling_kw[source, hour])
                supply = _with_output(supply, output, on_dc_bus[source], output_reserve[source])
            need = supply.net_kw

        # 1. Find what the battery could give to the bus, and take from it.
        if battery.kept < 1:
            level, ready = _self_discharge(rules, battery, level, ready)
        can_give = level
        can_take = usable - level
        rested = 0.0
        if is_kinetic:
            can_give, can_take, rested = _kinetic_limits(rules, battery, level, ready, usable)
        most_out = min(can_give * rules.discharge_efficiency, battery.limit_kw)
        most_in = min(can_take * battery.taken_per_kwh, battery.limit_kw)
        if extras is not None:
            firm_out = most_out  # what the reserve relies on from the battery's side
            takes = most_in  # at the terminals, with a DC bus
            passed = 0.0  # the PV that the inverter can pass
            if extras.has_dc_bus:
                passed = _to_ac(inverter, supply.dc_kw)
                firm_out = _to_ac(inverter, supply.firm_dc_kw + most_out)
                most_out = _to_ac(inverter, supply.dc_kw + most_out) - passed
                most_in = passed - _to_ac(inverter, supply.dc_kw - takes)
                need -= passed
            need_before_programs = need

        # 2. Programs move load, and then curtail it.
        curtailed = 0.0
        if has_movable or budget > 0:
            backed = _backed_kw(rules, level, usable, most_out, grid)
            if has_movable:
                need = _run_movable(movable, int(hour), state, trace, need, backed)
            curtailed = max(min(need - backed, control_kw[hour], budget), 0.0)
            need -= curtailed
            budget -= curtailed
            curtailed_kwh += curtailed

        # 3. The grid covers what it can.
        bought = 0.0
        if grid > 0:
            bought = min(max(need, 0.0), grid)
            need -= bought

        # 4. The generator runs if it is wanted and allowed.
        generated = 0.0
        runs = False
        if extras is None:
            runs = (
                rating_kw > 0
                and _generator_is_wanted(rules, need, most_out, keeps_running)
                and allowed[hour] > 0
            )
            if runs:
                generated = _generator_kw(rules, rating_kw, need, most_out, most_in)
        elif rating_kw > 0 and allowed[hour] > 0:
            strategy = extras.strategy
            in_cycle = keeps_running and strategy == CYCLE_CHARGING
            runs = _generator_is_wanted(rules, need, most_out, in_cycle)
            if extras.has_reserve:
                load = firm_kw[hour] + (need + bought - need_before_programs)
                firm = supply.firm_ac_kw + firm_out + grid
                runs |= (1 + extras.load_reserve) * load > firm + rules.tiny_kw
            # While the grid has power to spare, it is the grid that charges the battery.
            if grid <= bought:
                if strategy == HOMER_CYCLE_CHARGING:
                    runs |= keeps_running and (least_kw > 0 or need + most_in > rules.tiny_kw)
                elif strategy == SET_POINTS and need + most_in > rules.tiny_kw:
                    set_point = set_points[_set_point_place(hour, keeps_running)]
                    runs |= level < set_point * usable - rules.tiny_kw
            if runs:
                generated = _strategy_kw(strategy, least_kw, rating_kw, need, most_out, most_in)
        if runs:
            # Nothing is bought in order to be spilled.
            unbought = min(bought, max(generated - need - most_in, 0.0))
            need = need - generated + unbought
            bought -= unbought
            generated_kwh += generated
            running_hours += 1

        # 5. The battery covers a deficit, or takes a surplus and then what the grid can spare.
        spilled = lost = 0.0
        if need > 0:
            flow, lost = _discharge(rules, need, most_out)
            unserved_kwh += lost
            gain = flow * battery.drawn_per_kwh
        else:
            flow = min(-need, most_in)
            spilled = -need - flow
            if grid > bought:
                to_target = _to_grid_target(rules, battery, level, usable)
                if extras is not None and extras.has_dc_bus:
                    to_target = passed - _to_ac(inverter, supply.dc_kw - to_target)
                top_up = max(min(min(most_in, to_target) - flow, grid - bought), 0.0)
                flow += top_up
                bought += top_up
            gain = flow * rules.charge_efficiency
        if extras is not None and extras.has_dc_bus:
            # The battery also takes the PV that the inverter cannot pass.
            flow = min(supply.dc_kw - _to_dc(inverter, passed - flow), takes)
            gain = flow * (rules.charge_efficiency if flow > 0 else battery.drawn_per_kwh)
            level = min(max(level + gain, 0.0), usable)
        elif need > 0:
            level = max(level + gain, 0.0)
        else:
            level = min(level + gain, usable)
        if is_kinetic:
            ready = rested + gain * battery.drain
        if extras is not None and extras.strategy == SET_POINTS:
            keeps_running = runs  # the next hour has its own stop level
        else:
            keeps_running = generated > 0 and level < rules.cycle_to * usable - rules.tiny_kw

        # 6. Low-priority load gets the surplus once the battery is full or the grid is on.
        low_served = lapsed = 0.0
        queue += low_kw[hour]
        if queue > 0:
            is_full = flow >= can_take * battery.taken_per_kwh - rules.tiny_kw
            surplus = spilled if is_full or grid > 0 else 0.0
            from_surplus, from_grid = _serve_queue(queue, surplus, grid - bought)
            spilled -= from_surplus
            bought += from_grid
            low_served = from_surplus + from_grid
            lapsed, queue = _lapse(rules, queue - low_served, most_queued_kwh[hour])
            unserved_kwh += lapsed

        # 7. The battery fades with use. It is replaced when worn out, except in the last hour.
        if battery.life_kwh:
            drawn -= min(gain, 0.0)
            age += 1
            if _is_worn_out(rules, battery, drawn, age) and hour + 1 < len(firm_kw):
                drawn = age = 0.0
                renewals += 1
                renewal_hours += hour + 1
            usable = max(battery.new_kwh - battery.fade_per_kwh * drawn, level)

        if grid > 0:
            bought_kwh += bought
        if is_traced:
            trace[hour, UNSERVED] = lost
            trace[hour, CURTAILED] = curtailed
            trace[hour, GENERATOR] = generated
            trace[hour, GRID] = bought
            trace[hour, FLOW] = flow
            trace[hour, SPILLED] = spilled
            trace[hour, STORED] = level
            trace[hour, LOW_SERVED] = low_served
            trace[hour, LAPSED] = lapsed

    state[DRAWN] = drawn
    state[AGE] = age
    state[RUNNING] = keeps_running
    state[LEVEL] = level
    state[READY] = ready if is_kinetic else 0.0
    state[QUEUE] = queue
    totals[UNSERVED] = unserved_kwh
    totals[CURTAILED] = curtailed_kwh
    totals[GENERATOR] = generated_kwh
    totals[GRID] = bought_kwh
    totals[RUNNING_HOURS] = running_hours
    totals[RENEWALS] = renewals
    totals[RENEWAL_HOURS] = renewal_hours
    totals[LIFE_LEFT] = _life_left(rules, battery, drawn, age)


@compiled
def _set_level(rules: Rules, size: Floats, state: Floats, level: float) -> None:
    """Set the state's charge, with the two wells of the kinetic model in balance."""
    state[LEVEL] = level
    state[READY] = 0.0
    if rules.ready_share < 1:
        state[READY] = rules.ready_share * (level + rules.soc_min * size[BATTERY])


@compiled
def _run_years(
    hours: Hours,
    rules: Rules,
    extras: Extras | None,
    size: Floats,
    state: Floats,
    start: Floats,
    totals: Floats,
    trace: Floats,
) -> float:
    """Run the period once with a new battery, and return how far its end differs from its start.

    The run begins from `state`, which is first copied to `start`.
    """
    state[DRAWN] = state[AGE] = 0.0
    for column in range(len(state)):
        start[column] = state[column]
    year_hours = len(hours.firm_kw) // len(totals)
    for year in range(len(totals)):
        first = year * year_hours
        run_hours(hours, rules, extras, size, state, first, first + year_hours, totals[year], trace)

    apart = 0.0
    first_compared = LEVEL
    if rules.cycle_life:
        # A faded battery cannot end as a new one starts, so it need only end no lower.
        apart = start[LEVEL] - state[LEVEL]
        first_compared = QUEUE
    for column in range(first_compared, len(state)):
        apart = max(apart, abs(state[column] - start[column]))
    return apart


@compiled
def _end_of_drift(
    level: float, gain: float, last_level: float, last_gain: float, usable: float
) -> float:
    """Return the starting charge at which the period would gain nothing, by the secant method."""
    slope = 0.0
    if level != last_level:
        slope = (gain - last_gain) / (level - last_level)
    return min(max(level - gain / min(slope, -1e-9), 0.0), usable)


@compiled
def run_period(
    hours: Hours,
    rules: Rules,
    extras: Extras | None,
    size: Floats,
    start: Floats,
    totals: Floats,
    trace: Floats,
) -> bool:
    """Run one design from the state in which the period ends, and return whether there is one.

    The starting state is left in `start`, and `totals` has a row for each year.

    More charge at the start can mean less at the end, as with a minimum generator load, so there
    may be no such state. The run then starts with no more charge than it ends with, and with no
    load waiting. The load that is left waiting at the end is counted as lost.
    """
    length = len(hours.firm_kw)
    usable = rules.usable * size[BATTERY]

    # The last two weeks, run from a full battery, usually end in the state that is sought.
    state = np.zeros(len(start))
    _set_level(rules, size, state, usable)
    warm_up_from = max(length - WARM_UP_HOURS, 0)
    run_hours(hours, rules, extras, size, state, warm_up_from, length, totals[0], trace)

    # The charge that is sought lies between one from which the period gains and one that loses.
    gains_from = -1.0
    loses_from = math.inf
    last_level = last_gain = 0.0
    attempts = min(max(100_000 // length, 8), 100)
    for attempt in range(attempts):
        apart = _run_years(hours, rules, extras, size, state, start, totals, trace)
        if apart <= rules.settled_kwh:
            return True
        level = start[LEVEL]
        gain = state[LEVEL] - level
        if abs(gain) > rules.settled_kwh:
            if gain > 0:
                gains_from = level
            else:
                loses_from = level
            # A battery that neither fills nor empties only drifts, so jump to where the drift would
            # end. The last attempts make no jump, so that the rest of the state can settle too.
            may_jump = attempt % 2 == 1 and attempt < 2 * attempts // 3
            if may_jump and abs(gain) > 0.1 * abs(last_gain):
                guess = _end_of_drift(level, gain, last_level, last_gain, usable)
                if not gains_from < guess < loses_from:
                    guess = (max(gains_from, 0.0) + min(loses_from, usable)) / 2
                _set_level(rules, size, state, guess)
        last_level = level
        last_gain = gain

    # No state repeats. Start from a charge that was seen to gain, or failing that from empty.
    for level in (max(gains_from, 0.0), 0.0):
        for column in range(len(state)):
            state[column] = 0.0
        _set_level(rules, size, state, level)
        _run_years(hours, rules, extras, size, state, start, totals, trace)
        if state[LEVEL] >= level:
            break
    for column in range(QUEUE, len(state)):
        totals[-1, UNSERVED] += state[column]
    return False


@compiled
def run_batch(
    hours: Hours, rules: Rules, extras: Extras | None, sizes: Floats, totals: Floats
) -> None:
    """Run each row of `sizes` as `run_period` does, into the same row of `totals`."""
    start = np.zeros(WAITING + hours.movable.shape[1])
    no_trace = np.zeros((0, 0))
    for row in range(len(sizes)):
        run_period(hours, rules, extras, sizes[row], start, totals[row], no_trace)
