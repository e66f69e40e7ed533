"""Give a problem to the engine that the scenario asks for, and to cvxpy if the fast engine has no proven answer."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from microgrid_cli.engines.diagnose import why_infeasible
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario

Verified = TypeVar("Verified")

_FAST_PROGRAMS = {"direct-control", "game", "targeted-curtailment", "cpp", "edrp", "time-of-use"}


def fast_engine_takes(scenario: Scenario, case: Case) -> bool:
    """Whether the fast engine would solve this row itself. It needs no data, and loads neither engine."""
    technologies, programs = scenario.technologies, set(case.programs)
    if case.by_rules or not programs <= _FAST_PROGRAMS:
        return False
    if "game" in programs and scenario.demand_response.game.contract != "quota":
        return False
    leaks = technologies.battery and technologies.battery.self_discharge_per_hour
    if leaks and (technologies.diesel or scenario.site.grid or "direct-control" in programs):
        return False
    sized = technologies.present if case.sizing == "optimize" else {}
    if case.sizes and case.sizes.inverter_kw is None and technologies.inverter:
        sized = {"inverter": technologies.inverter}
    return not any(each.unit_size for each in sized.values())


def optimise(
    problem: Problem, scenario: Scenario, demand_kwh: float, verify: Callable[[Solution], Verified]
) -> Verified:
    """What `verify` makes of the answer. Raises SolveError, as `verify` may, or InfeasibleError with the reason."""

    def attempt(
        name: str, solve: Callable[[Problem], Solution], least_kwh: Callable[[Problem], float]
    ) -> Verified:
        try:
            try:
                return verify(solve(problem))
            except InfeasibleError:
                raise InfeasibleError(why_infeasible(problem, demand_kwh, least_kwh)) from None
        except (InfeasibleError, SolveError) as error:
            error.engine = name
            raise

    if scenario.engine == "fast":
        from microgrid_cli.engines.fast import engine as fast

        with suppress(SolveError):
            return attempt("fast", fast.solve, fast.least_unserved_kwh)

    from microgrid_cli.engines.lp import engine

    solver = scenario.solver
    return attempt(
        "cvxpy",
        partial(engine.solve, settings=solver),
        partial(engine.least_unserved_kwh, settings=solver),
    )
