"""Let a long row say what it is doing. Nobody need be listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def listen(listener: Listener) -> None:
    """Pass every step that this thread reports from now on to `listener`."""
    _listener.set(listener)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Do the same for a while."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_step(step: str) -> None:
    """Say what the row is doing now, in a few words such as "replaying year 3"."""
    listener = _listener.get()
    if listener:
        listener(step)
