"""The result of anything that is more than one run: its figures, its tables and its inputs."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from yieldengine._moved import kind_of_users_study
from yieldengine._version import __version__
from yieldengine.case import Case
from yieldengine.prices import Prices
from yieldengine.report.blocks import ResultDocument
from yieldengine.report.notebook import figure_of, summary_html
from yieldengine.results.document import generic
from yieldengine.results.kind import Kind
from yieldengine.results.notes import weight_of
from yieldengine.results.result import Result
from yieldengine.support.arguments import checked
from yieldengine.weather import Weather

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _FromNotes(tuple[str, ...]):
    """Warnings that are just the notes of that weight, so that a copy with other notes works them out again."""


@dataclass(frozen=True, eq=False)
class Study:
    """The result of more than one run. A notebook shows its summary, and `plot` draws it.

    Attributes
    ----------
    kind : "guarantee", "sweep", "sizing" and so on.
    summary, tables : its figures, and its tables, of which `study["name"]` is one. A name ends with its unit.
    warnings : those of its `notes` that a reader must see before any figure.
    settings, case, weathers, prices : what was studied.
    run : a single run that stands for it, where it has one.

    Examples
    --------
    >>> case, weather = ye.load_case("tower150"), ye.example_weather()
    >>> study = ye.sweep_study(case, weather, {"storage.capacity_mwh": [1000, 3000]})
    >>> study.kind, len(study["runs"])
    ('sweep', 2)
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
    warnings: tuple[str, ...] = field(default=_FromNotes())
    # Filled in by whatever makes or opens the study, since the kinds lie above this package.
    _kind: Kind | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        """Fill in `warnings`. One that is given as plain text, as in a file, gets the code of its note."""
        weighted = {note: note for note in self.notes if weight_of(note) == "warning"}
        given = weighted if isinstance(self.warnings, _FromNotes) else self.warnings
        warnings = tuple(weighted.get(warning, warning) for warning in given)
        object.__setattr__(
            self, "warnings", _FromNotes(warnings) if warnings == tuple(weighted) else warnings
        )

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.tables[name]

    def _document(self) -> ResultDocument:
        kind = self._kind if self._kind and self._kind.name == self.kind else kind_of_users_study(self)
        return kind.document(self) if kind else generic.document(self)

    @checked
    def plot(self, chart: int | str = 0) -> "Figure":
        """One of the charts of the report, by default the first.

        Parameters
        ----------
        chart : its number from 0, or the title of its section, such as "By month". A wrong one lists them all.

        Returns
        -------
        A new matplotlib figure, which a notebook shows and `savefig` writes. It is not known to pyplot.
        """
        return figure_of(self._document(), chart)

    def _repr_html_(self) -> str:
        return summary_html(self._document())

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write everything to an HDF5 file. An earlier file at `path` stays whole if this fails.

        Another study at `path` is replaced only with `overwrite`.
        """
        from yieldengine.results.writing import save_study  # h5py is slow to load

        save_study(self, path, overwrite)
