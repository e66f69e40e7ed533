"""Show on standard error how a run is going."""

import sys
import time
from typing import Any

from microgrid_cli.cli.streams import counted, is_terminal, say, warn
from microgrid_cli.runner.execute import Observer

LOG_EVERY_S = 15.0


class Progress(Observer):
    """An observer that draws a bar on a terminal, and elsewhere logs a line now and then."""

    def __init__(self, *, quiet: bool) -> None:
        self.quiet = quiet
        self._bar: Any = None
        self._logged_at = time.monotonic()
        self._solved = ""

    def warn(self, message: str) -> None:
        warn(message)

    def advise(self, message: str) -> None:
        if not self.quiet:
            say(f"Tip: {message}")

    def solving(self, done: int, total: int) -> None:
        if self.quiet:
            return
        self._solved = f"Solved {done:,} of {counted(total, 'row')}."
        if is_terminal(sys.stderr) or self._bar:
            self._draw(done, total)
        elif done == 0:
            self._log(f"Solving {counted(total, 'row')}.")
        elif time.monotonic() - self._logged_at >= LOG_EVERY_S:
            self._log(self._solved)

    def working(self, step: str) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], description=step)
        elif not self.quiet and time.monotonic() - self._logged_at >= LOG_EVERY_S:
            self._log(f"{self._solved} Now {step}.")

    def close(self) -> None:
        """Take the bar off the screen, if there is one."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _draw(self, done: int, total: int) -> None:
        if self._bar is None:
            self._bar = _started_bar(total)
        self._bar.update(self._bar.task_ids[0], completed=done, description="")
        if done == total:
            self.close()

    def _log(self, line: str) -> None:
        say(line)
        self._logged_at = time.monotonic()


def _started_bar(total: int) -> Any:
    """Return a progress bar that is on screen, and that leaves no trace when it stops."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "Solving",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        "left",
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    bar.add_task("", total=total)
    bar.start()
    return bar
