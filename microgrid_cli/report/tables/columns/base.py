"""What a column is, and the families of columns that differ in one word."""

import re
from dataclasses import dataclass

from microgrid_cli.appraisal.technologies import TECHNOLOGIES, with_role

# Units that many columns share.
TEXT = "text"
YEARLY = "currency/year"
KWH = "kWh/year"

_TECHNOLOGY_NAMES = tuple(technology.name for technology in TECHNOLOGIES)
# The ledger's parts besides the equipment. A generator may pay upkeep by the running hour.
_RUNNING_COSTS = (
    "fuel",
    *(f"{generator.name}_hours" for generator in with_role("generator")),
    "grid",
    "programs",
    "program_equipment",
)
FAMILIES = {
    "<part>": (*_TECHNOLOGY_NAMES, *_RUNNING_COSTS),
    "<technology>": _TECHNOLOGY_NAMES,
    "<item>": ("capital", "upkeep", "fuel", "grid", "programs", "unserved"),
    "<size>": tuple(technology.size_column for technology in TECHNOLOGIES),
    "<pollutant>": ("co", "pm25", "nox", "sox"),
    "<emission>": ("co2", "co", "pm25", "nox", "sox"),
    "<table>": ("limits", "cuts", "convergence", "catalogue", "set_points"),
    "<percentile>": ("p10", "p50", "p90"),
}
ANY_LOAD = "<load>"  # ends a name, and stands for the name of one of the site's loads


@dataclass(frozen=True)
class Column:
    """One column of the comparison, or a family of them if its name has a word of FAMILIES."""

    name: str
    unit: str
    description: str
    always: bool = False  # otherwise it appears only when some row has it

    @property
    def members(self) -> list[str]:
        """Return the names that it stands for."""
        if self.name.endswith(ANY_LOAD):
            return []
        family = re.search(r"<\w+>", self.name)
        if family is None:
            return [self.name]
        return [self.name.replace(family[0], word) for word in FAMILIES[family[0]]]

    def is_of_a_load(self, name: str) -> bool:
        """Return whether a name is this column's, for some load that the user named."""
        return self.name.endswith(ANY_LOAD) and name.startswith(self.name.removesuffix(ANY_LOAD))
