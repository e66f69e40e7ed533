"""How a run is going, on standard error: a bar on a terminal, and else a plain line now and then."""

import sys
import time
from typing import Any

from microgrid_cli.cli.common import counted, is_terminal, say, warn
from microgrid_cli.runner.execute import Observer

LOG_EVERY_S = 15.0


class Progress(Observer):
    def __init__(self, *, quiet: bool) -> None:
        self.quiet = quiet
        self._bar: Any = None
        self._logged = time.monotonic()

    def warn(self, message: str) -> None:
        warn(message)

    def advise(self, message: str) -> None:
        if not self.quiet:
            say(f"Tip: {message}")

    def solving(self, done: int, total: int) -> None:
        if self.quiet:
            return
        if is_terminal(sys.stderr) or self._bar:
            self._bar = self._bar or _started_bar(total)
            self._bar.update(self._bar.task_ids[0], completed=done)
            if done == total:
                self.close()
        elif not done or time.monotonic() - self._logged >= LOG_EVERY_S:
            say(
                f"Solved {done:,} of {counted(total, 'row')}."
                if done
                else f"Solving {counted(total, 'row')}."
            )
            self._logged = time.monotonic()

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


def _started_bar(total: int) -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "Solving",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "left",
        progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    bar.add_task("", total=total)
    bar.start()
    return bar
