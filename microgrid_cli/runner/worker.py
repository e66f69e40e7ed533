"""The program that a worker process runs: batches of tasks come in on standard input, and results go out."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

_PR_SET_PDEATHSIG = 1


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not pass for a reply
    _die_with_parent()

    from microgrid_cli.cases.result import Result
    from microgrid_cli.cases.solve import solve_task
    from microgrid_cli.cases.task import model_version
    from microgrid_cli.runner.store import Packed

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    batches: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, batches), daemon=True).start()
    reply(model_version())
    series: dict[str, Any] = {}
    while True:
        new, kept, jobs = pickle.loads(batches.get())
        series = {
            digest: pickle.loads(new[digest]) if digest in new else series[digest]
            for digest in kept
        }
        for job in jobs:
            try:
                packed = Packed.of(
                    job.key,
                    solve_task(job.task, series[job.task.series_digest], dispatch=job.dispatch),
                )
            except Exception as error:
                packed = Packed.of(
                    job.key, Result("failed", _explained(error), job.task.scenario.engine)
                )
            reply((packed.status, packed.result, packed.dispatch))


def _explained(error: Exception) -> str:
    from microgrid_cli.errors import MicrogridError

    if isinstance(error, MicrogridError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There was not enough memory. Try fewer --jobs, or a shorter period."
    where = traceback.extract_tb(error.__traceback__)[-1]
    return f"A defect in microgrid: {type(error).__name__}: {error} ({Path(where.filename).name}:{where.lineno})."


def _listen(requests: IO[bytes], batches: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it ends."""
    try:
        while True:
            batches.put(pickle.load(requests))
    finally:
        os._exit(0)


def _die_with_parent() -> None:
    """A solver that holds the interpreter's lock keeps `_listen` waiting. Linux can do better."""
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


if __name__ == "__main__":
    main()
