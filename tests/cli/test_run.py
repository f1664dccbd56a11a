import json
import os
import subprocess
import sys

import pytest

import yieldengine as ye


def test_json_is_the_summary_and_the_default_weather_is_named(cli, tower, greensboro, tmp_path):
    code, out, err = cli(
        "run", "tower150", "--json", "--set", "storage.capacity_mwh=1000", "--out", tmp_path / "r.h5"
    )
    expected = ye.simulate(tower.with_values({"storage.capacity_mwh": 1000}), greensboro).summary
    printed, opened = json.loads(out), ye.open_result(tmp_path / "r.h5")
    assert printed.pop("design_point") == opened.design_point
    assert code == 0 and printed == expected == opened.summary
    assert "Greensboro" in err and expected["dni_kwh_m2"] == pytest.approx(1476.5, abs=0.1)


def test_an_edited_example_prints_year_months_and_losses(cli, tmp_path):
    assert cli("example", "tower150", tmp_path / "mine")[0] == 0
    code, out, _ = cli("run", tmp_path / "mine/tower150.toml", "--set", "operation.strategy=maxout")
    assert code == 0
    for text in (
        "Annual yield",
        "maxout",
        "\n  Dec ",
        "Receiver radiation",
        "Net electricity at the meter",
        "Solar multiple",
    ):
        assert text in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nothing.toml"], "nothing.toml"),
        (["run", "tower150", "--weather", "nothing.csv"], "nothing.csv"),
        (["run", "tower150", "--set", "storage"], "KEY=VALUE"),
        (["run", "tower150", "--set", "receiver.salt_hot_c=250"], "salt_hot_c"),
        (["run", "tower150", "--out", "no/folder/r.h5"], "does not exist"),
        (["run", "tower150", "--latitude", "30"], "--weather"),
        (["example", "tower", "x"], "tower150"),
        (["receiver", "tower150", "--incident-mw", "5"], "loses too much"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, message):
    code, out, err = cli(*arguments)
    assert (code, out, len(err.splitlines())) == (2, "", 1) and message in err


def test_receiver_alone(cli):
    code, out, _ = cli("receiver", "tower150", "--incident-mw", 330, "--wind-m-s", 5, "--json", "--sections")
    point = json.loads(out)
    assert (
        code == 0
        and point["efficiency"] == pytest.approx(0.856, abs=0.01)
        and len(point["sections"]["wall_c"]) == 88
    )


def test_schema(cli):
    assert "storage" in json.loads(cli("schema")[1])["properties"]


def test_compiling_is_announced_once_and_keeps_json_clean(tmp_path):
    command = [sys.executable, "-m", "yieldengine", "receiver", "tower150", "--json"]
    environment = os.environ | {"YIELDENGINE_CACHE": str(tmp_path)}
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, cwd=tmp_path) for _ in "12"
    )
    assert first.stderr.count("Compiling") == 1 and second.stderr == ""
    assert json.loads(first.stdout) == json.loads(second.stdout)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:100])
    mended = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=tmp_path)
    assert mended.stderr.count("Compiling") == 1 and mended.stdout == first.stdout
