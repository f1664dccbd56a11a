"""A file of another version says so, and by how much it differs, before any verdict."""

import json
from dataclasses import replace

import pytest

import yieldengine as ye
from tests.support import made_weather

WEATHER = made_weather(3)
BOTH = f"stored by yieldengine 0.0.7, and this is {ye.__version__}"


@pytest.fixture
def frozen(tower, tmp_path):
    """As if an earlier version had given a quarter more."""
    run = ye.simulate(tower, WEATHER)
    summary = run.summary | {"net_mwh": 1.25 * run.summary["net_mwh"]}
    replace(run, summary=summary, engine_version="0.0.7").save(tmp_path / "frozen.h5")
    run.series.net_mw.to_csv(tmp_path / "meter.csv")
    WEATHER.data.to_csv(tmp_path / "weather.csv")
    return tmp_path / "frozen.h5"


def test_verify(cli, frozen):
    code, out, _ = cli("verify", frozen)
    first, second = out.split("\n\n")[:2]
    assert code == 1 and BOTH in first and "(-20.000 %)" in first and second.startswith("DIFFERS")
    assert ye.verify(frozen).drift.figures["net_mwh"]["change"] == pytest.approx(-0.2)


def test_acceptance(cli, frozen, tmp_path):
    files = ["--weather", tmp_path / "weather.csv", "--meter", tmp_path / "meter.csv"]
    command = ["acceptance", frozen, *files, "--latitude", 31.03, "--longitude", 0, "--elevation", 1260]
    out = cli(*command, "--out", tmp_path / "test.h5")[1]
    assert BOTH in out.splitlines()[0] and "PASSED, with the warnings above" in out
    found = json.loads(cli(*command, "--json", "--set", "field.cleanliness=0.5")[1])
    assert next(iter(found)) == "version_warning" and found["stored_run_change"] == pytest.approx(-0.2)
    test = ye.open_result(tmp_path / "test.h5")
    assert BOTH in test.notes[0] and ye.verify(tmp_path / "test.h5").confirmed
    page = ye.write_report(replace(test, run=None), tmp_path / "page.html").read_text()
    assert page.index("(-20.000 %)") < page.index("Verdict")
    meter = ye.read_meter(tmp_path / "meter.csv")
    assert ye.acceptance(ye.open_result(frozen), WEATHER, meter).notes[0] == test.notes[0]
    assert "version_warning" not in ye.acceptance(test, WEATHER, meter).summary
