"""Bring the store up to date with a plan, by solving only what it lacks."""

from collections.abc import Collection
from dataclasses import dataclass

from microgrid_cli.engines.choose import fast_engine_takes
from microgrid_cli.runner.batches import Job
from microgrid_cli.runner.local import solve_locally
from microgrid_cli.runner.plan import Plan, PlannedRow, check_solvers
from microgrid_cli.runner.store import Packed, Store

LONG_SWEEP_YEARS, LONG_SWEEP_ROWS = 12, 100  # of sizings that cvxpy is about to do


class Observer:
    """Hears how a run is going. This one says nothing."""

    def warn(self, message: str) -> None:
        """Something may be wrong."""

    def advise(self, message: str) -> None:
        """Nothing is wrong, but there is a better way."""

    def solving(self, done: int, total: int) -> None:
        """Called before the first task, and after each."""


@dataclass(frozen=True)
class Means:
    """How rows are solved. None of it changes a result."""

    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False


def execute(
    plan: Plan, store: Store, with_dispatch: Collection[str], means: Means, observer: Observer
) -> int:
    """How many tasks were solved. `with_dispatch` holds the keys of those whose dispatch is needed."""
    distinct: dict[str, PlannedRow] = {}
    for each in plan.rows:
        distinct.setdefault(each.task.key, each)
    lacking = [
        each
        for key, each in distinct.items()
        if means.force or not store.has(key, dispatch=key in with_dispatch)
    ]
    if store.damaged:
        entries = "entry was" if store.damaged == 1 else "entries were"
        observer.warn(
            f"{store.damaged:,} stored {entries} damaged. Any row that needs one is solved again."
        )
    if not lacking:
        return 0
    check_solvers(lacking)
    bundles, series = (
        _bundles(lacking, with_dispatch),
        {each.series.digest: each.series for each in lacking},
    )
    done = 0

    def finished(packed: Packed) -> None:
        nonlocal done
        store.put(packed)
        done += 1
        observer.solving(done, len(lacking))

    _advise_fast_engine(lacking, observer)
    observer.solving(0, len(lacking))
    if means.scheduler:
        from microgrid_cli.runner.cluster import solve_on_cluster

        solve_on_cluster(bundles, series, finished, means.scheduler, observer.warn)
    else:
        solve_locally(bundles, series, finished, means.jobs)
    return len(lacking)


def _advise_fast_engine(rows: list[PlannedRow], observer: Observer) -> None:
    slow = [
        each
        for each in rows
        if each.task.scenario.engine == "cvxpy" and each.task.case.sizing == "optimize"
    ]
    taken = [each for each in slow if fast_engine_takes(each.task.scenario, each.task.case)]
    if (
        sum(1 / each.series.per_year for each in taken) >= LONG_SWEEP_YEARS
        or len(taken) >= LONG_SWEEP_ROWS
    ):
        observer.advise(
            f"--engine fast would solve {len(taken):,} of these rows to the same optimum, far sooner."
        )


def _bundles(rows: list[PlannedRow], with_dispatch: Collection[str]) -> list[list[Job]]:
    """The game needs the cost of HS, which a worker remembers: so at each point these go to one worker, HS first."""
    bundles: dict[int | str, list[Job]] = {}
    with_game = {each.group for each in rows if "game" in each.task.case.programs}
    for each in rows:
        key, case = each.task.key, each.task.case
        together = each.group in with_game and (each.is_plain or "game" in case.programs)
        bundle = bundles.setdefault(each.group if together else key, [])
        bundle.insert(
            0 if each.is_plain else len(bundle), Job(key, each.task, key in with_dispatch)
        )
    return list(bundles.values())
