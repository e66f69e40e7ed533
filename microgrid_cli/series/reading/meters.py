"""Counters, and the cleaning of meter readings after Wu et al. (2025), section 2.1.

The paper names the steps but gives its thresholds only in a supplement, so those here are assumed.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from microgrid_cli.scenario.sections.series import Load
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.gaps import SHORT_S, average_day, runs, step_of_day
from microgrid_cli.series.reading.regular import Notes, RegularSeries, plural
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_CATCH_UP_OVER_USUAL = 1.5  # times the meter's 99th percentile at that hour of the day
_CATCH_UP_OVER_EXPECTED = (
    10  # a reading far above what the silence can explain is an outlier instead
)
_GLITCH_OVER_USUAL = 10
_GLITCH_READINGS = 48


class Tally:
    """Counts one kind of repair over all the meters, and remembers the earliest."""

    def __init__(self, grid: RegularSeries, names: Sequence[str]) -> None:
        self.grid, self.names, self.count, self.kwh = grid, names, 0, 0.0
        self.first: tuple[int, int] | None = None

    def add(self, meter: int, steps: Sequence[int] | Ints, kwh: float = 0) -> None:
        if len(steps):
            self.count, self.kwh = self.count + len(steps), self.kwh + kwh
            self.first = min(filter(None, (self.first, (int(min(steps)), meter))))

    def tell(self, notes: Notes, verb: str, noun: str, how: str = "") -> None:
        if self.first:
            step, meter = self.first
            who = f" in '{self.names[meter]}'" if len(self.names) > 1 else ""
            energy = f" ({self.kwh:,.4g} kWh)" if self.kwh else ""
            when = shown(self.grid.start_s + step * self.grid.step_s)
            notes.repairs.append(
                f"{verb} {plural(self.count, noun)}{energy}{how}, the first at {when}{who}"
            )


def _high(values: Floats) -> float:
    """The 99th percentile of what is above zero, taken low so that one spike in a few days does not set it."""
    used = values[values > 0]
    return float(np.quantile(used, 0.99, method="lower")) if len(used) else np.inf


def _glitches(counts: Floats, at: Ints) -> Ints:
    """Readings that leave a counter's course and then come back to it."""
    rises = np.diff(counts)
    drops = np.flatnonzero(rises < 0)
    if not len(drops):
        return drops
    rates = rises / np.diff(at)
    leap = _GLITCH_OVER_USUAL * (
        np.quantile(rates[rates > 0], 0.9, method="lower") if (rates > 0).any() else np.inf
    )
    wrong = np.zeros(len(counts), bool)
    for before in drops.tolist():
        if wrong[before]:
            continue
        back = np.flatnonzero(counts[before + 1 : before + 1 + _GLITCH_READINGS] >= counts[before])
        if before and counts[before + 1] >= counts[before - 1] and rates[before - 1] > leap:
            wrong[before] = True
        elif len(back) and (
            rates[before + back[0]] > leap or counts[before + 1] > 0.9 * counts[before]
        ):
            wrong[before + 1 : before + 1 + back[0]] = True
    return np.flatnonzero(wrong)


def use_from_counters(
    grid: RegularSeries, names: Sequence[str], spec: Load, notes: Notes
) -> RegularSeries:
    """The energy of each step, from counters in kWh that were read at its start."""
    use = np.full((len(names), grid.values.shape[1] - 1), np.nan)
    result = replace(grid, values=use, rows=None if grid.rows is None else grid.rows[1:])
    glitches, resets, spread, lumped = (Tally(grid, names) for _ in range(4))
    steps = step_of_day(result)
    for meter, (counts, target) in enumerate(zip(grid.values, use, strict=True)):
        at = np.flatnonzero(np.isfinite(counts))
        wrong = _glitches(counts[at], at)
        glitches.add(meter, at[wrong])
        at = np.delete(at, wrong)
        rises, spans = np.diff(counts[at]), np.diff(at)
        if len(drops := np.flatnonzero(rises < 0)):
            # It restarted from zero, unless what it shows is too much for that: then the use is unknown.
            after = counts[at[drops + 1]]
            rises[drops] = np.where(
                (after > 0) & (after <= 2 * _high(rises / spans) * spans[drops]), after, np.nan
            )
            resets.add(meter, at[drops + 1])
        target[at[:-1][spans == 1]] = rises[spans == 1]
        silences = np.flatnonzero((spans > 1) & np.isfinite(rises))
        usual = average_day(target, steps, grid.step_s) if len(silences) else np.zeros(0)
        for each in silences.tolist():
            span, is_short = (
                slice(at[each], at[each + 1]),
                (spans[each] - 1) * grid.step_s <= SHORT_S,
            )
            if spec.gaps == "zero" and not spec.spread_catch_up:
                target[span.stop - 1] = rises[each]
                lumped.add(meter, [span.stop], rises[each])
            elif is_short or spec.spread_catch_up or spec.gaps == "profile":
                target[span] = _shared(rises[each], usual[steps[span]])
                spread.add(meter, [span.start + 1], rises[each])
    glitches.tell(notes, "dropped", "stray counter reading")
    resets.tell(notes, "bridged", "counter reset")
    spread.tell(notes, "spread the counter's rise over", "gap", " by the average day")
    lumped.tell(
        notes,
        "put the counter's rise over",
        "gap",
        " in the last step, unless you set `spread_catch_up`",
    )
    return result


def _shared(total: float, weights: Floats) -> Floats:
    return (
        total * weights / weights.sum()
        if weights.any()
        else np.full(len(weights), total / len(weights))
    )


def spread_catch_up(grid: RegularSeries, names: Sequence[str], notes: Notes) -> None:
    """A meter that lost its link shows nothing, and then all that it counted meanwhile. Keeps the energy."""
    tally, steps = Tally(grid, names), step_of_day(grid)
    hours = steps * grid.step_s // HOUR_S
    by_hour = [np.flatnonzero(hours == hour) for hour in range(24)]
    for meter, kw in enumerate(grid.values):
        starts, ends = runs(~(kw > 0))
        starts, ends = starts[ends < len(kw)], ends[ends < len(kw)]
        ordinary = kw.copy()
        ordinary[ends] = np.nan
        # A mill starts after a night of silence every day: what is usual at that hour is no catch-up.
        days = np.bincount(hours[ends], minlength=24)
        habitual = days[hours[ends]] > max(len(kw) * grid.step_s / DAY_S / 10, 2)
        ordinary[ends[habitual]] = kw[ends[habitual]]
        overall, usual = _high(ordinary), np.full(24, np.inf)
        for hour in np.flatnonzero(days).tolist():
            used = np.sort(ordinary[by_hour[hour]][ordinary[by_hour[hour]] > 0])
            usual[hour] = used[int(0.99 * (len(used) - 1))] if len(used) else overall
        high = kw[ends] > _CATCH_UP_OVER_USUAL * usual[hours[ends]]
        spans = [
            slice(start, end + 1)
            for start, end in zip(starts[high].tolist(), ends[high].tolist(), strict=True)
        ]
        for span in spans:
            ordinary[span] = np.nan
        day = average_day(ordinary, steps, grid.step_s)
        for span in spans:
            weights, total = day[steps[span]], float(kw[span.stop - 1])
            if weights[:-1].any() and total <= _CATCH_UP_OVER_EXPECTED * weights.sum():
                kw[span] = _shared(total, weights)
                tally.add(meter, [span.stop - 1], total * grid.step_s / HOUR_S)
    tally.tell(notes, "spread", "catch-up reading", " back by the average day")


def drop_outliers(grid: RegularSeries, names: Sequence[str], multiple: float, notes: Notes) -> None:
    """They become gaps."""
    tally = Tally(grid, names)
    for meter, kw in enumerate(grid.values):
        wrong = np.flatnonzero((kw > multiple * _high(kw)) | (kw < 0))
        tally.add(meter, wrong, float(kw[wrong].sum()) * grid.step_s / HOUR_S)
        kw[wrong] = np.nan
    tally.tell(notes, "dropped", "outlier")
