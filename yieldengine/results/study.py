"""The result of anything that is more than one run: its figures, its tables and its inputs."""

import os
from dataclasses import dataclass, field

from yieldengine.results.records import StudyRecord
from yieldengine.results.result import Result
from yieldengine.results.shown import Shown
from yieldengine.support.arguments import checked


@dataclass(frozen=True, eq=False)
class Study(StudyRecord, Shown):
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

    run: Result | None = field(default=None, repr=False)

    @checked
    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write everything to an HDF5 file. An earlier file at `path` stays whole if this fails.

        Another study at `path` is replaced only with `overwrite`.
        """
        from yieldengine.results.writing import save_study

        save_study(self, path, overwrite)
