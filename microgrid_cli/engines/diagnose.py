"""Say why a problem has no answer: the limits at fault, and the best that can be reached."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import TOLERANCE, SolveError
from microgrid_cli.scenario.sections.technologies import SIZE_COLUMNS


def why_infeasible(
    problem: Problem, demand_kwh: float, least_unserved_kwh: Callable[[Problem], float]
) -> str:
    """Raises SolveError if the target turns out to be within reach, since the solver was then wrong."""
    allowed_kwh, least_kwh = problem.max_unserved_kwh or 0, least_unserved_kwh(problem)
    if least_kwh <= allowed_kwh:
        raise SolveError(
            "The solver found no design, though the target is just within reach. Loosen it a little."
        )
    lifted = dict(_limits_lifted(problem))
    helps = TOLERANCE * min(demand_kwh, 100 * least_kwh)
    blamed = [
        limit for limit, eased in lifted.items() if least_unserved_kwh(eased) < least_kwh - helps
    ]
    target = "Serving all load"
    if allowed_kwh:
        target = f"reliability.max_unserved_fraction = {allowed_kwh / demand_kwh:.6g}"
    cause = f"within {' and '.join(blamed or lifted)}" if lifted else "with these technologies"
    if not any(output.any() for output in problem.output_per_kw.values()) and not (
        problem.generator or problem.grid
    ):
        cause = "with no source of energy"
    elif not blamed and "battery" not in problem.assets:
        cause += " and no battery"
    return f"{target} is out of reach {cause}. The least unserved fraction possible is {least_kwh / demand_kwh:.4g}."


def _limits_lifted(problem: Problem) -> Iterator[tuple[str, Problem]]:
    for name, asset in problem.assets.items():
        if asset.high < math.inf:
            key = (
                f"technologies.{name}.max_{SIZE_COLUMNS[name].rpartition('_')[2]} = {asset.high:g}"
            )
            yield (
                key,
                replace(problem, assets=problem.assets | {name: replace(asset, high=math.inf)}),
            )
    if problem.capital_budget is not None:
        yield (
            f"economics.capital_budget = {problem.capital_budget:g}",
            replace(problem, capital_budget=None),
        )
    if share := problem.min_renewable_fraction:
        yield (
            f"technologies.diesel.min_renewable_fraction = {share:g}",
            replace(problem, min_renewable_fraction=0),
        )
