"""Join the figures of a plan's years into those of one row.

A figure is the mean of the years, weighted by probability and by discount factor. A share of some
energy is weighted by that energy too, so that it is still one column over another.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from microgrid_cli.model.figures import Figures

# For each of these the plan has the greatest of its years, since that is what must be provided for.
_GREATEST = ("longest_deficit_hours", "peak_grid_kw", "backup_diesel_kw", "equilibrium_gap")
_SHARE_OF_ONE_LOAD = "unserved_fraction_of_"
_SHARES_OF_DEMAND = ("curtailed_fraction", "unserved_fraction", "served_fraction")
_SHARES_OF_LOAD = ("lpsp", "storage_dependency", "lcoe_with_backup")
_SHARES_OF_SERVED = ("renewable_fraction", "lcoe", "game_tariff")


class WeightedYear(NamedTuple):
    """The figures of one year, and what they count for."""

    weight: float
    figures: dict[str, Any]
    kwh_by_load: dict[str, float]


def mean_figures(years: Sequence[WeightedYear]) -> Figures:
    """Return one value for each column that any year has."""
    names = dict.fromkeys(name for year in years for name in year.figures)
    return {name: _joined(name, years) for name in names}


def _joined(name: str, years: Sequence[WeightedYear]) -> Any:
    # A future may lack what another has, such as a grid, and then it uses none of it.
    known = [year for year in years if year.figures.get(name, 0) is not None]
    values = [year.figures.get(name, 0) for year in known]
    # A share of no energy counts for nothing, but a total that one year leaves unknown is unknown.
    is_share = name in (*_SHARES_OF_LOAD, *_SHARES_OF_SERVED)
    if not values or (len(known) < len(years) and not is_share):
        return None
    if len(set(values)) == 1 or any(isinstance(value, str) for value in values):
        return values[0]
    if name in _GREATEST:
        return max(values)
    energy_of = _denominator(name)
    weights = [year.weight * energy_of(year) for year in known]
    return float(np.average(values, weights=weights)) if sum(weights) else 0.0


def _denominator(name: str) -> Callable[[WeightedYear], float]:
    """Return how to find, in any year, the energy of which a column is a share."""
    if name.startswith(_SHARE_OF_ONE_LOAD):
        return lambda year: year.kwh_by_load.get(name.removeprefix(_SHARE_OF_ONE_LOAD), 0)
    if name in _SHARES_OF_DEMAND:
        return lambda year: year.figures["demand_kwh"]
    if name in _SHARES_OF_LOAD:
        return lambda year: year.figures["served_kwh"] + year.figures["unserved_kwh"]
    if name in _SHARES_OF_SERVED:
        return lambda year: year.figures["served_kwh"]
    return lambda _: 1.0


def weighted_sum(weights: Sequence[float], values: Sequence[Any]) -> Any:
    """Return the weighted sum of numbers, of lists of numbers, or of mappings of such values.

    A name that one mapping lacks counts as zero in it.
    """
    if not isinstance(values[0], dict):
        return np.tensordot(weights, values, axes=1).tolist()
    sums = {}
    for name in dict.fromkeys(name for mapping in values for name in mapping):
        having = [place for place, mapping in enumerate(values) if name in mapping]
        sums[name] = weighted_sum([weights[i] for i in having], [values[i][name] for i in having])
    return sums
