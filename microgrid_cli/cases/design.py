"""A sized system and how it runs: the programs act, an engine sizes, and the answer is verified."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from microgrid_cli.cases.usage import Usage
from microgrid_cli.engines.choose import optimise
from microgrid_cli.engines.settle import settle
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.problem import Problem, Response
from microgrid_cli.model.solution import Dispatch, Solution, SolveError
from microgrid_cli.model.supply import supply_problem
from microgrid_cli.programs.base import Flexible, Program, Reshaping
from microgrid_cli.programs.direct_control import DirectControl
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.types import Floats


@dataclass(frozen=True, eq=False)
class Design:
    demand: Demand
    problem: Problem
    solution: Solution
    dispatch: Dispatch
    responses: dict[str, Response]  # by program
    usage: Usage

    @property
    def by_rules(self) -> bool:
        return self.usage.diesel_hours is not None

    @cached_property
    def loads_kw(self) -> dict[str, Floats]:
        """Each load after the programs."""
        return _loads_after(self.demand, self.responses)

    @cached_property
    def curtailed_kw(self) -> dict[str, Floats]:
        """By load, for those that give anything up."""
        return {
            name: kw
            for response in self.responses.values()
            for name, kw in response.curtailed_kw.items()
        }

    @cached_property
    def total_curtailed_kw(self) -> Floats:
        return sum(self.curtailed_kw.values(), np.zeros(self.demand.series.hours))


def optimal_design(
    scenario: Scenario, case: Case, demand: Demand, programs: dict[str, Program]
) -> Design:
    """Raises InfeasibleError or SolveError."""
    responses = {
        name: each.response for name, each in programs.items() if isinstance(each, Reshaping)
    }
    flexible = {name: each for name, each in programs.items() if isinstance(each, Flexible)}
    direct = {name: each for name, each in programs.items() if isinstance(each, DirectControl)}
    problem = replace(
        supply_problem(scenario, case, demand),
        load_kw=load_after(demand, responses),
        control=next((each.control for each in direct.values()), None),
        flexible=tuple(flexible.values()),
    )

    def verified(solution: Solution) -> Design:
        known = responses | dict(zip(flexible, solution.responses, strict=True))
        dispatch = settle(
            problem, solution, load_after(demand, known) if flexible else problem.load_kw
        )
        known |= {
            name: each.response_to_cuts(dispatch.curtailed_kw) for name, each in direct.items()
        }
        faults = [
            *physical_faults(problem, solution.sizes, dispatch),
            *limit_faults(problem, solution, dispatch),
        ]
        faults += [fault for name, each in flexible.items() for fault in each.faults(known[name])]
        if faults:
            solver = solution.solver or solution.engine
            raise SolveError(f"The answer of {solver} failed its check: {'; '.join(faults)}.")
        flows = (dispatch.diesel_kw, dispatch.grid_kw, dispatch.unserved_kw, dispatch.served_kw)
        made, bought, unserved, served = (float(kw.sum()) * problem.per_year for kw in flows)
        fuel = made * diesel.fuel_l_per_kwh if (diesel := scenario.technologies.diesel) else 0
        return Design(
            demand,
            problem,
            solution,
            dispatch,
            known,
            Usage([fuel], [made], [bought], [unserved], served),
        )

    return optimise(problem, scenario, demand.total_kwh, verified)


def _loads_after(demand: Demand, responses: dict[str, Response]) -> dict[str, Floats]:
    return demand.loads_kw | {
        name: kw for response in responses.values() for name, kw in response.loads_kw.items()
    }


def load_after(demand: Demand, responses: dict[str, Response]) -> Floats:
    return (
        np.sum(list(_loads_after(demand, responses).values()), axis=0)
        if responses
        else demand.series.demand_kw
    )
