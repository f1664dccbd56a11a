"""Files that release 0.1.0 wrote still open whole, report, export and verify. They are never rewritten."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import pandas as pd
import pytest

import yieldengine as ye
from yieldengine.report.kinds import KINDS

FILES = Path(__file__).parents[1] / "files"
# For each kind: a table, and a figure that verifying compares.
RELEASED = {
    "run": ("series", "net_mwh"),
    "acceptance": ("meter", "expected_mwh"),
    "field": ("layout", "efficiency"),
    "guarantee": ("samples", "p90_mwh"),
    "hub": (None, "cost"),
    "sizing": ("surface", "profit"),
    "sweep": ("runs", "net_mwh of the run that moved most"),
}


@pytest.mark.parametrize("kind", RELEASED)
def test_it_opens_whole_and_is_reported_and_exported(kind, tmp_path):
    path = FILES / f"{kind}_v1.h5"
    stored = ye.open_result(path)
    with h5py.File(path) as file:
        assert kind in KINDS and (file.attrs["kind"], stored.engine_version) == (kind, "0.1.0")
        assert set(file["summary"].attrs) <= set(stored.summary)
        assert set(file.get("tables", ())) == set(getattr(stored, "tables", ()))
        assert ("run" in file) == (getattr(stored, "run", None) is not None)
        name = RELEASED[kind][0] or next(iter(stored.tables))
        columns = {
            key: data[:] for key, data in file.get("tables", file)[name].items() if data.dtype.kind == "f"
        }
    ye.export_result(stored, tmp_path / "table.csv", name)
    exported = pd.read_csv(tmp_path / "table.csv")
    assert columns
    for key, values in columns.items():
        assert exported[key].to_numpy() == pytest.approx(values, nan_ok=True)
    brief = replace(stored, run=None) if kind == "sizing" else stored  # the guarantee draws a year's run
    assert "Computed by yieldengine 0.1.0" in ye.write_report(brief, tmp_path / "page.html").read_text()


@pytest.mark.parametrize("kind", RELEASED)
def test_it_is_run_again_and_both_versions_come_before_the_verdict(kind, cli):
    code, out, _ = cli("verify", FILES / f"{kind}_v1.h5", "--json")
    found = json.loads(out)
    assert next(iter(found)) == "version_warning" and code == (not found["confirmed"])
    assert f"0.1.0, and this is {ye.__version__}" in found["version_warning"]
    figure = found["drift"]["figures"][RELEASED[kind][1]]
    assert figure["now"] == pytest.approx(
        figure["stored"], rel=0.1
    )  # the physics may move, but not the meaning
    lost = ("no longer comes out", "rows are not", "now None", "stored hash", "summary attribute")
    assert [text for text in found["differences"] if any(sign in text for sign in lost)] == []
