"""Repeat the hourly loop until the period ends in the state in which it starts."""

import math

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.engines.rules.kernel.hourly import run_hours
from microgrid_cli.engines.rules.kernel.layout import (
    AGE,
    BATTERY,
    DRAWN,
    LEVEL,
    QUEUE,
    READY,
    UNSERVED,
    WAITING,
    Extras,
    Hours,
    Rules,
)
from microgrid_cli.series.types import Floats

WARM_UP_HOURS = 336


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
