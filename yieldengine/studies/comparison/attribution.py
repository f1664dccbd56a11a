"""How much of a move each cause explains.

Each changed input is tried alone on the first side's plant, so no part depends on an order. What the changes do
together beyond the sum of that is named as their interactions. The engine's part is what is left between the
stored figures and those that this version gets from the same inputs.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine._version import __version__
from yieldengine.errors import InputError, YieldEngineError
from yieldengine.results import Result
from yieldengine.results.study import Study
from yieldengine.studies.comparison.changes import InputDiff
from yieldengine.studies.comparison.sides import Side, SideInputs
from yieldengine.studies.differences import REPRODUCIBLE, ROUNDING
from yieldengine.support.notes import Note

Group = tuple[str, ...]
Runner = Callable[[SideInputs], Result | Study]
_MOST_CHANGES = {"run": 40, "guarantee": 8}  # more than these are tried a section at a time


@dataclass
class Causes:
    """The causes of a move, and notes on them. A row has a cause's name, its kind, its keys and its part of each
    figure.
    """

    rows: list[tuple[str, str, Group, Floats]] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def table(self, figures: Sequence[str]) -> pd.DataFrame:
        parts = np.array([row[3] for row in self.rows]).reshape(len(self.rows), len(figures))
        index = pd.Index([row[0] for row in self.rows], name="cause", dtype=object)
        table = pd.DataFrame(parts, index, list(figures))
        table.insert(0, "kind", np.array([row[1] for row in self.rows], object))
        return table

    def cause_of(self, key: str) -> str:
        return next((name for name, _, keys, _ in self.rows if key in keys), "")


class _Trials:
    """Gives the figures with some of the changed inputs applied. Each set of changes is run only once."""

    def __init__(self, between: InputDiff, figures: Sequence[str], run: Runner) -> None:
        self.between, self.figures, self.run = between, figures, run
        self.known: dict[frozenset[str], Floats | YieldEngineError] = {}

    def values(self, summary: Mapping[str, Any]) -> Floats:
        if lacking := [name for name in self.figures if summary.get(name) is None]:
            raise InputError(f"the run has no {lacking[0]}.")
        return np.array([summary[name] for name in self.figures], float)

    def __call__(self, keys: Group) -> Floats:
        name = frozenset(keys)
        if name not in self.known:
            try:
                self.known[name] = self.values(self.run(self.between.inputs(keys)).summary)
            except YieldEngineError as error:
                self.known[name] = error
        found = self.known[name]
        if isinstance(found, YieldEngineError):
            raise found
        return found


def _works(attempt: Callable[[Group], object], keys: Group) -> bool:
    try:
        attempt(keys)
    except YieldEngineError:
        return False
    return True


def _joined(groups: Sequence[Group]) -> Group:
    return tuple(key for group in groups for key in group)


def _runnable_groups(groups: list[Group], attempt: Callable[[Group], object]) -> list[Group]:
    """Merge the groups of changes until each can be run alone.

    A group that fails alone is joined with those others that it needs. All the groups together are known to run.
    """
    while stuck := next((group for group in groups if not _works(attempt, group)), None):
        needed, count = list(groups), 0
        while len(needed) != count:  # one that had to stay may be free to go once another has gone
            count = len(needed)
            for other in [group for group in needed if group != stuck]:
                rest = [group for group in needed if group != other]
                needed = rest if _works(attempt, _joined(rest)) else needed
        groups = [_joined(needed) if g == stuck else g for g in groups if g == stuck or g not in needed]
    return groups


def _groups(trials: _Trials, most: int) -> list[Group]:
    """The groups of changes to try: one for each input, or one for each section if more than `most` inputs changed."""
    keys = [change.key for change in trials.between.changes]
    groups: dict[str, Group] = {}
    for key in keys:
        name = key.partition(".")[0] if len(keys) > most else key
        groups[name] = (*groups.get(name, ()), key)
    return _runnable_groups(_runnable_groups(list(groups.values()), trials.between.inputs), trials)


def _group_name(group: Group) -> str:
    if len(group) <= 3:
        return " + ".join(group)
    sections = dict.fromkeys(key.partition(".")[0] for key in group)
    return f"{' + '.join(sections)} ({len(group)} changes)"


def _engine_name(before: Side, after: Side) -> str:
    if before.engine == after.engine:
        return f"engine (both {before.engine})"
    return f"engine {before.engine} to {after.engine}"


def _add_input_causes(causes: Causes, trials: _Trials, start: Floats, end: Floats, most: int) -> None:
    """Add a row for each group of changed inputs, the largest first, and one for their interactions."""
    groups = _groups(trials, most)
    parts = [trials(group) - start for group in groups]
    rows = [(_group_name(group), "input", group, part) for group, part in zip(groups, parts, strict=True)]
    causes.rows += sorted(rows, key=lambda row: -abs(row[3][0]))
    if len(groups) > 1:
        causes.rows.append(("interactions", "interactions", (), end - start - sum(parts)))
    if len(trials.between.changes) > most:
        causes.notes.append(
            Note(
                "tried_by_section",
                f"More than {most} inputs changed, so they were tried a section at a time.",
            )
        )
    elif any(len(group) > 1 for group in groups):
        causes.notes.append(
            Note("changes_joined", "Changes that are joined by + cannot be run one without the other.")
        )


def attribute_causes(
    before: Side, after: Side, between: InputDiff, figures: Sequence[str], run: Runner | None, fresh: bool
) -> Causes:
    """Split the move of each figure into parts that add up to it, one for each cause.

    `fresh` says that this process has just run `after`. Without `run`, nothing more is run.
    """
    causes, everything = Causes(), tuple(change.key for change in between.changes)
    trials = _Trials(between, figures, run or SideInputs.run)
    first, last = trials.values(before.summary), trials.values(after.summary)
    if fresh and between.after.case is after.inputs.case:
        trials.known[frozenset(everything)] = last
    if run is None and everything:
        causes.rows.append(("all changes, not told apart", "unexplained", everything, last - first))
        return causes
    try:
        start, end = (trials(()), trials(everything)) if everything else (last, last)
    except YieldEngineError as error:
        causes.rows.append(("all changes, not told apart", "unexplained", everything, last - first))
        causes.notes.append(
            Note(
                "causes_not_told_apart",
                f"The causes cannot be told apart, since yieldengine {__version__} cannot run a stored case: {error}",
                "warning",
            )
        )
        return causes
    engine, scale = (start - first) + (last - end), np.maximum(abs(first), abs(last))
    if before.engine != after.engine or (abs(engine) > ROUNDING * scale).any():
        causes.rows.append((_engine_name(before, after), "engine", (), engine))
    gaps = [(before, start - first), (after, last - end)] if everything else [(before, engine)]
    for side, gap in gaps:
        alike = side.engine == (__version__ if everything else after.engine)
        if alike and (abs(gap) > REPRODUCIBLE * np.maximum(scale, 1)).any():
            causes.notes.append(
                Note(
                    "not_reproduced",
                    f"The same inputs give other figures than are stored, though the version is {side.engine} in both. "
                    "The file or the engine was altered, or an optimiser stopped at its time limit. "
                    "This part of the move is put down to the engine.",
                    "warning",
                )
            )
    if everything and __version__ not in (before.engine, after.engine):
        causes.notes.append(
            Note("causes_by_this_version", f"The inputs' parts are as yieldengine {__version__} finds them.")
        )
    if everything:
        _add_input_causes(causes, trials, start, end, _MOST_CHANGES[before.kind])
    return causes
