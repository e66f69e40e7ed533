"""The forward pass: run the battery greedily, and find the load that is lost.

The series are laid out by hour of the day, and then by day. Each hour maps the charge before it to
the charge after it by a shift and a clip, and a chain of such maps is again one shift and one clip.
So all the days are run side by side in vector registers, and only their ends are chained. No sum is
reordered, so every processor gives the same bits.
"""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

UNDECIDED = -1.0  # the worth of charge while the battery has neither filled nor run out


@compiled
def clip(value: float, low: float, high: float) -> float:
    """Return `value` held between the limits, in a form that compiles to vector instructions."""
    value = value if value > low else low
    return value if value < high else high


@compiled
def _gain(flat_out: float, covered: float, limit: float, round_trip: float) -> float:
    """Return the charge that an hour would add to a battery that is never full or empty.

    `flat_out` is the hour's surplus with only the sources that may charge the battery, and
    `covered` is its surplus with those that only cover deficits as well.
    """
    return clip(flat_out, 0.0, limit) * round_trip + clip(covered, -limit, 0.0)


@compiled
def _kept_over(hours: int, kept: float) -> float:
    """Return the share of the charge that self-discharge leaves after some hours."""
    share = 1.0
    for _ in range(hours):
        share *= kept
    return share


@compiled
def _first_charges(
    flat_out: Floats, covered: Floats, room: float, limit: float, round_trip: float, kept: float
) -> Floats:
    """Return the charge at the start of each day, such that the period ends as it starts."""
    hours, days = flat_out.shape
    kept_a_day = _kept_over(hours, kept)

    # A day that starts with the charge c ends with clip(c kept_a_day + drift, from_empty,
    # from_full). Those three numbers are the ends of three runs of the day.
    from_empty = np.empty(days)
    from_full = np.empty(days)
    drift = np.empty(days)
    for day in range(days):
        from_empty[day] = 0.0
        from_full[day] = room
        drift[day] = 0.0
    for hour in range(hours):
        for day in range(days):
            gain = _gain(flat_out[hour, day], covered[hour, day], limit, round_trip)
            from_empty[day] = clip(from_empty[day] * kept + gain, 0.0, room)
            from_full[day] = clip(from_full[day] * kept + gain, 0.0, room)
            drift[day] = drift[day] * kept + gain

    # In the same way, the whole period maps c to clip(c scale + shift, low, high). That gives its
    # fixed point directly, even if the battery never fills or empties.
    low = 0.0
    high = room
    shift = 0.0
    scale = 1.0
    for day in range(days):
        low = clip(low * kept_a_day + drift[day], from_empty[day], from_full[day])
        high = clip(high * kept_a_day + drift[day], from_empty[day], from_full[day])
        shift = shift * kept_a_day + drift[day]
        scale *= kept_a_day
    if scale < 1:
        charge = clip(shift / (1 - scale), low, high)
    elif shift >= 0:
        charge = high
    else:
        charge = low

    first_charges = np.empty(days)
    for day in range(days):
        first_charges[day] = charge
        charge = clip(charge * kept_a_day + drift[day], from_empty[day], from_full[day])
    return first_charges


@compiled
def worth_in_hour(wanted: float, room: float, if_short: float, otherwise: float) -> float:
    """Return the worth of charge in an hour that would end with `wanted` if it were not clipped.

    More charge saves lost load if the battery runs out, and is worth nothing if it fills.
    """
    unless_short = 0.0 if wanted >= room else otherwise
    return if_short if wanted < 0 else unless_short


@compiled
def _carry_worth_back(ahead: Floats, kept_a_day: float) -> None:
    """Turn the worth of charge at each day's start into its worth at each day's end, in place.

    A day that is UNDECIDED passes on the worth of the next, less self-discharge. The day after the
    last is the first.
    """
    worth = 0.0
    scale = 1.0
    for day in range(len(ahead)):
        if ahead[day] != UNDECIDED:
            worth = ahead[day] * scale
            break
        scale *= kept_a_day
    for day in range(len(ahead) - 1, -1, -1):
        at_start = ahead[day]
        ahead[day] = worth
        worth = worth * kept_a_day if at_start == UNDECIDED else at_start


@compiled
def forward_pass(
    flat_out: Floats,
    covered: Floats,
    room: float,
    limit: float,
    round_trip: float,
    kept: float,
    wanted: Floats,
    ahead: Floats,
) -> float:
    """Charge on each surplus and discharge on each deficit, and return the mean shortfall.

    For the backward pass, this fills `wanted` with each hour's charge before it is clipped, and
    `ahead` with the worth of charge at the end of each day.
    """
    hours, days = wanted.shape
    level = _first_charges(flat_out, covered, room, limit, round_trip, kept)
    short = np.empty(days)
    for day in range(days):
        short[day] = 0.0
        ahead[day] = UNDECIDED

    # The first hour in which the battery fills or runs out decides what a day's first charge is
    # worth. Only the share `surviving` of that charge lasts until then.
    surviving = 1.0
    for hour in range(hours):
        for day in range(days):
            gain = _gain(flat_out[hour, day], covered[hour, day], limit, round_trip)
            charge = level[day] * kept + gain
            below_empty = clip(charge, -np.inf, 0.0)
            beyond_limit = clip(covered[hour, day] + limit, -np.inf, 0.0)
            short[day] -= below_empty + beyond_limit
            wanted[hour, day] = charge
            level[day] = clip(charge, 0.0, room)
            worth = worth_in_hour(charge, room, surviving, UNDECIDED)
            ahead[day] = worth if ahead[day] == UNDECIDED else ahead[day]
        surviving *= kept
    _carry_worth_back(ahead, surviving)

    total = 0.0
    for day in range(days - 1, -1, -1):
        total += short[day]
    return total / (hours * days)
