"""A study whose disk fills goes on, gives the result of an unbroken run, and leaves its place as it found it."""

import errno
import io
import os
from contextlib import ExitStack, nullcontext
from functools import partial

import numpy as np
import pytest

import yieldengine as ye
from tests.disks import contents, full_disk
from tests.studies.test_resuming import SHORT, YEAR, Counter, assert_same, stop
from tests.support import made_weather
from yieldengine.studies.runner import journal, run_log, unfinished, workers
from yieldengine.support import spilling
from yieldengine.support.spilling import SpillingFile

DAYS, GRID = made_weather(2), {"storage.capacity_mwh": [-1, *range(1000, 3000, 250)]}
SWEEP = partial(ye.sweep_study, SHORT, DAYS, GRID, workers=1)
STUDIES = {
    "with a journal": SWEEP,
    "with a log": partial(
        ye.size, SHORT, YEAR, vary={"storage.capacity_mwh": (500, 4000)}, runs=8, workers=1
    ),
}


@pytest.fixture(scope="module", params=STUDIES)
def study(request):
    """A way to run a study, and its unbroken result."""
    return STUDIES[request.param], STUDIES[request.param]()


def same_tables(found, unbroken):
    assert found.summary == unbroken.summary
    assert all(table.equals(found[name]) for name, table in unbroken.tables.items())


def fill_at(first, disk, then=lambda done: None):
    """A callback for progress that fills the disk once `first` runs are done."""

    def progress(done, total):
        if done == first:
            disk.enter_context(full_disk(0))
        then(done)

    return progress


def test_the_file_that_it_was_to_replace_comes_back(study, tmp_path, monkeypatch, caplog):
    (run, unbroken), out = study, tmp_path / "study.h5"
    monkeypatch.setattr(unfinished, "_QUIET_S", 0)
    ye.sweep(SHORT, DAYS, {"turbine.gross_mw": [100]}, out=out)
    before = contents(tmp_path)
    with ExitStack() as disk, pytest.raises(ye.SaveError, match=r"study\.h5: cannot be written") as failure:
        run(out=out, overwrite=True, progress=fill_at(2, disk))
    same_tables(failure.value.result, unbroken)
    assert contents(tmp_path) == before and caplog.text.count("The study goes on") == 1


def test_a_file_that_it_replaces_does_not_linger(study, tmp_path):
    run, out = study[0], tmp_path / "study.h5"
    for stopped in (True, False):
        out.write_text("earlier")
        with pytest.raises(KeyboardInterrupt) if stopped else nullcontext():
            run(out=out, overwrite=True, progress=stop if stopped else None)
        assert list(contents(tmp_path)) == [out]


def test_it_is_saved_if_there_is_room_again_at_its_end(study, tmp_path, monkeypatch):
    (run, unbroken), out = study, tmp_path / "study.h5"
    monkeypatch.setattr(run_log, "_LEAST_BYTES", 1)  # so that a log fails as it grows too
    with ExitStack() as disk:
        run(out=out, progress=fill_at(1, disk, lambda done: done == 7 and disk.close()))
    same_tables(ye.open_result(out), unbroken)
    assert list(contents(tmp_path)) == [out]


def test_it_resumes_from_the_runs_that_reached_the_disk(study, tmp_path, monkeypatch):
    (run, unbroken), out, counter = study, tmp_path / "study.h5", Counter(monkeypatch)
    counter.stop_at = 6
    with ExitStack() as disk, pytest.raises(KeyboardInterrupt):
        run(out=out, progress=fill_at(1, disk))
    counter.stop_at, before = np.inf, contents(tmp_path)
    with pytest.raises(ye.InputError, match=r"with [1-5] of its"):
        ye.open_result(out)
    with full_disk(0), pytest.raises(ye.SaveError) as failure:
        run(out=out)
    assert contents(tmp_path) == before
    assert_same(failure.value.result, run(out=out))
    same_tables(failure.value.result, unbroken)


def test_a_file_that_takes_its_name_meanwhile_is_kept(study, tmp_path, monkeypatch):
    (run, unbroken), out, other = study, tmp_path / "study.h5", tmp_path / "other.h5"
    monkeypatch.setattr(run_log, "_LEAST_BYTES", 1)
    ye.sweep(SHORT, DAYS, {"turbine.gross_mw": [100]}, out=other)
    kept = other.read_bytes()
    with pytest.raises(ye.SaveError, match="holds a finished study") as failure:
        run(out=out, progress=lambda *_: other.exists() and os.replace(other, out))
    same_tables(failure.value.result, unbroken)
    assert contents(tmp_path) == {out: kept}


@pytest.mark.parametrize("content", [b"", b"\x89HDF of another program"])
@pytest.mark.parametrize("at", [3, 8])
def test_a_study_whose_file_is_written_over_gives_no_wrong_rows(study, tmp_path, content, at):
    (run, unbroken), out = study, tmp_path / "study.h5"
    try:
        found = run(out=out, progress=lambda done, _: done == at and out.write_bytes(content))
    except ye.InputError as error:
        assert "emptied or written over" in str(error) and contents(tmp_path) == {out: content}
    else:  # a log's last rows are also in memory
        assert at == 8 and run is not SWEEP
        same_tables(found, unbroken)


@pytest.mark.parametrize("taken", [True, False])
def test_the_file_that_it_was_to_replace_outlives_a_lost_place(study, tmp_path, taken):
    run, out = study[0], tmp_path / "study.h5"
    out.write_text("earlier")

    def lose_the_place(done, _):
        if done == 3:
            out.unlink()
            out.mkdir() if taken else disk.enter_context(full_disk(0))

    with ExitStack() as disk, pytest.raises(ye.SaveError) as failure:
        run(out=out, overwrite=True, progress=lose_the_place)
    (kept,) = (path for path in tmp_path.iterdir() if path.is_file())
    assert kept.read_text() == "earlier" and (kept == out) != taken and str(kept) in str(failure.value)


def test_a_study_without_a_file_needs_no_room_for_its_rows_or_its_workers(monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "")

    unbroken = SWEEP()
    monkeypatch.setattr(journal, "_MOST_ROWS_IN_MEMORY", 0)
    for name, value in {"_Pool": no_room, "_WORTH_A_POOL_S": 0, "_MOST_THREADS": 0}.items():
        monkeypatch.setattr(workers, name, value)
    for room in (0, 5000, 10**9):
        with full_disk(room):
            assert_same(SWEEP(workers=2), unbroken)


class SmallDisk(io.BytesIO):
    """Takes 300 bytes in all, at most 7 at a time."""

    room = 300

    def write(self, data):
        self.room -= len(data[:7])
        if self.room < 0:
            raise OSError(errno.ENOSPC, "")
        return super().write(data[:7])


def test_a_spilling_file_reads_back_what_was_written(monkeypatch):
    monkeypatch.setattr(spilling, "_PAGE_BYTES", 16)
    rng, file, plain = np.random.default_rng(0), SpillingFile(SmallDisk()), bytearray(1000)
    for start, count, at in rng.integers(0, (900, 50, 900), (200, 3)).tolist():
        plain[start : start + count] = data = rng.bytes(count)
        file.seek(start)
        assert file.write(data) == count
        file.seek(at)
        assert file.read(100) == plain[at : at + 100]
    assert file.failure.errno == errno.ENOSPC
