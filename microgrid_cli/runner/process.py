"""One worker process, as its parent sees it. A row that overruns or kills it fails alone, and another is started."""

import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import IO

from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import model_version
from microgrid_cli.errors import MicrogridError
from microgrid_cli.runner.batches import Job
from microgrid_cli.runner.store import Packed

COMMAND = [sys.executable, "-P", "-m", "microgrid_cli.runner.worker"]
GRACE_S = 2.0  # a solver stops itself at the limit; this is for one that does not
WARM_UP_S = 30.0  # a process's first row also imports its engine, and may compile it
START_LIMIT_S = 600.0
SERIES_BYTES = 200_000_000  # a worker forgets its oldest series past this
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class Worker:
    """One thread calls `solve` and `close`. Any may call `stop`."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._errors: IO[bytes] | None = None
        self._series: dict[str, int] = {}  # what the process holds, oldest first, with its bytes
        self._deadline, self._overran, self._warm = math.inf, False, False
        self._stopped = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def solve(
        self, jobs: Sequence[Job], pickled_series: Callable[[str], bytes]
    ) -> Iterator[Packed]:
        """Each job's result, in order, until stopped."""
        done = 0
        while done < len(jobs) and (process := self._started()):
            assert process.stdout is not None
            try:
                self._send(process, jobs[done:], pickled_series)
                for job in jobs[done:]:
                    allowed_s = job.task.scenario.solver.time_limit_s + (
                        GRACE_S if self._warm else WARM_UP_S
                    )
                    self._deadline = time.monotonic() + allowed_s
                    reply = pickle.load(process.stdout)
                    self._deadline, self._warm = math.inf, True
                    done += 1
                    yield Packed(job.key, *reply)
            except _BROKEN:
                job, cause = jobs[done], self._end()
                if self._stopped.is_set():
                    return
                limit = f"No proven answer within solver.time_limit_s ({job.task.scenario.solver.time_limit_s:g} s)."
                done += 1
                yield failure(
                    job,
                    limit if self._overran else f"The worker process died on this row: {cause}.",
                )

    def stop(self) -> None:
        self._stopped.set()
        if process := self._process:
            process.kill()

    def close(self) -> None:
        self.stop()
        self._end()

    def _started(self) -> "subprocess.Popen[bytes] | None":
        if self._process and self._process.poll() is None:
            return self._process
        cause = self._end()
        for _ in range(3):
            if self._stopped.is_set():
                return None
            try:
                version = self._start()
            except _BROKEN as error:
                cause = self._end() or str(error)
                continue
            if version != model_version():
                raise MicrogridError("microgrid was changed on disk during this run. Run it again.")
            return self._process
        raise MicrogridError(f"Cannot start a worker process: {cause}.")

    def _start(self) -> object:
        threads = {f"{name}_NUM_THREADS": "1" for name in _ONE_THREAD} | {
            "VECLIB_MAXIMUM_THREADS": "1"
        }
        environment = (
            os.environ
            | threads
            | {"PYTHONPATH": os.pathsep.join(each for each in sys.path if each)}
        )
        with suppress(OSError):
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the process
        pipe, errors = subprocess.PIPE, self._errors or subprocess.DEVNULL
        self._process = subprocess.Popen(
            COMMAND, stdin=pipe, stdout=pipe, stderr=errors, env=environment
        )
        self._series, self._overran, self._warm = {}, False, False
        self._deadline = time.monotonic() + START_LIMIT_S
        if self._stopped.is_set():
            self._process.kill()
        assert self._process.stdout is not None
        return pickle.load(self._process.stdout)

    def _send(
        self,
        process: "subprocess.Popen[bytes]",
        jobs: Sequence[Job],
        pickled: Callable[[str], bytes],
    ) -> None:
        needed = dict.fromkeys(job.task.series_digest for job in jobs)
        new = {digest: pickled(digest) for digest in needed if digest not in self._series}
        for digest in needed:
            self._series[digest] = self._series.pop(digest, 0) or len(new[digest])
        while len(self._series) > len(needed) and sum(self._series.values()) > SERIES_BYTES:
            del self._series[next(iter(self._series))]
        assert process.stdin is not None
        self._deadline = time.monotonic() + START_LIMIT_S
        # Wrapped, so that the worker's listening thread imports nothing.
        pickle.dump(pickle.dumps((new, list(self._series), jobs)), process.stdin)
        process.stdin.flush()

    def _end(self) -> str:
        """Clear away the process, and say how it ended."""
        process, errors, said = self._process, self._errors, ""
        self._process, self._errors, self._deadline = None, None, math.inf
        if process:
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)  # for its own status, if it is on its way out
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
        if errors:
            with errors:
                errors.seek(max(errors.seek(0, os.SEEK_END) - 300, 0))
                said = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return _how_it_ended(process.returncode, said) if process else ""

    def _watch(self) -> None:
        while not self._stopped.wait(0.1):
            if (process := self._process) and time.monotonic() > self._deadline:
                self._overran = True
                process.kill()


def failure(job: Job, message: str) -> Packed:
    return Packed.of(job.key, Result("failed", message, job.task.scenario.engine))


def _how_it_ended(code: int, said: str) -> str:
    if code == -9:
        return "it was killed, perhaps for want of memory"
    if code < 0:
        return signal.strsignal(-code) or f"signal {-code}"
    return f"exit status {code}" + (f" ({said})" if said else "")
