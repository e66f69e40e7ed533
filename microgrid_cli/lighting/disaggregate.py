"""From battery readings to each night's lamp-hours: Udeani (2019), section 2.2.2 and Appendix A."""

from itertools import product

import numpy as np

from microgrid_cli.lighting.types import Flags, Ints, Nights, Samples
from microgrid_cli.scenario.sections.lighting import Readings
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.types import Floats

# Why a night is left out. Each counts under the first that applies.
BEFORE_LEASE, OUT_OF_LIMITS, CHARGING, INCOMPLETE = (
    "before_lease",
    "out_of_limits",
    "charging",
    "incomplete",
)

_DIGITS = 6  # so that 3.8 + 4 and 12 V x 0.65 A are both 7.8 W
_DAYS = 2**20  # more than any two dates differ by, so that a customer and a day make one number


def lamps_lit(power_w: Floats, spec: Readings) -> Ints:
    """The lamps in the highest appliance state that is not above each reading (Table A-1)."""
    choose = max if spec.lamp_use == "high" else min
    states: dict[float, int] = {}
    choices = product(*((0, watts) for watts in spec.appliances_w))
    for lamps, others_w in product(range(spec.lamps + 1), choices):
        watts = round(lamps * spec.lamp_w + sum(others_w), _DIGITS)
        states[watts] = choose(states.get(watts, lamps), lamps)
    levels_w = sorted(states)
    state = np.searchsorted(levels_w, np.maximum(power_w, 0).round(_DIGITS), side="right") - 1
    return np.array([states[watts] for watts in levels_w])[state]


def nightly_lamp_hours(
    samples: Samples, spec: Readings, lease_start_day: Floats | None = None
) -> Nights:
    """A reading holds until the next; a night's first also holds from its start.

    The thesis rejects whole calendar days, and a night needs both of its days.
    """
    length_s = spec.night_hours * HOUR_S
    evening, since_dusk_s = np.divmod(samples.seconds - spec.night_start * HOUR_S, DAY_S)
    dark = np.flatnonzero(since_dusk_s < length_s)
    if not len(dark):
        return Nights(dark, np.zeros(0), {})
    night, at_s = _of_customer(samples.customer[dark], evening[dark]), since_dusk_s[dark]
    starts = np.flatnonzero(np.diff(night, prepend=night[0] - 1))
    held_s = np.diff(at_s, append=0)
    ends = np.append(starts[1:], len(dark)) - 1
    held_s[ends] = length_s - at_s[ends]
    silence_s = np.maximum(np.maximum.reduceat(held_s, starts), at_s[starts])
    held_s[starts] += at_s[starts]
    lamp_hours = np.add.reduceat(lamps_lit(samples.power_w[dark], spec) * held_s, starts) / HOUR_S

    def spoilt_by(wrong: Flags) -> Flags:
        days = np.unique(_of_customer(samples.customer[wrong], samples.seconds[wrong] // DAY_S))
        return np.isin(night[starts], days) | np.isin(night[starts] + (spec.night_end > 0), days)

    customer = samples.customer[dark[starts]]
    faults = {
        BEFORE_LEASE: evening[dark[starts]]
        < (-np.inf if lease_start_day is None else lease_start_day[customer]),
        OUT_OF_LIMITS: spoilt_by(_out_of_limits(samples, spec)),
        # The sun may be up in the last hour.
        CHARGING: spoilt_by(
            (since_dusk_s < length_s - HOUR_S) & (samples.power_w < -spec.max_night_charge_w)
        ),
        INCOMPLETE: silence_s > spec.max_gap_minutes * 60,
    }
    kept, dropped = np.ones(len(starts), bool), {}
    for reason, faulty in faults.items():
        dropped[reason] = int(np.count_nonzero(kept & faulty))
        kept &= ~faulty
    return Nights(customer[kept], lamp_hours[kept], dropped)


def _of_customer(customer: Ints, day: Ints) -> Ints:
    return customer.astype(np.int64) * _DAYS + day


def _out_of_limits(samples: Samples, spec: Readings) -> Flags:
    volts, amps = samples.voltage_v, samples.current_a
    if amps is None:  # the least current that could give this power
        amps = samples.power_w / (spec.max_voltage_v if volts is None else np.maximum(volts, 1e-9))
    wrong = (amps < -spec.max_charge_a) | (amps > spec.max_discharge_a)
    return (
        wrong
        if volts is None
        else wrong | (volts < spec.min_voltage_v) | (volts > spec.max_voltage_v)
    )
