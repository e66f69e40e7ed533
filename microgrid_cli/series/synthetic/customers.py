"""Individual customers from billing statistics: a few use most of the energy, and some have rare, large days."""

from statistics import NormalDist

import numpy as np

from microgrid_cli.errors import InputError, KeyPath, Mistake
from microgrid_cli.scenario.sections.synthetic import Spikes, SyntheticCustomers
from microgrid_cli.series.synthetic.year import Year, factors, ratio
from microgrid_cli.series.types import Floats


def customers_kw(
    spec: SyntheticCustomers, year: Year, common: Floats, seasons: float, key: KeyPath
) -> Floats:
    """One row a customer, one column an hour.

    `common` is the relative use that all share, one row a day; `seasons` is the monthly factors' effect on the year.
    """
    total_kwh = spec.annual_kwh * year.days / 365 * seasons
    # Who is large and who has spikes is the same in every year.
    lasting = Year(0, year.seed, year.name)
    shares = lasting.random("sizes").permutation(_shares_of_use(spec))

    kw = factors(year.random("own hours"), (spec.count, year.days, 24), spec.hourly_variation)
    kw *= factors(year.random("own days"), (spec.count, year.days, 1), spec.daily_variation)
    kw *= common
    kw = kw.reshape(spec.count, -1)
    kw *= ratio((1 - spec.spike_fraction) * total_kwh * shares, kw.sum(axis=1))[:, None]
    if spec.spikes is not None and common.any():
        spiky = max(
            round(spec.count * spec.spikes.customer_fraction), spec.spikes.customer_fraction > 0
        )
        for row in lasting.random("who spikes").permutation(spec.count)[:spiky]:
            kw[row] += _spikes_kw(spec.spikes, year, common.ravel(), str(row))
        kw *= total_kwh / kw.sum()
    if spec.max_kw is not None:
        for row in np.flatnonzero(kw.max(axis=1) > spec.max_kw):
            kw[row] = _capped(kw[row], spec.max_kw, key)
    return kw


def _shares_of_use(spec: SyntheticCustomers) -> Floats:
    """Evenly spaced lognormal quantiles, as wide as it takes to give the stated median and mean. They sum to 1."""
    scores = np.array(
        [NormalDist().inv_cdf((rank + 0.5) / spec.count) for rank in range(spec.count)]
    )
    wanted = (spec.median_kwh_per_month or spec.mean_kwh_per_month) / spec.mean_kwh_per_month
    if wanted == 1:
        return np.full(spec.count, 1 / spec.count)
    width, step = 8.0, 4.0
    for _ in range(48):  # bisection
        use = np.exp(width * scores)
        width += step if np.median(use) > wanted * use.mean() else -step
        step /= 2
    return use / use.sum()


def _spikes_kw(spikes: Spikes, year: Year, common: Floats, customer: str) -> Floats:
    """Blocks of steady use with exponentially distributed energy, which begin when people use power."""
    random = year.random("spikes", customer)
    count = 1 + random.poisson(spikes.days_per_year - 1)
    starts = random.choice(len(common), count, p=common / common.sum())
    kw = np.zeros(len(common))
    for start, kwh in zip(starts, random.exponential(spikes.mean_kwh, count), strict=True):
        kw[(start + np.arange(spikes.duration_hours)) % len(kw)] += kwh / spikes.duration_hours
    return kw


def _capped(kw: Floats, max_kw: float, key: KeyPath) -> Floats:
    """Hold one customer to `max_kw`, and scale up their other hours so that the energy stays."""
    ranked = np.sort(kw[kw > 0])[::-1]
    # With the first n hours at the limit, the others are multiplied by scales[n].
    scales = (ranked.sum() - max_kw * np.arange(len(ranked))) / np.cumsum(ranked[::-1])[::-1]
    fits = np.flatnonzero(scales * ranked <= max_kw * (1 + 1e-12))
    if ranked.sum() > max_kw * len(ranked) or not len(fits):
        message = (
            f"{max_kw:g} kW cannot supply a customer who uses {ranked.sum() / 12:.0f} kWh a month in the hours of "
            "`shape`. Raise it, or lower the use."
        )
        raise InputError(Mistake(message, (*key, "max_kw")))
    return np.minimum(kw * scales[fits[0]], max_kw)
