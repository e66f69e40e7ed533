"""The least load that a design loses, and a plane below that for every design.

Series are laid out by hour of the day, then day. A day maps its first charge to its last by one shift and one clip,
so the days are run side by side in vector registers, and only their ends are chained. No sum is reordered, so every
processor gives the same bits.

Charge is counted as the energy that it would deliver. A design is the vector: each renewable's size, then the sizes at
BATTERY, INVERTER and GENERATOR, then the mean power allowed to each source, and last the mean unserved power.
"""

import numpy as np

from microgrid_cli.engines.compiled import compiled
from microgrid_cli.series.types import Floats

BATTERY, INVERTER, GENERATOR, SOURCES = range(4)  # after the renewables
UNDECIDED = -1.0


@compiled
def clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@compiled
def _gain(flat_out: float, covered: float, limit: float, round_trip: float) -> float:
    """Of charge, before the battery's size has a say. The arguments are the hour's surplus under the two masks."""
    return clip(flat_out, 0.0, limit) * round_trip + clip(covered, -limit, 0.0)


@compiled
def _run(
    flat_out: Floats, covered: Floats, room: float, limit: float, round_trip: float, kept: float, wanted: Floats,
    ahead: Floats,
) -> float:  # fmt: skip
    """Charge on each surplus and discharge on each deficit, cyclically, and give the mean shortfall.

    Fills `wanted` with each hour's charge before it is clipped, and `ahead` with the worth of charge at each day's end.
    """
    hours, days = wanted.shape
    level, from_full, drift, short = np.empty(days), np.empty(days), np.empty(days), np.empty(days)
    for day in range(days):
        level[day], from_full[day], drift[day], short[day], ahead[day] = (
            0.0,
            room,
            0.0,
            0.0,
            UNDECIDED,
        )
    kept_a_day = 1.0
    for hour in range(hours):
        kept_a_day *= kept
        for day in range(days):
            gain = _gain(flat_out[hour, day], covered[hour, day], limit, round_trip)
            level[day] = clip(level[day] * kept + gain, 0.0, room)
            from_full[day] = clip(from_full[day] * kept + gain, 0.0, room)
            drift[day] = drift[day] * kept + gain
    # The whole period is one shift and clip too, which gives its fixed point even if it never fills or empties.
    low, high, shift, scale = 0.0, room, 0.0, 1.0
    for day in range(days):
        low = clip(low * kept_a_day + drift[day], level[day], from_full[day])
        high = clip(high * kept_a_day + drift[day], level[day], from_full[day])
        shift, scale = shift * kept_a_day + drift[day], scale * kept_a_day
    charge = clip(shift / (1 - scale), low, high) if scale < 1 else (high if shift >= 0 else low)
    for day in range(days):
        charge, level[day] = (
            clip(charge * kept_a_day + drift[day], level[day], from_full[day]),
            charge,
        )
    # Charge is worth 1 if the battery next runs out, and nothing if it next fills.
    worth = 1.0
    for hour in range(hours):
        for day in range(days):
            charge = level[day] * kept + _gain(
                flat_out[hour, day], covered[hour, day], limit, round_trip
            )
            short[day] -= clip(charge, -np.inf, 0.0) + clip(
                covered[hour, day] + limit, -np.inf, 0.0
            )
            wanted[hour, day], level[day] = charge, clip(charge, 0.0, room)
            first = worth if charge < 0 else (0.0 if charge >= room else UNDECIDED)
            ahead[day] = first if ahead[day] == UNDECIDED else ahead[day]
        worth *= kept
    worth, scale, total = 0.0, 1.0, 0.0
    for day in range(days):
        if ahead[day] != UNDECIDED:
            worth = ahead[day] * scale
            break
        scale *= kept_a_day
    for day in range(days - 1, -1, -1):
        worth, ahead[day] = worth * kept_a_day if ahead[day] == UNDECIDED else ahead[day], worth
        total += short[day]
    return total / (hours * days)


@compiled
def _surpluses(x: Floats, series: Floats, sources: int, generator: int, surplus: Floats) -> None:
    """Supply less load, with each subset of the sources flat out. They are added in one order, so ties are exact."""
    renewables, hours, days = len(series) - 1 - sources, series.shape[1], series.shape[2]
    for hour in range(hours):
        for day in range(days):
            surplus[0, hour, day] = -series[0, hour, day]
        for each in range(renewables):
            kw = x[each]
            for day in range(days):
                surplus[0, hour, day] += kw * series[1 + each, hour, day]
    for each in range(sources):
        kw, capacity = (
            clip(x[renewables + GENERATOR], 0.0, np.inf) if each == generator else 1.0,
            series[1 + renewables + each],
        )
        for mask in range(1 << each):
            without, with_it = surplus[mask], surplus[mask + (1 << each)]
            for hour in range(hours):
                for day in range(days):
                    with_it[hour, day] = without[hour, day] + kw * capacity[hour, day]


@compiled
def _dual(
    series: Floats, masks: np.ndarray, prices: Floats, widths: Floats, surplus: Floats, wanted: Floats, ahead: Floats,
    room: float, limit: float, round_trip: float, kept: float,
) -> Floats:  # fmt: skip
    """The terms of the dual of operation: one for each series, then what more room and more power would save.

    Any price of power between 0 and 1 and any worth of charge are dual feasible, so these terms bound every design,
    even one on a kink. Each tie goes the way that a little more supply would take it, which makes the bound tight.
    """
    count, hours, days = series.shape
    sums, price, worth, later = (
        np.empty((count + 2, days)),
        np.empty(days),
        np.empty(days),
        np.empty(days),
    )
    for term in range(count + 2):
        for day in range(days):
            sums[term, day] = 0.0
    for hour in range(hours - 1, -1, -1):
        for day in range(days):
            price[day], worth[day], later[day] = 0.0, 0.0, 0.0
        for state in range(len(masks)):
            width, flat_out, covered = widths[state], masks[state, 0], masks[state, 1]
            for day in range(days if width else 0):
                spare, owed, charge = (
                    surplus[flat_out, hour, day],
                    surplus[covered, hour, day],
                    wanted[state, hour, day],
                )
                carried = ahead[state, day] * kept
                stored = 1.0 if charge < 0 else (0.0 if charge >= room else carried)
                charging = stored * round_trip if (spare >= 0) & (spare < limit) else 0.0
                price[day] += width * (1.0 if owed < -limit else (stored if owed < 0 else charging))
                worth[day] += width * stored
                later[day] += width * carried
                ahead[state, day] = stored
        for day in range(days):
            paid, stored = price[day], worth[day]
            sums[count, day] += clip(later[day] - stored, 0.0, np.inf)
            sums[count + 1, day] += clip(stored * round_trip - paid, 0.0, np.inf) + clip(
                paid - stored, 0.0, np.inf
            )
        for term in range(count):
            own = prices[term + len(prices) - count] if term + len(prices) >= count else 0.0
            for day in range(days):
                sums[term, day] += clip(price[day] - own, 0.0, np.inf) * series[term, hour, day]
    means = np.empty(count + 2)
    for term in range(count + 2):
        total = 0.0
        for day in range(days):
            total += sums[term, day]
        means[term] = total / (hours * days)
    return means


@compiled
def cut(
    x: Floats, row: Floats, series: Floats, battery: Floats, generator: int, masks: np.ndarray, prices: Floats,
    widths: Floats, surplus: Floats, wanted: Floats, short: Floats,
) -> tuple[float, float]:  # fmt: skip
    """Write the plane at `x` into `row`. Gives how far `x` understates its loss by the passes, and by the plane.

    `series` is the load, each renewable's output and each source's capacity; that of source `generator` is per kW.
    `battery` is the charge per kWh of size, the round trip, the share kept each hour, the C-rate (0 for none), and 1 if
    there is an inverter. `surplus` is filled for each mask, and `wanted` and `short` for each state.
    """
    sources, size, count = prices.shape[1], len(x), len(series)
    renewables = count - 1 - sources
    per_kwh, round_trip, kept, c_rate, has_inverter = (
        battery[0],
        battery[1],
        battery[2],
        battery[3],
        battery[4],
    )
    battery_kwh = clip(x[renewables + BATTERY], 0.0, np.inf)
    by_inverter = clip(x[renewables + INVERTER], 0.0, np.inf) if has_inverter else np.inf
    by_rate = c_rate * battery_kwh if c_rate else np.inf
    room, limit = per_kwh * battery_kwh, clip(by_rate, 0.0, by_inverter)

    _surpluses(x, series, sources, generator, surplus)
    ahead = np.empty((len(masks), series.shape[2]))
    for state in range(len(masks)):
        flat_out, covered = surplus[masks[state, 0]], surplus[masks[state, 1]]
        short[state] = _run(
            flat_out, covered, room, limit, round_trip, kept, wanted[state], ahead[state]
        )
    lost, corner = -np.inf, 0
    for each in range(len(prices)):
        bound = 0.0
        for state in range(len(masks)):
            bound += widths[each, state] * short[state]
        for source in range(sources):
            bound -= prices[each, source] * x[renewables + SOURCES + source]
        if bound > lost:
            lost, corner = bound, each

    terms = _dual(
        series,
        masks,
        prices[corner],
        widths[corner],
        surplus,
        wanted,
        ahead,
        room,
        limit,
        round_trip,
        kept,
    )
    for each in range(renewables):
        row[each] = terms[1 + each]
    row[renewables + BATTERY] = terms[count] * per_kwh + (
        terms[count + 1] * c_rate if by_rate < by_inverter else 0.0
    )
    row[renewables + INVERTER] = (
        terms[count + 1] if has_inverter and by_inverter <= by_rate else 0.0
    )
    row[renewables + GENERATOR], row[size - 1], row[size] = 0.0, 1.0, terms[0]
    for each in range(sources):
        row[renewables + SOURCES + each] = prices[corner, each]
        if each == generator:
            row[renewables + GENERATOR] = terms[1 + renewables + each]
        else:
            row[size] -= terms[1 + renewables + each]
    broken, scale = row[size], 1.0
    for each in range(size):
        broken -= row[each] * x[each]
        scale += abs(row[each] * x[each])
    return (lost - x[size - 1]) / scale, broken / scale
