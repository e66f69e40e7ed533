"""What is bought at the start, item by item, and what a plan adds later."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from microgrid_cli.appraisal.finance.financing import Business
from microgrid_cli.appraisal.rows import NO_SIZE
from microgrid_cli.cases.result import Result
from microgrid_cli.economics.lines import Kind
from microgrid_cli.model.figures import lines_of
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS, Technology

# A cost below this share of the capital is rounding error.
_NO_COST = 1e-9


@dataclass(frozen=True)
class Item:
    """One line of the equipment list. The costs of all the items sum to the first capital."""

    part: str  # a technology, or another part of the ledger
    cost: float
    is_network: bool = False
    is_works: bool = False  # the civil works of `part`
    model: str | None = None
    size: float | None = None  # what is bought, in the part's unit
    existing_size: float = 0.0
    count: float | None = None  # of whole units, or of connections
    unit_size: float | None = None
    price: float | None = None  # of one unit where they are counted, and else of each kW or kWh
    first_replaced_year: float | None = None


@dataclass(frozen=True)
class Build:
    """What a plan adds at the end of a later year, in one future or in its only one."""

    year: int
    future: str
    sizes: dict[str, float]  # by technology
    cost: float
    counts: dict[str, int] = field(default_factory=dict)  # of the parts that come in whole units


def first_purchases(business: Business, result: Result) -> list[Item]:
    """Return the equipment that is bought or owned at the start, and then the network."""
    capital_by_part: dict[str, float] = {}
    for line in result.ledger.only(Kind.CAPITAL).lines:
        if not line.year:
            capital_by_part[line.part] = capital_by_part.get(line.part, 0.0) + line.amount
    negligible = _NO_COST * sum(capital_by_part.values())

    items: list[Item] = []
    for part, technology in business.scenario.technologies.present.items():
        capital = capital_by_part.pop(part, 0.0)
        if float(result.figures[SIZE_COLUMNS[part]] or 0) <= NO_SIZE:
            continue
        item = _equipment(part, technology, business, result.figures)
        items.append(item)
        if capital - item.cost > negligible:
            items.append(Item(part, capital - item.cost, is_works=True))
    items += [Item(part, cost) for part, cost in capital_by_part.items() if cost > negligible]
    return [*items, *_network(business)]


def _equipment(
    part: str, technology: Technology, business: Business, figures: dict[str, Any]
) -> Item:
    size = figures[SIZE_COLUMNS[part]]
    existing_size = min(technology.existing_size, size)
    bought = size - existing_size if size - existing_size > NO_SIZE else 0.0
    count = _whole_units(bought, technology.unit_size)
    replaced = [each.date for each in business.outlays.replacements if each.part == part]
    return Item(
        part,
        cost=technology.capex * bought,
        model=figures.get(f"{part}_model"),
        size=bought,
        existing_size=existing_size,
        count=count,
        unit_size=technology.unit_size if count else None,
        price=technology.capex * (bought / count if count else 1) if bought else None,
        first_replaced_year=min(replaced, default=None),
    )


def _whole_units(size: float, unit_size: float | None) -> int | None:
    """Return how many units make a size, or None if it is no whole number of any."""
    if not (size and unit_size):
        return None
    count = round(size / unit_size)
    return count if abs(size / unit_size - count) < 1e-4 else None


def _network(business: Business) -> Iterator[Item]:
    terms = business.scenario.finance
    if terms.distribution_capex:
        yield Item("distribution", terms.distribution_capex, is_network=True)
    if terms.capex_per_connection:
        count = business.project.connections
        price = terms.capex_per_connection
        yield Item("connections", count * price, is_network=True, count=count, price=price)


def later_builds(business: Business, result: Result) -> list[Build]:
    """Return each build after the start that adds anything."""
    technologies = business.scenario.technologies.present
    builds = []
    for line in lines_of(result.builds):
        added = {part: line.get(column) or 0 for part, column in SIZE_COLUMNS.items()}
        sizes = {part: size for part, size in added.items() if size > NO_SIZE}
        if line["year"] and sizes:
            counts = {
                part: count
                for part, size in sizes.items()
                if (count := _whole_units(size, technologies[part].unit_size))
            }
            builds.append(Build(line["year"], line["future"], sizes, line["capital_cost"], counts))
    return builds
