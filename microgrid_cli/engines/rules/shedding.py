"""Which loads the rules keep charge for, and which of them lose what the system cannot supply."""

from collections.abc import Sequence

import numpy as np

from microgrid_cli.model.period import Period
from microgrid_cli.series.types import Floats


def protected_places(period: Period) -> list[int]:
    """Return the places of the groups of loads for which charge is kept back.

    They are the critical groups, or failing those the one with the tightest limit. There are none
    if no other load could be shed for them.
    """
    if period.priorities is None or not period.priorities.has_limits or not period.has_store:
        return []
    groups = period.priorities.groups
    places = [place for place, group in enumerate(groups) if group.is_critical]
    places = places or [len(groups) - 1]
    return places if len(places) < len(groups) else []


def protected_kw(period: Period) -> Floats:
    """Return the protected load of each hour, or an empty array if there is none."""
    places = protected_places(period)
    if period.priorities is None or not places:
        return np.empty(0)
    return np.sum([period.priorities.groups[place].load_kw for place in places], axis=0)


def shed_in_order(deficit_kw: Floats, loads_kw: Sequence[Floats]) -> list[Floats]:
    """Return what each load loses, if none loses anything until those before it are off."""
    lost_kw = []
    for load_kw in loads_kw[:-1]:
        lost_kw.append(np.minimum(deficit_kw, load_kw))
        deficit_kw = deficit_kw - lost_kw[-1]
    return [*lost_kw, deficit_kw]
