"""The futures, years and builds of a plan, and the one-year row that stands for each year."""

from dataclasses import replace
from typing import NamedTuple

from microgrid_cli.cases.row import UnsizedRow, with_key
from microgrid_cli.model.solution import SolveError
from microgrid_cli.model.years import series_in_year, year_of_life


class PlanFuture(NamedTuple):
    """One future. A plan that names none has one, whose name is empty."""

    name: str
    probability: float
    row: UnsizedRow  # with its settings, and its demand before any growth
    lives: dict[str, float]  # by part, where it is sized for a life that its use has shortened

    @property
    def in_words(self) -> str:
        """The future as a message names it."""
        return f"the future '{self.name}'" if self.name else "the plan"

    def life_years(self, part: str) -> float:
        """Return the life that a part is taken to have while the plan is sized."""
        return self.lives.get(part, self.row.system.purchased[part].settings.lifetime_years)


class PlanYear(NamedTuple):
    """One year of one future."""

    future: PlanFuture
    year: int  # the first is 1
    weight: float  # its probability times its share of the discount factors
    weather_year: int | None
    row: UnsizedRow  # a one-year row, with this year's demand, weather and prices

    @property
    def in_words(self) -> str:
        """The year as a message names it."""
        of_future = f" of {self.future.in_words}" if self.future.name else ""
        return f"year {self.year}{of_future}"


class Build(NamedTuple):
    """A chance to buy one part in one year. Those of year 0 belong to every future."""

    part: str
    year: int = 0
    future: str = ""

    @property
    def offer(self) -> str:
        """The name of its offer, and of its size in a solution."""
        return f"{self.part} in year {self.year} {self.future}".strip() if self.year else self.part


def row_in_year(future: PlanFuture, year: int) -> UnsizedRow:
    """Return one year of a future as a one-year row. Raises SolveError if it has no load."""
    row = future.row
    series = row.demand.series
    if year == 1 or row.case.reads_customers:
        series = series_in_year(row.scenario, series, year)
    else:  # Customers may be thousands. Only their number is read, so they are not copied to grow.
        grown = series_in_year(row.scenario, replace(series, customers={}), year)
        series = replace(grown, customers=series.customers)
    demand = replace(row.demand, series=series)
    if not demand.total_kwh:
        raise SolveError(
            f"There is no load in year {year}. Give some load a growth factor above 0 for it."
        )
    scenario = with_key(row.scenario, ["operation", "whole_life"], False)
    scenario = with_key(scenario, ["economics", "capital_budget"], None)  # it is the plan's
    for equipment in row.system.equipment:
        for key, value in equipment.keys_in_year(year).items():
            scenario = with_key(scenario, key.split("."), value)
    return replace(row, scenario=scenario, demand=demand, year=year)


def as_part_of_life(row: UnsizedRow, future: PlanFuture) -> UnsizedRow:
    """Return a year's row with all the hours that the year has in a run of the whole life."""
    assert row.year
    series = row.demand.series
    if not row.case.reads_customers:
        series = replace(series, customers={})
    series = year_of_life(future.row.scenario, series, row.year)
    scenario = with_key(row.scenario, ["operation", "whole_life"], True)
    return replace(row, scenario=scenario, demand=replace(row.demand, series=series))
