"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from typing import Any

_QUIET_S = 1.0
_BETWEEN_LINES_S = 10.0


class ProgressBar:
    def __init__(self, label: str) -> None:
        self._label = label
        self._due = time.monotonic() + _QUIET_S  # when progress is next shown
        self._bar: Any = None

    def update(self, done: int, total: int) -> None:
        if time.monotonic() < self._due:
            return
        if not sys.stderr.isatty():
            print(f"{self._label}: {100 * done // total} %", file=sys.stderr, flush=True)
            self._due = time.monotonic() + _BETWEEN_LINES_S
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(console=Console(stderr=True), transient=True)
            self._bar.add_task(self._label)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)
        self._due = time.monotonic() + 0.1

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
