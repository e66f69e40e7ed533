"""Drive one worker process from its parent.

A row that overruns its time or kills the process fails alone, and another process is started.
"""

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
from typing import IO, TypeAlias

from microgrid_cli.cases.result import Result
from microgrid_cli.cases.task import model_version
from microgrid_cli.errors import MicrogridError
from microgrid_cli.runner.batches import Job, series_digests
from microgrid_cli.runner.store import Packed

COMMAND = [sys.executable, "-P", "-m", "microgrid_cli.runner.worker"]
GRACE_S = 2.0  # A solver stops itself at the limit. This is for one that does not.
WARM_UP_S = 30.0  # A process's first row also imports its engine, and may compile it.
START_LIMIT_S = 600.0
START_TRIES = 3
# Waking the parent for each quick row would slow both processes, so while rows take less than
# QUICK_ROW_S, a worker holds its results back for HOLD_S and sends them together.
QUICK_ROW_S = 0.02
HOLD_S = 0.25
SERIES_BYTES = 200_000_000  # A worker forgets its oldest series past this.
SERIES_COUNT = 300  # Recipes are small, so their number is limited too.

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR", "RAYON")
_BROKEN_PIPE = (EOFError, OSError, ValueError, pickle.UnpicklingError)
_LAST_WORDS_BYTES = 300
_REUSED_BYTES = 32_000_000  # of freed memory, which a worker keeps
_KILLED = -9
_FIRST_WINDOWS_CRASH_CODE = 0xC0000000

# On Windows a worker gets a hidden console of its own. Ctrl-C then reaches only the parent, and
# no window opens when the parent has none.
_CREATION_FLAGS = 0
if sys.platform == "win32":
    _CREATION_FLAGS = subprocess.CREATE_NO_WINDOW

_Process: TypeAlias = "subprocess.Popen[bytes]"
# Returns the pickled series that has a given digest.
PickledSeries = Callable[[str], bytes]


class Worker:
    """A worker process, which is started when it is needed and again after it dies.

    One thread calls `solve` and `close`. Any thread may call `stop`.
    """

    def __init__(self) -> None:
        self.on_step: Callable[[str], None] = lambda _: None  # is told what a long row is doing
        self._process: _Process | None = None
        self._error_log: IO[bytes] | None = None
        self._series_bytes: dict[str, int] = {}  # of each series that it holds, oldest first
        self._deadline = math.inf
        self._overran = False
        self._is_warm = False
        self._has_reported = False  # whether the process has said which model it has
        self._rows_are_quick = False  # in the last batch
        self._stopped = threading.Event()
        threading.Thread(target=self._enforce_deadline, daemon=True).start()

    def launch(self) -> None:
        """Start the process before it is needed, and do not wait for it.

        On Linux the process ends with the calling thread. `solve` deals with a failure to start.
        """
        with suppress(OSError):
            self._spawn()

    def solve(self, jobs: Sequence[Job], pickled_series: PickledSeries) -> Iterator[Packed]:
        """Yield each job's result in order, until the worker is stopped."""
        began = time.monotonic()
        hold_s = HOLD_S if self._rows_are_quick else 0.0
        done = 0
        while done < len(jobs):
            process = self._running_process()
            if process is None:
                return
            try:
                self._send(process, jobs[done:], pickled_series, hold_s)
                while done < len(jobs):
                    for reply in self._receive(process, jobs[done]):
                        done += 1
                        yield Packed(jobs[done - 1].key, *reply)
            except _BROKEN_PIPE:
                cause = self._clear_away()
                if self._stopped.is_set():
                    return
                if hold_s:
                    # Any of several rows may be at fault, so they are solved again one by one.
                    hold_s = 0.0
                    continue
                yield self._lost_row(jobs[done], cause)
                done += 1
        self._rows_are_quick = time.monotonic() - began < QUICK_ROW_S * len(jobs)

    def stop(self) -> None:
        """Kill the process, even in the middle of a row, and start no other."""
        self._stopped.set()
        process = self._process
        if process:
            process.kill()

    def close(self) -> None:
        """Stop the process, and release its pipes and its log."""
        self.stop()
        self._clear_away()

    def _running_process(self) -> "_Process | None":
        """Return the process, starting one if need be, or None if the worker was stopped."""
        is_alive = self._process is not None and self._process.poll() is None
        if is_alive and self._has_reported:
            return self._process
        cause = "" if is_alive else self._clear_away()
        for _ in range(START_TRIES):
            if self._stopped.is_set():
                return None
            try:
                version = self._reported_version(self._process or self._spawn())
            except _BROKEN_PIPE as error:
                cause = self._clear_away() or str(error)
                continue
            if version != model_version():
                raise MicrogridError("microgrid was changed on disk during this run. Run it again.")
            return self._process
        raise MicrogridError(f"Cannot start a worker process: {cause}.")

    def _spawn(self) -> _Process:
        """Start a process, and return it at once."""
        with suppress(OSError):
            self._error_log = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts with the process
        self._process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._error_log or subprocess.DEVNULL,
            env=_worker_environment(),
            creationflags=_CREATION_FLAGS,
        )
        self._series_bytes = {}
        self._overran = False
        self._is_warm = False
        self._has_reported = False
        if self._stopped.is_set():
            self._process.kill()
        return self._process

    def _reported_version(self, process: _Process) -> object:
        """Wait for a new process to say which version of the model it has."""
        self._deadline = time.monotonic() + START_LIMIT_S
        assert process.stdout is not None
        version = pickle.load(process.stdout)
        self._has_reported = True
        return version

    def _send(
        self, process: _Process, jobs: Sequence[Job], pickled: PickledSeries, hold_s: float
    ) -> None:
        """Send the jobs, the series that the process lacks, and which series it is to keep."""
        needed = series_digests(jobs)
        new_series = {}
        for digest in needed:
            if digest in self._series_bytes:
                # Putting it back makes it the newest.
                self._series_bytes[digest] = self._series_bytes.pop(digest)
            else:
                new_series[digest] = pickled(digest)
                self._series_bytes[digest] = len(new_series[digest])
        self._forget_oldest_series(keep=len(needed))
        self._deadline = time.monotonic() + START_LIMIT_S
        request = pickle.dumps((new_series, list(self._series_bytes), jobs, hold_s))
        assert process.stdin is not None
        # It is pickled twice, so that the worker's listening thread imports nothing.
        pickle.dump(request, process.stdin)
        process.stdin.flush()

    def _forget_oldest_series(self, keep: int) -> None:
        held = self._series_bytes
        while len(held) > keep and (len(held) > SERIES_COUNT or sum(held.values()) > SERIES_BYTES):
            oldest = next(iter(held))
            del held[oldest]

    def _receive(self, process: _Process, job: Job) -> list[tuple[str, bytes, bytes]]:
        """Wait, under a job's time limit, for its result and any later ones that come with it."""
        extra_s = GRACE_S if self._is_warm else WARM_UP_S
        self._deadline = time.monotonic() + job.task.scenario.solver.time_limit_s + extra_s
        assert process.stdout is not None
        while isinstance(reply := pickle.load(process.stdout), str):
            self.on_step(reply)
        self._deadline = math.inf
        self._is_warm = True
        return reply

    def _lost_row(self, job: Job, cause: str) -> Packed:
        """Return the failure of the row that the process was solving when it ended."""
        if self._overran:
            limit_s = job.task.scenario.solver.time_limit_s
            return failure(job, f"No proven answer within solver.time_limit_s ({limit_s:g} s).")
        return failure(job, f"The worker process died on this row: {cause}.")

    def _clear_away(self) -> str:
        """End the process and return how it ended, or "" if there was none."""
        process = self._process
        error_log = self._error_log
        self._process = None
        self._error_log = None
        self._deadline = math.inf
        if process:
            _end(process)
        last_words = _read_last_line_and_close(error_log) if error_log else ""
        return _how_it_ended(process.returncode, last_words) if process else ""

    def _enforce_deadline(self) -> None:
        """Kill the process whenever it passes its deadline. This runs in a thread of its own."""
        while not self._stopped.wait(0.1):
            process = self._process
            if process and time.monotonic() > self._deadline:
                self._overran = True
                process.kill()


def failure(job: Job, message: str) -> Packed:
    """Return a failed result for this job."""
    return Packed.of(job.key, Result("failed", message, job.task.scenario.engine))


def _worker_environment() -> dict[str, str]:
    """Return this process's environment, with its import path and one thread for each library."""
    environment = dict(os.environ)
    for library in _THREADED_LIBRARIES:
        environment[f"{library}_NUM_THREADS"] = "1"
    environment["VECLIB_MAXIMUM_THREADS"] = "1"
    # Linux would else take back the memory of each row's arrays, and be asked for it again.
    environment.setdefault("MALLOC_MMAP_THRESHOLD_", str(_REUSED_BYTES // 2))
    environment.setdefault("MALLOC_TRIM_THRESHOLD_", str(_REUSED_BYTES))
    environment["PYTHONPATH"] = os.pathsep.join(folder for folder in sys.path if folder)
    # Its last words are read as UTF-8, whatever the code page.
    environment["PYTHONIOENCODING"] = "utf-8:backslashreplace"
    return environment


def _end(process: _Process) -> None:
    """Kill a process, wait for it, and close its pipes."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(1)  # One that is already on its way out keeps its own exit status.
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        if pipe:
            with suppress(OSError):
                pipe.close()


def _read_last_line_and_close(log: IO[bytes]) -> str:
    with log:
        size = log.seek(0, os.SEEK_END)
        log.seek(max(size - _LAST_WORDS_BYTES, 0))
        tail = log.read().decode(errors="replace")
    return tail.strip().rpartition("\n")[2]


def _how_it_ended(code: int, last_words: str) -> str:
    """Describe a process's end from its return code and the last line that it printed."""
    if code == _KILLED:
        return "it was killed, perhaps for want of memory"
    if code < 0:
        return signal.strsignal(-code) or f"signal {-code}"
    if code >= _FIRST_WINDOWS_CRASH_CODE:
        status = f"it crashed with Windows status 0x{code:X}"
    else:
        status = f"exit status {code}"
    return f"{status} ({last_words})" if last_words else status
