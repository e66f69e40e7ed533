"""Turn counters into use, and clean meter readings after Wu et al. (2025), section 2.1.

The paper names the steps but gives its thresholds only in a supplement, so those here are assumed.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from microgrid_cli.scenario.sections.place.series import Load
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.gaps import SHORT_S, average_day, runs, step_of_day
from microgrid_cli.series.reading.regular import Notes, RegularSeries, plural
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

_CATCH_UP_OVER_USUAL = 1.5  # times the meter's 99th percentile at that hour of the day
_CATCH_UP_OVER_EXPECTED = 10  # a reading far above what the silence explains is an outlier instead
_GLITCH_OVER_USUAL = 10  # times the 90th percentile of a counter's rises
_GLITCH_READINGS = 48  # within these, a counter that has strayed comes back


class Tally:
    """A count of one kind of repair over all the meters, which remembers the earliest."""

    def __init__(self, series: RegularSeries, names: Sequence[str]) -> None:
        self.series = series
        self.names = names
        self.count = 0
        self.kwh = 0.0
        self.first: tuple[int, int] | None = None  # a step and a meter

    def add(self, meter: int, steps: Sequence[int] | Ints, kwh: float = 0) -> None:
        """Count a repair at each of these steps. `kwh` is the energy of them all."""
        if not len(steps):
            return
        self.count += len(steps)
        self.kwh += kwh
        earliest = (int(min(steps)), meter)
        if self.first is None or earliest < self.first:
            self.first = earliest

    def tell(self, notes: Notes, verb: str, noun: str, how: str = "") -> None:
        """Add a sentence on the repairs to the notes, if there were any."""
        if self.first is None:
            return
        step, meter = self.first
        who = f" in '{self.names[meter]}'" if len(self.names) > 1 else ""
        energy = f" ({self.kwh:,.4g} kWh)" if self.kwh else ""
        when = shown(self.series.start_s + step * self.series.step_s)
        notes.repairs.append(
            f"{verb} {plural(self.count, noun)}{energy}{how}, the first at {when}{who}"
        )


def use_from_counters(
    series: RegularSeries, names: Sequence[str], spec: Load, notes: Notes
) -> RegularSeries:
    """Return the energy of each step, from counters in kWh that were read at its start."""
    use_kwh = np.full((len(names), series.values.shape[1] - 1), np.nan)
    rows = None if series.rows is None else series.rows[1:]
    result = replace(series, values=use_kwh, rows=rows)
    glitches, resets, spread, lumped = (Tally(series, names) for _ in range(4))
    steps = step_of_day(result)

    for meter, (counts_kwh, own_kwh) in enumerate(zip(series.values, use_kwh, strict=True)):
        read_at = np.flatnonzero(np.isfinite(counts_kwh))
        stray = _glitches(counts_kwh[read_at], read_at)
        glitches.add(meter, read_at[stray])
        read_at = np.delete(read_at, stray)
        spans = np.diff(read_at)
        rises_kwh, falls = _rises_kwh(counts_kwh[read_at], spans)
        resets.add(meter, read_at[falls + 1])
        own_kwh[read_at[:-1][spans == 1]] = rises_kwh[spans == 1]

        silences = np.flatnonzero((spans > 1) & np.isfinite(rises_kwh))
        if not len(silences):
            continue
        usual_kwh = average_day(own_kwh, steps, series.step_s)
        for silence in silences.tolist():
            start, end = read_at[silence], read_at[silence + 1]
            rise_kwh = rises_kwh[silence]
            is_short = (end - start - 1) * series.step_s <= SHORT_S
            if spec.gaps == "zero" and not spec.spread_catch_up:
                own_kwh[end - 1] = rise_kwh
                lumped.add(meter, [end], rise_kwh)
            elif is_short or spec.spread_catch_up or spec.gaps == "profile":
                own_kwh[start:end] = _shared(rise_kwh, usual_kwh[steps[start:end]])
                spread.add(meter, [start + 1], rise_kwh)

    glitches.tell(notes, "dropped", "stray counter reading")
    resets.tell(notes, "bridged", "counter reset")
    spread.tell(notes, "spread the counter's rise over", "gap", " by the average day")
    in_last_step = " in the last step, unless you set `spread_catch_up`"
    lumped.tell(notes, "put the counter's rise over", "gap", in_last_step)
    return result


def _rises_kwh(counts_kwh: Floats, spans: Ints) -> tuple[Floats, Ints]:
    """Return the use between a counter's readings, which are `spans` apart, and where it fell.

    A counter that falls has restarted from zero, unless what it then shows is too much for that.
    In that case the use is unknown.
    """
    rises_kwh = np.diff(counts_kwh)
    falls = np.flatnonzero(rises_kwh < 0)
    if len(falls):
        after_kwh = counts_kwh[falls + 1]
        plausible_kwh = 2 * _high(rises_kwh / spans) * spans[falls]
        restarted = (after_kwh > 0) & (after_kwh <= plausible_kwh)
        rises_kwh[falls] = np.where(restarted, after_kwh, np.nan)
    return rises_kwh, falls


def _glitches(counts_kwh: Floats, read_at: Ints) -> Ints:
    """Return the readings that leave a counter's course and then come back to it."""
    rises_kwh = np.diff(counts_kwh)
    falls = np.flatnonzero(rises_kwh < 0)
    if not len(falls):
        return falls
    rates = rises_kwh / np.diff(read_at)
    leap = _GLITCH_OVER_USUAL * _high(rates, quantile=0.9)

    is_stray = np.zeros(len(counts_kwh), bool)
    for before in falls.tolist():  # the reading before the fall
        if is_stray[before]:
            continue
        after = before + 1
        is_spike = (
            before > 0 and counts_kwh[after] >= counts_kwh[before - 1] and rates[before - 1] > leap
        )
        if is_spike:
            is_stray[before] = True
            continue
        is_back = counts_kwh[after : after + _GLITCH_READINGS] >= counts_kwh[before]
        if not is_back.any():
            continue
        back = after + int(np.argmax(is_back))
        leaps_back = rates[back - 1] > leap
        is_slight = counts_kwh[after] > 0.9 * counts_kwh[before]
        if leaps_back or is_slight:
            is_stray[after:back] = True
    return np.flatnonzero(is_stray)


def spread_catch_up(series: RegularSeries, names: Sequence[str], notes: Notes) -> None:
    """Spread each catch-up reading back over the silence before it, keeping its energy.

    A meter that lost its link shows nothing, and then all that it counted meanwhile.
    """
    tally = Tally(series, names)
    steps = step_of_day(series)
    hours = steps * series.step_s // HOUR_S
    steps_by_hour = [np.flatnonzero(hours == hour) for hour in range(24)]
    days = len(steps) * series.step_s / DAY_S

    for meter, kw in enumerate(series.values):
        starts, ends = runs(~(kw > 0))
        is_followed = ends < len(kw)
        starts, ends = starts[is_followed], ends[is_followed]  # each end is the next reading
        ordinary_kw = _ordinary_kw(kw, ends, hours, days)
        usual_kw = _high_by_hour(ordinary_kw, steps_by_hour, np.unique(hours[ends]))
        is_high = kw[ends] > _CATCH_UP_OVER_USUAL * usual_kw[hours[ends]]
        spans = [
            slice(start, end + 1)
            for start, end in zip(starts[is_high].tolist(), ends[is_high].tolist(), strict=True)
        ]
        for span in spans:
            ordinary_kw[span] = np.nan
        day_kw = average_day(ordinary_kw, steps, series.step_s)

        for span in spans:
            expected_kw = day_kw[steps[span]]
            reading_kw = float(kw[span.stop - 1])
            is_explained = reading_kw <= _CATCH_UP_OVER_EXPECTED * expected_kw.sum()
            if expected_kw[:-1].any() and is_explained:
                kw[span] = _shared(reading_kw, expected_kw)
                tally.add(meter, [span.stop - 1], reading_kw * series.step_s / HOUR_S)
    tally.tell(notes, "spread", "catch-up reading", " back by the average day")


def _ordinary_kw(kw: Floats, after_silences: Ints, hours: Ints, days: float) -> Floats:
    """Return the readings with NaN for those that may be a catch-up.

    A mill starts after a night of silence every day, so what is usual at its hour is kept.
    """
    their_hours = hours[after_silences]
    days_at_that_hour = np.bincount(their_hours, minlength=24)[their_hours]
    is_habit = days_at_that_hour > max(days / 10, 2)
    ordinary_kw = kw.copy()
    ordinary_kw[after_silences[~is_habit]] = np.nan
    return ordinary_kw


def _high_by_hour(kw: Floats, steps_by_hour: Sequence[Ints], wanted_hours: Ints) -> Floats:
    """Return the 99th percentile of use at the wanted hours of the day, and infinity at others."""
    overall_kw = _high(kw)
    high_kw = np.full(24, np.inf)
    for hour in wanted_hours.tolist():
        at_hour_kw = kw[steps_by_hour[hour]]
        used_kw = np.sort(at_hour_kw[at_hour_kw > 0])
        high_kw[hour] = used_kw[int(0.99 * (len(used_kw) - 1))] if len(used_kw) else overall_kw
    return high_kw


def drop_outliers(
    series: RegularSeries, names: Sequence[str], multiple: float, notes: Notes
) -> None:
    """Turn into gaps the readings that are negative, or above a multiple of a meter's high use."""
    tally = Tally(series, names)
    for meter, kw in enumerate(series.values):
        outliers = np.flatnonzero((kw > multiple * _high(kw)) | (kw < 0))
        tally.add(meter, outliers, float(kw[outliers].sum()) * series.step_s / HOUR_S)
        kw[outliers] = np.nan
    tally.tell(notes, "dropped", "outlier")


def _high(values: Floats, quantile: float = 0.99) -> float:
    """Return a high quantile of what is above zero, or infinity if nothing is.

    It is taken low, so that one spike in a few days does not set it.
    """
    used = values[values > 0]
    return float(np.quantile(used, quantile, method="lower")) if len(used) else np.inf


def _shared(total: float, weights: Floats) -> Floats:
    """Return the total divided in proportion to the weights, or evenly if they are all zero."""
    if weights.any():
        return total * weights / weights.sum()
    return np.full(len(weights), total / len(weights))
