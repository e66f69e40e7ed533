"""Solve on a Dask cluster. Each of its threads drives a worker process of ours, so rows fail as they do locally."""

import pickle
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
from microgrid_cli.runner import remote
from microgrid_cli.runner.batches import Batches, Job
from microgrid_cli.runner.process import failure
from microgrid_cli.runner.store import Packed
from microgrid_cli.series.types import SiteSeries

BATCH_S = 1.0
CONNECT_S = 15.0
CENSUS_S = 2.0  # workers come and go


def solve_on_cluster(
    bundles: list[list[Job]],
    series: Mapping[str, SiteSeries],
    finished: Callable[[Packed], None],
    address: str,
    warn: Callable[[str], None],
) -> None:
    """Calls `finished`, in this thread, as each batch ends."""
    with _connected(address) as client:
        session = _Session(client, address, bundles, series, warn)
        try:
            for packed in session.results():
                finished(packed)
        finally:
            with suppress(Exception):  # if this fails, they end when they have been idle a while
                client.cancel(list(session.running))
                client.run(remote.end_run, session.name, on_error="ignore", callback_timeout=3)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, the extra `cluster`. Install it with: pip install distributed"
        ) from None
    with warnings.catch_warnings(
        action="ignore"
    ):  # of large tasks, which the series are meant to be
        try:
            get_address_host_port(
                address, strict=False
            )  # a client given a bad one hangs as it is cleared away
            client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: {error}. Write it like tcp://HOST:8786."
            ) from None
        except (OSError, RuntimeError):
            raise MicrogridError(
                f"No Dask scheduler answers at {address}. Check that it is running."
            ) from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=3)


class _Session:
    def __init__(
        self,
        client: Any,
        address: str,
        bundles: list[list[Job]],
        series: Mapping[str, SiteSeries],
        warn: Callable[[str], None],
    ) -> None:
        self.client, self.address, self.series, self.warn = client, address, series, warn
        self.name = uuid.uuid4().hex
        self.batches = Batches(bundles, BATCH_S)
        self.running: dict[Any, list[Job]] = {}  # by future
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.sent: dict[str, Any] = {}  # the future of each series
        self.users = Counter(job.task.series_digest for bundle in bundles for job in bundle)
        self.patience_s = max(
            job.task.scenario.solver.time_limit_s for bundle in bundles for job in bundle
        )
        self.deserted: float | None = None  # since when there has been no worker

    def results(self) -> Iterator[Packed]:
        threads, counted = 0, -CENSUS_S
        with self.explained():
            versions = self.client.run(remote.version, on_error="return")
        for worker, version in versions.items():
            if not isinstance(version, OSError):  # one that has just gone
                remote.check_version(worker, version, model_version())
        while self.batches.left or self.running:
            with self.explained():
                if time.monotonic() - counted >= CENSUS_S:
                    threads, counted = self.census(), time.monotonic()
                while len(self.running) < 2 * threads and (batch := self.batches.take(threads)):
                    self.submit(batch)
                try:
                    packed = self.collect(self.ended.get(timeout=0.5))
                except queue.Empty:
                    continue
            yield from packed

    def census(self) -> int:
        """How many batches the cluster can solve at once."""
        if threads := sum(self.client.nthreads().values()):
            self.deserted = None
        elif self.deserted is None:
            self.deserted = time.monotonic()
            self.warn(
                f"{self.address} has no workers. Waiting up to solver.time_limit_s ({self.patience_s:g} s)."
            )
        elif time.monotonic() - self.deserted > self.patience_s:
            raise MicrogridError(
                f"No worker joined {self.address}. Finished rows are kept: start one and run again."
            )
        return int(threads)

    def submit(self, batch: list[Job]) -> None:
        digests = list(dict.fromkeys(job.task.series_digest for job in batch))
        for digest in digests:
            if digest not in self.sent:
                # As a task and not scattered, so the scheduler can hand it out again when its holders have all died.
                data = pickle.dumps(self.series[digest])
                self.sent[digest] = self.client.submit(
                    bytes, data, key=f"series-{self.name}{digest}"
                )
        arguments = (
            self.name,
            model_version(),
            pickle.dumps(batch),
            *(self.sent[digest] for digest in digests),
        )
        future = self.client.submit(remote.solve_batch, *arguments, key=f"rows-{uuid.uuid4().hex}")
        self.running[future] = batch
        future.add_done_callback(self.ended.put)

    def collect(self, future: Any) -> list[Packed]:
        from distributed import KilledWorker

        batch = self.running[future]
        try:
            packed, seconds = future.result(timeout=CENSUS_S)
            self.batches.timed(len(batch), seconds)
        except KilledWorker:
            packed = [
                failure(job, "Each Dask worker that took this row's batch died.") for job in batch
            ]
        except TimeoutError:  # its holder died, and it is being solved again
            future.add_done_callback(self.ended.put)
            return []
        del self.running[future]
        for digest in (job.task.series_digest for job in batch):
            self.users[digest] -= 1
            if not self.users[digest]:
                del self.sent[digest]
        return list(packed)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except MicrogridError:
            raise
        except (Exception, CancelledError) as error:
            lost = isinstance(error, OSError | CancelledError) or self.client.status != "running"
            cause = (
                "The connection was lost"
                if lost
                else f"Is microgrid installed on all of it? It said: {error}"
            )
            raise MicrogridError(
                f"The cluster at {self.address} failed. {cause}. Finished rows are kept."
            ) from None
