"""One task to one result."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

from microgrid_cli.cases.design import optimal_design
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.summarise import summarise
from microgrid_cli.cases.task import Task, make_task
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.programs.base import Context, build_program
from microgrid_cli.scenario.cases import Case
from microgrid_cli.scenario.checks import loads_of
from microgrid_cli.series.types import SiteSeries


class _Recent:
    """The last few values worked out in this process. Each depends on its key alone, so the order of rows is moot."""

    def __init__(self, most: int) -> None:
        self.most = most
        self.values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, work_out: Callable[[], Any]) -> Any:
        if key not in self.values:
            self.values[key] = work_out()
        self.values.move_to_end(key)
        if len(self.values) > self.most:
            self.values.popitem(last=False)
        return self.values[key]


_demands, _baselines = _Recent(2), _Recent(1000)


def solve_task(task: Task, series: SiteSeries, *, dispatch: bool = False) -> Result:
    """An infeasible or failed row is a result too. Only a defect raises."""
    scenario, case = task.scenario, task.case
    demand = _demands.get((series.digest, scenario.site.model_dump_json()), lambda: Demand.of(scenario.site, series))
    baseline_lcoe = cache(lambda: _baseline_lcoe(task, series))
    terms = scenario.demand_response, scenario.tariffs.reference_price, demand
    try:
        if not demand.total_kwh:
            raise SolveError("There is no load in this period, so there is nothing to size.")
        programs = {
            name: build_program(name, Context(*terms, loads_of(scenario, name), baseline_lcoe))
            for name in case.programs
        }
        result = summarise(
            scenario, case, optimal_design(scenario, case, demand, programs), programs, dispatch=dispatch
        )
    except InfeasibleError as error:
        result = Result("infeasible", str(error), error.engine or scenario.engine)
    except SolveError as error:
        return Result("failed", str(error), error.engine or scenario.engine)
    if case.sizing == "optimize" and not (case.programs or case.allow_unserved):
        _baselines.get(task.key, lambda: result.figures.get("lcoe"))
    return result


def _baseline_lcoe(task: Task, series: SiteSeries) -> float | None:
    """The LCOE of HS under the same settings, or None where that is infeasible."""
    baseline = make_task(task.scenario, Case(name="HS"), series)

    def solve() -> Any:
        if (result := solve_task(baseline, series)).status == "failed":
            raise SolveError(f"HS, which sets the game's starting price, failed. {result.message}")
        return result.figures.get("lcoe")

    return _baselines.get(baseline.key, solve)
