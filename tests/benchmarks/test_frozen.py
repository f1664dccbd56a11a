"""The reference yields cannot move unless the version does."""

import json
import subprocess
import sys

import pytest

import yieldengine as ye
from benchmarks import frozen, gate, workloads

RECORD = {"version": "0.9.0", "yields": {"plant": 1000.0}, "seal": frozen.seal("0.9.0", {"plant": 1000.0})}


def test_this_version_gives_the_yields_recorded_for_it():
    recorded = json.loads(gate.RECORDED.read_text())
    assert frozen.untied(recorded, ye.__version__, frozen.committed(gate.RECORDED)) == []
    assert frozen.moved_yields(workloads.yields(), recorded["yields"]) == [], f"if meant, run {frozen.RAISE}"


def test_moved_yields_are_recorded_only_under_a_raised_version(tmp_path, monkeypatch, capsys):
    record, version = tmp_path / "recorded.json", tmp_path / "_version.py"
    record.write_text(json.dumps(RECORD))
    version.write_text('__version__ = "0.9.0"\n')
    monkeypatch.setattr(gate, "RECORDED", record)
    monkeypatch.setattr(gate, "VERSION_FILE", version)
    monkeypatch.setattr(workloads, "yields", lambda: {"plant": 990.0})

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gate", *arguments])
        return gate.main(), capsys.readouterr().out

    for arguments in (["--record"], ["--record", "yields"]):
        code, out = run(*arguments)
        assert code == 1 and "--raise-version" in out and json.loads(record.read_text()) == RECORD
    code, out = run("--raise-version", "minor")
    assert code == 0 and "-1.000%" in out and version.read_text() == '__version__ = "0.10.0"\n'
    after = json.loads(record.read_text())
    assert after["yields"] == {"plant": 990.0} and frozen.untied(after, "0.10.0", [RECORD]) == []


def test_an_unraised_version_may_only_gain_plants():
    gained = frozen.with_yields(RECORD, {"plant": 1000.01, "new": 5.0}, "0.9.0")
    assert gained["yields"] == {"plant": 1000.0, "new": 5.0} and not frozen.untied(gained, "0.9.0", [RECORD])
    for found, version in (
        ({"new": 5.0}, "0.9.0"),
        ({"plant": 1.0}, "0.8.9"),
        ({"plant": float("nan")}, "1.0.0"),
    ):
        with pytest.raises(frozen.Refused):
            frozen.with_yields(RECORD, found, version)


def test_a_hand_edit_is_caught_even_with_a_fresh_seal(tmp_path):
    edited = RECORD | {"yields": {"plant": 990.0}}
    assert "by hand" in frozen.untied(edited, "0.9.0")[0]
    assert "recorded for 0.9.0" in frozen.untied(RECORD, "0.9.1")[0]
    with pytest.raises(frozen.Refused, match="by hand"):
        frozen.with_yields(edited, edited["yields"], "0.9.0")
    path = tmp_path / "recorded.json"
    path.write_text(json.dumps(RECORD))
    for command in ("init -q", "add .", "-c user.name=a -c user.email=a@example.org commit -qm record"):
        subprocess.run(["git", *command.split()], cwd=tmp_path, check=True)
    resealed = edited | {"seal": frozen.seal("0.9.0", edited["yields"])}
    assert "committed with 1000.0" in frozen.untied(resealed, "0.9.0", frozen.committed(path))[0]
