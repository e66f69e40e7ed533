"""Find and fill missing readings. What is filled is reported only if the model uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from microgrid_cli.errors import InputError
from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.regular import RegularSeries, plural
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Bools, Ints
from microgrid_cli.series.types import Floats

SHORT_S = 3 * HOUR_S  # a gap up to this long is interpolated


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Return the first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def step_of_day(series: RegularSeries) -> Ints:
    """Return the place of each step in its day, counted from 0."""
    return series.starts_s % DAY_S // series.step_s


def average_day(values: Floats, steps: Ints, step_s: int) -> Floats:
    """Return the mean at each step of the day. A time never read takes after its neighbours."""
    steps_per_day = DAY_S // step_s
    known = np.isfinite(values)
    counts = np.bincount(steps[known], minlength=steps_per_day)
    seen = np.flatnonzero(counts)
    if not len(seen):
        return np.zeros(steps_per_day)
    sums = np.bincount(steps[known], values[known], steps_per_day)
    means = sums[seen] / counts[seen]
    return np.interp(np.arange(steps_per_day), seen, means, period=steps_per_day)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps that a series had, one to an element of each array, and the policy applied."""

    series: RegularSeries
    policy: str
    meters: Ints
    starts: Ints  # in steps of the series
    ends: Ints

    @property
    def is_long(self) -> Bools:
        """Return which gaps are too long to interpolate."""
        return (self.ends - self.starts) * self.series.step_s > SHORT_S

    def report(self, table: Table, used: Bools, names: Sequence[str] = ()) -> list[str]:
        """Return what was done about the gaps that touch the `used` steps.

        Raise if any of those is still open. `names` are the meters'.
        """
        used_before = np.concatenate([[0], np.cumsum(used)])
        used_steps = used_before[self.ends] - used_before[self.starts]
        touched = used_steps > 0
        long = touched & self.is_long
        short = touched & ~self.is_long
        if self.policy == "refuse" and long.any():
            raise self._refusal(table, long, names)

        if self.policy == "zero":
            repairs = [(touched, "counted {} as zero", 3)]
        else:
            repairs = [(short, "interpolated {}", 5), (long, "filled {} from the average day", 3)]
        told = []
        for chosen, wording, most_listed in repairs:
            if chosen.any():
                gaps = plural(int(chosen.sum()), "gap")
                readings = plural(int(used_steps[chosen].sum()), "reading")
                what = wording.format(f"{gaps} ({readings})")
                told.append(f"{what}: {self._earliest(table, chosen, most_listed, names)}")
        return told

    def _refusal(self, table: Table, long: Bools, names: Sequence[str]) -> InputError:
        """Return the error for long gaps that the user has not said how to fill."""
        # Filling in a meter that is only a slip of the pen would invent a customer.
        is_nearly_all = self.ends - self.starts > 0.9 * self.series.values.shape[1]
        strays = self.meters[long & is_nearly_all]
        hint = ""
        if len(names) > 1 and len(strays):
            name = names[strays[0]]
            hint = f"'{name}' has hardly any readings: if it is a misspelling, correct it. "
        return table.fault(
            f"has {plural(int(long.sum()), 'gap')} of over three hours: "
            f"{self._earliest(table, long, 3, names)}. {hint}"
            "Set `gaps: profile` to fill them from the average day or `gaps: zero` to count them "
            "as nothing, or choose other days with `site.period`.",
            key="gaps",
        )

    def _earliest(self, table: Table, chosen: Bools, most: int, names: Sequence[str]) -> str:
        """Describe the earliest of the chosen gaps, and count the rest."""
        gaps = np.flatnonzero(chosen)
        gaps = gaps[np.argsort(self.starts[gaps], kind="stable")]
        listed = [self._describe(table, gap, names) for gap in gaps[:most]]
        if len(gaps) > most:
            listed.append(f"and {len(gaps) - most:,} more")
        return "; ".join(listed)

    def _describe(self, table: Table, gap: int, names: Sequence[str]) -> str:
        """Describe one gap by its length, its start, its meter and its line."""
        series = self.series
        start = int(self.starts[gap])
        where = []
        if len(names) > 1:
            where.append(f"'{names[self.meters[gap]]}'")
        if series.rows is not None:
            if series.rows[start] >= 0:
                where.append(table.place(series.rows[start]))
            elif start and series.rows[start - 1] >= 0:
                where.append(f"after {table.place(series.rows[start - 1])}")
        length = _duration(int(self.ends[gap] - start) * series.step_s)
        when = f"{length} from {shown(series.start_s + start * series.step_s)}"
        return f"{when} ({', '.join(where)})" if where else when


def _duration(seconds: float) -> str:
    if seconds < HOUR_S:
        return f"{seconds / 60:g} min"
    if seconds < 3 * DAY_S:
        return f"{seconds / HOUR_S:,.4g} h"
    return f"{seconds / DAY_S:,.1f} days"


def fill(series: RegularSeries, policy: str) -> Gaps:
    """Fill the series in place, and return its gaps. Under `refuse`, long gaps stay NaN."""
    no_gaps = np.zeros(0, int)
    found: list[tuple[Ints, Ints, Ints]] = [(no_gaps, no_gaps, no_gaps)]
    steps = step_of_day(series)
    for meter, values in enumerate(series.values):
        missing = np.isnan(values)
        if not missing.any():
            continue
        starts, ends = runs(missing)
        found.append((np.full(len(starts), meter), starts, ends))
        places = np.flatnonzero(missing)
        if policy == "zero":
            values[places] = 0
            continue

        lengths = ends - starts
        in_long_gaps = places[np.repeat(lengths * series.step_s > SHORT_S, lengths)]
        long_filling: Floats | float = np.nan
        if policy == "profile":  # before interpolating, so that only real readings are averaged
            long_filling = average_day(values, steps, series.step_s)[steps[in_long_gaps]]
        known = np.flatnonzero(~missing)
        if len(known):
            values[places] = np.interp(places, known, values[known])
        values[in_long_gaps] = long_filling
    meters, starts, ends = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    return Gaps(series, policy, meters, starts, ends)
