"""What a design loses in the worst year of a weather file that holds several."""

from collections.abc import Callable
from dataclasses import replace

from microgrid_cli.cases.by_rules.controller import Controller
from microgrid_cli.cases.optimum import optimal_design
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.row import UnsizedRow, with_key
from microgrid_cli.engines import fast
from microgrid_cli.engines.rules.settings import Settings
from microgrid_cli.model.design import Design
from microgrid_cli.model.parts import Sizes
from microgrid_cli.model.solution import TOLERANCE, InfeasibleError, SolveError
from microgrid_cli.model.years import with_weather
from microgrid_cli.scenario.sections import technologies

# Where a year with foresight takes seconds, only so many of the worst by rules are solved.
SLOW_YEARS_SOLVED = 2


def add_worst_weather(
    result: Result, row: UnsizedRow, design: Design, controller: Callable[[], Controller]
) -> None:
    """Run a design in each weather year, as its row runs it, and add the year that loses most."""
    years = list(row.demand.series.dated_years)
    if not years:
        return
    try:
        if design.has_foresight:
            lost = _lost_with_foresight(row, design.sizes, years)
        else:
            settings = controller().settings  # which are held, as the sizes are
            lost = {year: _lost_by_rules(row, design.sizes, year, settings) for year in years}
    except (InfeasibleError, SolveError) as error:
        result.notes.append(f"These sizes could not be run in the other weather years. {error}")
        return
    worst = max(lost, key=lost.__getitem__)
    result.figures["worst_weather_year"] = worst if lost[worst] else None
    result.figures["worst_weather_unserved_fraction"] = lost[worst]
    own_fraction = float(result.figures["unserved_fraction"] or 0)
    if lost[worst] > own_fraction + 10 * TOLERANCE:
        result.notes.append(
            f"In {worst}, the worst of the {len(years)} weather years on file, these sizes lose "
            f"{lost[worst]:.2%} of the demand. To size for them all, use plan.weather_years."
        )


def _in_weather(row: UnsizedRow, year: int) -> UnsizedRow:
    return replace(row, demand=replace(row.demand, series=with_weather(row.demand.series, year)))


def _lost_by_rules(
    row: UnsizedRow, sizes: Sizes, year: int, settings: Settings | None = None
) -> float:
    controller = Controller.of(_in_weather(row, year))
    controller = controller.with_settings(settings or controller.settings)
    return controller.unserved_fraction(controller.usage(sizes))


def _lost_with_foresight(row: UnsizedRow, sizes: Sizes, years: list[int]) -> dict[int, float]:
    """Return the least share of the demand that these sizes can lose, by weather year."""
    by_column = {technologies.SIZE_COLUMNS[name]: size for name, size in sizes.items()}
    given = {"sizing": "fixed", "sizes": technologies.Sizes.model_validate(by_column)}
    scenario = with_key(row.scenario, ["engine"], fast.NAME)
    held = replace(row, scenario=scenario, case=row.case.model_copy(update=given))
    if not held.is_taken_by(fast.NAME) or held.problem(has_foresight=True).switches:
        years = sorted(years, key=lambda year: -_lost_by_rules(held, sizes, year))
        years = years[:SLOW_YEARS_SOLVED]
    lost = {}
    for year in years:
        unserved_kw = optimal_design(_in_weather(held, year)).dispatch.unserved_kw
        lost[year] = float(unserved_kw.sum()) / row.demand.total_kwh
    return lost
