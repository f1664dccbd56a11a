"""A study's file: returning the finished study, going on from its finished runs, and writing its result."""

import hashlib
import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from yieldengine._version import __version__
from yieldengine.errors import InputError, SaveError
from yieldengine.results import store
from yieldengine.results.kind import Kind
from yieldengine.results.study import Study
from yieldengine.results.study_file import read_study
from yieldengine.results.writing import write_study
from yieldengine.studies.runner.job import Job
from yieldengine.studies.runner.run_log import RunLog
from yieldengine.studies.runner.running import Points, Running, fingerprint_of, is_finished
from yieldengine.studies.runner.unfinished import UnfinishedFile
from yieldengine.studies.runner.workers import Finished
from yieldengine.support.files import check_replaceable, study_in
from yieldengine.support.progress import Progress


def finished_study(running: Running, fingerprint: str, kind: Kind) -> Study | None:
    """The study in `out`, if it is this same one and finished. A file that holds a different study is refused."""
    if running.out is None or not is_finished(running, fingerprint):
        return None
    with store.opening(running.out) as file:
        return read_study(file, kind)


def write_result(
    study: Study, out: UnfinishedFile, streamed: Mapping[str, Iterable[tuple[str, Any]]] | None = None
) -> None:
    """Put the finished study in the place of its unfinished file, from which the tables in `streamed` are read.

    If that fails, the place is left as the study found it, and the error carries the study.
    """
    try:
        with store.creating(out.path, study.kind, out.may_overwrite) as file:
            file.attrs["fingerprint"] = out.fingerprint
            write_study(file, study, streamed)
            out.release()
    except SaveError as error:
        raise SaveError(f"{error}{out.undo()}", study) from None


@dataclass(frozen=True, kw_only=True)
class _LoggedRunning(Running):
    """Takes each batch from the log if it is there, and otherwise runs it and adds it.

    A batch is known by its job, its points and how many calls came before. So a study that takes another course when
    it resumes, as an optimiser may on another machine, runs the new points and never gets the rows of others.
    """

    log: RunLog
    calls: Iterator[int] = field(default_factory=itertools.count)

    def run_batches(
        self, job: Job, batches: Sequence[range], points: Points, count: int, progress: Progress | None
    ) -> Finished:
        call = fingerprint_of(job, {"job": type(job).__name__, "call": next(self.calls)})
        missing = {}
        for batch in batches:
            key = hashlib.sha256(f"{call} {points(batch)}".encode()).digest()
            if (rows := self.log.rows(key)) is None:
                missing[batch] = key
            else:
                yield batch, rows
        with closing(super().run_batches(job, list(missing), points, count, progress)) as finished:
            for batch, rows in finished:
                self.log.add(missing[batch], rows)
                yield batch, rows


def _fingerprint(kind: str, inputs: Job, settings: Mapping[str, Any]) -> str:
    """A study's fingerprint, in which the order of the settings counts, as that of a search's keys does."""
    return fingerprint_of(inputs, {kind: json.dumps(settings)})


def _saved_study(path: Path, fingerprint: str, kind: Kind) -> Study | None:
    """The study that `save` wrote to this file, without a fingerprint, if it has these same inputs."""
    if study_in(path) != (kind.name, None):
        return None
    with store.opening(path) as file:
        saved = read_study(file, kind)
    if saved.case is None or saved.engine_version != __version__:
        return None
    inputs = Job(saved.case, saved.weathers, saved.prices)
    return saved if _fingerprint(kind.name, inputs, saved.settings) == fingerprint else None


def run_resumably(
    work: Callable[[Running], Study], kind: Kind, inputs: Job, settings: Mapping[str, Any], running: Running
) -> Study:
    """The study that `work` makes, which must run all its points through the `Running` that it is given.

    With `out`, their rows stream to that file. After a stop `work` begins again, and gets the finished rows from the
    file. A study that ends in an InputError could never be finished, so it leaves no unfinished file.
    """
    running.admit(0)
    if running.out is None:
        return work(running)
    path, fingerprint = Path(running.out), _fingerprint(kind.name, inputs, settings)
    if path.exists() and not study_in(path):  # a single run is replaced, as `save` replaces it
        check_replaceable(path, running.overwrite)
        running = replace(running, overwrite=True)
    saved = None if running.overwrite else _saved_study(path, fingerprint, kind)
    if study := saved or finished_study(running, fingerprint, kind):
        return study
    with closing(RunLog(path, fingerprint, running.overwrite)) as log:
        try:
            study = work(_LoggedRunning(**vars(replace(running, out=None)), log=log))
        except InputError:
            log.file.remove()
            raise
        write_result(study, log.file)
    return study
