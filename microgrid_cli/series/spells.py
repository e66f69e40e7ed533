"""Outages, drawn or recorded, as the state of the grid in each hour."""

import math

import numpy as np

from microgrid_cli.scenario.sections.grid import Spells
from microgrid_cli.series.types import YEAR_HOURS, Floats


def hourly_state(starts: Floats, ends: Floats, hours: int) -> Floats:
    """1 in each hour when the grid is on, else 0. Outages are in hours from the start, in order and apart.

    An hour is on or off as a whole. Parts of hours are carried forward, so short outages add up rather than vanish.
    """
    if not len(starts):
        return np.ones(hours)
    off_by_end = np.cumsum(ends - starts)
    times, off = (
        np.column_stack((starts, ends)),
        np.column_stack((off_by_end - (ends - starts), off_by_end)),
    )
    off_hours = np.interp(np.arange(hours + 1), times.ravel(), off.ravel())
    return 1 - np.diff(np.floor(off_hours - off_hours[0] + 0.5 + 1e-7)).clip(0, 1)


def drawn_outages(spells: Spells, hours: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The start and end of each outage, in hours (Udeani, 2019, Eqs. 3-1 to 3-6)."""
    is_on = random.random() <= spells.mean_on_hours / (spells.mean_on_hours + spells.mean_off_hours)
    switches, now = [np.zeros(0 if is_on else 1)], 0.0
    while now < hours:
        # Exponential spells have no memory, so cutting one at New Year and drawing afresh changes nothing.
        year = int(now // YEAR_HOURS)
        end, factor = (
            min((year + 1) * YEAR_HOURS, hours),
            math.exp(spells.improvement_per_year * year),
        )
        means = np.array([spells.mean_on_hours * factor, spells.mean_off_hours / factor])[
            :: 1 if is_on else -1
        ]
        pairs = int(1.1 * (end - now) / means.sum()) + 10
        times = now + np.cumsum(random.standard_exponential((pairs, 2)) * means)
        switches.append(times[times < end])
        is_on, now = is_on == (len(switches[-1]) % 2 == 0), min(float(times[-1]), end)
    every = np.concatenate([*switches, np.full(0 if is_on else 1, float(hours))])
    return every[::2], every[1::2]


def drawn_state(spells: Spells, hours: int, *seeds: int) -> Floats:
    return hourly_state(
        *drawn_outages(spells, hours, np.random.default_rng([spells.seed, *seeds])), hours
    )
