"""Where a stage's compiled work is done: at once, or with that of many other years in one call."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from yieldengine._kernels.tasks import TASK_WORDS, Task, run_tasks

Inputs = TypeVar("Inputs")
Found = TypeVar("Found")


class Bench:
    """Does each task at once, in arrays of its own."""

    def array(self, name: str, steps: int, dtype: DTypeLike = float) -> NDArray[Any]:
        """Room for a value at each step."""
        return np.empty(steps, dtype)

    def run(self, note: Callable[[Task, Inputs], None], inputs: Inputs) -> None:
        tasks = np.empty((1, TASK_WORDS), np.int64)
        note(tasks[0], inputs)
        run_tasks(tasks)

    def recall(self, stage: Callable[..., Found], *key: Hashable) -> Found:
        """The result of a remembered stage whose last argument is a bench."""
        return stage(*key, self)


AT_ONCE = Bench()


class Batch(Bench):
    """Notes tasks, to be run together. The years take turns in one set of arrays, so only their books outlast it."""

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, int], NDArray[Any]] = {}
        self._last: dict[Callable[..., Any], tuple[tuple[Hashable, ...], Any]] = {}
        self._noted: list[tuple[Callable[[Task, Any], None], Any]] = []

    def array(self, name: str, steps: int, dtype: DTypeLike = float) -> NDArray[Any]:
        if (found := self._arrays.get((name, steps))) is None:
            found = self._arrays[name, steps] = np.empty(steps, dtype)
        return found

    def run(self, note: Callable[[Task, Inputs], None], inputs: Inputs) -> None:
        self._noted.append((note, inputs))

    def recall(self, stage: Callable[..., Found], *key: Hashable) -> Found:
        """Only a stage's latest result is still in its arrays."""
        last = self._last.pop(stage, None)
        if last is None or last[0] != key:
            last = key, stage.__wrapped__(*key, self)  # type: ignore[attr-defined]
        self._last[stage] = last
        return last[1]

    def tasks(self) -> Task:
        """A record for each task, for `run_tasks`. They hold for as long as the batch is kept."""
        tasks = np.empty((len(self._noted), TASK_WORDS), np.int64)
        for task, (note, inputs) in zip(tasks, self._noted, strict=True):
            note(task, inputs)
        return tasks
