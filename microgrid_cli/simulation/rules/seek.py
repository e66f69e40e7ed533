"""Two ways to find the cheapest point of a box: a particle swarm, and a grid that checks it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from microgrid_cli.scenario.operation import Search
from microgrid_cli.series.types import Floats

Score = tuple[float, float]  # how far the limits are passed, then the cost; the lesser is the better
UNTRIED: Score = (math.inf, math.inf)

# Scores points, each with a score to beat. One that surely cannot beat it may be given UNTRIED, to save the work.
Judge = Callable[[Floats, list[Score]], list[Score]]

FIRST_INERTIA, LAST_INERTIA, PULL = 0.9, 0.4, 2.0  # Gelchu et al. (2023)
TOP_SPEED = 0.2  # of the box, in one iteration
WHOLE_GRID = 50_000  # up to this many combinations of whole units, the grid tries them all
FINEST_STEP = 1e-4  # of the box
BATCH = 256


@dataclass(frozen=True, eq=False)
class Box:
    low: Floats
    high: Floats
    unit: Floats  # 0 where any size will do; else sizes are `low` plus whole units

    def snap(self, points: Floats) -> Floats:
        points, unit = np.clip(points, self.low, self.high), np.where(self.unit > 0, self.unit, 1)
        return np.where(self.unit > 0, self.low + unit * np.round((points - self.low) / unit), points)


@dataclass(frozen=True, eq=False)
class Found:
    point: Floats
    score: Score


def swarm(box: Box, judge: Judge, first: Found, settings: Search) -> Iterator[Found]:
    """The best so far, after each iteration (Gelchu et al., 2023, Eqs. 7-9). One particle starts at `first`."""
    random, width = np.random.default_rng(settings.seed), box.high - box.low
    shape = (settings.particles, len(width))
    points, speed = box.low + width * random.random(shape), TOP_SPEED * width * random.uniform(-1, 1, shape)
    points[0] = first.point
    own_points, own_scores = points.copy(), [first.score] + [UNTRIED] * (len(points) - 1)
    for inertia in np.linspace(FIRST_INERTIA, LAST_INERTIA, settings.iterations):
        tried = box.snap(points)
        for particle, score in enumerate(judge(tried, own_scores)):
            if score < own_scores[particle]:
                own_points[particle], own_scores[particle] = tried[particle], score
        leader = min(range(len(points)), key=own_scores.__getitem__)
        yield Found(own_points[leader].copy(), own_scores[leader])
        pulls = random.random(shape) * (own_points - points) + random.random(shape) * (own_points[leader] - points)
        speed = np.clip(inertia * speed + PULL * pulls, -TOP_SPEED * width, TOP_SPEED * width)
        moved = np.clip(points + speed, box.low, box.high)
        points, speed = moved, moved - points


def grid(box: Box, judge: Judge, first: Found, settings: Search) -> Iterator[Found]:
    """The best so far, after each grid. Each is centred on the last one's best, and finer once that stays put."""
    width, best = box.high - box.low, first
    spans = zip(width, box.unit, strict=True)
    counts = [round(span / unit) + 1 if unit else math.inf if span else 1 for span, unit in spans]
    if math.prod(counts) <= WHOLE_GRID:
        axes = [np.linspace(low, high, int(count)) for low, high, count in zip(box.low, box.high, counts, strict=True)]
        yield _best_of(axes, box, judge, best)
        return
    share, centre, offsets = 1.0, box.low + width / 2, np.linspace(-0.5, 0.5, settings.grid_points)
    while share / (settings.grid_points - 1) > FINEST_STEP:
        lines = box.snap(centre + np.outer(offsets, np.maximum(share * width, 2 * box.unit)))
        best = _best_of([np.unique(line) for line in lines.T], box, judge, best)
        yield best
        if not (np.abs(best.point - centre) > 0.4 * share * width).any():
            share /= 2
        centre = best.point


def _best_of(axes: list[Floats], box: Box, judge: Judge, best: Found) -> Found:
    points = box.snap(np.array(list(product(*axes))))
    for start in range(0, len(points), BATCH):
        batch = points[start : start + BATCH]
        for point, score in zip(batch, judge(batch, [best.score] * len(batch)), strict=True):
            best = Found(point, score) if score < best.score else best
    return best
