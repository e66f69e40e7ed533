"""Size and run a row with foresight: an engine chooses, and its answer is settled and verified."""

from functools import partial

from microgrid_cli.cases.diagnose import why_infeasible
from microgrid_cli.cases.row import UnsizedRow
from microgrid_cli.engines.choose import optimise
from microgrid_cli.engines.settle import settle
from microgrid_cli.engines.verify import limit_faults, physical_faults
from microgrid_cli.model.design import FORESIGHT, Design, built_at_start
from microgrid_cli.model.period import Period
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import Dispatch, Solution, SolveError
from microgrid_cli.model.usage import Usage
from microgrid_cli.programs.base import Curtailing


def optimal_design(row: UnsizedRow) -> Design:
    """Return the row's best design. Raises InfeasibleError or SolveError."""
    problem = row.problem(has_foresight=True)
    return optimise(
        problem,
        row.scenario.engine,
        row.scenario.solver,
        verify=partial(_verified, row, problem),
        explain=partial(why_infeasible, row),
    )


def _verified(row: UnsizedRow, problem: Problem, solution: Solution) -> Design:
    """Return the design that an answer stands for. Raises SolveError if it breaks any rule."""
    period = problem.period
    (schedule,) = solution.schedules
    flexible = row.flexible_programs
    responses = row.known_responses | dict(zip(flexible, schedule.responses, strict=True))
    load_kw = row.demand.total_after(responses) if flexible else period.load_kw
    dispatch = settle(period, solution.sizes, schedule, load_kw)
    for name, program in row.programs.items():
        if isinstance(program, Curtailing) and name not in flexible:
            responses[name] = program.response_to_cuts(dispatch.curtailed_kw)

    faults = [
        *physical_faults(period, solution.sizes, dispatch),
        *limit_faults(problem, solution, [dispatch]),
    ]
    for name, flexible_program in flexible.items():
        faults += flexible_program.faults(responses[name])
    if faults:
        solver = solution.found_by.solver or solution.found_by.engine
        raise SolveError(f"The answer of {solver} failed its check: {'; '.join(faults)}.")
    return Design(
        assets=built_at_start(solution.sizes),
        period=period,
        demand=row.demand,
        dispatch=dispatch,
        responses=responses,
        usage=_usage(period, dispatch),
        operated_by=FORESIGHT,
        found_by=solution.found_by,
    )


def _usage(period: Period, dispatch: Dispatch) -> Usage:
    """Return a dispatch's totals, scaled to a year."""
    per_year = period.per_year
    return Usage(
        unserved_kwh=[float(dispatch.unserved_kw.sum()) * per_year],
        served_kwh=float(dispatch.served_kw.sum()) * per_year,
        called_kwh={name: [kwh * per_year] for name, kwh in dispatch.called_kwh.items()},
    )
