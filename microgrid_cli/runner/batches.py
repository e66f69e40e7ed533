"""The tasks still to solve, handed out in batches that each take a fraction of a second."""

import threading
from collections import deque
from dataclasses import dataclass

from microgrid_cli.cases.task import Task

MAX_BATCH = 250


@dataclass(frozen=True, slots=True)
class Job:
    key: str
    task: Task
    dispatch: bool


class Batches:
    """The jobs of one bundle stay together. Several threads may take from it."""

    def __init__(self, bundles: list[list[Job]], target_s: float) -> None:
        self.left = sum(map(len, bundles))
        self._bundles, self._target_s, self._size = deque(bundles), target_s, 1
        self._lock = threading.Lock()

    def take(self, workers: int) -> list[Job]:
        """Nothing once all are taken. Batches shrink near the end, so that the workers finish together."""
        with self._lock:
            size, batch = max(min(self._size, self.left // (2 * workers)), 1), list[Job]()
            while self._bundles and len(batch) < size:
                batch += self._bundles.popleft()
            self.left -= len(batch)
            return batch

    def timed(self, rows: int, seconds: float) -> None:
        """Growth is gradual, since a few quick rows may be followed by slow ones."""
        self._size = max(
            min(int(rows * self._target_s / max(seconds, 1e-6)), 2 * rows, MAX_BATCH), 1
        )
