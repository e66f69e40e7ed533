"""Solve jobs on a Dask cluster.

Each of its threads drives a worker process of ours, so rows fail just as they do locally.
"""

import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from microgrid_cli.cases.task import model_version
from microgrid_cli.errors import InputError, MicrogridError
from microgrid_cli.runner import portable, remote
from microgrid_cli.runner.batches import Batches, Bundle, Job, all_jobs, series_digests
from microgrid_cli.runner.process import failure
from microgrid_cli.runner.store import Packed
from microgrid_cli.series.site.recipe import PlannedSeries, RecentCache, SeriesRecipe

BATCH_S = 1.0
CONNECT_S = 15.0
CENSUS_S = 2.0  # Workers come and go, so they are counted this often.


def solve_on_cluster(
    bundles: list[Bundle],
    series: Mapping[str, PlannedSeries],
    finished: Callable[[Packed], None],
    address: str,
    warn: Callable[[str], None],
) -> None:
    """Solve every job, and call `finished` in this thread as each batch ends."""
    with _connected(address) as client:
        run = _ClusterRun(client, address, bundles, series, warn)
        try:
            for packed in run.results():
                finished(packed)
        finally:
            run.end()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Keep a client of the scheduler open for the length of the block."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, the extra `cluster`. Install it with: pip install distributed"
        ) from None
    # Dask warns of large tasks, which the series are meant to be.
    with warnings.catch_warnings(action="ignore"):
        client = _connect(address)
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=3)


def _connect(address: str) -> Any:
    """Return a client of the scheduler, or raise an error that says why there is none."""
    from distributed import Client
    from distributed.comm import get_address_host_port

    try:
        # The address is checked first, since a client given a bad one hangs as it is cleared away.
        get_address_host_port(address, strict=False)
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: {error}. Write it like tcp://HOST:8786."
        ) from None
    except (OSError, RuntimeError):
        raise MicrogridError(
            f"No Dask scheduler answers at {address}. Check that it is running."
        ) from None


class _ClusterRun:
    """The batches and series that one run has on the cluster."""

    def __init__(
        self,
        client: Any,
        address: str,
        bundles: list[Bundle],
        series: Mapping[str, PlannedSeries],
        warn: Callable[[str], None],
    ) -> None:
        jobs = all_jobs(bundles)
        self._client = client
        self._address = address
        self._series = series
        self._warn = warn
        self._name = uuid.uuid4().hex
        self._batches = Batches(bundles, BATCH_S)
        self._running: dict[Any, list[Job]] = {}  # by future
        self._ended_futures: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._series_futures: dict[str, Any] = {}  # by digest
        self._series_cache = RecentCache()
        self._jobs_left_by_series = Counter(job.task.series_digest for job in jobs)
        self._patience_s = max(job.task.scenario.solver.time_limit_s for job in jobs)
        self._no_workers_since: float | None = None

    def results(self) -> Iterator[Packed]:
        """Keep the cluster supplied with batches, and yield their results as they end."""
        self._check_versions()
        threads = 0
        counted_at = -CENSUS_S
        while self._batches.left or self._running:
            with self._failures_explained():
                if time.monotonic() - counted_at >= CENSUS_S:
                    threads = self._count_threads()
                    counted_at = time.monotonic()
                # Each thread has one batch to solve and one waiting.
                while self._batches.left and len(self._running) < 2 * threads:
                    self._submit(self._batches.take(threads))
                try:
                    future = self._ended_futures.get(timeout=0.5)
                except queue.Empty:
                    continue
                results = self._collect(future)
            yield from results

    def end(self) -> None:
        """Stop this run's work. If that fails, its processes end after being idle a while."""
        with suppress(Exception):
            self._client.cancel(list(self._running))
            self._client.run(remote.end_run, self._name, on_error="ignore", callback_timeout=3)

    def _check_versions(self) -> None:
        with self._failures_explained():
            versions = self._client.run(remote.version, on_error="return")
        for worker, version in versions.items():
            has_just_gone = isinstance(version, OSError)
            if not has_just_gone:
                remote.check_version(worker, version, model_version())

    def _count_threads(self) -> int:
        """Return how many batches the cluster can solve at once. Give up if it stays empty."""
        threads = int(sum(self._client.nthreads().values()))
        if threads:
            self._no_workers_since = None
        elif self._no_workers_since is None:
            self._no_workers_since = time.monotonic()
            self._warn(
                f"{self._address} has no workers. "
                f"Waiting up to solver.time_limit_s ({self._patience_s:g} s)."
            )
        elif time.monotonic() - self._no_workers_since > self._patience_s:
            raise MicrogridError(
                f"No worker joined {self._address}. "
                "Finished rows are kept: start one and run again."
            )
        return threads

    def _submit(self, batch: list[Job]) -> None:
        series = [self._series_future(digest) for digest in series_digests(batch)]
        future = self._client.submit(
            remote.solve_batch,
            self._name,
            model_version(),
            portable.dumps(batch),
            *series,
            key=f"rows-{uuid.uuid4().hex}",
        )
        self._running[future] = batch
        future.add_done_callback(self._ended_futures.put)

    def _series_future(self, digest: str) -> Any:
        """Return the future that holds a pickled series, sending the series the first time.

        It goes as a task and is not scattered, so that the scheduler can hand it out again when
        all the workers that held it have died.
        """
        if digest not in self._series_futures:
            series = self._series[digest]
            if isinstance(series, SeriesRecipe):
                series = series.for_another_machine(self._series_cache)
            pickled = portable.dumps(series)
            key = f"series-{self._name}{digest}"
            self._series_futures[digest] = self._client.submit(bytes, pickled, key=key)
        return self._series_futures[digest]

    def _collect(self, future: Any) -> list[Packed]:
        """Return the results of an ended batch, or none if it has to be solved again."""
        from distributed import KilledWorker

        batch = self._running[future]
        try:
            results, seconds = future.result(timeout=CENSUS_S)
            self._batches.timed(len(batch), seconds)
        except KilledWorker:
            message = "Each Dask worker that took this row's batch died."
            results = [failure(job, message) for job in batch]
        except TimeoutError:  # The worker that held the results died, and Dask is redoing them.
            future.add_done_callback(self._ended_futures.put)
            return []
        del self._running[future]
        self._release_series(batch)
        return list(results)

    def _release_series(self, batch: list[Job]) -> None:
        """Let the cluster forget each series whose last job was in this batch."""
        for job in batch:
            digest = job.task.series_digest
            self._jobs_left_by_series[digest] -= 1
            if not self._jobs_left_by_series[digest]:
                del self._series_futures[digest]

    @contextmanager
    def _failures_explained(self) -> Iterator[None]:
        """Turn whatever Dask raises in the block into a MicrogridError."""
        try:
            yield
        except MicrogridError:
            raise
        except (Exception, CancelledError) as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                cause = "The connection was lost"
            else:
                cause = f"Is microgrid installed on all of it? It said: {error}"
            raise MicrogridError(
                f"The cluster at {self._address} failed. {cause}. Finished rows are kept."
            ) from None
