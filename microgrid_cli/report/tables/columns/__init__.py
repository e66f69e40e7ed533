"""Every column of the comparison, in order. The column reference is generated from this.

Describe a new column in the file of its topic, at the place where it should stand:

- `design.py`: sizes, and figures of the design or the site
- `costs.py`: what the power system costs
- `finance.py`: tariffs, subsidies and returns
- `energy.py`: yearly energy, fuel and emissions
- `reliability.py`: lost load, replays and random draws
- `plans.py`: staging, futures and the worst year
- `programs.py`: what demand programs report
- `provenance.py`: which row this is, and how it was solved
- `lighting.py`: lighting studies

A new topic is a new file and a line in FIGURES. A technology's size and cost columns need no entry,
since they follow from the schema.
"""

from collections.abc import Collection, Iterable, Iterator

from microgrid_cli.report.tables.columns.base import ANY_LOAD, FAMILIES, TEXT, Column
from microgrid_cli.report.tables.columns.costs import COST, COST_BY_PART
from microgrid_cli.report.tables.columns.design import DESIGN_AND_SITE, SIZES
from microgrid_cli.report.tables.columns.energy import ENERGY
from microgrid_cli.report.tables.columns.finance import FINANCE
from microgrid_cli.report.tables.columns.lighting import LIGHTING_FIGURES
from microgrid_cli.report.tables.columns.plans import PLANS
from microgrid_cli.report.tables.columns.programs import PROGRAMS
from microgrid_cli.report.tables.columns.provenance import IDENTITY, PROVENANCE, STATUS
from microgrid_cli.report.tables.columns.reliability import RELIABILITY

__all__ = [
    "ANY_LOAD",
    "BY_NAME",
    "FAMILIES",
    "FIGURES",
    "IDENTITY",
    "LIGHTING_FIGURES",
    "TEXT",
    "Column",
    "described",
    "ordered",
]

FIGURES = (
    *STATUS,
    *SIZES,
    *COST,
    *FINANCE,
    *ENERGY,
    *RELIABILITY,
    *PLANS,
    *COST_BY_PART,
    *PROGRAMS,
    *DESIGN_AND_SITE,
    *PROVENANCE,
)
BY_NAME = {
    name: column for column in (*LIGHTING_FIGURES, *IDENTITY, *FIGURES) for name in column.members
}
_BY_LOAD = tuple(column for column in FIGURES if column.name.endswith(ANY_LOAD))


def described(name: str) -> Column | None:
    """Return the column that has this name, even where it ends in the name of a load."""
    return BY_NAME.get(name) or next((each for each in _BY_LOAD if each.is_of_a_load(name)), None)


def ordered(present: Iterable[str], swept: Iterable[str]) -> list[str]:
    """Return the columns of a table whose rows hold these names.

    A name that is not described in this package comes last.
    """
    names = dict.fromkeys(present)
    in_order = [*_chosen(IDENTITY, names), *swept, *_chosen(FIGURES, names), *names]
    return list(dict.fromkeys(in_order))


def _chosen(columns: Iterable[Column], present: Collection[str]) -> Iterator[str]:
    for column in columns:
        if column in _BY_LOAD:
            yield from filter(column.is_of_a_load, present)
        for name in column.members:
            if column.always or name in present:
                yield name
