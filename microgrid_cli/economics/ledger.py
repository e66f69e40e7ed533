"""The ledger: dated lines of money, from which every price, cost and return is worked out.

Amounts are in today's money. A cost is positive, and money that comes back is negative. A date is
in years from the start.

With `project_years`, every line has its true date. Without it, each part is costed over its own
life, so its lines describe one life and carry an `OwnLife`. `Ledger.over` turns those into true
dates for the accounts.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from microgrid_cli.economics.discounting import annuity_factor, capital_recovery_factor, year_of
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.scenario.sections.technologies import Technology
from microgrid_cli.series.types import Floats

FORMAT_VERSION = 2
# Two sizes that are closer than this share differ only by a solver's rounding.
_SAME_SIZE = 1e-9


class Kind(StrEnum):
    """What a line of money is for."""

    CAPITAL = "capital"  # a first purchase, with its civil works
    REPLACEMENT = "replacement"
    UPKEEP = "upkeep"
    ENERGY = "energy"  # fuel, and energy from the grid
    PAYMENT = "payment"  # what programs pay to customers
    SCRAP = "scrap"  # a worn unit that is sold during the project
    END_VALUE = "end_value"  # unused life or scrap value, at the end


RUNNING_KINDS = (Kind.UPKEEP, Kind.ENERGY, Kind.PAYMENT)


class OwnLife(NamedTuple):
    """How a line repeats, where its part is costed over its own life."""

    years: float
    # The line's amount for each later unit. Civil works have none, and existing equipment has one
    # although its first unit cost nothing.
    later_amount: float
    new_at_year: float = 0.0  # below 0 if the first unit is already used


class Line(NamedTuple):
    """One amount of money, or a level yearly run of them."""

    part: str
    kind: Kind
    year: float
    amount: float
    is_yearly: bool = False  # paid at the end of every year after `year`, until the project ends
    own_life: OwnLife | None = None
    replaces_year: float | None = None  # of a replacement: when the outgoing unit was new

    def scaled(self, factor: float) -> "Line":
        """Return this line with its money multiplied by `factor`."""
        part, kind, year, amount, is_yearly, life, replaces_year = self
        if life:
            life = OwnLife(life.years, life.later_amount * factor, life.new_at_year)
        return Line(part, kind, year, amount * factor, is_yearly, life, replaces_year)


class Terms(Protocol):
    """What a ledger needs of a scenario's `economics`. A ledger has the same two attributes."""

    @property
    def real_rate(self) -> float: ...

    @property
    def project_years(self) -> int | None: ...


class PlainTerms(NamedTuple):
    """A rate and a span, for a ledger that has no scenario at hand."""

    real_rate: float = 0.0
    project_years: int | None = None


def equipment_lines(
    part: str,
    technology: Technology,
    size: float,
    economics: Terms,
    replacements: ReplacementSchedule | None = None,
    *,
    existing: float | None = None,
    price_change_per_year: float = 0.0,
) -> list[Line]:
    """Return the lines of buying, keeping and replacing `size` of one technology.

    Existing equipment is paid for and earns no credit, but it is kept up and replaced. `existing`
    overrides the section's existing size. The part is replaced by age unless `replacements` says
    otherwise, and a schedule that starts in a later year makes it a build in that year. Purchases
    follow `price_change_per_year`, while upkeep stays on today's price.

    Existing equipment with an `existing_age_years` is replaced on dates of its own.
    """
    schedule = replacements or ReplacementSchedule.by_age(
        technology.lifetime_years, economics.project_years
    )
    if existing is None:
        existing = technology.existing_size
    trend = 1 + price_change_per_year
    old_size = min(existing, size)
    if not (technology.existing_age_years and old_size):
        return _lines_on_schedule(part, technology, size, existing, economics, schedule, trend)

    old_schedule = schedule.for_used_unit(
        technology.existing_age_years,
        technology.lifetime_years,
        economics.project_years,
        is_worn=bool(getattr(technology, "used_hours", 0)),
    )
    lines = _lines_on_schedule(part, technology, old_size, old_size, economics, old_schedule, trend)
    new_size = size - old_size
    if new_size > _SAME_SIZE * size:
        lines += _lines_on_schedule(part, technology, new_size, 0.0, economics, schedule, trend)
    return lines


def _lines_on_schedule(
    part: str,
    technology: Technology,
    size: float,
    existing: float,
    economics: Terms,
    schedule: ReplacementSchedule,
    trend: float,
) -> list[Line]:
    """Return the lines of equipment that is all replaced on the same dates."""
    capex = technology.capex
    build_year = max(schedule.new_at_year, 0.0)
    first_cost = capex * max(size - existing, 0) * trend**build_year
    whole_cost = capex * size

    if economics.project_years is None:
        lines = _one_life(part, technology, schedule, first_cost, whole_cost)
        works_life = OwnLife(schedule.years, 0.0)
    else:
        lines = [Line(part, Kind.CAPITAL, build_year, first_cost)]
        lines += _later_purchases(part, technology, schedule, first_cost, whole_cost, trend)
        works_life = None

    upkeep = (technology.om_fraction * capex + technology.om_per_year) * size
    works = technology.civil_works
    if works:
        works_cost = works.capex_fraction * first_cost
        works_scrap = works.scrap_fraction * works_cost
        upkeep += works.om_fraction * works.capex_fraction * whole_cost
        lines.append(Line(part, Kind.CAPITAL, build_year, works_cost, own_life=works_life))
        lines.append(Line(part, Kind.END_VALUE, schedule.years, -works_scrap, own_life=works_life))
    if upkeep:
        lines.append(Line(part, Kind.UPKEEP, build_year, upkeep, is_yearly=True))
    return lines


def _one_life(
    part: str,
    technology: Technology,
    schedule: ReplacementSchedule,
    first_cost: float,
    whole_cost: float,
) -> list[Line]:
    """Return the purchase and the scrap value of a part that is costed over its own life."""
    life = OwnLife(schedule.years, whole_cost, schedule.new_at_year)
    purchase = Line(part, Kind.CAPITAL, 0.0, first_cost, own_life=life)
    if not technology.scrap_fraction:
        return [purchase]
    scrap = purchase.scaled(-technology.scrap_fraction)
    return [purchase, scrap._replace(kind=Kind.END_VALUE, year=life.years)]


def _later_purchases(
    part: str,
    technology: Technology,
    schedule: ReplacementSchedule,
    first_cost: float,
    whole_cost: float,
    trend: float,
) -> list[Line]:
    """Return a part's replacements over the project, and the value of its last unit at the end."""
    lines = []
    last_date = schedule.new_at_year
    last_paid = last_price_new = first_cost
    for date in schedule.dates:
        last_price_new = whole_cost * trend**date
        last_paid = technology.replacement_fraction * last_price_new
        lines.append(Line(part, Kind.REPLACEMENT, date, last_paid, False, None, last_date))
        last_date = date
    if technology.scrap_fraction is None:
        end_value = schedule.life_left * last_paid
    else:
        end_value = technology.scrap_fraction * last_price_new
    if end_value:
        lines.append(Line(part, Kind.END_VALUE, schedule.years, -end_value))
    return lines


def running_lines(
    part: str, kind: Kind, amounts_by_year: Sequence[float], economics: Terms
) -> list[Line]:
    """Return the lines of a cost that has an amount for each year, or one for every year."""
    if len(amounts_by_year) == 1:
        return [Line(part, kind, 0.0, amounts_by_year[0], is_yearly=True)]
    if len(amounts_by_year) != economics.project_years:
        raise ValueError(
            f"{part} has {len(amounts_by_year)} yearly amounts "
            f"in a project of {economics.project_years} years."
        )
    return [Line(part, kind, year, amount) for year, amount in enumerate(amounts_by_year, 1)]


class Ledger:
    """The lines of a design, with the rate and the span at which they are costed."""

    __slots__ = ("lines", "project_years", "real_rate")

    def __init__(self, lines: Iterable[Line] = (), economics: Terms | None = None) -> None:
        terms = PlainTerms() if economics is None else economics
        self.lines = tuple(lines)
        self.real_rate = terms.real_rate
        self.project_years = terms.project_years

    def plus(self, lines: Iterable[Line]) -> "Ledger":
        """Return a ledger that has these lines as well."""
        return Ledger((*self.lines, *lines), self)

    def only(self, *kinds: Kind) -> "Ledger":
        """Return a ledger of the lines of these kinds."""
        return Ledger([line for line in self.lines if line.kind in kinds], self)

    def scaled(self, factor: float) -> "Ledger":
        """Return a ledger with every amount multiplied by `factor`."""
        return Ledger([line.scaled(factor) for line in self.lines], self)

    def capital(self) -> float:
        """Return what is paid for equipment at the start."""
        first = [line.amount for line in self.lines if line.kind is Kind.CAPITAL and not line.year]
        return sum(first, 0.0)

    def by_year(self) -> Floats:
        """Return the total at the start and in each year, of a ledger that has `project_years`."""
        assert self.project_years
        totals = np.zeros(self.project_years + 1)
        for line in self.lines:
            year = min(year_of(line.year), self.project_years)
            if line.is_yearly:
                totals[year + 1 :] += line.amount
            else:
                totals[year] += line.amount
        return totals

    def annual_cost(self) -> float:
        """Return the level yearly amount that is worth as much as all the lines."""
        return sum(self.annual_cost_by_part().values(), 0.0)

    def annual_cost_by_part(self) -> dict[str, float]:
        """Return each part's annual cost, in the order in which the parts first appear."""
        rate = self.real_rate
        years = self.project_years or 1
        recovery = capital_recovery_factor(rate, years)
        costs: dict[str, float] = {}
        for part, _, year, amount, is_yearly, own_life, _ in self.lines:
            cost = amount * (1 + rate) ** -year if year else amount
            if own_life:
                cost *= capital_recovery_factor(rate, own_life.years)
            elif not is_yearly:
                cost *= recovery
            elif year:
                cost *= annuity_factor(rate, years - year) * recovery
            costs[part] = costs.get(part, 0.0) + cost
        return costs

    def nominal_annual_cost(self, nominal_rate: float, years: int) -> float:
        """Return the annual cost as an amount that stays level in each year's own money.

        Every cost rises with inflation through all the `years` of the accounts. This is the measure
        of Gelchu et al. (2023).
        """
        present_cost = self.annual_cost() * annuity_factor(self.real_rate, years)
        return present_cost * capital_recovery_factor(nominal_rate, years)

    def net_present_parts(self) -> dict[str, float]:
        """Return the parts of the net present cost of Udeani (2019), Eq. 3-8.

        They are `capital`, `upkeep`, `<part>_replacement` for each part that is bought, and the
        name of each other part. All is paid at a year's end, and nothing is credited.
        """
        rate = self.real_rate
        years = self.project_years or 1
        parts = {"capital": 0.0, "upkeep": 0.0}
        for part, kind, year, amount, is_yearly, _, _ in self.lines:
            if kind is Kind.END_VALUE or kind is Kind.SCRAP:
                continue
            value = amount * (1 + rate) ** -year_of(year)
            if is_yearly:
                value *= annuity_factor(rate, years - year)
            if kind is Kind.CAPITAL:
                name = "capital"
                parts.setdefault(f"{part}_replacement", 0.0)
            elif kind is Kind.REPLACEMENT:
                name = f"{part}_replacement"
            elif kind is Kind.UPKEEP:
                name = "upkeep"
            else:
                name = part
            parts[name] = parts.get(name, 0.0) + value
        return parts

    def replacement_counts(self) -> dict[str, int]:
        """Return how often each part that is bought is replaced."""
        counts = {line.part: 0 for line in self.lines if line.kind is Kind.CAPITAL}
        for line in self.lines:
            if line.kind is Kind.REPLACEMENT:
                counts[line.part] += 1
        return counts

    def over(self, years: int) -> "Ledger":
        """Return the ledger of a project of `years`, with every line at its true date.

        A ledger that has `project_years` is that already. In any other, each part is bought again
        as it wears out. No amount depends on the discount rate.
        """
        if self.project_years is not None:
            return self
        lines: list[Line] = []
        for line in self.lines:
            lines.extend(_at_true_dates(line, years))
        return Ledger(lines, PlainTerms(self.real_rate, years))

    def to_json(self) -> dict[str, Any]:
        """Return the ledger as plain values. A line is a list of its fields."""
        return {
            "version": FORMAT_VERSION,
            "real_rate": self.real_rate,
            "project_years": self.project_years,
            "lines": [_line_to_json(line) for line in self.lines],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Ledger":
        """Return the ledger that `to_json` wrote."""
        if stored.get("version") != FORMAT_VERSION:
            raise ValueError(f"The stored ledger is not of format {FORMAT_VERSION}.")
        lines = []
        for part, kind, year, amount, is_yearly, life, replaces_year in stored["lines"]:
            own_life = OwnLife(*life) if life else None
            lines.append(Line(part, _KINDS[kind], year, amount, is_yearly, own_life, replaces_year))
        return cls(lines, PlainTerms(stored["real_rate"], stored["project_years"]))


_KINDS = {kind.value: kind for kind in Kind}  # several times faster than calling Kind


def _line_to_json(line: Line) -> list[Any]:
    part, kind, year, amount, is_yearly, own_life, replaces_year = line
    life = list(own_life) if own_life else None
    return [part, str(kind), year, amount, is_yearly, life, replaces_year]


def _at_true_dates(line: Line, years: int) -> Iterator[Line]:
    """Yield the lines that one line of a part's own life becomes in a project of `years`.

    A worn unit is sold for its scrap value. At the end, the last unit is worth its scrap value and
    the unused share of the rest of its price.
    """
    part, life = line.part, line.own_life
    if life is None:
        yield line
        return
    if line.kind is Kind.CAPITAL:
        yield Line(part, Kind.CAPITAL, line.year, line.amount)
    if not life.later_amount:
        if line.kind is Kind.END_VALUE:
            yield Line(part, Kind.END_VALUE, years, line.amount)
        return

    schedule = ReplacementSchedule.by_age(life.years, years, life.new_at_year)
    amount_in_use = line.amount
    last_date = schedule.new_at_year
    for date in schedule.dates:
        if line.kind is Kind.CAPITAL:
            yield Line(part, Kind.REPLACEMENT, date, life.later_amount, False, None, last_date)
        else:
            yield Line(part, Kind.SCRAP, date, amount_in_use)
        amount_in_use = life.later_amount
        last_date = date
    if line.kind is Kind.CAPITAL:
        yield Line(part, Kind.END_VALUE, years, -amount_in_use * schedule.life_left)
    else:
        yield Line(part, Kind.END_VALUE, years, amount_in_use * (1 - schedule.life_left))
