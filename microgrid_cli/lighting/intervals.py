"""Each customer's mean lamp-hours, its confidence interval, and who is left out."""

from dataclasses import dataclass

import numpy as np

from microgrid_cli.lighting.types import Customers, Flags, LampUse, Nights
from microgrid_cli.series.types import Floats

# Why a customer is left out. Each counts under the first that applies.
BLANK_SPENDING = "blank_spending"
NO_NIGHTS = "no_nights"
NOT_ABOVE_ZERO = "not_above_zero"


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
    """Return the mean and the standard deviation of each customer's nights, and their number."""
    count = np.bincount(nights.customer, minlength=customers).astype(float)
    total = np.bincount(nights.customer, nights.lamp_hours, customers)
    mean = total / np.where(count > 0, count, np.nan)
    deviations = nights.lamp_hours - mean[nights.customer]
    sum_of_squares = np.bincount(nights.customer, deviations**2, customers)
    variance = sum_of_squares / np.where(count > 1, count - 1, np.nan)
    return LampUse(mean, np.sqrt(variance), count)


def half_width(sd: Floats, nights: Floats, confidence: float) -> Floats:
    """Return half the width of Student's interval for each mean. One night gives none."""
    from scipy.special import stdtrit

    several = np.where(nights > 1, nights, np.nan)
    return stdtrit(several - 1, (1 + confidence) / 2) * sd / np.sqrt(several)


def screen(
    customers: Customers, use: LampUse, confidence: float, nights_dropped: dict[str, int]
) -> Sample:
    """Return the sample in which only customers whose use is clearly above zero are kept."""
    if use.sd is None or use.nights is None:
        margin = np.full(len(use.mean), np.nan)
        above_zero = use.mean > 0
    else:
        margin = half_width(use.sd, use.nights, confidence)
        above_zero = use.mean - margin > 0
    blank = np.isnan(customers.kerosene + customers.phone_charging + customers.batteries)
    unknown = np.isnan(use.mean)
    left_out = {
        BLANK_SPENDING: blank,
        NO_NIGHTS: unknown & ~blank,
        NOT_ABOVE_ZERO: ~(above_zero | unknown | blank),
    }
    return Sample(
        customers=customers,
        use=use,
        low=use.mean - margin,
        high=use.mean + margin,
        left_out=left_out,
        kept=above_zero & ~blank,
        nights_dropped=nights_dropped,
    )
