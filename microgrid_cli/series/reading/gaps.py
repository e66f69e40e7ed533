"""Finding and filling missing readings. What is filled is reported only if the model uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.reading.clock import shown
from microgrid_cli.series.reading.regular import RegularSeries, plural
from microgrid_cli.series.tables import Table
from microgrid_cli.series.tables.stamps import DAY_S, HOUR_S
from microgrid_cli.series.tables.table import Ints
from microgrid_cli.series.types import Floats

SHORT_S = 3 * HOUR_S


def runs(mask: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """The first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def step_of_day(grid: RegularSeries) -> Ints:
    return grid.starts_s % DAY_S // grid.step_s


def average_day(values: Floats, steps: Ints, step_s: int) -> Floats:
    """The mean at each step of the day. A time that was never read takes after its neighbours."""
    known, per_day = np.isfinite(values), DAY_S // step_s
    counts = np.bincount(steps[known], minlength=per_day)
    seen = np.flatnonzero(counts)
    if not len(seen):
        return np.zeros(per_day)
    means = np.bincount(steps[known], values[known], per_day)[seen] / counts[seen]
    return np.interp(np.arange(per_day), seen, means, period=per_day)


def _duration(seconds: float) -> str:
    if seconds < HOUR_S:
        return f"{seconds / 60:g} min"
    return f"{seconds / HOUR_S:,.4g} h" if seconds < 3 * DAY_S else f"{seconds / DAY_S:,.1f} days"


@dataclass(frozen=True, eq=False)
class Gaps:
    grid: RegularSeries
    policy: str
    meters: Ints
    starts: Ints  # in steps of the grid
    ends: Ints

    @property
    def is_long(self) -> NDArray[np.bool_]:
        return (self.ends - self.starts) * self.grid.step_s > SHORT_S

    def report(self, table: Table, used: NDArray[np.bool_], names: Sequence[str] = ()) -> list[str]:
        """What was done about the gaps that touch the `used` steps. Raises if any of them is still open."""
        before = np.concatenate([[0], np.cumsum(used)])
        touched = before[self.ends] - before[self.starts]

        def first_of(chosen: NDArray[np.bool_], most: int) -> str:
            found = np.flatnonzero(chosen)
            found = found[np.argsort(self.starts[found], kind="stable")]
            listed = "; ".join(self._describe(table, at, names) for at in found[:most])
            return listed + (f"; and {len(found) - most:,} more" if len(found) > most else "")

        def count(chosen: NDArray[np.bool_]) -> str:
            return f"{plural(int(chosen.sum()), 'gap')} ({plural(int(touched[chosen].sum()), 'reading')})"

        long, short = self.is_long & (touched > 0), ~self.is_long & (touched > 0)
        if self.policy == "refuse" and long.any():
            # Filling in a meter that is only a slip of the pen would invent a customer.
            stray = np.flatnonzero(
                long & (self.ends - self.starts > 0.9 * self.grid.values.shape[1])
            )
            hint = ""
            if len(names) > 1 and len(stray):
                hint = f"'{names[self.meters[stray[0]]]}' has hardly any readings: if it is a misspelling, correct it. "
            raise table.fault(
                f"has {plural(int(long.sum()), 'gap')} of over three hours: {first_of(long, 3)}. {hint}"
                "Set `gaps: profile` "
                "to fill them from the average day or `gaps: zero` to count them as nothing, or choose other days "
                "with `site.period`.",
                key="gaps",
            )
        if self.policy == "zero":
            return (
                [f"counted {count(touched > 0)} as zero: {first_of(touched > 0, 3)}"]
                if touched.any()
                else []
            )
        told = [f"interpolated {count(short)}: {first_of(short, 5)}"] if short.any() else []
        return told + (
            [f"filled {count(long)} from the average day: {first_of(long, 3)}"]
            if long.any()
            else []
        )

    def _describe(self, table: Table, at: int, names: Sequence[str]) -> str:
        grid, start = self.grid, int(self.starts[at])
        where = [f"'{names[self.meters[at]]}'"] if len(names) > 1 else []
        if grid.rows is not None and grid.rows[start] >= 0:
            where.append(table.place(grid.rows[start]))
        elif grid.rows is not None and start and grid.rows[start - 1] >= 0:
            where.append(f"after {table.place(grid.rows[start - 1])}")
        length = _duration(int(self.ends[at] - start) * grid.step_s)
        return f"{length} from {shown(grid.start_s + start * grid.step_s)}" + (
            f" ({', '.join(where)})" if where else ""
        )


def fill(grid: RegularSeries, policy: str) -> Gaps:
    """Fills the grid in place. Under `refuse`, long gaps stay NaN."""
    found: list[tuple[Ints, Ints, Ints]] = [(np.zeros(0, int),) * 3]
    steps = step_of_day(grid)
    for meter, values in enumerate(grid.values):
        missing = np.isnan(values)
        if not missing.any():
            continue
        starts, ends = runs(missing)
        found.append((np.full(len(starts), meter), starts, ends))
        places = np.flatnonzero(missing)
        if policy == "zero":
            values[places] = 0
            continue
        long = places[np.repeat((ends - starts) * grid.step_s > SHORT_S, ends - starts)]
        rest = (
            average_day(values, steps, grid.step_s)[steps[long]] if policy == "profile" else np.nan
        )
        if len(known := np.flatnonzero(~missing)):
            values[places] = np.interp(places, known, values[known])
        values[long] = rest
    return Gaps(grid, policy, *(np.concatenate(each) for each in zip(*found, strict=True)))
