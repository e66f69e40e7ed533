"""Problems of one period, straight from arrays."""

from dataclasses import replace

import numpy as np

from microgrid_cli.model.parts import Converter, Generator, Renewable, Store
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem


def pose(load_kw, offers, outputs, max_unserved_kwh, store=None, others=(), **limits):
    """Return a problem. The offers `battery` and `inverter` get a lossless part by default."""
    parts = [Renewable(name, output) for name, output in outputs.items()]
    if "battery" in offers:
        parts.append(store or Store("battery"))
    if "inverter" in offers:
        parts.append(Converter("inverter"))
    return Problem(offers, (Period(load_kw, (*parts, *others), max_unserved_kwh, **limits),))


def generator(cost_per_kwh, hours, allowed=None):
    return Generator("diesel", cost_per_kwh, np.ones(hours) if allowed is None else allowed)


def with_period(problem, **changes):
    """Return the problem with these fields of its period changed."""
    return replace(problem, periods=(replace(problem.period, **changes),))


def with_part(problem, part):
    """Return the problem with this part added, or in place of the one that has its name."""
    parts = {each.name: each for each in problem.period.parts} | {part.name: part}
    return with_period(problem, parts=tuple(parts.values()))
