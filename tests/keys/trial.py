"""One key changed in one small scenario."""

import copy
from dataclasses import dataclass, field

# What stands for the `*` of a key, by the section that holds it.
CHOSEN = {
    "loads": "homes",
    "cases": 0,
    "set_points": 0,
    "sweep": "economics.discount_rate",
    "appliances": "lamp",
    "customer_types": "shop",
    "keys": "site.loads.homes.annual_kwh",
    "filters": "Road km",
    "rates": "evening",
    "equipment": "direct-control",
    "options": "lantern",
    "futures": "boom",
}


@dataclass(frozen=True)
class Trial:
    """Both runs must succeed and differ in a figure, unless `label`, `settles` or `code` says
    otherwise.
    """

    key: str
    value: object
    given: dict = field(default_factory=dict)  # what both runs change in the base scenario
    label: str | None = None  # the column that it is meant to change, where that is no figure
    page: str | None = None  # the unit of the amounts that it changes, if only in report.html
    settles: bool = False  # the file is refused without it
    says: str | None = None  # what the run says of it, where no scenario here can bring it to bear
    code: int = 0  # the exit status with it


def trials(section, given=None, /, **values):
    """A trial for each key of the section. A value may be wrapped in `To`."""
    for name, value in values.items():
        to = value if isinstance(value, To) else To(value)
        yield Trial(
            f"{section}.{name}".lstrip("."), to.value, (given or {}) | to.given, **to.expected
        )


class To:
    def __init__(self, value, given=None, **expected):
        self.value, self.given, self.expected = value, given or {}, expected


def changed(tree, changes):
    """A copy, in which each value replaces whatever was at its dotted key."""
    tree = copy.deepcopy(tree)
    for key, value in changes.items():
        parts = key.split(".")
        *sections, name = (
            CHOSEN[parts[at - 1]] if part == "*" else part for at, part in enumerate(parts)
        )
        place = tree
        for section in sections:
            place = place[section] if isinstance(place, list) else place.setdefault(section, {})
        place[name] = copy.deepcopy(value)
    return tree
