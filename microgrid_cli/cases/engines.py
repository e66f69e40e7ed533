"""Give a problem to the engine that the scenario asks for."""

from microgrid_cli.cases.diagnose import why_infeasible
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution
from microgrid_cli.scenario.schema import Scenario


def optimise(problem: Problem, scenario: Scenario, demand_kwh: float) -> Solution:
    """Raises SolveError, or InfeasibleError with the reason."""
    from microgrid_cli.formulation import engine

    try:
        return engine.solve(problem, scenario.solver)
    except InfeasibleError:
        reason = why_infeasible(problem, demand_kwh, lambda eased: engine.least_unserved_kwh(eased, scenario.solver))
        raise InfeasibleError(reason) from None
