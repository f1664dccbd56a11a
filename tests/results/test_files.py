import hashlib
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.results import store

FILES = Path(__file__).parent.parent / "files"


@pytest.fixture(scope="module")
def result(tower, greensboro):
    return ye.simulate(tower, greensboro.rows(4000, 4100))


def test_a_result_comes_back_whole(result, tmp_path):
    result.save(tmp_path / "run.h5")
    back = ye.open_result(tmp_path / "run.h5")
    assert (back.summary, back.case, back.notes) == (result.summary, result.case, result.notes)
    assert back.final_state == result.final_state
    assert back.weather.describe() == result.weather.describe()
    for table in ("series", "monthly", "losses"):
        pd.testing.assert_frame_equal(getattr(back, table), getattr(result, table))
    assert ye.simulate(back.case, back.weather).summary == result.summary


def test_plain_h5py_reads_it(result, tmp_path):
    result.save(tmp_path / "run.h5")
    table = ye.copy_example("tower150", tmp_path / "case").with_name("flux_map.csv")
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["format_version"], file.attrs["engine_version"]) == (1, ye.__version__)
        assert file["series/net_mw"].attrs["units"] == "MW"
        assert file["series/net_mw"][:].sum() / 6 == pytest.approx(file["summary"].attrs["net_mwh"])
        assert file["case/tables/receiver/flux_map"].shape == (11, 8)
        assert tomllib.loads(file["case/toml"].asstr()[0])["storage"]["capacity_mwh"] == 2770
        assert hashlib.sha256(table.read_bytes()).hexdigest() in file["case/input_sha256"].asstr()[0]
        assert len(file.attrs["weather_sha256"]) == 64


def test_a_failed_save_leaves_the_earlier_file_whole(result, tower, tmp_path, monkeypatch):
    result.save(tmp_path / "run.h5")
    before = (tmp_path / "run.h5").read_bytes()

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(store, "write_frame", disk_full)
    with pytest.raises(ye.InputError, match="No space left"):
        ye.simulate(tower, made_weather(1)).save(tmp_path / "run.h5")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_a_damaged_file_is_an_error_or_reads_true(result, tmp_path):
    result.save(tmp_path / "run.h5")
    whole, rng, refused = (tmp_path / "run.h5").read_bytes(), np.random.default_rng(0), 0
    for trial, place in enumerate(rng.integers(0, len(whole) - 64, 60)):
        damaged = whole[:place] if trial < 10 else whole[:place] + rng.bytes(64) + whole[place + 64 :]
        (tmp_path / f"{trial}.h5").write_bytes(damaged)
        try:
            back = ye.open_result(tmp_path / f"{trial}.h5")
        except ye.InputError:
            refused += 1
        else:
            assert back.summary == result.summary and back.series.equals(result.series)
    assert refused > 30


def test_foreign_and_newer_files_are_named(result, tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(ye.InputError, match="not a yieldengine result"):
        ye.open_result(tmp_path / "other.h5")
    result.save(tmp_path / "new.h5")
    with h5py.File(tmp_path / "new.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ye.InputError, match="upgrade"):
        ye.open_result(tmp_path / "new.h5")


def test_files_of_format_version_1_open():
    case, stored = ye.load_case(FILES / "tower_v1.toml"), ye.open_result(FILES / "run_v1.h5")
    assert stored.case == case and case.storage.capacity_mwh == 2770
    assert len(stored.series) == 48
    assert stored.series.net_mw.sum() == pytest.approx(stored.summary["net_mwh"])
    assert ye.simulate(case, stored.weather).summary["net_mwh"] == pytest.approx(
        stored.summary["net_mwh"], rel=0.01
    )
