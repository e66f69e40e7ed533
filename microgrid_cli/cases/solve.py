"""One task to one result."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any

from microgrid_cli.cases import trials
from microgrid_cli.cases.design import optimal_design
from microgrid_cli.cases.operate import ENGINE, Setting
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.search import search
from microgrid_cli.cases.summarise import summarise
from microgrid_cli.cases.task import Task, make_task
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.model.supply import given_sizes
from microgrid_cli.programs.base import Context, Program, build_program
from microgrid_cli.scenario.advice.checks import loads_of
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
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


_demands, _lcoes = _Recent(2), _Recent(1000)


def solve_task(task: Task, series: SiteSeries, *, dispatch: bool = False) -> Result:
    """An infeasible or failed row is a result too. Only a defect raises."""
    scenario, case = task.scenario, task.case
    demand = _demands.get(
        (series.digest, scenario.site.model_dump_json()), lambda: Demand.of(scenario.site, series)
    )
    baseline_lcoe = cache(lambda: _baseline_lcoe(task, series))

    def programs_for(demand: Demand) -> dict[str, Program]:
        terms = scenario.demand_response, scenario.tariffs.reference_price, demand
        return {
            name: build_program(name, Context(*terms, loads_of(scenario, name), baseline_lcoe))
            for name in case.programs
        }

    engine = ENGINE if case.by_rules else scenario.engine
    try:
        if not demand.total_kwh:
            raise SolveError("There is no load in this period, so there is nothing to size.")
        result = _result(Setting(scenario, case, demand, programs_for), dispatch)
        if scenario.demand_response.priority_shifting.find_equivalent_share:
            result.figures["equivalent_share"] = _equivalent_share(
                task, series, result.figures["lcoe"]
            )
    except InfeasibleError as error:
        result = Result("infeasible", str(error), error.engine or engine)
    except SolveError as error:
        return Result("failed", str(error), error.engine or engine)
    _lcoes.get(task.key, lambda: result.figures.get("lcoe"))
    return result


def _result(setting: Setting, dispatch: bool) -> Result:
    scenario, case, tables = setting.scenario, setting.case, {}
    if not case.by_rules:
        programs = setting.programs_for(setting.demand)
        design = optimal_design(scenario, case, setting.demand, programs)
    elif (given := given_sizes(scenario, case, setting.demand)) is not None:
        programs, design = (
            setting.controller.programs,
            setting.controller.design(setting.controller.with_inverter(given)),
        )
    else:
        sizes, tables["convergence"] = search(setting)
        programs, design = (
            setting.controller.programs,
            setting.controller.design(sizes, scenario.search.method),
        )
    result = summarise(scenario, case, design, programs, dispatch=dispatch)
    result.tables |= tables
    if scenario.replay:
        result.figures |= trials.replay_figures(setting, design)
    if scenario.uncertainty:
        result.figures |= trials.draw_figures(setting, design.solution.sizes)
        result.notes += trials.draw_notes(setting)
    return result


def _lcoe(scenario: Scenario, case: Case, series: SiteSeries, role: str) -> float | None:
    """Of a row that another is measured against. None where it is infeasible."""
    sized_by_draws = case.sizing == "search" and scenario.search.confidence_fraction
    extras = {"replay": False, "uncertainty": scenario.uncertainty if sized_by_draws else None}
    task = make_task(scenario.model_copy(update=extras), case, series)

    def solve() -> Any:
        if (result := solve_task(task, series)).status == "failed":
            raise SolveError(f"{role} failed. {result.message}")
        return result.figures.get("lcoe")

    return _lcoes.get(task.key, solve)


def _baseline_lcoe(task: Task, series: SiteSeries) -> float | None:
    """The LCOE of HS under the same settings."""
    case = Case(name="HS", sizing="search" if task.case.sizing == "search" else "optimize")
    return _lcoe(task.scenario, case, series, "HS, which sets the game's starting price,")


def _equivalent_share(task: Task, series: SiteSeries, lcoe: Any) -> float | None:
    """The least share of all load that, at low priority, gives this LCOE: between tenths, by a straight line."""
    settings, last = task.scenario.demand_response, None
    for tenths in range(11 if lcoe is not None else 0):
        change = {"loads": None, "share": tenths / 10, "find_equivalent_share": False}
        terms = settings.model_copy(
            update={"priority_shifting": settings.priority_shifting.model_copy(update=change)}
        )
        scenario = task.scenario.model_copy(update={"demand_response": terms})
        found = _lcoe(scenario, task.case, series, f"The search with a share of {tenths / 10:g}")
        if found is not None and found <= lcoe:
            if last is None:  # shifting that raises the cost is worth no share at all
                return tenths / 10 if tenths or lcoe < found * 1.0001 else None
            return (tenths - (lcoe - found) / (last - found)) / 10
        last = found
    return None
