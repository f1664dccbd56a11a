"""Progress of long work: the type of a callback, and messages to the logger "yieldengine"."""

import logging
import math
import time
from collections.abc import Callable

_BETWEEN_LINES_S = 10.0
_said_at: dict[str, float] = {}


def log_waiting(topic: str, message: str) -> None:
    """Log a message at once, and then at most every ten seconds for one topic. By default it goes to standard error."""
    if time.monotonic() - _said_at.get(topic, -math.inf) >= _BETWEEN_LINES_S:
        _said_at[topic] = time.monotonic()
        logging.getLogger("yieldengine").warning(message)


Progress = Callable[[int, int], None]  # told how much is done, and of how much


def as_part(progress: Progress | None, before: int, total: int) -> Progress | None:
    """The callback for one part of some work, of whose estimated `total` an amount `before` is done."""
    if progress is None:
        return None
    return lambda done, _: progress(min(before + done, total), total)
