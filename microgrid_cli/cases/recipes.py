"""Solve a task whose series are not made yet, and tell the parent what it could not see in them."""

from collections.abc import Callable
from functools import lru_cache

from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import Task, check_equipment
from microgrid_cli.errors import InputError
from microgrid_cli.series.site.recipe import RecentCache, SeriesRecipe
from microgrid_cli.series.types import SiteSeries

_cache = RecentCache()


def solve_from_recipe(
    task: Task, recipe: SeriesRecipe, solve: Callable[[SiteSeries], Result]
) -> Result:
    """Make the series and solve the task. If they cannot be made, the row fails alone."""
    try:
        series = _made(recipe)
        check_equipment(task.scenario, series)
        result = solve(series)
    except InputError as error:
        mistakes = [[mistake.message, list(mistake.key)] for mistake in error.mistakes]
        return Result("failed", str(error), task.scenario.engine, of_series={"mistakes": mistakes})
    result.of_series = {"warnings": list(series.warnings), "annual_kwh": series.annual_kwh}
    return result


@lru_cache(maxsize=1)
def _made(recipe: SeriesRecipe) -> SiteSeries:
    """Return a recipe's series, and keep them for the site's next row."""
    return recipe.make(_cache)
