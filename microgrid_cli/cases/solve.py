"""Solve one task, and give one result."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from microgrid_cli.cases.by_rules import draws
from microgrid_cli.cases.by_rules.controller import ENGINE, Controller
from microgrid_cli.cases.by_rules.replay import add_replay
from microgrid_cli.cases.by_rules.search import search
from microgrid_cli.cases.by_rules.settings import add_settings
from microgrid_cli.cases.by_rules.tuning import tuned
from microgrid_cli.cases.catalogue import best_of_catalogue
from microgrid_cli.cases.figures.summarise import summarise
from microgrid_cli.cases.optimum import optimal_design
from microgrid_cli.cases.plans.row import PlanRow, unsized_row
from microgrid_cli.cases.plans.solve import plan_result
from microgrid_cli.cases.recipes import solve_from_recipe
from microgrid_cli.cases.result import Result
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.cases.task import Task, fingerprint, make_task
from microgrid_cli.cases.weather import add_worst_weather
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.design import Design
from microgrid_cli.model.figures import Table
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.scenario.sections.cases import Case
from microgrid_cli.scenario.sections.schema import Scenario
from microgrid_cli.series.site.recipe import PlannedSeries, SeriesRecipe
from microgrid_cli.series.types import SiteSeries

Value = TypeVar("Value")


class _RecentValues:
    """The last few values that this process worked out.

    Each depends on its key alone, so the order in which rows are solved changes no result.
    """

    def __init__(self, most: int) -> None:
        self.most = most
        self.values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, work_out: Callable[[], Any]) -> Any:
        """Return the value of a key, and work it out if it is not known."""
        if key not in self.values:
            self.values[key] = work_out()
        self.values.move_to_end(key)
        if len(self.values) > self.most:
            self.values.popitem(last=False)
        return self.values[key]


_demands = _RecentValues(2)
_lcoes = _RecentValues(1000)


def _once(work_out: Callable[[], Value]) -> Callable[[], Value]:
    """Put off some work until it is first asked for. `functools.cache` is slow to set up."""
    known: list[Value] = []

    def value() -> Value:
        if not known:
            known.append(work_out())
        return known[0]

    return value


def solve_task(
    task: Task, series: PlannedSeries, *, dispatch: bool = False, is_trial: bool = False
) -> Result:
    """Return a task's result. An infeasible or failed row is a result too; only a defect raises."""
    if isinstance(series, SeriesRecipe):
        return solve_from_recipe(task, series, partial(solve_task, task, dispatch=dispatch))
    scenario, case = task.scenario, task.case
    site_key = (series.digest, fingerprint(scenario.site))
    demand = _demands.get(site_key, lambda: Demand.of(scenario.site, series))
    row = unsized_row(scenario, case, demand, _once(lambda: _baseline_lcoe(task, series)))
    if task.later_builds and isinstance(row, PlanRow):
        row = replace(row, later_builds=task.later_builds)
    if is_trial:
        row = replace(row, is_trial=True)
    engine = ENGINE if case.by_rules else scenario.engine
    try:
        if not demand.total_kwh:
            raise SolveError("There is no load in this period, so there is nothing to size.")
        result = best_of_catalogue(row, _result, dispatch)
        if scenario.demand_response.priority_shifting.find_equivalent_share:
            lcoe = result.figures["lcoe"]
            result.figures["equivalent_share"] = _equivalent_share(task, series, lcoe)
    except InfeasibleError as error:
        result = Result("infeasible", str(error), error.engine or engine, notes=list(error.notes))
    except SolveError as error:
        return Result("failed", str(error), error.engine or engine, notes=list(error.notes))
    _lcoes.get(task.key, lambda: result.figures.get("lcoe"))
    return result


def _result(row: UnsizedRow, dispatch: bool) -> Result:
    """Size and run a row, and then test its sizes by rules if the scenario asks for that."""
    if isinstance(row, PlanRow):
        return plan_result(row, dispatch)
    scenario = row.scenario
    tables: dict[str, Table] = {}
    if row.case.by_rules:
        design, ruled, tables = _by_rules(row)
        controller = _once(lambda: ruled)
    else:
        design = optimal_design(row)
        controller = _once(lambda: tuned(Controller.of(row), design.sizes))

    # A run by rules may cover the project's whole life, and its programs then do too.
    result = summarise(row if design.has_foresight else controller().row, design, dispatch=dispatch)
    result.tables |= tables
    add_replay(result, row, design, controller)
    if not row.is_trial:
        add_worst_weather(result, row, design, controller)
    if scenario.uncertainty:
        spread, result.draws = draws.draw_figures(controller(), design.sizes)
        result.figures |= spread
        result.notes += draws.draw_notes(row)
    if row.case.by_rules or scenario.uncertainty or "replay_lcoe" in result.figures:
        add_settings(result, controller(), design)
    return result


def _by_rules(row: UnsizedRow) -> tuple[Design, Controller, dict[str, Table]]:
    """Return a row's design under rules, the controller that runs it, and any further tables."""
    controller = Controller.of(row)
    if row.given_sizes is not None:
        sizes = controller.with_converter(row.given_sizes)
        controller = tuned(controller, sizes)
        return controller.design(sizes), controller, {}
    sizes, settings, convergence = search(controller)
    controller = controller.with_settings(settings)
    design = controller.design(sizes, row.scenario.search.method)
    return design, controller, {"convergence": convergence}


def _lcoe(scenario: Scenario, case: Case, series: SiteSeries, role: str) -> float | None:
    """Return the LCOE of a row that another is measured against, or None if it is infeasible."""
    is_sized_by_draws = case.sizing == "search" and scenario.search.confidence_fraction
    no_extras = {
        "replay": False,
        "uncertainty": scenario.uncertainty if is_sized_by_draws else None,
    }
    task = make_task(scenario.model_copy(update=no_extras), case, series)

    def solve() -> Any:
        result = solve_task(task, series, is_trial=True)
        if result.status == "failed":
            raise SolveError(f"{role} failed. {result.message}")
        return result.figures.get("lcoe")

    return _lcoes.get(task.key, solve)


def _baseline_lcoe(task: Task, series: SiteSeries) -> float | None:
    """Return the LCOE of HS under the same settings."""
    case = Case(name="HS", sizing="search" if task.case.sizing == "search" else "optimize")
    return _lcoe(task.scenario, case, series, "HS, which sets the game's starting price,")


def _equivalent_share(task: Task, series: SiteSeries, lcoe: Any) -> float | None:
    """Return the least share of all load that, at low priority, gives this LCOE.

    Shares are tried in tenths, and joined by straight lines.
    """
    if lcoe is None:
        return None
    lcoe_before = None
    for tenths in range(11):
        share = tenths / 10
        scenario = _with_low_priority_share(task.scenario, share)
        found = _lcoe(scenario, task.case, series, f"The search with a share of {share:g}")
        if found is None or found > lcoe:
            lcoe_before = found
        elif lcoe_before is not None:
            return (tenths - (lcoe - found) / (lcoe_before - found)) / 10
        else:
            # Shifting that raises the cost is worth no share at all.
            raises_cost = not tenths and lcoe >= found * 1.0001
            return None if raises_cost else share
    return None


def _with_low_priority_share(scenario: Scenario, share: float) -> Scenario:
    programs = scenario.demand_response
    change = {"loads": None, "share": share, "find_equivalent_share": False}
    shifting = programs.priority_shifting.model_copy(update=change)
    programs = programs.model_copy(update={"priority_shifting": shifting})
    return scenario.model_copy(update={"demand_response": programs})
