"""Each customer's mean lamp-hours, its confidence interval, and who is left out."""

from dataclasses import dataclass

import numpy as np

from microgrid_cli.lighting.types import Customers, Flags, LampUse, Nights
from microgrid_cli.series.types import Floats

# Why a customer is left out. Each counts under the first that applies.
BLANK_SPENDING, NO_NIGHTS, NOT_ABOVE_ZERO = "blank_spending", "no_nights", "not_above_zero"


@dataclass(frozen=True, eq=False)
class Sample:
    """The customers, with what is known of their use."""

    customers: Customers
    use: LampUse
    low: Floats  # NaN where there is no interval
    high: Floats
    left_out: dict[str, Flags]
    kept: Flags
    nights_dropped: dict[str, int]


def mean_use(nights: Nights, customers: int) -> LampUse:
    count = np.bincount(nights.customer, minlength=customers).astype(float)
    mean = np.bincount(nights.customer, nights.lamp_hours, customers) / np.where(
        count > 0, count, np.nan
    )
    squares = np.bincount(
        nights.customer, (nights.lamp_hours - mean[nights.customer]) ** 2, customers
    )
    return LampUse(mean, np.sqrt(squares / np.where(count > 1, count - 1, np.nan)), count)


def half_width(sd: Floats, nights: Floats, confidence: float) -> Floats:
    """Student's interval from the customer's own nights. One night gives none."""
    from scipy.special import stdtrit

    several = np.where(nights > 1, nights, np.nan)
    return stdtrit(several - 1, (1 + confidence) / 2) * sd / np.sqrt(several)


def screen(
    customers: Customers, use: LampUse, confidence: float, nights_dropped: dict[str, int]
) -> Sample:
    if use.sd is None or use.nights is None:
        reach, above_zero = np.full(len(use.mean), np.nan), use.mean > 0
    else:
        reach = half_width(use.sd, use.nights, confidence)
        above_zero = use.mean - reach > 0
    blank = np.isnan(customers.kerosene + customers.phone_charging + customers.batteries)
    unknown = np.isnan(use.mean)
    left_out = {
        BLANK_SPENDING: blank,
        NO_NIGHTS: unknown & ~blank,
        NOT_ABOVE_ZERO: ~(above_zero | unknown | blank),
    }
    return Sample(
        customers,
        use,
        use.mean - reach,
        use.mean + reach,
        left_out,
        above_zero & ~blank,
        nights_dropped,
    )
