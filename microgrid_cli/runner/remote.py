"""Solve batches inside a Dask worker.

Each of its threads keeps one worker process of ours for as long as a run lasts.
"""

import pickle
import socket
import threading
import time
from collections import deque

from microgrid_cli.cases.task import model_version
from microgrid_cli.errors import MicrogridError
from microgrid_cli.runner.batches import series_digests
from microgrid_cli.runner.process import Worker
from microgrid_cli.runner.store import Packed

# An idle process is closed after this long, since a run that was killed cannot say it is over.
IDLE_S = 120.0

# Whose process it is: the run's name, and the Dask thread's identity.
_Owner = tuple[str, int]

_lock = threading.Lock()
_workers: dict[_Owner, Worker] = {}
_idle_timers: dict[_Owner, threading.Timer] = {}
_ended_runs: deque[str] = deque(maxlen=100)


def version() -> str:
    """Return the version of the model that this Dask worker has."""
    return model_version()


def check_version(worker: str, theirs: object, ours: str) -> None:
    """Raise MicrogridError unless a Dask worker's answer to `version` is the same as ours."""
    if theirs == ours:
        return
    if isinstance(theirs, str):
        found = "another version of microgrid"
    else:
        found = f"no microgrid that works ({theirs})"
    raise MicrogridError(
        f"The Dask worker {worker} has {found}. Install this one there, and restart it."
    )


def solve_batch(run: str, model: str, batch: bytes, *series: bytes) -> tuple[list[Packed], float]:
    """Return the results of a pickled batch of jobs, and the seconds that they took.

    `series` are pickled too, and come in the order in which the jobs first use them.
    """
    check_version(f"on {socket.gethostname()}", model_version(), model)
    jobs = pickle.loads(batch)
    started = time.monotonic()
    series_by_digest = dict(zip(series_digests(jobs), series, strict=True))
    owner = (run, threading.get_ident())
    with _lock:
        if run in _ended_runs:  # The batch was already queued here when its run ended.
            return [], 0
        _cancel_idle_timer(owner)
        if owner not in _workers:
            _workers[owner] = Worker()
        worker = _workers[owner]
    try:
        results = list(worker.solve(jobs, series_by_digest.__getitem__))
    finally:
        _start_idle_timer(owner, worker)
    return results, time.monotonic() - started


def end_run(run: str) -> None:
    """Stop this run's processes, even in the middle of a row."""
    with _lock:
        _ended_runs.append(run)
        owners = [(name, thread) for name, thread in _workers if name == run]
        for owner in owners:
            worker = _workers.pop(owner)
            was_idle = _cancel_idle_timer(owner)
            if was_idle:
                worker.close()
            else:
                worker.stop()  # The thread that drives it clears it away.


def _start_idle_timer(owner: _Owner, worker: Worker) -> None:
    """Arrange to close a worker if it stays idle, or at once if its run has ended."""
    with _lock:
        wait_s = IDLE_S if owner in _workers else 0
        timer = threading.Timer(wait_s, _retire, (owner, worker))
        timer.daemon = True
        _idle_timers[owner] = timer
        timer.start()


def _cancel_idle_timer(owner: _Owner) -> bool:
    """Cancel a worker's timer, and return whether it had one. The caller holds the lock."""
    timer = _idle_timers.pop(owner, None)
    if timer is None:
        return False
    timer.cancel()
    return True


def _retire(owner: _Owner, worker: Worker) -> None:
    """Close an idle worker, unless it was given work while this timer waited for the lock."""
    with _lock:
        if _idle_timers.get(owner) is threading.current_thread():
            del _idle_timers[owner]
            _workers.pop(owner, None)
            worker.close()
