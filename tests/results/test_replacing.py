"""No study is lost unasked, and nothing waits or lingers in silence."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.parts.tower.trace import trace

DAYS, GRID = made_weather(2), {"storage.capacity_mwh": [1000, 2000]}


def test_a_study_is_replaced_only_by_itself_or_when_asked(tower, tmp_path, cli):
    path, run = tmp_path / "study.h5", ye.simulate(tower, DAYS)
    study = ye.sweep_study(tower, DAYS, GRID, out=path, workers=1)
    study.save(path)
    assert ye.sweep_study(tower, DAYS, GRID, out=path, workers=1).summary == study.summary
    kept = path.read_bytes()
    for other in (run, tower, replace(study, summary=study.summary | {"mean": 1.0})):
        with pytest.raises(ye.InputError, match=r"finished study .*--overwrite"):
            other.save(path)
    for command in (["run"], ["size"], ["field"], ["hub"], ["acceptance", "--weather", "w", "--meter", "m"]):
        code, _, error = cli(*command, "tower150", "--out", path)
        assert code == 2 and "--overwrite" in error
    assert path.read_bytes() == kept
    assert cli("run", "tower150", "--set", "simulation.step_minutes=60", "--out", path, "--overwrite")[0] == 0
    run.save(path)
    assert ye.open_result(path).summary == run.summary


def test_another_programs_hdf5_is_replaced_only_when_asked(tower, tmp_path, cli):
    path, run = tmp_path / "measured.h5", ye.simulate(tower, DAYS)
    with h5py.File(path, "w") as file:
        file["dni"], file.attrs["format"] = np.arange(5), [1, 2]
    kept = path.read_bytes()
    with pytest.raises(ye.InputError, match="another program's"):
        run.save(path)
    with pytest.raises(ye.InputError, match="not a yieldengine result"):
        ye.sweep(tower, DAYS, GRID, out=path, workers=1)
    assert cli("run", "tower150", "--out", path)[0] == 2 and path.read_bytes() == kept
    run.save(path, overwrite=True)
    assert ye.open_result(path).summary == run.summary


def test_a_running_study_is_kept_even_from_overwrite_and_a_stopped_one_without_it(tower, tmp_path):
    path, run = tmp_path / "study.h5", ye.simulate(tower, DAYS)

    def meddle(*_):
        with pytest.raises(ye.InputError, match="in use"):
            run.save(path, overwrite=True)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ye.sweep(tower, DAYS, GRID, out=path, workers=1, progress=meddle)
    with pytest.raises(ye.InputError, match="unfinished study"):
        run.save(path)


def test_a_locked_file_is_not_called_damaged(tower, tmp_path):
    fcntl, path = pytest.importorskip("fcntl"), tmp_path / "run.h5"
    ye.simulate(tower, DAYS).save(path)
    with path.open("rb") as held, pytest.raises(ye.InputError, match="in use"):
        fcntl.flock(held, fcntl.LOCK_EX)
        ye.open_result(path)


@pytest.mark.parametrize("name", ["x.xlsx", "x.CSV", "x.html"])
def test_hdf5_is_not_written_under_the_name_of_another_format(tower, tmp_path, cli, name):
    for command in ("run", "guarantee"):
        code, _, error = cli(command, "tower150", "--out", tmp_path / name)
        assert code == 2 and "name it x.h5" in error
    with pytest.raises(ye.InputError, match="HDF5"):
        ye.simulate(tower, DAYS).save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_cluster_without_workers_is_reported_and_given_up(tower, caplog):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, pytest.raises(ye.InputError, match="no workers"):
        ye.sweep(tower, DAYS, GRID, scheduler=cluster.scheduler_address, wait_s=0.2)
    assert "the cluster has no workers" in caplog.text


def test_a_huge_field_says_that_it_is_slow(tower, caplog):
    xyz = np.indices((400, 250, 1)).reshape(3, -1).T * 20.0 + (100, 100, 0)
    trace(tower.field, tower.receiver, xyz, [30], [0], obstruct=False)
    assert "100,000 heliostats" in caplog.text
