"""Customers and their use of light, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microgrid_cli.series.types import Floats

Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class LampUse:
    """Each customer's lamp-hours a night. NaN is unknown."""

    mean: Floats
    sd: Floats | None = None  # None: the means are taken as exact
    nights: Floats | None = None


@dataclass(frozen=True, eq=False)
class Customers:
    """The customers, and what each spent before in a month. NaN is a cell left blank."""

    names: list[str]
    kerosene: Floats
    phone_charging: Floats
    batteries: Floats
    lease_start_day: Floats | None = None  # since 1970
    use: LampUse | None = None  # if the table gives it


@dataclass(frozen=True, eq=False)
class Samples:
    """Battery readings, sorted by customer and then time. Discharge is positive."""

    customer: Ints  # an index into the customers
    seconds: Ints  # since 1970, on the customers' clock
    power_w: Floats
    voltage_v: Floats | None = None
    current_a: Floats | None = None


@dataclass(frozen=True, eq=False)
class Nights:
    """The lamp-hours of each usable night, and whose night it was."""

    customer: Ints
    lamp_hours: Floats
    dropped: dict[str, int]  # how many more there were, by reason


def is_before_lease(customer: Ints, day: Ints, lease_start_day: Floats | None) -> Flags:
    """Return which days lie before their customer's lease. No day does if its start is unknown."""
    if lease_start_day is None:
        return np.zeros(len(day), bool)
    return day < lease_start_day[customer]
