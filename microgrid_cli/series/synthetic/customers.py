"""Draw individual customers from billing statistics.

A few customers use most of the energy, and some have rare, large days, called spikes.
"""

from statistics import NormalDist

import numpy as np

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.sections.place.synthetic import Spikes, SyntheticCustomers
from microgrid_cli.series.synthetic.year import BISECTIONS, Year, factors, ratio
from microgrid_cli.series.types import Floats


def customers_kw(
    spec: SyntheticCustomers, year: Year, common_use: Floats, season_factor: float, key: KeyPath
) -> Floats:
    """Return a year of load, with a row for each customer and a column for each hour.

    `common_use` is the relative use that all share, with a row for each day. `season_factor` is
    the effect of the monthly factors on the year's energy.
    """
    total_kwh = spec.annual_kwh * year.days / 365 * season_factor
    # Who is large and who has spikes is the same in every year.
    every_year = Year(0, year.seed, year.name)
    shares = every_year.random("sizes").permutation(_shares_of_use(spec))

    kw = factors(year.random("own hours"), (spec.count, year.days, 24), spec.hourly_variation)
    kw *= factors(year.random("own days"), (spec.count, year.days, 1), spec.daily_variation)
    kw *= common_use
    kw = kw.reshape(spec.count, -1)
    ordinary_kwh = (1 - spec.spike_fraction) * total_kwh * shares
    kw *= ratio(ordinary_kwh, kw.sum(axis=1))[:, None]

    if spec.spikes is not None and common_use.any():
        spiking = round(spec.count * spec.spikes.customer_fraction)
        if spec.spikes.customer_fraction > 0:
            spiking = max(spiking, 1)
        for row in every_year.random("who spikes").permutation(spec.count)[:spiking]:
            kw[row] += _spikes_kw(spec.spikes, year, common_use.ravel(), str(row))
        kw *= total_kwh / kw.sum()
    if spec.max_kw is not None:
        for row in np.flatnonzero(kw.max(axis=1) > spec.max_kw):
            kw[row] = _capped(kw[row], spec.max_kw, key)
    return kw


def _shares_of_use(spec: SyntheticCustomers) -> Floats:
    """Return each customer's share of the energy, from the smallest to the largest.

    The shares are evenly spaced lognormal quantiles, spread as widely as it takes to give the
    stated median and mean.
    """
    median_kwh = spec.median_kwh_per_month or spec.mean_kwh_per_month
    median_over_mean = median_kwh / spec.mean_kwh_per_month
    if median_over_mean == 1:
        return np.full(spec.count, 1 / spec.count)
    probabilities = [(rank + 0.5) / spec.count for rank in range(spec.count)]
    scores = np.array([NormalDist().inv_cdf(probability) for probability in probabilities])
    spread = 8.0
    step = 4.0
    for _ in range(BISECTIONS):
        use = np.exp(spread * scores)
        is_too_even = np.median(use) > median_over_mean * use.mean()
        spread += step if is_too_even else -step
        step /= 2
    return use / use.sum()


def _spikes_kw(spikes: Spikes, year: Year, common_use: Floats, customer: str) -> Floats:
    """Return one customer's spikes: blocks of steady use with exponentially distributed energy.

    They begin in the hours when people use power.
    """
    random = year.random("spikes", customer)
    count = 1 + random.poisson(spikes.days_per_year - 1)
    starts = random.choice(len(common_use), count, p=common_use / common_use.sum())
    energies_kwh = random.exponential(spikes.mean_kwh, count)
    kw = np.zeros(len(common_use))
    for start, kwh in zip(starts, energies_kwh, strict=True):
        hours = (start + np.arange(spikes.duration_hours)) % len(kw)
        kw[hours] += kwh / spikes.duration_hours
    return kw


def _capped(kw: Floats, max_kw: float, key: KeyPath) -> Floats:
    """Return one customer's load held to `max_kw`, with other hours raised to keep the energy."""
    ranked_kw = np.sort(kw[kw > 0])[::-1]
    total_kwh = ranked_kw.sum()
    # With the n highest hours at the limit, the others are multiplied by scales[n].
    left_for_others_kwh = total_kwh - max_kw * np.arange(len(ranked_kw))
    others_kwh = np.cumsum(ranked_kw[::-1])[::-1]
    scales = left_for_others_kwh / others_kwh
    fitting = np.flatnonzero(scales * ranked_kw <= max_kw * (1 + 1e-12))
    if total_kwh > max_kw * len(ranked_kw) or not len(fitting):
        message = (
            f"{max_kw:g} kW cannot supply a customer who uses {total_kwh / 12:.0f} kWh a month "
            "in the hours of `shape`. Raise it, or lower the use."
        )
        raise InputError(Mistake(message, (*key, "max_kw")))
    return np.minimum(kw * scales[fitting[0]], max_kw)
