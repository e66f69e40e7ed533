import numpy as np
import pytest

from microgrid_cli.lighting.disaggregate import lamps_lit, nightly_lamp_hours
from microgrid_cli.lighting.types import Samples
from microgrid_cli.scenario.sections.lighting import Readings

# Table A-1 of Udeani (2019): watts, and lamps in the high and low scenarios.
STATES = [
    (0, 0, 0), (1, 1, 1), (2, 2, 2), (3, 3, 3), (3.8, 0, 0),
    (4, 4, 0), (4.8, 1, 1), (5, 1, 1), (5.8, 2, 2), (6, 2, 2),
    (6.8, 3, 3), (7, 3, 3), (7.8, 4, 0), (8, 4, 4),
    (8.8, 1, 1), (9.8, 2, 2), (10.8, 3, 3), (11.8, 4, 4),
]  # fmt: skip


@pytest.mark.parametrize(
    ("state", "next_w"), list(zip(STATES, [each[0] for each in STATES[1:]] + [14], strict=True))
)
def test_every_state_holds_from_its_own_power_to_just_below_the_next(state, next_w):
    watts, high, low = state
    readings = np.array([watts, 12 * (watts / 12), watts - 1e-12, next_w - 0.001])
    assert lamps_lit(readings, Readings()).tolist() == [high] * 4
    assert lamps_lit(readings, Readings(lamp_use="low")).tolist() == [low] * 4


def test_another_system_has_its_own_states():
    system = Readings(lamps=2, lamp_w=3, appliances_w=[10])
    assert lamps_lit(np.array([-1, 2.9, 3, 9, 10, 13, 99.0]), system).tolist() == [
        0,
        0,
        1,
        2,
        0,
        1,
        2,
    ]


def nights(changes=None, days=3, lease=None, **settings):
    """One lamp all night and charging all day, read hourly.

    `changes` are (volts, amps) by hour, or None for a gap.
    """
    hours = {
        hour: (12.5, -1 if 6 <= hour % 24 < 19 else 0.08) for hour in range(19, 24 * days + 6)
    } | (changes or {})
    at, volts, amps = np.array([(hour, *read) for hour, read in sorted(hours.items()) if read]).T
    samples = Samples(np.zeros(len(at), int), (at * 3600).astype(int), volts * amps, volts, amps)
    found = nightly_lamp_hours(
        samples, Readings(**settings), None if lease is None else np.array([lease])
    )
    return found.lamp_hours.tolist(), {
        reason: count for reason, count in found.dropped.items() if count
    }


def test_a_reading_holds_until_the_next_and_a_night_spans_midnight():
    assert nights() == ([11, 11, 11], {})
    assert nights({23.75: (12.5, 0.24), 29.5: (12.5, 0)}) == ([11 + 2 * 0.25 - 0.5, 11, 11], {})


def test_the_first_reading_holds_from_dusk():
    assert nights({19: None, 19.5: (12.5, 0.16)}) == ([12, 11, 11], {})


@pytest.mark.parametrize("reading", [(10.9, -1), (14.7, -1), (12.5, -2.11), (12.5, 0.96)])
def test_a_day_outside_the_limits_takes_both_of_its_nights(reading):
    assert nights({36: reading}) == ([11], {"out_of_limits": 2})


@pytest.mark.parametrize("reading", [(11, -2.1), (14.6, 0.95)])
def test_the_limits_themselves_are_allowed(reading):
    assert nights({36: reading}) == ([11, 11, 11], {})


def test_charging_spoils_the_day_until_0459_and_is_darkness_after():
    assert nights({28: (12.5, -0.01)}) == ([11], {"charging": 2})
    assert nights({29: (12.5, -0.01)}) == ([10, 11, 11], {})
    assert nights({28: (12.5, -0.01)}, max_night_charge_w=0.2) == ([10, 11, 11], {})


def test_nights_before_the_lease_are_left_out():
    assert nights(lease=1) == ([11, 11], {"before_lease": 1})
    assert nights(lease=np.nan) == ([11, 11, 11], {})


@pytest.mark.parametrize("gap", [(19, 20), (22,), (29,)])
def test_a_night_with_a_long_silence_is_not_counted_short(gap):
    assert nights(dict.fromkeys(gap)) == ([11, 11], {"incomplete": 1})
    assert nights(dict.fromkeys(gap), max_gap_minutes=120) == ([11, 11, 11], {})


def test_against_a_count_minute_by_minute():
    random = np.random.default_rng(1)
    minutes = [np.flatnonzero(random.random(5 * 1440) < 0.2) for _ in range(3)]
    lamps = [random.integers(0, 4, len(each)) for each in minutes]
    counted = []
    for at, lit in zip(minutes, lamps, strict=True):
        for dusk in range(19 * 60, 4 * 1440, 1440):
            read = {
                minute: count
                for minute, count in zip(at, lit, strict=True)
                if dusk <= minute < dusk + 660
            }
            now = read[min(read)]
            counted.append(
                sum(now := read.get(minute, now) for minute in range(dusk, dusk + 660)) / 60
            )
    whose = np.repeat(range(3), list(map(len, minutes)))
    found = nightly_lamp_hours(
        Samples(whose, np.concatenate(minutes) * 60, np.concatenate(lamps) + 0.3), Readings()
    )
    assert found.lamp_hours == pytest.approx(counted)
    assert found.dropped["incomplete"] == 6  # each record starts and ends at midnight
