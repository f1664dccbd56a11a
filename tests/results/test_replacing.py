"""No study is lost unasked, and nothing waits or lingers in silence."""

import signal
from dataclasses import replace

import h5py
import numpy as np
import pytest

import yieldengine as ye
from tests.disks import contents, full_disk
from tests.support import made_weather
from yieldengine.parts.tower.trace import trace
from yieldengine.results import store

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


@pytest.mark.parametrize(
    "name", ["a\0.h5", "a\ud800.h5", "a" * 300 + ".h5"], ids=["NUL", "surrogate", "long"]
)
def test_a_name_that_no_file_can_have_is_refused_by_every_writer(tower, tmp_path, name):
    run, study = ye.simulate(tower, DAYS), ye.sweep_study(tower, DAYS, GRID, workers=1)
    for write in (
        run.save,
        study.save,
        tower.save,
        lambda path: ye.sweep(tower, DAYS, GRID, out=path),
        lambda path: ye.write_report(run, path),
        lambda path: ye.export_result(run, path),
        lambda path: ye.copy_example("andasol", path),
    ):
        with pytest.raises(ye.SaveError, match=r"no file's name|too long"):
            write(tmp_path / name)
    assert not contents(tmp_path)


def test_text_that_no_encoding_takes_is_spelt_out_in_every_file(tmp_path):
    odd, spelt = "Almer\udceda\0\ud800", r"Almer\xeda\x00\ud800"
    case = ye.Case.from_dict(
        {"name": odd, "notes": [odd], "market": {"currency": odd}}
        | {
            "design": {
                "collector": "trough",
                "gross_mw": 50,
                "solar_multiple": 2,
                "storage_h": 6,
                "cooling": "dry",
            }
        }
    )
    weathers = [replace(DAYS, source=odd, notes=(odd,)), replace(DAYS, source="Almer\udce9a")]
    study = ye.sweep_study(
        case, weathers, {"operation.strategy": ["basic", odd]}, out=tmp_path / "a.h5", workers=1
    )
    study.save(tmp_path / "a.h5")
    study.run.save(tmp_path / "run.h5")
    back = ye.open_result(tmp_path / "a.h5")
    assert (
        back.case.name == case.market.currency == back.weathers[0].source == spelt
        and back["runs"]["weather"].nunique() == 2
    )
    assert ye.verify(tmp_path / "run.h5").confirmed
    case.save(tmp_path / "a.toml")
    assert ye.load_case(tmp_path / "a.toml").name == spelt
    ye.export_result(study, tmp_path / "a.xlsx")
    ye.export_result(study, tmp_path / "a.csv")
    ye.write_report(study, tmp_path / "a.html", author=odd)
    for text in ((tmp_path / "a.csv").read_text("utf-8"), (tmp_path / "a.html").read_text("utf-8")):
        assert spelt in text and "\0" not in text


def test_ctrl_c_while_saving_leaves_nothing(tower, tmp_path, monkeypatch, request):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores Ctrl-C
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    monkeypatch.setattr(store, "write_summary", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        ye.simulate(tower, DAYS).save(tmp_path / "run.h5")
    assert not contents(tmp_path) and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_weather_file_that_needs_a_temporary_copy_names_the_full_disk():
    from pvlib import __path__ as pvlib_folders

    with full_disk(1000), pytest.raises(ye.SaveError, match=r"temporary weather\.tm2"):
        ye.read_weather(f"{pvlib_folders[0]}/data/12839.tm2")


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
