"""Running a study's points: refusing a study that is too large, resuming from its file, and filling its journal."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yieldengine._kernels.code_cache import source_hash
from yieldengine._version import __version__
from yieldengine.errors import InputError, OtherStudyError
from yieldengine.results import store
from yieldengine.strategies.table import strategy_of
from yieldengine.studies.runner import workers
from yieldengine.studies.runner.job import Job, Point, Row
from yieldengine.studies.runner.journal import Journal, new_journal
from yieldengine.studies.runner.unfinished import UnfinishedFile
from yieldengine.studies.runner.workers import Cluster, Finished
from yieldengine.support.counts import MOST_RUNS, check_counts
from yieldengine.support.files import (
    UNFINISHED,
    check_not_in_use,
    check_possible_name,
    check_writable,
    study_in,
)
from yieldengine.support.progress import Progress

MAX_RUNS = 1_000_000
WAIT_S = 30.0
Points = Callable[[range], list[Point]]  # gives the points of some rows


@dataclass(frozen=True)
class Running:
    """How a study is run. None of it changes the result.

    `workers` defaults to every core, and `scheduler` is a dask cluster's address. With `out`, rows stream to that
    file, and the same study resumes from it; `overwrite` starts afresh over whatever is there. A cluster may be
    without workers for `wait_s` seconds.
    """

    workers: int | None = None
    scheduler: str | Cluster | None = None
    out: str | os.PathLike[str] | None = None
    overwrite: bool = False
    max_runs: float = MAX_RUNS
    progress: Progress | None = None
    wait_s: float = WAIT_S

    def admit(self, count: int) -> None:
        """Refuse too many runs, or a file that cannot be written, before anything is drawn or built."""
        check_counts(workers=self.workers)
        if count > MOST_RUNS:
            shown = f"{count:,}" if count < 10**18 else "countless"
            raise InputError(
                f"This study has {shown} runs, and the limit is {MOST_RUNS:,} whatever max_runs is; make it smaller."
            )
        if not count <= self.max_runs:
            raise InputError(
                f"This study has {count:,} runs, and the limit is {self.max_runs:,.0f}; make it smaller, or "
                "raise max_runs (--max-runs), which a sweep and a guarantee take."
            )
        if self.out is not None:
            check_possible_name(path := Path(self.out))
            held = None if self.overwrite else study_in(path)
            if held is None or held[0] == UNFINISHED:  # a finished study is only read, or else refused
                check_writable(path)
            store.check_name(path)
            check_not_in_use(path)

    def run_batches(
        self, job: Job, batches: Sequence[range], points: Points, count: int, progress: Progress | None
    ) -> Finished:
        """Each batch with its rows, as it finishes. The rest of the job's `count` rows are done already."""
        if self.scheduler:
            finished = workers.on_a_cluster(job, batches, points, self.scheduler, self.wait_s)
        else:
            finished = workers.on_this_machine(job, batches, points, self.workers or workers.core_count())
        done = count - sum(map(len, batches))
        with closing(finished):
            for batch, rows in finished:
                yield batch, rows
                done += len(batch)
                if progress:
                    progress(done, count)

    def rows(self, job: Job, points: Sequence[Point], progress: Progress | None = None) -> list[Row]:
        """A row for each point, in their order, with no journal. Only the `progress` that is passed here is told."""

        def points_of(batch: range) -> list[Point]:
            return list(points[batch.start : batch.stop])

        batches = _batches(job, range(len(points)), points_of)
        found = dict(self.run_batches(job, batches, points_of, len(points), progress))
        return [row for batch in batches for row in found[batch]]


def fingerprint_of(job: Job, settings: Mapping[str, Any]) -> str:
    """A hash of all that a study's rows depend on, the engine included."""
    inputs = (
        [(weather.fingerprint, weather.source) for weather in job.weathers],
        job.prices and job.prices.fingerprint,
    )
    text = json.dumps(
        [__version__, source_hash(), job.case.to_dict(), inputs, job.stage, settings], sort_keys=True
    )
    return hashlib.sha256(text.encode()).hexdigest()


def is_finished(running: Running, fingerprint: str) -> bool:
    """Whether `out` holds this same study, finished. A file that holds a different study is refused."""
    if running.out is None or running.overwrite or not Path(running.out).exists():
        return False
    with store.opening(running.out) as file:
        if file.attrs.get("fingerprint") != fingerprint:
            raise OtherStudyError(
                f"{running.out}: holds a different study (its case, weather, prices, settings or engine differ); "
                "write to another file, or replace it with overwrite (--overwrite)."
            )
        return bool(file.attrs["kind"] != UNFINISHED)


def _batches(job: Job, rows: range, points: Points) -> list[range]:
    """The rows in batches, each of which is at most a few tenths of a second's work, or one slow run."""
    slow = strategy_of(job.case).optimises or any("operation.strategy" in point for point in points(range(1)))
    size = 1 if slow else min(max(len(rows) // 32, 1), 50)
    return [range(first, min(first + size, rows.stop)) for first in rows[::size]]


@contextmanager
def open_journal(count: int, fingerprint: str, running: Running) -> Iterator[Journal]:
    """The journal that the study has begun, or else a new one with room for `count` rows."""
    if running.out is None:
        yield new_journal(count, None)
        return
    path = Path(running.out)
    # Another process may have finished the same study since this one looked.
    afresh = running.overwrite or is_finished(running, fingerprint)
    with closing(UnfinishedFile(path, fingerprint, afresh)) as file:
        if afresh or not path.exists():
            yield new_journal(count, file)
        else:
            file.open()
            yield Journal(file.arrays, file)


def fill(rows: Journal, count: int, job: Job, points: Points, running: Running) -> None:
    """Run those of the first `count` points that the journal lacks. Only those rows are then read from it."""
    rows.count = count
    done = rows.done
    if done.all():
        return
    batches = _batches(job, range(int(done.argmin()), count), points)
    batches = [batch for batch in batches if not done[batch.start : batch.stop].all()]
    with closing(running.run_batches(job, batches, points, count, running.progress)) as finished:
        for batch, found in finished:
            rows.write(batch.start, found)


@contextmanager
def run_to_completion(
    job: Job, count: int, points: Points, fingerprint: str, running: Running
) -> Iterator[Journal]:
    """Run the points that the journal still lacks, and yield the complete journal."""
    with open_journal(count, fingerprint, running) as rows:
        fill(rows, count, job, points, running)
        yield rows
