"""Runs a stored result again from what its file holds, and says what differs."""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from yieldengine._version import __version__
from yieldengine.errors import InputError
from yieldengine.results import Result, store
from yieldengine.results.study import Study
from yieldengine.results.study_file import open_result
from yieldengine.studies.acceptance.study import acceptance_again
from yieldengine.studies.calibration import calibrate_again
from yieldengine.studies.comparison.sides import baseline_again
from yieldengine.studies.differences import summary_differences, table_differences
from yieldengine.studies.drift import Drift, drift_of, errors_naming_versions, run_again, run_of
from yieldengine.studies.field.study import field_study
from yieldengine.studies.finance import finance
from yieldengine.studies.guarantee.study import guarantee
from yieldengine.studies.runner.job import Job
from yieldengine.studies.runner.running import Running
from yieldengine.studies.sizing.study import size
from yieldengine.studies.sweep.study import run_sweep
from yieldengine.support.progress import Progress


@dataclass(frozen=True)
class Verdict:
    """`drift` says how far the leading figures have moved, if another version stored the file."""

    kind: str
    differences: tuple[str, ...]
    stored_engine: str
    engine: str = __version__
    drift: Drift | None = None

    @property
    def confirmed(self) -> bool:
        return not self.differences


def _again(stored: Study, progress: Progress | None) -> Study:
    case, settings, limit = stored.case, stored.settings, 10**12
    if case and stored.kind == "sweep":
        return run_sweep(
            Job(case, stored.weathers, stored.prices, settings["stage"]),
            settings,
            Running(max_runs=limit, progress=progress),
        )
    if case and stored.kind == "guarantee":
        return guarantee(case, stored.weathers, stored.prices, **settings, max_runs=limit, progress=progress)
    if stored.kind == "hub":
        from yieldengine.hub import Hub, solve_hub

        hub, period = Hub.from_dict(settings["hub"]), {key: settings[key] for key in ("start", "days")}
        return solve_hub(hub, stored.weathers[0], stored.prices, **period, progress=progress)
    if case and stored.kind == "field":
        return field_study(case, **settings)
    if case and stored.kind == "sizing":
        return size(case, stored.weathers[0], stored.prices, **settings, progress=progress)
    if case and stored.kind == "finance":
        return finance(case, stored.weathers, stored.prices, **settings, progress=progress)
    if case and stored.kind == "acceptance" and stored.run:
        return acceptance_again(stored)
    if case and stored.kind == "calibration":
        return calibrate_again(stored)
    if stored.kind == "baseline":
        return baseline_again(stored, progress)
    if stored.kind == "comparison":
        raise InputError(
            "A comparison does not hold both results whole, so it cannot be run again; verify the two that it was "
            "made from, and compare them again."
        )
    raise InputError(f"This release cannot run a result of kind {stored.kind} again; upgrade yieldengine.")


def _run_differences(stored: Result, found: Result, prefix: str) -> Iterator[str]:
    yield from summary_differences(stored.summary, found.summary, prefix)
    for name in ("monthly", "series"):
        yield from table_differences(prefix + name, getattr(stored, name), getattr(found, name))


def _file_differences(path: str | os.PathLike[str], stored: Result | Study) -> Iterator[str]:
    """The copies that the file holds for plain readers must agree with what is run again."""
    with store.opening(path) as file:
        yield from summary_differences(dict(file["summary"].attrs), stored.summary, "summary attribute ")
        if (
            "case" in file
            and hashlib.sha256(store.read_text(file["case/toml"]).encode()).hexdigest()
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

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather().rows(0, 72))
    >>> result.save("run.h5")
    >>> ye.verify("run.h5").confirmed
    True
    """
    stored = open_result(path)
    differences = list(_file_differences(path, stored))
    stored_run = run_of(stored)
    with errors_naming_versions(stored):
        study = _again(stored, progress) if isinstance(stored, Study) else None
        run = run_again(stored_run, None if study else progress) if stored_run else None
    if isinstance(stored, Study) and study:
        differences += summary_differences(stored.summary, study.summary)
        for name, table in stored.tables.items():
            differences += table_differences(name, table, study.tables.get(name, pd.DataFrame()))
    if stored_run and run:
        differences += _run_differences(stored_run, run, "run/" if study else "")
    kind = stored.kind if isinstance(stored, Study) else "run"
    return Verdict(kind, tuple(differences), stored.engine_version, drift=drift_of(stored, run, study))
