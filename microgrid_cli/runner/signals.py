"""Turn a request to stop into one exception, which waits while files are being put in place."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if sys.platform == "win32":
    _STOP_SIGNALS.append(signal.SIGBREAK)  # Ctrl-Break


class Interrupted(BaseException):
    """The user or the system asked the run to stop.

    It is not a KeyboardInterrupt, which libraries catch for purposes of their own.
    """

    def __init__(self, number: int) -> None:
        super().__init__(number)
        # Ctrl-Break ends a run with the status of Ctrl-C.
        reported = signal.SIGTERM if number == signal.SIGTERM else signal.SIGINT
        self.exit_code = 128 + reported


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise Interrupted on a signal, so that workers end and the lock is dropped on the way out."""

    def stop(number: int, frame: object) -> None:
        raise Interrupted(number)

    with _handling(stop):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off any signal to stop until the end of the block."""
    caught: list[int] = []

    def remember(number: int, frame: object) -> None:
        caught.append(number)

    try:
        with _handling(remember):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _handling(handler: Callable[[int, object], None]) -> Iterator[None]:
    """Install a handler for the length of the block, if this is the one thread that may."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in _STOP_SIGNALS:
            previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old_handler in previous.items():
            signal.signal(number, old_handler)
