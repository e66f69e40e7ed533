"""Readings laid out at even steps, on the site's standard time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from microgrid_cli.scenario.sections.series import Load, Series
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.tables import Column, Table, read_numbers
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

MAX_CELLS = 100 * 10**6  # meters times steps
MAX_YEARS = 100
FILL_VALUES = (-999, -999.9, -999.99, -9999, -9999.9, -99999)

Marks = Literal["start", "end", "instant"]
Combine = Literal["mean", "sum", "first"]


@dataclass(frozen=True, eq=False)
class RegularSeries:
    start_s: int
    step_s: int
    values: Floats  # one row a meter, one column a step; NaN where there is no reading
    rows: Ints | None = None  # of the table, for each step; -1 if there is none
    into_step_s: float = 0  # when in its step a reading stands, if it is of an instant

    @property
    def end_s(self) -> int:
        return self.start_s + self.step_s * self.values.shape[1]

    @property
    def starts_s(self) -> Ints:
        return np.arange(self.start_s, self.end_s, self.step_s)

    def hourly(self, first_s: int, end_s: int) -> Floats:
        """The means of whole hours that lie inside the grid."""
        step_s = math.gcd(
            self.step_s, self.start_s - first_s
        )  # finer only between zones half an hour apart
        values = (
            self.values
            if step_s == self.step_s
            else self.values.repeat(self.step_s // step_s, axis=1)
        )
        chosen = values[:, (first_s - self.start_s) // step_s : (end_s - self.start_s) // step_s]
        return (
            chosen
            if step_s == HOUR_S
            else chosen.reshape(len(values), -1, HOUR_S // step_s).mean(axis=2)
        )


@dataclass(frozen=True, eq=False)
class Notes:
    """What there is to tell of one series."""

    details: dict[str, str] = field(default_factory=dict)
    repairs: list[str] = field(default_factory=list)  # changes to the readings
    doubts: list[str] = field(default_factory=list)  # what is probably wrong

    def copy(self) -> "Notes":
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


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def read_values(table: Table, column: Column) -> Floats:
    """The numbers of a column, with fill values such as -999 taken as missing."""
    values = read_numbers(table, column)
    return (
        np.where(np.isin(values, FILL_VALUES), np.nan, values) if (values <= -999).any() else values
    )


def _step_s(readings: Readings) -> tuple[int, Ints]:
    """The usual step, and the stamps that it was judged from."""
    seconds, table = readings.seconds, readings.table
    if readings.meters is not None:
        seconds = seconds[readings.meters == np.argmax(np.bincount(readings.meters))]
    stamps = np.unique(seconds)
    if len(stamps) < 2:
        raise table.fault("has readings at only one time. It must cover at least one whole day.")
    steps = np.diff(stamps)
    minutes, counts = np.unique(np.round(steps / 60), return_counts=True)
    usual_s = int(minutes[np.argmax(counts)]) * 60
    even_s = min(
        (60 * each for each in range(1, 61) if 60 % each == 0), key=lambda each: abs(each - usual_s)
    )
    step_s = even_s if abs(usual_s - even_s) <= even_s / 10 else usual_s
    if step_s > HOUR_S:
        every = (
            plural(round(step_s / DAY_S), "day")
            if step_s >= DAY_S
            else f"{step_s / HOUR_S:.3g} hours"
        )
        raise table.fault(
            f"has a reading every {every}. Sizing needs one at least every hour: export finer data."
        )
    return step_s, stamps


def _check_span(readings: Readings, step_s: int, meters: int) -> None:
    seconds = readings.seconds
    span_s = int(seconds.max() - seconds.min())
    steps = span_s // step_s + 2
    if (
        span_s > MAX_YEARS * 366 * DAY_S
        or steps * meters > MAX_CELLS
        or steps > max(100 * len(seconds), 10**6)
    ):
        row = int(np.argmax(np.abs(seconds - seconds[len(seconds) // 2])))
        raise readings.table.fault(
            f"with {shown(seconds[row])}, the file spans {steps:,} steps for {plural(meters, 'meter')}, and the limits "
            f"are {MAX_YEARS} years and {MAX_CELLS:,} readings. Check that date and the step, or export less.",
            row,
        )


def _without_repeats(readings: Readings, rows: Ints, spec: Series, notes: Notes) -> Readings | None:
    """Looks among `rows` for stamps that come twice. None if there are none."""
    meters = np.zeros(len(rows), int) if readings.meters is None else readings.meters[rows]
    order = np.lexsort((rows, readings.seconds[rows], meters))
    rows, meters = rows[order], meters[order]
    again = np.flatnonzero((np.diff(readings.seconds[rows]) == 0) & (np.diff(meters) == 0))
    if not len(again):
        return None
    again = again[np.argsort(rows[again + 1])]
    earlier, later, table = rows[again], rows[again + 1], readings.table
    same = np.ones(len(again), bool)
    for values in readings.columns:
        same &= (values[earlier] == values[later]) | (
            np.isnan(values[earlier]) & np.isnan(values[later])
        )
    if not (same.all() and spec.drop_duplicates):
        at = int(np.argmin(same))
        cure = (
            "Remove one, or set `drop_duplicates: true`."
            if same.all()
            else "The readings differ: check the stamps, or keep one."
        )
        if len(again) > len(readings.seconds) / 3:
            is_load = isinstance(spec, Load)
            whose = "meters, set `customer_column`" if is_load else "places, keep those of one"
            cure = f"If the rows are of several {whose}. {cure}"
        more = f" ({len(again):,} stamps come twice)" if len(again) > 1 else ""
        raise table.fault(
            f"its stamp is a duplicate of {table.place(earlier[at])}{more}. {cure}", int(later[at])
        )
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


def _changes_step(grid: RegularSeries) -> bool:
    """Whether some meter goes on at a longer step, which would otherwise pass for many short gaps."""
    for values in grid.values if grid.step_s < HOUR_S else ():
        steps = np.diff(np.flatnonzero(np.isfinite(values)))
        longer = (steps[1:] == steps[:-1]) & (steps[1:] > 1) & (steps[1:] * grid.step_s <= HOUR_S)
        if longer.sum() >= 11 and (np.convolve(longer, np.ones(11), "valid") == 11).any():
            return True
    return False


def lay_out(readings: Readings, combine: Combine, spec: Series, notes: Notes) -> RegularSeries:
    """`combine` says what to make of several readings in an hour, if the steps are uneven."""
    count = len(readings.columns) if readings.meters is None else int(readings.meters.max()) + 1
    step_s, sample = _step_s(readings)
    if spec.step_minutes and step_s != 60 * spec.step_minutes:
        message = f"has its own stamps, {step_s / 60:g} minutes apart. Remove `step_minutes`."
        raise readings.table.fault(message, key="step_minutes")
    is_even = step_s > 0 and HOUR_S % step_s == 0
    step_s = step_s if is_even else HOUR_S
    _check_span(readings, step_s, count)

    phases = sample % step_s
    is_span = readings.marks != "instant" and (phases == readings.shift_s % step_s).all()
    phase_s = int(phases[0]) if is_span else 0
    # A clock that wanders puts some stamps just before the step that they belong to.
    slack_s = (
        -step_s // 2
        if readings.marks == "end"
        else 0
        if (phases == phases[0]).all()
        else step_s // 10
    )
    places = readings.seconds + (slack_s - phase_s)
    places //= step_s
    first = (
        int(places.min())
        if readings.from_s is None
        else (readings.from_s + slack_s - phase_s) // step_s
    )
    places -= first
    places = places.astype(np.int32)  # with tens of millions of rows, each such array counts
    steps = int(places.max()) + 1
    if readings.meters is not None:
        places += readings.meters * np.int32(steps)
    numbers = np.arange(len(places), dtype=np.int32)
    rows = np.full(steps * (count if readings.meters is not None else 1), -1, np.int32)
    rows[places] = numbers
    if (lost := rows[places] != numbers).any():
        crowded = np.union1d(numbers[lost], rows[places[lost]])
        del places, numbers, rows
        if fewer := _without_repeats(readings, crowded, spec, notes):
            return lay_out(fewer, combine, spec, notes)
        return _by_hour(readings, count, combine, notes)

    del numbers, lost
    values = np.full((len(readings.columns), len(rows)), np.nan)
    for target, column in zip(values, readings.columns, strict=True):
        target[places] = column
    lines_known = readings.meters is None and not any(
        "duplicate" in repair for repair in notes.repairs
    )
    into_step_s = float(np.median(sample - (sample + slack_s) // step_s * step_s))
    grid = RegularSeries(
        first * step_s + phase_s,
        step_s,
        values.reshape(count, steps),
        rows if lines_known else None,
        into_step_s,
    )
    if not is_even or _changes_step(grid):
        return _by_hour(readings, count, combine, notes)
    notes.details["step"] = f"{step_s // 60} min"
    return grid


def _by_hour(readings: Readings, count: int, combine: Combine, notes: Notes) -> RegularSeries:
    hours = (readings.seconds - (readings.marks == "end")) // HOUR_S
    first, steps = int(hours.min()), int(hours.max() - hours.min()) + 1
    places = hours - first + (0 if readings.meters is None else readings.meters * np.int64(steps))
    size = steps * count // len(readings.columns)
    values = np.full((len(readings.columns), size), np.nan)
    for target, column in zip(values, readings.columns, strict=True):
        known = np.flatnonzero(np.isfinite(column))
        if combine == "first":
            known = known[np.argsort(-readings.seconds[known], kind="stable")]
            target[places[known]] = column[known]
            continue
        counts, sums = (
            np.bincount(places[known], minlength=size),
            np.bincount(places[known], column[known], size),
        )
        np.divide(sums, counts if combine == "mean" else 1, out=target, where=counts > 0)
    how = {"mean": "averaged", "sum": "summed", "first": "represented by the first"}[combine]
    notes.details["step"] = "uneven"
    notes.repairs.append(f"the steps are uneven, so the readings of each hour were {how}")
    return RegularSeries(
        first * HOUR_S, HOUR_S, values.reshape(count, steps), into_step_s=HOUR_S / 2
    )
