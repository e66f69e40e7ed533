"""The rules, hour by hour. They are set out in docs/operation.md.

Every compiled function that another calls is in this file, since numba's cache watches only the caller's own.
The charge is counted above `soc_min`, and the battery's flow on the bus side, as in the linear program.
"""

import math
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

WARM_UP_HOURS = 336

# The columns of each array. The state and the trace end with one more for each movable load.
BATTERY, POWER_LIMIT, RATING, SOURCES = range(4)  # then one size for each renewable source
USUAL, MOST, MOST_WAITING, MOST_AHEAD = range(4)
DRAWN, AGE, RUNNING, LEVEL, READY, QUEUE, WAITING = range(7)
UNSERVED, CURTAILED, GENERATOR, GRID, RUNNING_HOURS, RENEWALS, RENEWAL_HOURS, LIFE_LEFT = range(8)
FLOW, SPILLED, STORED, LOW_SERVED, LAPSED, MOVED = range(
    4, 10
)  # the trace, after the first four of the totals
TOTALS = LIFE_LEFT + 1


class Hours(NamedTuple):
    firm_kw: Floats  # the load that cannot wait
    output_per_kw: Floats  # by renewable source and hour
    grid_kw: Floats
    allowed: Floats  # 1 where the generator may run
    control_kw: Floats  # the most that may be curtailed
    low_kw: Floats  # low-priority load, as it arrives
    most_queued_kwh: Floats  # any more of it has waited too long
    movable: Floats  # by hour, load and column


class Rules(NamedTuple):
    soc_min: float
    usable: float
    charge_efficiency: float
    discharge_efficiency: float
    self_discharge: float
    ready_share: float  # the kinetic model's c; 1 for none
    ready_rate: float  # and its k
    cycle_life: float  # 0 for no fade
    end_fade: float
    life_hours: float
    min_load: float
    cycle_to: float  # 0 for load following
    grid_to: float
    low_charge: float
    budget_kwh: float  # of curtailment, in each year of the totals
    tiny_kw: float
    settled_kwh: float  # a start and an end this close are the same


@compiled
def _run_movable(
    movable: Floats, hour: int, state: Floats, trace: Floats, need_kw: float, backed_kw: float
) -> float:
    """Run what is due; catch up as far as `backed_kw` carries it; work ahead on surplus. Returns the new need."""
    for load in range(movable.shape[1]):
        state[WAITING + load] += movable[hour, load, USUAL]
        need_kw += max(state[WAITING + load] - movable[hour, load, MOST_WAITING], 0.0)
    for load in range(movable.shape[1]):
        waiting = state[WAITING + load]
        due = max(waiting - movable[hour, load, MOST_WAITING], 0.0)
        catch_up = min(waiting - due, backed_kw - need_kw)
        ahead = min(waiting + movable[hour, load, MOST_AHEAD] - due, -need_kw)
        more = max(min(max(catch_up, ahead), movable[hour, load, MOST] - due), 0.0)
        need_kw += more
        state[WAITING + load] = waiting - due - more
        if len(trace):
            trace[hour, MOVED + load] = due + more
    return need_kw


@compiled
def run_hours(
    hours: Hours,
    rules: Rules,
    size: Floats,
    net_kw: Floats,
    state: Floats,
    first: int,
    last: int,
    totals: Floats,
    trace: Floats,
) -> None:
    """Advance `state` from hour `first` to `last`. Fills `totals`, and `trace` unless it is empty."""
    firm_kw, _, grid_kw, allowed, control_kw, low_kw, most_queued_kwh, movable = hours
    limit_kw, rating_kw = size[POWER_LIMIT], size[RATING]
    new_kwh, floor_kwh = rules.usable * size[BATTERY], rules.soc_min * size[BATTERY]
    eta_c, eta_d, keep = (
        rules.charge_efficiency,
        rules.discharge_efficiency,
        1 - rules.self_discharge,
    )
    per_c, per_d, tiny, budget = 1 / eta_c, 1 / eta_d, rules.tiny_kw, rules.budget_kwh
    # The kinetic model (Manwell and McGowan), solved over one hour of steady flow: without flow the ready well goes
    # to `rested`, and each kWh drawn takes `drain` from it.
    share, rate, decay = rules.ready_share, rules.ready_rate, math.exp(-rules.ready_rate)
    drain = (1 - decay + share * (rate - 1 + decay)) / rate
    per_drain, kinetic = 1 / drain, share < 1
    life_kwh = rules.cycle_life * new_kwh
    fade_per_kwh = rules.end_fade / rules.cycle_life if life_kwh else 0.0
    drawn, age, running, level = state[DRAWN], state[AGE], state[RUNNING] > 0, state[LEVEL]
    ready, queue, usable = state[READY], state[QUEUE], new_kwh - fade_per_kwh * drawn
    unserved = curtailed = generated = bought = running_hours = renewals = renewal_hours = (
        rested
    ) = 0.0
    moves, traced = movable.shape[1] > 0, len(trace) > 0

    for hour in range(
        np.uint64(first), np.uint64(last)
    ):  # unsigned, so that no index is checked for wrapping
        need, grid = net_kw[hour], grid_kw[hour]
        if keep < 1:
            ready, level = max(ready - share * (1 - keep) * level, 0.0), level * keep
        can_give, can_take = level, usable - level
        if kinetic:
            rested = ready * decay + (level + floor_kwh) * share * (1 - decay)
            can_give = min(can_give, rested * per_drain)
            can_take = min(
                can_take, max(share * (size[BATTERY] - new_kwh + usable) - rested, 0.0) * per_drain
            )
        most_out, most_in = min(can_give * eta_d, limit_kw), min(can_take * per_c, limit_kw)

        cut = 0.0
        if moves or budget > 0:
            backed = grid if level < rules.low_charge * usable else grid + most_out
            if moves:
                need = _run_movable(movable, int(hour), state, trace, need, backed)
            cut = max(min(need - backed, control_kw[hour], budget), 0.0)
            need, budget, curtailed = need - cut, budget - cut, curtailed + cut

        buy = made = 0.0
        if grid > 0:
            buy = min(max(need, 0.0), grid)
            need -= buy
        if rating_kw > 0 and need > (tiny if running else most_out + tiny) and allowed[hour] > 0:
            made = need + most_in if rules.cycle_to else need - most_out
            made = min(max(made, rules.min_load * rating_kw), rating_kw)
            unbought = min(
                buy, max(made - need - most_in, 0.0)
            )  # nothing is bought in order to be spilt
            need, buy = need - made + unbought, buy - unbought
            generated, running_hours = generated + made, running_hours + 1

        spilled = lost = 0.0
        if need > 0:
            flow = -min(need, most_out)
            lost = need + flow if need + flow > tiny else 0.0
        else:
            flow = min(-need, most_in)
            spilled = -need - flow
            if grid > buy:
                top_up = max(
                    min(min(most_in, (rules.grid_to * usable - level) * per_c) - flow, grid - buy),
                    0.0,
                )
                flow, buy = flow + top_up, buy + top_up
        gain = flow * per_d if need > 0 else flow * eta_c
        level = max(level + gain, 0.0) if need > 0 else min(level + gain, usable)
        ready = rested + gain * drain
        running = made > 0 and level < rules.cycle_to * usable - tiny

        served = lapsed = 0.0
        queue += low_kw[hour]
        if queue > 0:
            served = min(queue, spilled) if flow >= can_take * per_c - tiny or grid > 0 else 0.0
            from_grid = min(queue - served, grid - buy)
            spilled, buy, served = spilled - served, buy + from_grid, served + from_grid
            queue -= served
            if queue > most_queued_kwh[hour] + tiny:
                lapsed, queue = queue - most_queued_kwh[hour], most_queued_kwh[hour]

        if life_kwh:
            drawn, age = drawn - min(gain, 0.0), age + 1
            if (drawn >= life_kwh or age >= rules.life_hours) and hour + 1 < len(firm_kw):
                drawn, age, renewals, renewal_hours = (
                    0.0,
                    0.0,
                    renewals + 1,
                    renewal_hours + hour + 1,
                )
            usable = max(new_kwh - fade_per_kwh * drawn, level)

        unserved, bought = unserved + lost + lapsed, bought + buy
        if traced:
            trace[hour, UNSERVED], trace[hour, CURTAILED], trace[hour, GENERATOR] = lost, cut, made
            trace[hour, GRID], trace[hour, FLOW], trace[hour, SPILLED] = buy, flow, spilled
            trace[hour, STORED], trace[hour, LOW_SERVED], trace[hour, LAPSED] = (
                level,
                served,
                lapsed,
            )

    state[DRAWN], state[AGE], state[RUNNING], state[LEVEL], state[QUEUE] = (
        drawn,
        age,
        running,
        level,
        queue,
    )
    state[READY] = ready if kinetic else 0.0
    totals[UNSERVED], totals[CURTAILED], totals[GENERATOR], totals[GRID] = (
        unserved,
        curtailed,
        generated,
        bought,
    )
    totals[RUNNING_HOURS], totals[RENEWALS], totals[RENEWAL_HOURS] = (
        running_hours,
        renewals,
        renewal_hours,
    )
    totals[LIFE_LEFT] = (
        max(1 - max(drawn / life_kwh, age / rules.life_hours), 0.0) if life_kwh else 1.0
    )


@compiled
def _set_level(rules: Rules, size: Floats, state: Floats, level: float) -> None:
    state[LEVEL] = level
    state[READY] = (
        rules.ready_share * (level + rules.soc_min * size[BATTERY])
        if rules.ready_share < 1
        else 0.0
    )


@compiled
def _run_years(
    hours: Hours,
    rules: Rules,
    size: Floats,
    net_kw: Floats,
    state: Floats,
    start: Floats,
    totals: Floats,
    trace: Floats,
) -> float:
    """One pass with a new battery, from `state`, which is copied to `start`. Returns how far the end differs."""
    state[DRAWN] = state[AGE] = apart = 0.0
    for column in range(len(state)):
        start[column] = state[column]
    length = len(hours.firm_kw) // len(totals)
    for year in range(len(totals)):
        run_hours(
            hours,
            rules,
            size,
            net_kw,
            state,
            year * length,
            (year + 1) * length,
            totals[year],
            trace,
        )
    if (
        rules.cycle_life
    ):  # a faded battery cannot end as a new one starts, so it need only end no lower
        apart = start[LEVEL] - state[LEVEL]
    for column in range(QUEUE if rules.cycle_life else LEVEL, len(state)):
        apart = max(apart, abs(state[column] - start[column]))
    return apart


@compiled
def run_period(
    hours: Hours, rules: Rules, size: Floats, start: Floats, totals: Floats, trace: Floats
) -> bool:
    """Run from the state in which the period ends, which is left in `start`. `totals` has a row for each year.

    The rules are not monotone, so there may be no such state. Then this returns False, having run from a charge no
    higher than the last, with no load waiting, and having counted the load that is left waiting as lost.
    """
    length, usable = len(hours.firm_kw), rules.usable * size[BATTERY]
    net_kw = hours.firm_kw.copy()
    for source in range(len(hours.output_per_kw)):
        size_kw, output = size[SOURCES + source], hours.output_per_kw[source]
        for hour in range(length):
            net_kw[hour] -= size_kw * output[hour]
    state = np.zeros(len(start))
    _set_level(rules, size, state, usable)
    run_hours(
        hours, rules, size, net_kw, state, max(length - WARM_UP_HOURS, 0), length, totals[0], trace
    )
    gains_from, loses_from, last_level, last_gain = -1.0, math.inf, 0.0, 0.0
    attempts = min(max(100_000 // length, 8), 100)
    for attempt in range(attempts):
        if _run_years(hours, rules, size, net_kw, state, start, totals, trace) <= rules.settled_kwh:
            return True
        level, gain = start[LEVEL], state[LEVEL] - start[LEVEL]
        if abs(gain) > rules.settled_kwh:
            gains_from, loses_from = (level, loses_from) if gain > 0 else (gains_from, level)
            if attempt % 2 and attempt < 2 * attempts // 3 and abs(gain) > 0.1 * abs(last_gain):
                # A battery that neither fills nor empties only drifts, so jump to where the drift would end.
                # The last attempts make no jump, so that the rest of the state can settle too.
                slope = (gain - last_gain) / (level - last_level) if level != last_level else 0.0
                guess = min(max(level - gain / min(slope, -1e-9), 0.0), usable)
                if not gains_from < guess < loses_from:
                    guess = (max(gains_from, 0.0) + min(loses_from, usable)) / 2
                _set_level(rules, size, state, guess)
        last_level, last_gain = level, gain
    for level in (max(gains_from, 0.0), 0.0):
        for column in range(len(state)):
            state[column] = 0.0
        _set_level(rules, size, state, level)
        _run_years(hours, rules, size, net_kw, state, start, totals, trace)
        if state[LEVEL] >= level:
            break
    for column in range(QUEUE, len(state)):
        totals[-1, UNSERVED] += state[column]
    return False


@compiled
def run_batch(hours: Hours, rules: Rules, sizes: Floats, totals: Floats) -> None:
    """`run_period` for each row of `sizes`, into the same row of `totals`."""
    start, no_trace = np.zeros(WAITING + hours.movable.shape[1]), np.zeros((0, 0))
    for row in range(len(sizes)):
        run_period(hours, rules, sizes[row], start, totals[row], no_trace)
