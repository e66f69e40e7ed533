"""Compiled loops that run a battery with foresight, once everything else is scheduled.

The charge is counted above `soc_min`. A flow is measured at the battery's bus, and is positive into
the battery. `eta_c` and `eta_d` are the efficiencies of charging and discharging.
"""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

LOOK_BACK_HOURS = 168


@compiled
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@compiled
def _lesser(one: float, other: float) -> float:
    """Return what `min` would, in one instruction."""
    return one if one < other else other


@compiled
def _cyclic_charge(gain_kwh: Floats, usable_kwh: float, leak: float) -> float:
    """Return the first charge with which the period ends as it starts.

    The end charge is clip(kept x start + drift, from_empty, from_full), so one pass finds its fixed
    point. The last week is enough if the battery fills or empties in it.
    """
    hours = len(gain_kwh)
    for first_hour in (max(hours - LOOK_BACK_HOURS, 0), 0):
        from_empty = 0.0
        from_full = usable_kwh
        drift = 0.0
        kept = 1.0
        for hour in range(first_hour, hours):
            from_empty = _clip(from_empty * (1 - leak) + gain_kwh[hour], 0.0, usable_kwh)
            from_full = _clip(from_full * (1 - leak) + gain_kwh[hour], 0.0, usable_kwh)
            drift = drift * (1 - leak) + gain_kwh[hour]
            kept *= 1 - leak
        if from_empty == from_full:
            break
    if kept < 1:
        return _clip(drift / (1 - kept), from_empty, from_full)
    return from_full if drift >= 0 else from_empty


@compiled
def cycle(
    net_kw: Floats, usable_kwh: float, limit_kw: float, eta_c: float, eta_d: float, leak: float
) -> tuple[Floats, Floats]:
    """Charge on each surplus and discharge on each deficit, over a period that ends as it starts.

    Returns the flow into the battery, and the charge at the end of each hour.
    """
    hours = len(net_kw)
    gain_kwh = np.empty(hours)  # what the charge would gain, if there were room for any amount
    for hour in range(hours):
        offered_kw = _clip(net_kw[hour], -limit_kw, limit_kw)
        gain_kwh[hour] = offered_kw * eta_c if offered_kw > 0 else offered_kw / eta_d

    flow_kw = np.empty(hours)
    stored_kwh = np.empty(hours)
    level = _cyclic_charge(gain_kwh, usable_kwh, leak)
    for hour in range(hours):
        held = level * (1 - leak)
        level = _clip(held + gain_kwh[hour], 0.0, usable_kwh)
        stored_kwh[hour] = level
        offered_kw = _clip(net_kw[hour], -limit_kw, limit_kw)
        flow_kw[hour] = _clip(offered_kw, -held * eta_d, (usable_kwh - held) / eta_c)
    return flow_kw, stored_kwh


@compiled
def _best_hour_to_lose(
    start: int,
    end: int,
    flow_kw: Floats,
    stored_kwh: Floats,
    unserved_kw: Floats,
    usable_kwh: float,
    eta_d: float,
    debt_kwh: float,
) -> tuple[int, float]:
    """Return the hour, in or before a spell, whose discharge repays most of a debt, and how much.

    An hour that loses load already is preferred, since it adds no hour of deficit. The hour is -1
    if there is none.
    """
    tiny = 1e-12 * usable_kwh
    best_hour = -1
    best_kw = 0.0
    # What an hour must hold back to be the best, by whether it loses load already.
    to_beat_if_short_kw = to_beat_if_served_kw = tiny
    most_kw = debt_kwh  # no more than the battery could still hold, on the way to the spell
    for hour in range(end - 1, max(start - LOOK_BACK_HOURS, 0) - 1, -1):
        at = np.uint64(hour)  # An unsigned index is not tested for counting from the end.
        if hour < start:
            most_kw = _lesser(most_kw, (usable_kwh - stored_kwh[at]) * eta_d)
            if most_kw <= to_beat_if_short_kw:
                break
        held_back_kw = _lesser(-flow_kw[at], most_kw)
        is_short = unserved_kw[at] > 0
        if held_back_kw > (to_beat_if_short_kw if is_short else to_beat_if_served_kw):
            best_hour = hour
            best_kw = held_back_kw
            to_beat_if_short_kw = held_back_kw if is_short else tiny
            to_beat_if_served_kw = np.inf if is_short else held_back_kw
    return best_hour, best_kw


@compiled
def gather_deficits(
    flow_kw: Floats,
    stored_kwh: Floats,
    unserved_kw: Floats,
    usable_kwh: float,
    limit_kw: Floats,
    eta_d: float,
) -> None:
    """Put the same deficit into fewer hours, in place.

    When the battery runs out, energy is held back from the heaviest hours since it was last full,
    so that lighter ones are served whole. Within one spell without charging, this gives the fewest
    hours possible. Across spells it is greedy. `limit_kw` is the most that each hour can discharge.
    """
    hours = len(flow_kw)
    tiny = 1e-12 * usable_kwh
    next_start = 0
    for end in range(hours + 1):
        if end < hours and flow_kw[end] <= 0:
            continue
        start = next_start
        next_start = end + 1
        if end == start or stored_kwh[end - 1] > tiny:
            continue

        # Serve the spell's hours as if energy were plentiful, which leaves a debt to place.
        debt_kwh = 0.0
        for hour in range(start, end):
            if 0 < unserved_kw[hour] <= limit_kw[hour] + flow_kw[hour]:
                debt_kwh += unserved_kw[hour]
                flow_kw[hour] -= unserved_kw[hour]
                unserved_kw[hour] = 0.0
            stored_kwh[hour] -= debt_kwh / eta_d

        while debt_kwh > tiny:
            lost_hour, lost_kw = _best_hour_to_lose(
                start, end, flow_kw, stored_kwh, unserved_kw, usable_kwh, eta_d, debt_kwh
            )
            if lost_hour < 0:
                break
            flow_kw[lost_hour] += lost_kw
            unserved_kw[lost_hour] += lost_kw
            debt_kwh -= lost_kw
            for hour in range(lost_hour, end):
                stored_kwh[np.uint64(hour)] += lost_kw / eta_d


@compiled
def beyond_rounding(power_kw: Floats, rounding_kw: float) -> Floats:
    """Return the power, with zero in each hour in which it is no more than rounding."""
    kept_kw = np.empty(len(power_kw))
    for hour in range(len(power_kw)):
        kept_kw[hour] = 0.0 if power_kw[hour] <= rounding_kw else power_kw[hour]
    return kept_kw
