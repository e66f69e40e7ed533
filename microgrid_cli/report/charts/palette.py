"""The colours of the charts, and the names of the parts that they fill.

The colours are those of Okabe and Ito, which colour-blind readers can tell apart.
"""

from collections.abc import Iterable
from itertools import cycle

from microgrid_cli.appraisal.technologies import TECHNOLOGIES

INK = "#1c2430"
FAINT = "#d9dee5"
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"

# The name of each part of a cost or of a supply, by its key in the ledger or the dispatch.
_PART_NAMES = {each.name: each.label for each in TECHNOLOGIES} | {
    "programs": "Program payments",
    "curtailed": "Given up",
}
_FILLS = {each.label: each.colour for each in TECHNOLOGIES if each.colour} | {
    "Fuel": "#a6a6a6",
    "Grid": GREEN,
    "Program payments": PURPLE,
    "Given up": PURPLE,
    "Unserved": VERMILION,
    "Kerosene": "#4d4d4d",
    "Solar": ORANGE,
}
# For parts with no colour of their own. None of these is near one above.
_SPARE = ("#332288", "#882255", "#999933", "#88ccbb")
HATCHES = {"Given up": "\\\\\\\\", "Unserved": "////"}


def part_name(key: str) -> str:
    """Return what a legend calls a part of the ledger or of the dispatch."""
    return _PART_NAMES.get(key) or key.replace("_", " ").capitalize()


def part_noun(key: str) -> str:
    """Return the same name as it is written inside a sentence."""
    name = part_name(key)
    return name if name.isupper() else name.lower()


def fills(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each of the named parts of one chart."""
    spare = cycle(_SPARE)
    return {name: _FILLS.get(name) or next(spare) for name in names}
