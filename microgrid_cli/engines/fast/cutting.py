"""Kelley's method: try the best design that the planes so far allow, and add its plane, until a design holds."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from microgrid_cli.engines.fast.simplex import SmallProgram
from microgrid_cli.engines.fast.site import DesignRunner, ScaledSite
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.series.types import Floats

MAX_PLANES = 1000
FEASIBLE = 1e-12  # the share of the load by which a design may lose more than it allows for
MAX_GAP = 1e-8
NEIGHBOUR_BITS = 3  # the binary digits kept of each number; of 3, 4, 5 and 7, this needed the fewest planes in sweeps
MAX_NEIGHBOURS = 256  # kept for each site


class Goal(NamedTuple):
    """What is asked of a design, as `SmallProgram` takes it."""

    objectives: Floats
    low: Floats
    high: Floats
    limits: Floats


def best_design(runner: DesignRunner, goal: Goal, *, warm: bool) -> tuple[Floats, Floats]:
    """The design, which is the last that `runner` ran, and each objective's proven gap."""
    master = SmallProgram(*goal[:3], goal.limits, spare_rows=2 * MAX_PLANES)
    if warm:
        master.add(_neighbour_planes(runner, goal))
    design, gaps = _converge(master, runner), master.gaps()
    if not (gaps <= MAX_GAP * (1 + np.abs(goal.objectives @ design))).all():
        raise SolveError("The gap did not close.")
    return np.minimum(np.maximum(design, goal.low), goal.high), gaps


def _converge(master: SmallProgram, runner: DesignRunner) -> Floats:
    for _ in range(MAX_PLANES):
        design = master.solve()
        missed, shown = runner.run(design)
        if missed <= FEASIBLE:
            return design
        if not shown > FEASIBLE / 2:
            break
        master.add_one(runner.plane)
    raise SolveError("The gap did not close.")


def _neighbour_planes(runner: DesignRunner, goal: Goal) -> Floats:
    """The planes that solve the goal with its numbers rounded, which nearby points of a sweep have in common.

    They depend on this problem alone, so its answer is the same to the bit whatever was solved before it.
    """
    known, key = (
        _known_planes(runner.site),
        _rounded(np.concatenate(goal, axis=None)).tobytes(),
    )
    if (planes := known.get(key)) is None:
        objectives, low, high, limits = map(_rounded, goal)
        master = SmallProgram(objectives, low, high, limits, spare_rows=MAX_PLANES)
        first = master.count
        with suppress(InfeasibleError, SolveError):  # the planes hold all the same
            _converge(master, runner)
        if len(known) >= MAX_NEIGHBOURS:
            known.clear()
        planes = known[key] = master.rows[first : master.count].copy()
    return planes


@lru_cache(8)
def _known_planes(site: ScaledSite) -> dict[bytes, Floats]:
    return {}


def forget_planes() -> None:
    """So that a benchmark can time a sizing with no help from the last."""
    _known_planes.cache_clear()


def _rounded(values: Floats) -> Floats:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2**NEIGHBOUR_BITS), exponent - NEIGHBOUR_BITS)
