"""Choose the engine for a problem, and say why where it is not the one that was asked for.

A problem lists what it needs, and each engine's package says what it offers. Importing this module
loads neither engine.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from microgrid_cli.engines import fast, lp
from microgrid_cli.engines.reserve_backing import solve_with_backed_reserve
from microgrid_cli.engines.units import least_unserved_in_whole_units, solve_in_whole_units
from microgrid_cli.engines.wear.search import solve_with_wear
from microgrid_cli.model.problem import Problem
from microgrid_cli.model.solution import InfeasibleError, Solution, SolveError
from microgrid_cli.scenario.sections.schema import Solver

Verified = TypeVar("Verified")

# In the order in which they stand in for one that lacks something.
_OFFERS = {lp.NAME: lp.offers, fast.NAME: fast.offers}
# The solves that a search over the battery's life may take.
_MOST_LIVES_TRIED = {lp.NAME: 15, fast.NAME: 200}


class Choice(NamedTuple):
    """The name of an engine, and the reason for it if another was asked for."""

    engine: str
    reason: str | None = None


class Engine(NamedTuple):
    """What an engine can do with a problem."""

    solve: Callable[[Problem], Solution]
    least_unserved_kwh: Callable[[Problem], float]


def choose_engine(problem: Problem, asked: str) -> Choice:
    """Return the engine that was asked for, or another if it lacks what the problem needs."""
    lacking = [need for need in problem.needs if not _OFFERS[asked](need)]
    if not lacking:
        return Choice(asked)
    for name, offers in _OFFERS.items():
        if all(offers(need) for need in problem.needs):
            what = ", or ".join(lacking)
            return Choice(name, f"The {asked} engine does not take {what}, so {name} was used.")
    raise SolveError(f"No engine takes all of these together: {'; '.join(problem.needs)}.")


def load_engine(name: str, settings: Solver, *, for_plan: bool = False) -> Engine:
    """Import an engine, which takes a second or so, and return it."""
    if name == fast.NAME and for_plan:
        from microgrid_cli.engines.fast import plan

        return Engine(
            partial(plan.solve, settings=settings),
            partial(plan.least_unserved_kwh, settings=settings),
        )
    if name == fast.NAME:
        from microgrid_cli.engines.fast import engine as fast_engine

        solve, least_unserved_kwh = fast_engine.solve, fast_engine.least_unserved_kwh
        in_whole_units = partial(solve_in_whole_units, solve, settings)
        return Engine(
            partial(solve_with_wear, in_whole_units, _MOST_LIVES_TRIED[fast.NAME]),
            partial(least_unserved_in_whole_units, least_unserved_kwh, solve, settings),
        )

    from microgrid_cli.engines.lp import engine as lp_engine

    solve_by_lp = partial(lp_engine.solve, settings=settings)
    return Engine(
        partial(solve_with_wear, solve_by_lp, _MOST_LIVES_TRIED[lp.NAME]),
        partial(lp_engine.least_unserved_kwh, settings=settings),
    )


def optimise(
    problem: Problem,
    asked: str,
    settings: Solver,
    verify: Callable[[Solution], Verified],
    explain: Callable[[Engine], str],
) -> Verified:
    """Solve a problem on the chosen engine, and return what `verify` makes of the answer.

    If the fast engine has no proven answer, or one that fails `verify`, cvxpy is tried. Raises
    SolveError, or InfeasibleError with the reason that `explain` gives.
    """

    def attempt(choice: Choice) -> Verified:
        engine = load_engine(choice.engine, settings, for_plan=problem.is_plan)
        try:
            solve = partial(_solved, name=choice.engine, engine=engine, settings=settings)
            try:
                solution = solve_with_backed_reserve(solve, problem)
            except InfeasibleError:
                raise InfeasibleError(explain(engine)) from None
            return verify(_with_reason(solution, choice.reason))
        except (InfeasibleError, SolveError) as error:
            error.engine = choice.engine
            error.notes = (choice.reason,) if choice.reason else ()
            raise

    choice = choose_engine(problem, asked)
    if choice.engine == lp.NAME:
        return attempt(choice)
    try:
        return attempt(choice)
    except SolveError as error:
        reason = f"The fast engine had no proven answer, so cvxpy was used. {error}"
        return attempt(Choice(lp.NAME, reason))


def _solved(problem: Problem, name: str, engine: Engine, settings: Solver) -> Solution:
    """Return an engine's answer, through a search if the generator is on or off."""
    if not problem.switches:
        return engine.solve(problem)
    from microgrid_cli.engines.switching import engine as switching

    quick = engine
    if name != fast.NAME:
        quick = load_engine(fast.NAME, settings, for_plan=problem.is_plan)
    return switching.solve(problem, engine.solve, quick.solve, settings.time_limit_s)


def _with_reason(solution: Solution, reason: str | None) -> Solution:
    if reason is None:
        return solution
    found_by = replace(solution.found_by, notes=(*solution.found_by.notes, reason))
    return replace(solution, found_by=found_by)
