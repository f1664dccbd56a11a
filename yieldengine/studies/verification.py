"""`verify`: running a stored result again from what its file holds, and saying what differs."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from yieldengine._version import __version__
from yieldengine.errors import InputError
from yieldengine.results import Result, store
from yieldengine.results.kind import Kind
from yieldengine.results.notes import DEPARTURES
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_result
from yieldengine.studies.differences import summary_differences, table_differences
from yieldengine.studies.drift import Drift, drift_of, errors_naming_versions, run_again, run_of
from yieldengine.studies.kinds import kind_of
from yieldengine.support.notes import code_of
from yieldengine.support.progress import Progress


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. If another version stored the file, `drift` says how far the leading figures have moved.

    `departures` names each key, term or version in which a test or a review departed from its frozen file.
    """

    kind: str
    differences: tuple[str, ...]
    stored_engine: str
    engine: str = __version__
    drift: Drift | None = None
    departures: tuple[str, ...] = ()

    @property
    def confirmed(self) -> bool:
        return not self.differences


def _study_again(stored: Study, kind: Kind | None, progress: Progress | None) -> Study:
    if kind is None:
        raise InputError(
            f"This release cannot run a result of kind {stored.kind} again; upgrade yieldengine."
        )
    return kind.again(stored, progress)


def _study_differences(stored: Study, found: Study) -> Iterator[str]:
    yield from summary_differences(stored.summary, found.summary)
    for key, table in stored.tables.items():
        yield from table_differences(key, table, found.tables.get(key, pd.DataFrame()))


def _run_differences(stored: Result, found: Result, prefix: str) -> Iterator[str]:
    yield from summary_differences(stored.summary, found.summary, prefix)
    for name in ("monthly", "series"):
        yield from table_differences(prefix + name, getattr(stored, name), getattr(found, name))


def _file_differences(path: str | os.PathLike[str], stored: Result | Study) -> Iterator[str]:
    """Where the file disagrees with itself: its second copies, kept for plain HDF5 readers, and its case's hash."""
    with store.opening(path) as file:
        yield from summary_differences(dict(file["summary"].attrs), stored.summary, "summary attribute ")
        if (
            "case" in file
            and hashlib.sha256(store.read_stored_text(file["case/toml"]).encode()).hexdigest()
            != file["case"].attrs["sha256"]
        ):
            yield "case: its text does not have the stored hash"
        if isinstance(stored, Result):
            yield from table_differences("losses", store.read_frame(file["losses"]), stored.losses)


def verify(path: str | os.PathLike[str], progress: Progress | None = None) -> Verdict:
    """Compare every stored figure with a fresh run of the stored inputs.

    Parameters
    ----------
    path : the HDF5 file of a run or a study.
    progress : called as `progress(done, total)` while it works.

    Returns
    -------
    A verdict. It is `confirmed` if every figure agrees to 1e-6, and `differences` names each that does not.
    Of a hub, whose flows are not unique, the stored plan must hold and be as good as the fresh one.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> result.save("run.h5")
    >>> ye.verify("run.h5").confirmed
    True
    """
    stored = read_result(path)
    kind = kind_of(stored)
    differences = list(_file_differences(path, stored))
    stored_run = run_of(stored)
    with errors_naming_versions(stored):
        study = _study_again(stored, kind, progress) if isinstance(stored, Study) else None
        run = run_again(stored_run, None if study else progress) if stored_run else None
    if isinstance(stored, Study) and study:
        compare = kind.differences if kind and kind.differences else _study_differences
        differences += compare(stored, study)
    if stored_run and run:
        differences += _run_differences(stored_run, run, "run/" if study else "")
    name = stored.kind if isinstance(stored, Study) else "run"
    notes = (*study.notes, *stored.notes) if study else ()
    departures = tuple(dict.fromkeys(note for note in notes if code_of(note) in DEPARTURES))
    drift = drift_of(stored, run, study, kind)
    return Verdict(name, tuple(differences), stored.engine_version, __version__, drift, departures)
