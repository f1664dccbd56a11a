"""The gate as a CI job meets it."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.results import stored_inputs

FILES = Path(__file__).parents[1] / "files"
SOILED = ("--set", "field.cleanliness=0.9")


@pytest.fixture(scope="module")
def made(tower, tmp_path_factory):
    folder = tmp_path_factory.mktemp("check")
    case = tower.with_values({"simulation.step_minutes": 60, "name": "a|<b>&\x01"})
    case.save(folder / "plant.toml")
    run = ye.simulate(case, made_weather(5))
    run.save(folder / "run.h5")
    ye.baseline(run).save(folder / "baseline.h5")
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "project"))


def test_a_failure_is_written_in_every_form(cli):
    files = ("--junit", "j.xml", "--markdown", "m.md", "--out", "c.h5", "--report", "r.html")
    limits = ("--tolerance", "0.1%", "--tolerance", "revenue=inf")
    code, out, _ = cli("check", "plant.toml", "--against", "baseline.h5", *SOILED, *limits, *files, "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert (code, found["passed"], found["figures"][0]["tolerance"]) == (1, False, 0.001)
    assert found["causes"][0]["net_mwh"] == pytest.approx(found["after_net_mwh"] - found["before_net_mwh"])
    suite = ElementTree.parse("j.xml").find("testsuite")
    failed = {test.get("name"): test.find("failure") is not None for test in suite.iter("testcase")}
    assert failed == {"net_mwh": True, "revenue": False} and suite.get("failures") == "1"
    markdown = Path("m.md").read_text()
    assert "| field.cleanliness | 1 | 0.9 |" in markdown and r"a\|\<b\>" in markdown
    page = Path("r.html").read_text()
    assert page.count("<img") == 4 and f"{found['move_net_mwh']:,.4g}" in page
    assert "not annual figures" in page
    assert ye.open_result("c.h5").summary["move_net_mwh"] == found["move_net_mwh"]
    assert cli("verify", "c.h5")[0] == 2


@pytest.mark.parametrize("name", ["run.h5", "baseline.h5"])
def test_update_accepts_the_move_and_keeps_the_form(cli, name):
    command, old = ("check", "plant.toml", "--against", name), Path(name).read_bytes()
    assert cli(*command, "--update")[0] == 0 and Path(name).read_bytes() == old
    assert cli(*command, *SOILED)[0] == 1 and Path(name).read_bytes() == old
    code, out, _ = cli(*command, *SOILED, "--update", "--junit", "j.xml")
    assert code == 0 and out.startswith("UPDATED") and "<failure" not in Path("j.xml").read_text()
    assert (cli(*command, *SOILED)[0], cli(*command)[0], cli("verify", name)[0]) == (0, 1, 0)
    assert Path(name).stat().st_size == pytest.approx(len(old), rel=0.05)


def test_an_update_that_fails_leaves_the_old_file(cli, monkeypatch):
    def full(*_):
        raise OSError(28, "full")

    monkeypatch.setattr(stored_inputs, "write_weather", full)
    files = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, err = cli("check", "plant.toml", "--against", "baseline.h5", *SOILED, "--update")
    assert code == 2 and "No space" in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


def test_a_years_baseline_is_small(tower, greensboro, cli):
    ye.baseline(ye.simulate(tower, greensboro)).save("year.h5")
    assert Path("year.h5").stat().st_size < 120_000
    assert cli("baseline", "run.h5", "--out", "year.h5")[0] == 2
    assert cli("baseline", "run.h5", "--out", "year.h5", "--overwrite")[0] == 0
    assert cli("check", "plant.toml", "--against", "year.h5", "--tolerance", "0")[0] == 0


def test_results_with_nothing_between_them_are_compared_and_reported(cli):
    code, out, _ = cli("compare", "run.h5", "baseline.h5", "--out", "c.h5")
    assert code == 0 and "No input changed." in out
    assert cli("report", "c.h5")[0] == 0 and "No loss moved." in Path("c.html").read_text()


@pytest.mark.parametrize("kind", ["acceptance", "field", "hub", "sizing", "sweep"])
def test_other_kinds_of_study_are_refused_by_name(cli, kind):
    code, out, err = cli("check", "plant.toml", "--against", FILES / f"{kind}_v1.h5", "--json")
    assert (code, out) == (2, "") and f"of the kind {kind}" in err and "yieldengine verify" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--against none.h5 --update", "yieldengine baseline"),
        ("--against plant.toml", "no HDF5 result"),
        ("--against run.h5 --tolerance much", "write a fraction"),
        ("--against run.h5 --tolerance 0.1 --tolerance 0.2", "twice"),
        ("--against run.h5 --tolerance p90_mwh=0.1", "no such figure"),
        ("--against run.h5 --junit run.h5", "is an input"),
        ("--against run.h5 --markdown baseline.h5", "name of a result file"),
        ("--against run.h5 --junit x --markdown x", "two files"),
    ],
)
def test_bad_input_exits_2(cli, flags, words):
    code, out, err = cli("check", "plant.toml", *flags.split())
    assert (code, out) == (2, "") and words in err
