"""Tune the controller's open settings, for given sizes or together with the sizes of a search."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.by_rules.dials import Dials, enterable
from microgrid_cli.cases.by_rules.judge import DesignJudge
from microgrid_cli.engines.rules import seek
from microgrid_cli.engines.rules.seek import UNTRIED, Box, Found
from microgrid_cli.model.parts import Sizes
from microgrid_cli.series.types import Floats

# Spreads of the first generation: of each size, and of the box, so that a size of 0 can grow.
SCATTER = 0.3
LEAST_SCATTER = 0.03
# Set points pay most by charging ahead of a peak, so that a smaller generator will do. No small
# step leads there from a generator that covers the peak alone. So one evolution is run for each of
# these limits on its rating, as shares of the rating that was found without set points.
RATING_LIMITS = (math.inf, 0.9, 0.8, 0.7, 0.6, 0.45, 0.25)
LAST_SCATTER = 0.2  # of the first spreads, in the evolution that refines the best of those

# For given sizes, which have no `search` section.
STARTS = 4
POPULATION = 40
GENERATIONS = 60


def evolved(judge: DesignJudge, box: Box, sizes: Floats) -> Iterator[Found]:
    """Yield the best sizes and settings so far after each generation, starting around `sizes`."""
    search, dials = judge.settings, judge.dials
    random = np.random.default_rng(search.seed)
    count = max(search.particles // 2, 4)
    whole_box = box.joined(dials.box)
    spread = np.maximum(SCATTER * sizes, LEAST_SCATTER * box.width)
    untuned = np.concatenate((sizes, dials.box.low))
    best = Found(untuned, judge.scores_of(untuned[np.newaxis], [UNTRIED])[0])

    for limited_box in _limited_boxes(judge, whole_box, untuned):
        near = random.normal(sizes, spread, (count, len(sizes)))
        points = np.hstack([near, dials.scattered(count, random)])
        for found in seek.evolve(limited_box, judge.scores_of, points, search.iterations, random):
            best = min(best, found, key=lambda each: each.score)
            yield best

    spread = LAST_SCATTER * np.concatenate((spread, SCATTER * dials.box.width))
    points = random.normal(best.point, spread, (count, len(spread)))
    points[0] = best.point
    yield from seek.evolve(whole_box, judge.scores_of, points, 2 * search.iterations, random)


def _limited_boxes(judge: DesignJudge, box: Box, untuned: Floats) -> Iterator[Box]:
    """Yield the box under each of RATING_LIMITS that its bounds allow."""
    generator = judge.controller.period.generator
    if generator is None or not judge.dials.has_set_points:
        yield box
        return
    place = list(judge.offers).index(generator.name)
    for share in RATING_LIMITS:
        high = box.high.copy()
        if share < math.inf:
            high[place] = share * untuned[place]
        # A limit that the bounds rule out still buys another start.
        yield replace(box, high=box.snap(high)) if high[place] > box.low[place] else box


def tuned(controller: Controller, sizes: Sizes) -> Controller:
    """Return the controller with its open settings tuned for these sizes."""
    dials = Dials.of(controller).for_sizes(controller.period, sizes)
    if dials.has_set_points:
        controller = _with_set_points(controller, sizes)
    if dials.has_kept_charge:
        controller = _with_kept_charge(controller, sizes)
    return controller


def _with_set_points(controller: Controller, sizes: Sizes) -> Controller:
    """Return the controller with the set points that come nearest the targets, at least cost."""
    dials = Dials(controller.settings, controller.period.store, has_set_points=True)
    judge = DesignJudge(controller, dials, sizes)
    random = np.random.default_rng(0)
    ends = []
    for _ in range(STARTS):
        points = np.tile(judge.bounds.low, (POPULATION, 1))
        points[1:, -dials.count :] = dials.scattered(POPULATION - 1, random)
        history = list(seek.evolve(judge.bounds, judge.scores_of, points, GENERATIONS, random))
        ends.append(history[-1])
    best = min(ends, key=lambda each: each.score)
    return controller.with_settings(judge.controller_settings(best.point))


def _with_kept_charge(controller: Controller, sizes: Sizes) -> Controller:
    """Return the controller with the least kept charge that brings loads nearest their limits.

    Every whole percent is tried in turn, since with a generator more charge is not always better.
    """
    best, least = controller, np.inf
    for kept in np.unique(enterable(np.linspace(0, 1, 101), controller.period.store)).tolist():
        trial = controller.with_settings(replace(controller.settings, kept_fraction=kept))
        past = round(trial.past_own_limits(trial.usage(sizes)), 9)
        if past < least:
            best, least = trial, past
        if not past:
            break
    return best
