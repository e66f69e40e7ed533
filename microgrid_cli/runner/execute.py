"""Bring the store up to date with a plan, by solving only the tasks that it lacks."""

from collections.abc import Callable, Collection, Container
from dataclasses import dataclass
from functools import partial

from microgrid_cli.cases.plans.engine import engine_for, is_large_plan, years_solved
from microgrid_cli.cases.plans.row import PlanRow, unsized_row
from microgrid_cli.engines import fast
from microgrid_cli.errors import InputError
from microgrid_cli.model.demand import Demand
from microgrid_cli.model.progress import listening
from microgrid_cli.model.solution import InfeasibleError, SolveError
from microgrid_cli.runner.batches import Bundle, Job
from microgrid_cli.runner.local import solve_locally
from microgrid_cli.runner.plan import Plan, PlannedRow, check_solvers
from microgrid_cli.runner.store import Packed, Store

# The fast engine is suggested when cvxpy is about to size this many years, or this many rows.
LONG_SWEEP_YEARS = 12
LONG_SWEEP_ROWS = 100


class Observer:
    """A listener that is told how a run is going. This base class shows nothing."""

    def warn(self, message: str) -> None:
        """Take note that something may be wrong."""

    def advise(self, message: str) -> None:
        """Take note that nothing is wrong, but there is a better way."""

    def solving(self, done: int, total: int) -> None:
        """Take note of progress. It is called before the first task, and after each."""

    def working(self, step: str) -> None:
        """Take note of what a long row is doing, such as one year of a plan."""


@dataclass(frozen=True)
class ExecutionOptions:
    """Where rows are solved, and whether stored ones are reused. None of it changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False


def execute(
    plan: Plan,
    store: Store,
    with_dispatch: Collection[str],
    options: ExecutionOptions,
    observer: Observer,
    spare_work: Callable[[Container[str]], bool] = lambda unsolved: False,
) -> int:
    """Solve and store the tasks that the store lacks, and return how many there were.

    `with_dispatch` holds the keys of the tasks whose hourly dispatch is needed. While workers
    solve, `spare_work` is called over and over with the keys of the tasks that are still unsolved.
    It does a little, and returns whether it found anything to do.
    """
    unsolved = _one_row_a_task(plan)
    if not options.force:
        unsolved = [
            planned
            for planned in unsolved
            if not store.has(planned.task.key, dispatch=planned.task.key in with_dispatch)
        ]
    _warn_of_damage(store, observer)
    if not unsolved:
        return 0
    check_solvers(unsolved)
    _advise_fast_engine(unsolved, observer)
    _warn_of_slow_plans(unsolved, observer)
    bundles = _bundles(unsolved, with_dispatch)
    series = {planned.series.digest: planned.series for planned in unsolved}
    keys_to_come = {planned.task.key for planned in unsolved}

    def finished(packed: Packed) -> None:
        store.put(packed)
        keys_to_come.discard(packed.key)
        observer.solving(len(unsolved) - len(keys_to_come), len(unsolved))

    observer.solving(0, len(unsolved))
    if options.scheduler:
        from microgrid_cli.runner.cluster import solve_on_cluster

        solve_on_cluster(bundles, series, finished, options.scheduler, observer.warn)
    else:
        with listening(observer.working):
            meanwhile = partial(spare_work, keys_to_come)
            solve_locally(bundles, series, finished, options.jobs, meanwhile)
    return len(unsolved)


def _one_row_a_task(plan: Plan) -> list[PlannedRow]:
    """Return the first of each set of rows that pose the same problem."""
    first_by_key: dict[str, PlannedRow] = {}
    for planned in plan.rows:
        first_by_key.setdefault(planned.task.key, planned)
    return list(first_by_key.values())


def _warn_of_damage(store: Store, observer: Observer) -> None:
    if store.damaged:
        entries = "entry was" if store.damaged == 1 else "entries were"
        observer.warn(
            f"{store.damaged:,} stored {entries} damaged. Any row that needs one is solved again."
        )


def _advise_fast_engine(rows: list[PlannedRow], observer: Observer) -> None:
    """Suggest the fast engine if it could take much of what cvxpy is about to size."""
    slow = [
        planned
        for planned in rows
        if planned.task.case.sizing == "optimize" and _engine_of(planned) == "cvxpy"
    ]
    if not _is_long(slow):
        return
    # Posing a problem takes time, so the first row of each case speaks for the rest.
    is_taken: dict[str, bool] = {}
    for planned in slow:
        if planned.row.case.name not in is_taken:
            task = planned.task
            try:
                demand = Demand.of(task.scenario.site, planned.hourly_series())
            except InputError:  # This site will fail alone, and the next one can speak.
                continue
            row = unsized_row(task.scenario, task.case, demand)
            is_taken[planned.row.case.name] = row.is_taken_by("fast")
    taken = [planned for planned in slow if is_taken.get(planned.row.case.name)]
    if _is_long(taken):
        observer.advise(
            f"--engine fast would solve {len(taken):,} of these rows to the same optimum, "
            "far sooner."
        )


def _engine_of(planned: PlannedRow) -> str:
    return engine_for(planned.task.scenario, planned.series.hours)


def _warn_of_slow_plans(rows: list[PlannedRow], observer: Observer) -> None:
    """Say beforehand which cases have a large plan that only cvxpy can solve."""
    first_of_case = {planned.row.case.name: planned for planned in reversed(rows)}
    for name, planned in reversed(first_of_case.items()):
        scenario, case = planned.task.scenario, planned.task.case
        if case.by_rules or not is_large_plan(scenario, planned.series.hours):
            continue
        try:
            row = PlanRow(scenario, case, Demand.of(scenario.site, planned.hourly_series()))
            needs = row.first_year.problem(has_foresight=True).needs  # the others need the same
        except (InputError, InfeasibleError, SolveError):
            continue  # The row will say so itself.
        if not all(map(fast.offers, needs)):
            hours = years_solved(scenario) * planned.series.hours
            observer.warn(
                f"Case '{name}' is a plan of {hours:,} hours that only cvxpy can solve, which may "
                "take an hour and several GB of memory. A shorter site.period is much quicker."
            )


def _is_long(rows: list[PlannedRow]) -> bool:
    """Return whether cvxpy would take long over these rows."""
    years = sum(years_solved(each.task.scenario) / each.series.per_year for each in rows)
    return years >= LONG_SWEEP_YEARS or len(rows) >= LONG_SWEEP_ROWS


def _bundles(rows: list[PlannedRow], with_dispatch: Collection[str]) -> list[Bundle]:
    """Group the rows' jobs into those that must go to one worker. Most jobs are alone.

    The game needs the cost of HS, which a worker remembers. So at each sweep point those two go
    together, with HS first. So do all the cases of a site whose series the worker has to make.
    """
    groups_with_game = {planned.group for planned in rows if _plays_game(planned)}
    bundles: dict[int | str, Bundle] = {}  # by group where they go together, and else by task
    for planned in rows:
        key = planned.task.key
        job = Job(key, planned.task, dispatch=key in with_dispatch)
        if planned.is_plain and planned.group in groups_with_game:
            bundles.setdefault(planned.group, []).insert(0, job)
        elif _plays_game(planned) or planned.study.is_screening:
            bundles.setdefault(planned.group, []).append(job)
        else:
            bundles.setdefault(key, []).append(job)
    return list(bundles.values())


def _plays_game(planned: PlannedRow) -> bool:
    return "game" in planned.task.case.programs
