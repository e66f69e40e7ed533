"""A plan's own tables: a line for each year of each future, and a line for each build."""

from typing import Any

from microgrid_cli.cases.plans.design import PlanDesign
from microgrid_cli.cases.plans.timeline import Build, PlanFuture
from microgrid_cli.cases.result import Result
from microgrid_cli.economics.ledger import Ledger
from microgrid_cli.economics.lines import RUNNING_KINDS, Kind
from microgrid_cli.model.figures import Table, lines_of, table_of
from microgrid_cli.model.parts import Sizes
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS

# The columns of the comparison that plan.csv gives for each year, where the row has them.
YEARLY_COLUMNS = (
    "demand_kwh",
    "served_kwh",
    "curtailed_kwh",
    "unserved_kwh",
    "unserved_fraction",
    "spilled_kwh",
    "renewable_fraction",
    "fuel_litres",
    "grid_kwh",
    "annual_cost",
    "lcoe",
)


def year_lines(
    plan: PlanDesign, future: PlanFuture, results: list[Result], ledger: Ledger
) -> list[dict[str, Any]]:
    """Return one future's lines of plan.csv. A build is shown in the first year that it serves."""
    capital = ledger.only(Kind.CAPITAL).by_year().tolist()
    replacements = ledger.only(Kind.REPLACEMENT).by_year().tolist()
    running = ledger.only(*RUNNING_KINDS).by_year().tolist()
    replacements[1] += replacements[0]  # of a unit that is worn out at the start
    lines = []
    for (each, design), result in zip(plan.years_of(future), results, strict=True):
        year = each.year
        line: dict[str, Any] = {"future": future.name or None, "probability": future.probability}
        line["year"] = year
        if each.weather_year is not None:
            line["weather_year"] = each.weather_year
        line |= _by_column(plan.installed(future, year))
        line |= _by_column(_added(plan, future, year - 1), "added_")
        line |= _by_column(design.sizes, "working_")
        line["peak_demand_kw"] = float(design.demand.series.demand_kw.max())
        line |= {name: result.figures[name] for name in YEARLY_COLUMNS if name in result.figures}
        line["capital_cost"] = capital[year - 1]
        line["replacement_cost"] = replacements[year]
        line["running_cost"] = running[year]
        lines.append(line)
    return lines


def build_table(plan: PlanDesign, ledgers: dict[str, Ledger]) -> Table:
    """Return what is added in each build year, and its price. The first build names no future."""
    lines: list[dict[str, Any]] = []
    for future in plan.row.futures:
        capital = ledgers[future.name].only(Kind.CAPITAL).by_year().tolist()
        for year in plan.row.build_years:
            if year or not lines:
                line = {"future": future.name if year else "", "year": year}
                added = _by_column(_added(plan, future, year))
                lines.append(line | added | {"capital_cost": capital[year]})
    return table_of(lines)


def _added(plan: PlanDesign, future: PlanFuture, build_year: int) -> Sizes:
    """Return what is bought in one year, which leaves out what exists at the start."""
    added = {}
    for part, equipment in plan.row.system.purchased.items():
        size = plan.size_of(Build(part, build_year, future.name if build_year else ""))
        added[part] = size if build_year else max(size - equipment.settings.existing_size, 0.0)
    return added


def _by_column(sizes: Sizes, prefix: str = "") -> dict[str, float]:
    return {prefix + SIZE_COLUMNS[part]: float(size) for part, size in sizes.items()}


def later_builds(builds: Table) -> Sizes:
    """Return the later builds of a `build_table`, by the name of their offers."""
    return {
        Build(part, line["year"], line["future"]).offer: line[column]
        for line in lines_of(builds)
        for part, column in SIZE_COLUMNS.items()
        if line["year"] and column in line
    }
