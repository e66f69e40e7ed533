"""Solve on this machine's cores."""

import math
import os
import pickle
import queue
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from microgrid_cli.runner.batches import Batches, Job
from microgrid_cli.runner.process import Worker
from microgrid_cli.runner.signals import uninterrupted
from microgrid_cli.runner.store import Packed
from microgrid_cli.series.types import SiteSeries

BATCH_S = 0.3
POLL_S = 0.02  # waking for each row would cost a tenth of a fast one
# A further worker costs a start-up and its memory, so each must have this much to do.
ROWS_A_WORKER, SECONDS_A_WORKER = 4, 2.0
BYTES_A_WORKER = 600_000_000
_YEAR_S = {"cvxpy": 2.0, "fast": 0.005}  # a rough guess at one row


def available_cores() -> int:
    """What this process may use, within a batch job's or a container's share, and no more than memory can feed."""
    limits = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    ]
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        limits.append(math.ceil(int(quota) / int(period)))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) // BYTES_A_WORKER)
    with suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // BYTES_A_WORKER)
    return max(min(limits), 1)


def guessed_seconds(job: Job, series: Mapping[str, SiteSeries]) -> float:
    return _YEAR_S[job.task.scenario.engine] / series[job.task.series_digest].per_year


def solve_locally(
    bundles: list[list[Job]],
    series: Mapping[str, SiteSeries],
    finished: Callable[[Packed], None],
    jobs: int | None,
) -> None:
    """Calls `finished`, in this thread, as each row ends. Without `jobs`, workers are added as the work warrants."""
    batches, start = Batches(bundles, BATCH_S), time.monotonic()
    to_come = batches.left
    most = min(jobs or min(available_cores(), max(to_come // ROWS_A_WORKER, 1)), len(bundles))
    work_s = (
        math.inf
        if jobs
        else sum(guessed_seconds(job, series) for bundle in bundles for job in bundle)
    )
    results: queue.SimpleQueue[Packed | Exception] = queue.SimpleQueue()
    workers: dict[Worker, threading.Thread] = {}

    def drive(worker: Worker) -> None:
        try:
            while batch := batches.take(most):
                began, count = time.monotonic(), 0
                for packed in worker.solve(batch, lambda digest: pickle.dumps(series[digest])):
                    results.put(packed)
                    count += 1
                if count < len(batch):
                    return
                batches.timed(count, time.monotonic() - began)
        except Exception as error:
            results.put(error)
        finally:
            worker.close()

    try:
        while to_come:
            warranted = max(work_s, time.monotonic() - start) / SECONDS_A_WORKER
            while (
                batches.left
                and len(workers) < most
                and (not workers or len(workers) + 1 <= warranted)
            ):
                with uninterrupted():
                    worker = Worker()
                    workers[worker] = threading.Thread(target=drive, args=(worker,), daemon=True)
                    workers[worker].start()
            time.sleep(POLL_S)
            for _ in range(results.qsize()):
                if isinstance(result := results.get(), Exception):
                    raise result
                finished(result)
                to_come -= 1
    finally:
        with uninterrupted():
            for worker in workers:
                worker.stop()
            for thread in workers.values():
                thread.join()
            while not results.empty():  # rows that ended just before an interruption
                if isinstance(result := results.get(), Packed):
                    finished(result)
