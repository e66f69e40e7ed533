"""Count each night's lamp-hours from battery readings.

The method is that of Udeani (2019), section 2.2.2 and Appendix A.
"""

from itertools import product

import numpy as np

from microgrid_cli.lighting.types import Flags, Ints, Nights, Samples, is_before_lease
from microgrid_cli.scenario.sections.lighting import Readings
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.types import Floats

# Why a night is left out. Each counts under the first that applies.
BEFORE_LEASE = "before_lease"
OUT_OF_LIMITS = "out_of_limits"
CHARGING = "charging"
INCOMPLETE = "incomplete"

_DIGITS = 6  # so that 3.8 + 4 and 12 V x 0.65 A are both 7.8 W
_DAYS = 2**20  # more than any two dates differ by, so that a customer and a day make one number


def lamps_lit(power_w: Floats, spec: Readings) -> Ints:
    """Return the lamps lit in the highest appliance state not above each reading (Table A-1)."""
    choose = max if spec.lamp_use == "high" else min
    lamps_by_power: dict[float, int] = {}
    appliance_states = product(*((0, watts) for watts in spec.appliances_w))
    for lamps, others_w in product(range(spec.lamps + 1), appliance_states):
        watts = round(lamps * spec.lamp_w + sum(others_w), _DIGITS)
        lamps_by_power[watts] = choose(lamps_by_power.get(watts, lamps), lamps)
    levels_w = sorted(lamps_by_power)
    drawn_w = np.maximum(power_w, 0).round(_DIGITS)
    state = np.searchsorted(levels_w, drawn_w, side="right") - 1
    return np.array([lamps_by_power[watts] for watts in levels_w])[state]


def nightly_lamp_hours(
    samples: Samples, spec: Readings, lease_start_day: Floats | None = None
) -> Nights:
    """Return the lamp-hours of each usable night, and how many nights each fault spoilt."""
    length_s = spec.night_hours * HOUR_S
    evening, since_dusk_s = np.divmod(samples.seconds - spec.night_start * HOUR_S, DAY_S)
    dark = np.flatnonzero(since_dusk_s < length_s)
    if not len(dark):
        return Nights(dark, np.zeros(0), {})

    # Of the readings in the dark, `starts` indexes the first of each night.
    night_of_reading = _of_customer(samples.customer[dark], evening[dark])
    starts = np.flatnonzero(np.diff(night_of_reading, prepend=night_of_reading[0] - 1))
    held_s, silence_s = _durations(since_dusk_s[dark], starts, length_s)
    lamp_seconds = lamps_lit(samples.power_w[dark], spec) * held_s
    lamp_hours = np.add.reduceat(lamp_seconds, starts) / HOUR_S

    nights = night_of_reading[starts]
    customer = samples.customer[dark[starts]]
    before_last_hour = since_dusk_s < length_s - HOUR_S  # the sun may be up in the last hour
    charging = before_last_hour & (samples.power_w < -spec.max_night_charge_w)
    faults = {
        BEFORE_LEASE: is_before_lease(customer, evening[dark[starts]], lease_start_day),
        OUT_OF_LIMITS: _spoilt(nights, samples, _out_of_limits(samples, spec), spec),
        CHARGING: _spoilt(nights, samples, charging, spec),
        INCOMPLETE: silence_s > spec.max_gap_minutes * 60,
    }
    kept = np.ones(len(nights), bool)
    dropped = {}
    for reason, faulty in faults.items():
        dropped[reason] = int(np.count_nonzero(kept & faulty))
        kept &= ~faulty
    return Nights(customer[kept], lamp_hours[kept], dropped)


def _durations(since_dusk_s: Ints, starts: Ints, length_s: int) -> tuple[Ints, Ints]:
    """Return how long each reading holds, and each night's longest silence.

    A reading holds until the next, or until dawn. A night's first also holds from dusk.
    """
    held_s = np.diff(since_dusk_s, append=0)
    ends = np.append(starts[1:], len(since_dusk_s)) - 1
    held_s[ends] = length_s - since_dusk_s[ends]
    silence_s = np.maximum(np.maximum.reduceat(held_s, starts), since_dusk_s[starts])
    held_s[starts] += since_dusk_s[starts]
    return held_s, silence_s


def _spoilt(nights: Ints, samples: Samples, is_wrong: Flags, spec: Readings) -> Flags:
    """Return which nights touch a day that has a wrong reading.

    The thesis rejects whole calendar days, and a night needs both of its days.
    """
    days = np.unique(_of_customer(samples.customer[is_wrong], samples.seconds[is_wrong] // DAY_S))
    mornings = nights + 1 if spec.night_end > 0 else nights
    return np.isin(nights, days) | np.isin(mornings, days)


def _of_customer(customer: Ints, day: Ints) -> Ints:
    """Return one number for each pair of a customer and a day."""
    return customer.astype(np.int64) * _DAYS + day


def _out_of_limits(samples: Samples, spec: Readings) -> Flags:
    """Return which readings have a voltage or a current that the system cannot give."""
    volts = samples.voltage_v
    if samples.current_a is not None:
        amps = samples.current_a
    elif volts is not None:
        amps = samples.power_w / np.maximum(volts, 1e-9)
    else:
        amps = samples.power_w / spec.max_voltage_v  # the least that could give this power
    wrong = (amps < -spec.max_charge_a) | (amps > spec.max_discharge_a)
    if volts is not None:
        wrong |= (volts < spec.min_voltage_v) | (volts > spec.max_voltage_v)
    return wrong
