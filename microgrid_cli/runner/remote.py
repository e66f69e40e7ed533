"""What runs inside a Dask worker: it keeps a worker process for each of its threads, for as long as a run lasts."""

import pickle
import socket
import threading
import time
from collections import deque

from microgrid_cli.cases.task import model_version
from microgrid_cli.errors import MicrogridError
from microgrid_cli.runner.process import Worker
from microgrid_cli.runner.store import Packed

IDLE_S = 120.0  # a run that was killed cannot say that it is over

_lock = threading.Lock()
_workers: dict[tuple[str, int], Worker] = {}  # by run and thread
_idle: dict[tuple[str, int], threading.Timer] = {}
_ended: deque[str] = deque(maxlen=100)


def version() -> str:
    return model_version()


def check_version(worker: str, theirs: object, ours: str) -> None:
    if theirs != ours:
        has = (
            "another version of microgrid"
            if isinstance(theirs, str)
            else f"no microgrid that works ({theirs})"
        )
        raise MicrogridError(
            f"The Dask worker {worker} has {has}. Install this one there, and restart it."
        )


def solve_batch(run: str, model: str, batch: bytes, *series: bytes) -> tuple[list[Packed], float]:
    """The results, and the seconds they took. `series` are pickled, in the order that the jobs first use them."""
    check_version(f"on {socket.gethostname()}", model_version(), model)
    jobs, name, start = pickle.loads(batch), (run, threading.get_ident()), time.monotonic()
    by_digest = dict(
        zip(dict.fromkeys(job.task.series_digest for job in jobs), series, strict=True)
    )
    with _lock:
        if run in _ended:  # it was already queued here
            return [], 0
        if timer := _idle.pop(name, None):
            timer.cancel()
        worker = _workers[name] = _workers.get(name) or Worker()
    try:
        packed = list(worker.solve(jobs, by_digest.__getitem__))
    finally:
        with _lock:
            timer = _idle[name] = threading.Timer(
                IDLE_S if name in _workers else 0, _retire, (name, worker)
            )
            timer.daemon = True
            timer.start()
    return packed, time.monotonic() - start


def end_run(run: str) -> None:
    """Stop this run's processes, even in the middle of a row."""
    with _lock:
        _ended.append(run)
        for name in [name for name in _workers if name[0] == run]:
            worker = _workers.pop(name)
            if timer := _idle.pop(name, None):
                timer.cancel()
                worker.close()
            else:
                worker.stop()  # the thread that drives it clears it away


def _retire(name: tuple[str, int], worker: Worker) -> None:
    with _lock:
        if _idle.get(name) is threading.current_thread():
            del _idle[name]
            _workers.pop(name, None)
            worker.close()
