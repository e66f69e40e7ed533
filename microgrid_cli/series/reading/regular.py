"""Lay readings out at even steps, on the site's standard time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from microgrid_cli.errors import InputError
from microgrid_cli.scenario.sections.place.series import Load, Series
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.tables import Column, Table, read_numbers
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Bools, Ints
from microgrid_cli.series.types import Floats

MAX_CELLS = 100 * 10**6  # meters times steps
MAX_YEARS = 100
FILL_VALUES = (-999, -999.9, -999.99, -9999, -9999.9, -99999)

_EVEN_STEPS_S = [60 * minutes for minutes in range(1, 61) if 60 % minutes == 0]
_REPEATS_OF_A_NEW_STEP = 11  # so many in a row, and a longer step is no run of short gaps

Marks = Literal["start", "end", "instant"]  # what a stamp marks
Combine = Literal["mean", "sum", "first"]  # what to make of several readings in an hour


@dataclass(frozen=True, eq=False)
class RegularSeries:
    """The readings of one or more meters at even steps, in seconds since 1970."""

    start_s: int
    step_s: int
    values: Floats  # one row a meter, one column a step; NaN where there is no reading
    rows: Ints | None = None  # of the table, for each step; -1 if there is none
    into_step_s: float = 0  # when in its step a reading stands, if it is of an instant

    @property
    def end_s(self) -> int:
        """Return the end of the last step."""
        return self.start_s + self.step_s * self.values.shape[1]

    @property
    def starts_s(self) -> Ints:
        """Return the start of each step."""
        return np.arange(self.start_s, self.end_s, self.step_s)

    def hourly(self, first_s: int, end_s: int) -> Floats:
        """Return the means of whole hours, which must lie inside the series."""
        # The step is divided only between zones that are half an hour apart.
        step_s = math.gcd(self.step_s, self.start_s - first_s)
        values = self.values
        if step_s != self.step_s:
            values = values.repeat(self.step_s // step_s, axis=1)
        chosen = values[:, (first_s - self.start_s) // step_s : (end_s - self.start_s) // step_s]
        if step_s == HOUR_S:
            return chosen
        return chosen.reshape(len(values), -1, HOUR_S // step_s).mean(axis=2)


@dataclass(frozen=True, eq=False)
class Notes:
    """What there is to tell the user of one series."""

    details: dict[str, str] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)  # changes to the readings
    doubts: list[str] = field(default_factory=list)  # what is probably wrong

    def copy(self) -> "Notes":
        """Return notes that can be added to without changing these."""
        return Notes(dict(self.details), list(self.repairs), list(self.doubts))


@dataclass(frozen=True, eq=False)
class Readings:
    """The rows of a table, with their stamps on the site's standard time."""

    table: Table
    seconds: Ints
    shift_s: int  # by which the stamps were moved, apart from summer time
    marks: Marks
    columns: Sequence[Floats]  # one a meter, or only one if `meters` says whose each row is
    meters: Ints | None = None
    from_s: int | None = None  # if the readings were meant to begin before the first of them

    @property
    def meter_count(self) -> int:
        """Return the number of meters."""
        return len(self.columns) if self.meters is None else int(self.meters.max()) + 1


def plural(count: int, noun: str) -> str:
    """Return words like `1 gap` or `1,200 gaps`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def read_values(table: Table, column: Column) -> Floats:
    """Return the numbers of a column, with fill values such as -999 taken as missing."""
    values = read_numbers(table, column)
    if (values <= -999).any():
        return np.where(np.isin(values, FILL_VALUES), np.nan, values)
    return values


def lay_out(readings: Readings, combine: Combine, spec: Series, notes: Notes) -> RegularSeries:
    """Return the readings at their own step, or combined by the hour if the steps are uneven."""
    step_s, sample_s = _usual_step_s(readings)
    if spec.step_minutes and step_s != 60 * spec.step_minutes:
        message = f"has its own stamps, {step_s / 60:g} minutes apart. Remove `step_minutes`."
        raise readings.table.fault(message, key="step_minutes")
    is_even = step_s > 0 and HOUR_S % step_s == 0
    if not is_even:
        step_s = HOUR_S
    _check_span(readings, step_s)

    phase_s, slack_s = _phase_and_slack_s(readings, step_s, sample_s)
    places, first_step, steps = _places(readings, step_s, slack_s - phase_s)
    size = steps if readings.meters is None else steps * readings.meter_count
    rows, crowded = _row_at_each_place(places, size)
    if len(crowded):
        del places, rows  # with tens of millions of rows, each such array counts
        fewer = _without_repeats(readings, crowded, spec, notes)
        if fewer:
            return lay_out(fewer, combine, spec, notes)
        return _by_hour(readings, combine, notes)

    values = np.full((len(readings.columns), size), np.nan)
    for target, column in zip(values, readings.columns, strict=True):
        target[places] = column
    rows_were_dropped = any("duplicate" in repair for repair in notes.repairs)
    step_starts_s = (sample_s + slack_s) // step_s * step_s
    series = RegularSeries(
        start_s=first_step * step_s + phase_s,
        step_s=step_s,
        values=values.reshape(-1, steps),
        rows=rows if readings.meters is None and not rows_were_dropped else None,
        into_step_s=float(np.median(sample_s - step_starts_s)),
    )
    if not is_even or _changes_step(series):
        return _by_hour(readings, combine, notes)
    notes.details["step"] = f"{step_s // 60} min"
    return series


def _usual_step_s(readings: Readings) -> tuple[int, Ints]:
    """Return the usual step, and the stamps that it was judged from: the fullest meter's."""
    table = readings.table
    seconds = readings.seconds
    if readings.meters is not None:
        seconds = seconds[readings.meters == np.argmax(np.bincount(readings.meters))]
    stamps_s = np.unique(seconds)
    if len(stamps_s) < 2:
        raise table.fault("has readings at only one time. It must cover at least one whole day.")

    minutes, counts = np.unique(np.round(np.diff(stamps_s) / 60), return_counts=True)
    usual_s = int(minutes[np.argmax(counts)]) * 60
    even_s = min(_EVEN_STEPS_S, key=lambda step_s: abs(step_s - usual_s))
    step_s = even_s if abs(usual_s - even_s) <= even_s / 10 else usual_s
    if step_s > HOUR_S:
        if step_s >= DAY_S:
            every = plural(round(step_s / DAY_S), "day")
        else:
            every = f"{step_s / HOUR_S:.3g} hours"
        raise table.fault(
            f"has a reading every {every}. Sizing needs one at least every hour: export finer data."
        )
    return step_s, stamps_s


def _check_span(readings: Readings, step_s: int) -> None:
    """Refuse readings that span too many steps, naming the stamp farthest from the rest."""
    seconds = readings.seconds
    meters = readings.meter_count
    span_s = int(seconds.max() - seconds.min())
    steps = span_s // step_s + 2
    is_nearly_empty = steps > max(100 * len(seconds), 10**6)
    if span_s > MAX_YEARS * 366 * DAY_S or steps * meters > MAX_CELLS or is_nearly_empty:
        row = int(np.argmax(np.abs(seconds - seconds[len(seconds) // 2])))
        raise readings.table.fault(
            f"with {shown(seconds[row])}, the file spans {steps:,} steps for "
            f"{plural(meters, 'meter')}, and the limits are {MAX_YEARS} years and {MAX_CELLS:,} "
            "readings. Check that date and the step, or export less.",
            row,
        )


def _phase_and_slack_s(readings: Readings, step_s: int, sample_s: Ints) -> tuple[int, int]:
    """Return how far past the clock's own the steps begin, and what puts a stamp inside its step.

    Steps begin off the clock's only if a change of zone has moved them there.
    """
    phases_s = sample_s % step_s
    are_on_file_clock = (phases_s == readings.shift_s % step_s).all()
    phase_s = int(phases_s[0]) if readings.marks != "instant" and are_on_file_clock else 0
    if readings.marks == "end":
        return phase_s, -step_s // 2
    if (phases_s == phases_s[0]).all():
        return phase_s, 0
    # A clock that wanders puts some stamps just before the step that they belong to.
    return phase_s, step_s // 10


def _places(readings: Readings, step_s: int, nudge_s: int) -> tuple[Ints, int, int]:
    """Return each row's place, the first step since 1970, and the number of steps.

    In long form the places run through one meter's steps, and then through the next one's.
    """
    places = readings.seconds + nudge_s
    places //= step_s
    if readings.from_s is None:
        first_step = int(places.min())
    else:
        first_step = (readings.from_s + nudge_s) // step_s
    places -= first_step
    places = places.astype(np.int32)
    steps = int(places.max()) + 1
    if readings.meters is not None:
        places += readings.meters * np.int32(steps)
    return places, first_step, steps


def _row_at_each_place(places: Ints, size: int) -> tuple[Ints, Ints]:
    """Return the row at each place, or -1, and the rows that share their place with another."""
    numbers = np.arange(len(places), dtype=np.int32)
    rows = np.full(size, -1, np.int32)
    rows[places] = numbers
    overwritten = rows[places] != numbers
    return rows, np.union1d(numbers[overwritten], rows[places[overwritten]])


def _without_repeats(readings: Readings, rows: Ints, spec: Series, notes: Notes) -> Readings | None:
    """Return the readings without duplicate rows, or None if `rows` holds no stamp twice.

    Raise unless the duplicates agree, and the user has asked to drop them.
    """
    meters = np.zeros(len(rows), int) if readings.meters is None else readings.meters[rows]
    order = np.lexsort((rows, readings.seconds[rows], meters))
    rows, meters = rows[order], meters[order]
    pairs = np.flatnonzero((np.diff(readings.seconds[rows]) == 0) & (np.diff(meters) == 0))
    if not len(pairs):
        return None
    pairs = pairs[np.argsort(rows[pairs + 1])]
    earlier, later = rows[pairs], rows[pairs + 1]

    agree = np.ones(len(pairs), bool)
    for values in readings.columns:
        both_missing = np.isnan(values[earlier]) & np.isnan(values[later])
        agree &= (values[earlier] == values[later]) | both_missing
    if not (agree.all() and spec.drop_duplicates):
        raise _duplicates_error(readings, earlier, later, agree, spec)

    table = readings.table
    notes.repairs.append(
        f"dropped {plural(len(later), 'duplicate row')}, the first on {table.place(later[0])}"
    )
    keep = np.ones(len(readings.seconds), bool)
    keep[later] = False
    return replace(
        readings,
        table=replace(table, lines=table.lines[keep]),
        seconds=readings.seconds[keep],
        columns=[values[keep] for values in readings.columns],
        meters=None if readings.meters is None else readings.meters[keep],
    )


def _duplicates_error(
    readings: Readings, earlier: Ints, later: Ints, agree: Bools, spec: Series
) -> InputError:
    """Return the error that names the first pair of rows to disagree, or else the first pair."""
    if agree.all():
        cure = "Remove one, or set `drop_duplicates: true`."
    else:
        cure = "The readings differ: check the stamps, or keep one."
    if len(later) > len(readings.seconds) / 3:
        if isinstance(spec, Load):
            cure = f"If the rows are of several meters, set `customer_column`. {cure}"
        else:
            cure = f"If the rows are of several places, keep those of one. {cure}"
    more = f" ({len(later):,} stamps come twice)" if len(later) > 1 else ""
    pair = int(np.argmin(agree))
    original = readings.table.place(earlier[pair])
    return readings.table.fault(
        f"its stamp is a duplicate of {original}{more}. {cure}", int(later[pair])
    )


def _changes_step(series: RegularSeries) -> bool:
    """Return whether some meter goes on at a longer step, which would pass for many short gaps."""
    if series.step_s >= HOUR_S:
        return False
    window = np.ones(_REPEATS_OF_A_NEW_STEP)
    for values in series.values:
        spans = np.diff(np.flatnonzero(np.isfinite(values)))
        is_longer = (spans[1:] > 1) & (spans[1:] * series.step_s <= HOUR_S)
        repeats = is_longer & (spans[1:] == spans[:-1])
        if repeats.sum() < len(window):
            continue
        if (np.convolve(repeats, window, "valid") == len(window)).any():
            return True
    return False


def _by_hour(readings: Readings, combine: Combine, notes: Notes) -> RegularSeries:
    """Return uneven readings combined into hours."""
    # A stamp on the hour that ends its step belongs to the hour before.
    seconds = readings.seconds - 1 if readings.marks == "end" else readings.seconds
    places = seconds // HOUR_S
    first_hour = int(places.min())
    places -= first_hour
    hours = int(places.max()) + 1
    size = hours
    if readings.meters is not None:
        places += readings.meters * np.int64(hours)
        size *= readings.meter_count

    values = np.full((len(readings.columns), size), np.nan)
    for target, column in zip(values, readings.columns, strict=True):
        known = np.flatnonzero(np.isfinite(column))
        if combine == "first":  # the earliest is written last, and so stays
            known = known[np.argsort(-readings.seconds[known], kind="stable")]
            target[places[known]] = column[known]
            continue
        counts = np.bincount(places[known], minlength=size)
        sums = np.bincount(places[known], column[known], size)
        np.divide(sums, counts if combine == "mean" else 1, out=target, where=counts > 0)

    how = {"mean": "averaged", "sum": "summed", "first": "represented by the first"}[combine]
    notes.details["step"] = "uneven"
    notes.repairs.append(f"the steps are uneven, so the readings of each hour were {how}")
    values = values.reshape(-1, hours)
    return RegularSeries(first_hour * HOUR_S, HOUR_S, values, into_step_s=HOUR_S / 2)
