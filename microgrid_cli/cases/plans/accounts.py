"""The money of one future of a plan: its builds at their dates, and the cost of each year."""

from collections.abc import Iterable, Sequence

from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.timeline import Build, PlanFuture
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import RUNNING_KINDS, Kind, Line
from microgrid_cli.economics.replacements import ReplacementSchedule
from microgrid_cli.equipment.builds import build_lines
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.usage import Usage, mean
from microgrid_cli.series.types import YEAR_HOURS


class FutureAccounts:
    """What one future's builds cost, given how they are used in each of its years."""

    def __init__(
        self, plan: PlanDesign, future: PlanFuture, usages: Sequence[Usage] | None = None
    ) -> None:
        self.system = future.row.system
        self.economics = future.row.scenario.economics
        if usages is None:
            usages = [design.usage for _, design in plan.years_of(future)]
        self.usage = joined_usage(usages)
        self.lives = plan.lives_at(future, usages)
        self.lines_by_build: dict[Build, list[Line]] = {}
        self.charge_by_build: dict[Build, float] = {}
        for build in plan.row.builds_in(future):
            size = plan.size_of(build)
            if build.year and not size:
                continue
            equipment = self.system.purchased[build.part]
            # A run of the whole life has the date of each replacement.
            is_dated = build.part in self.usage.replacements
            life_years = None if is_dated else self.lives.get(build.part)
            lines = build_lines(equipment, size, build.year, self.usage, life_years=life_years)
            self.lines_by_build[build] = lines
            share_served = sum(plan.row.discount_shares[build.year :])
            self.charge_by_build[build] = Ledger(lines, self.economics).annual_cost() / share_served

    @property
    def builds_cost(self) -> float:
        """The annual cost of buying, keeping and replacing all the builds."""
        lines = [line for each in self.lines_by_build.values() for line in each]
        return Ledger(lines, self.economics).annual_cost()

    def year_ledger(self, row: UnsizedRow, working: Sizes, usage: Usage) -> Ledger:
        """Return the cost of one year, as if it were every year's. Programs' payments are left out.

        Each build is charged a level amount in every year that it serves, so the discounted mean of
        the years is the future's annual cost.
        """
        assert row.year
        charges = dict.fromkeys(self.system.purchased, 0.0)
        for build, charge in self.charge_by_build.items():
            if build.year < row.year:
                charges[build.part] += charge
        lines = [Line(part, Kind.CAPITAL, 0.0, each, True) for part, each in charges.items()]
        lines += [
            line for line in row.system.ledger(working, usage).lines if line.part not in charges
        ]
        return Ledger(lines, self.economics)

    def ledger(self, year_ledgers: Sequence[Ledger]) -> Ledger:
        """Return every line at its true date, given the ledger of each year."""
        lines = [line for each in self.lines_by_build.values() for line in each]
        lines += self.system.fixed_costs.lines
        dated_already = {line.part for line in lines}
        for year, ledger in enumerate(year_ledgers, 1):
            for line in ledger.lines:
                if line.part not in dated_already:
                    # A one-year row's running cost is a level run, or the same in every year.
                    assert line.kind in RUNNING_KINDS
                    if line.is_yearly or line.year == year:
                        lines.append(Line(line.part, line.kind, year, line.amount))
        return Ledger(lines, self.economics)

    def first_replacements(self) -> dict[str, int]:
        """Return how often each part of the first build is replaced."""
        first = [
            line for build, each in self.lines_by_build.items() if not build.year for line in each
        ]
        return Ledger(first, self.economics).replacement_counts()


def joined_usage(usages: Sequence[Usage]) -> Usage:
    """Return the usage of a whole project, from that of each of its years."""
    return Usage(
        unserved_kwh=[mean(each.unserved_kwh) for each in usages],
        served_kwh=mean([each.served_kwh for each in usages]),
        called_kwh=_by_year([each.called_kwh for each in usages]),
        running_hours=_by_year([each.running_hours for each in usages]),
        replacements={part: _joined_schedule(part, usages) for part in usages[-1].replacements},
    )


def _joined_schedule(part: str, usages: Sequence[Usage]) -> ReplacementSchedule:
    """Return when a part is replaced, where each year has followed its wear hour by hour."""
    dates = []
    for past_years, usage in enumerate(usages):
        for date in usage.replacements[part].dates:
            # A unit that wears out in a year's last hour is replaced in the next year's first.
            dates.append(past_years + (date if date > 1.5 / YEAR_HOURS else 0.0))
    life_left = usages[-1].replacements[part].life_left
    return ReplacementSchedule(len(usages), tuple(dates), life_left)


def _by_year(years: list[dict[str, list[float]]]) -> dict[str, list[float]]:
    names = dict.fromkeys(name for year in years for name in year)
    return {name: [mean(year.get(name, [0.0])) for year in years] for name in names}


def expected_ledger(futures: Iterable[tuple[float, Ledger]]) -> Ledger:
    """Return the mean of the futures' ledgers by their probability, with like lines merged."""
    amounts: dict[Line, float] = {}
    terms = None
    for probability, ledger in futures:
        terms = ledger
        for line in ledger.lines:
            place = line._replace(amount=0.0)
            amounts[place] = amounts.get(place, 0.0) + probability * line.amount
    return Ledger([place._replace(amount=amount) for place, amount in amounts.items()], terms)
