"""The calendar and the randomness that every generator shares.

Series are made one whole calendar year at a time and then cut, so a date has the same values whatever the period.
"""

import datetime as dt
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from microgrid_cli.series.types import Floats

_DECIMALS = 8  # hides the last bits, in which processors' exp and log differ


@dataclass(frozen=True)
class Year:
    number: int
    seed: int
    name: str  # keeps apart the series that share a seed

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        return np.arange(f"{self.number}-01-01", f"{self.number + 1}-01-01", dtype="datetime64[D]")

    @property
    def days(self) -> int:
        return len(self.dates)

    @cached_property
    def months(self) -> NDArray[np.int64]:
        """The month of each day; January is 0."""
        return self.dates.astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def weekdays(self) -> NDArray[np.int64]:
        """The weekday of each day; Monday is 0."""
        return (self.dates.astype(np.int64) + 3) % 7

    def by_hour(self, day_or_week: list[float]) -> Floats:
        """24 values, or 168 from Monday, laid over the year: one row a day."""
        return np.broadcast_to(np.reshape(day_or_week, (-1, 24)), (7, 24))[self.weekdays].astype(
            float
        )

    def random(self, *purpose: str) -> RandomState:
        """A stream for one purpose, so that changing one input leaves the other draws as they were.

        RandomState is the generator whose draws NumPy keeps the same in every version.
        """
        label = "\0".join((str(self.seed), str(self.number), self.name, *purpose))
        return RandomState(
            np.frombuffer(hashlib.sha256(label.encode(errors="replace")).digest(), dtype="<u4")
        )


def over_period(
    make: Callable[[Year], Floats], start: dt.date, days: int, seed: int, name: str
) -> Floats:
    """Join the years that `make` gives, with hours along the last axis, and cut the period out of them."""
    end = start + dt.timedelta(days=days)
    parts = []
    for number in range(start.year, (end - dt.timedelta(days=1)).year + 1):
        first, last = (24 * (date - dt.date(number, 1, 1)).days for date in (start, end))
        parts.append(make(Year(number, seed, name))[..., max(first, 0) : last])
    joined = np.concatenate(parts, axis=-1)
    return joined.round(_DECIMALS, out=joined)


def persistent_noise(random: RandomState, steps: int, correlation: float) -> Floats:
    """Standard normal values, each correlated with the one before: an AR(1) process."""
    fresh = (1 - correlation**2) ** 0.5
    draws = random.standard_normal(steps).tolist()
    return np.array(
        list(accumulate(draws, lambda before, draw: correlation * before + fresh * draw))
    )


def factors(random: RandomState, shape: tuple[int, ...], variation: float) -> Floats:
    """Positive factors with mean 1 and the standard deviation `variation`, from a gamma distribution."""
    if variation < 1e-9:
        return np.ones(shape)
    return random.gamma(variation**-2, variation**2, shape)


def ratio(wanted: Floats, found: Floats) -> Floats:
    """The factor that turns `found` into `wanted`; zero where there is nothing to scale."""
    return np.divide(
        wanted, found, out=np.zeros(np.broadcast(wanted, found).shape), where=found > 0
    )
