"""Two ways to find the cheapest point of a box: a particle swarm, and a grid that checks it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from microgrid_cli.scenario.sections.operation import Search
from microgrid_cli.series.types import Floats

Score = tuple[
    float, float
]  # how far the limits are passed, then the cost; the lesser is the better
UNTRIED: Score = (math.inf, math.inf)

# Scores points, each with a score to beat. One that surely cannot beat it may be given UNTRIED, to save the work.
Judge = Callable[[Floats, list[Score]], list[Score]]

FIRST_INERTIA, LAST_INERTIA, PULL = 0.9, 0.4, 2.0  # Gelchu et al. (2023)
TOP_SPEED = 0.2  # of the box, in one iteration
FINISH = 0.2  # further iterations, as a share of the swarm's own
WHOLE_GRID = 50_000  # up to this many combinations of whole units, the grid tries them all
FIRST_SPAN, SHRINK, FINEST_SPAN = 0.4, 0.85, 2e-3  # of the box
LEADS = 4
BATCH = 256


@dataclass(frozen=True, eq=False)
class Box:
    low: Floats
    high: Floats
    unit: Floats  # 0 where any size will do; else sizes are `low` plus whole units
    sliver: Floats | float = 0  # a size this close to `low` is taken as `low`

    def snap(self, points: Floats) -> Floats:
        points, unit = np.clip(points, self.low, self.high), np.where(self.unit > 0, self.unit, 1)
        points = np.where(points - self.low < self.sliver, self.low, points)
        return np.where(
            self.unit > 0, self.low + unit * np.round((points - self.low) / unit), points
        )


@dataclass(frozen=True, eq=False)
class Found:
    point: Floats
    score: Score


def swarm(box: Box, judge: Judge, first: Found, settings: Search) -> Iterator[Found]:
    """The best so far, after each iteration (Gelchu et al., 2023, Eqs. 7-9). One particle starts at `first`."""
    random, width = np.random.default_rng(settings.seed), box.high - box.low
    shape = (settings.particles, len(width))
    # The box's far corner costs several times too much, so the start leans to the near one.
    points, speed = (
        box.low + width * random.random(shape) ** 2,
        TOP_SPEED * width * random.uniform(-1, 1, shape),
    )
    points[0] = first.point
    own_points, own_scores = points.copy(), [first.score] + [UNTRIED] * (len(points) - 1)

    def score(tried: Floats) -> Found:
        for particle, found in enumerate(judge(tried := box.snap(tried), own_scores)):
            if found < own_scores[particle]:
                own_points[particle], own_scores[particle] = tried[particle], found
        leader = min(range(len(tried)), key=own_scores.__getitem__)
        return Found(own_points[leader].copy(), own_scores[leader])

    for inertia in np.linspace(FIRST_INERTIA, LAST_INERTIA, settings.iterations):
        yield (best := score(points))
        pulls = random.random(shape) * (own_points - points) + random.random(shape) * (
            best.point - points
        )
        speed = np.clip(inertia * speed + PULL * pulls, -TOP_SPEED * width, TOP_SPEED * width)
        moved = np.clip(points + speed, box.low, box.high)
        # A particle stops at a wall, where a size is nil, and then rebounds, so that the swarm does not stick there.
        points, speed = (
            moved,
            np.where(moved == points + speed, speed, -random.random(shape) * speed),
        )
    # The swarm stalls on the edge of what works. Its particles lie along that edge, so their differences lead on.
    for _ in range(round(FINISH * settings.iterations)):
        along = (
            own_points[random.permutation(len(points))]
            - own_points[random.permutation(len(points))]
        )
        reach = 2 ** random.uniform(-2, 2, (len(points), 1))
        yield (best := score(best.point + reach * along))


def grid(box: Box, judge: Judge, first: Found, settings: Search) -> Iterator[Found]:
    """The best so far, after each round. The first grid spans the box; later ones shrink around its best points."""
    width = box.high - box.low
    spans = zip(width, box.unit, strict=True)
    counts = [round(span / unit) + 1 if unit else math.inf if span else 1 for span, unit in spans]
    if math.prod(counts) <= WHOLE_GRID:
        axes = [
            np.linspace(low, high, int(count))
            for low, high, count in zip(box.low, box.high, counts, strict=True)
        ]
        yield _best_of(axes, box, judge, first)
        return
    # A generator or a full-battery rule can give the cost several valleys, so several leads are followed at first.
    steps = np.array(list(product(*(range(settings.grid_points if span else 1) for span in width))))
    points = box.snap(box.low + width * (steps / (settings.grid_points - 1)) ** 2)
    scores, leads = judge(points, [UNTRIED] * len(points)), list[int]()
    for at in sorted(range(len(points)), key=scores.__getitem__):
        if len(leads) < LEADS and all(
            np.abs(steps[at] - steps[other]).max() > 1 for other in leads
        ):
            leads.append(at)
    bests = [first, *(Found(points[at], scores[at]) for at in leads)]
    share, offsets = FIRST_SPAN, np.linspace(-0.5, 0.5, settings.grid_points)
    # The scale falls by small steps: the best point lies on the edge of what works, where one grid may see no way on.
    while share > FINEST_SPAN:
        lines = np.outer(offsets, np.maximum(share * width, 2 * box.unit))
        bests = [
            _best_of([np.unique(x) for x in box.snap(each.point + lines).T], box, judge, each)
            for each in bests
        ]
        bests.sort(key=lambda each: each.score)
        yield bests[0]
        share *= SHRINK
        if share < FIRST_SPAN / 2:
            bests = bests[:-1] or bests


def _best_of(axes: list[Floats], box: Box, judge: Judge, best: Found) -> Found:
    points = box.snap(np.array(list(product(*axes))))
    for start in range(0, len(points), BATCH):
        batch = points[start : start + BATCH]
        for point, score in zip(batch, judge(batch, [best.score] * len(batch)), strict=True):
            best = Found(point, score) if score < best.score else best
    return best
