"""The result of anything that is more than one run: its figures, its tables and its inputs."""

import os
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.prices import Prices
from yieldengine.results.result import Result
from yieldengine.weather import Weather


@dataclass(frozen=True, eq=False)
class Study:
    """`study["name"]` is one of its tables. `run` is a single run that stands for it, where it has one.

    `warnings` are those of its `notes` that a reader must see before any figure.
    """

    kind: str
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    case: Case | None = field(default=None, repr=False)
    weathers: tuple[Weather, ...] = field(default=(), repr=False)
    prices: Prices | None = field(default=None, repr=False)
    run: Result | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    engine_version: str = __version__
    warnings: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write everything to an HDF5 file. An earlier file at `path` stays whole if this fails.

        Another study at `path` is replaced only with `overwrite`.
        """
        from yieldengine.results.study_file import save_study

        save_study(self, path, overwrite)
