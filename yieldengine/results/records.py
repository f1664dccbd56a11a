"""What a run and a study hold, apart from what can be done with them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.plant.loop import PlantState
from yieldengine.prices import Prices
from yieldengine.results.ledger import loss_table
from yieldengine.results.notes import weight_of
from yieldengine.weather import Weather


@dataclass(frozen=True, eq=False)
class RunRecord:
    summary: dict[str, Any]
    case: Case = field(repr=False)
    weather: Weather = field(repr=False)
    initial_state: PlantState = field(repr=False)
    final_state: PlantState = field(repr=False)
    notes: tuple[str, ...]
    _table: Callable[[str], pd.DataFrame] = field(repr=False)
    engine_version: str = __version__
    prices: Prices | None = field(default=None, repr=False)

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """Production and losses, a row for each month."""
        return self._table("monthly")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each step, indexed by its start: mean powers, and the level and states at its end."""
        return self._table("series")

    @cached_property
    def _power(self) -> pd.DataFrame:
        """A fresh run's `gross_mw` and `net_mw`, at a fraction of the cost of all its `series`."""
        return self._table("power")

    @cached_property
    def windows(self) -> pd.DataFrame:
        """Status, gap and time of each window that an optimiser solved; empty under other strategies."""
        return self._table("windows")

    @property
    def losses(self) -> pd.DataFrame:
        """The loss table, from sunlight to meter."""
        return loss_table(self.summary)


@dataclass(frozen=True, eq=False)
class StudyRecord:
    kind: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    case: Case | None = field(default=None, repr=False)
    weathers: tuple[Weather, ...] = field(default=(), repr=False)
    prices: Prices | None = field(default=None, repr=False)
    run: RunRecord | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    engine_version: str = __version__
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """Add each note that has the weight of a warning to `warnings`.

        Warnings are passed in only where notes have no weights: in a file of an earlier release, or in a user's own
        study.
        """
        weighted = {note: note for note in self.notes if weight_of(note) == "warning"}
        given = [weighted.get(warning, warning) for warning in self.warnings]
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*given, *weighted])))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]
