"""Files that each release wrote still open whole, report, export and verify. They are never rewritten."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import pandas as pd
import pytest

import yieldengine as ye
from yieldengine.studies.kinds import KINDS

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
# For each file of 0.3.0: its kind, a table, and figures that it holds.
LATER = {
    "baseline": ("baseline", "losses", {"net_mwh": 5932.294, "revenue": 650_016.8}),
    "calibration": ("calibration", "values", {"metered_mwh": 5190.2, "periods": 8}),
    "comparison": ("comparison", "causes", {"move_net_mwh": -2033.819, "changed_inputs": 2}),
    "designed": ("run", "series", {"net_mwh": 1443.377, "collected_mwh": 4398.577}),
    "finance": ("finance", "cash_flow", {"npv": 20_119_743, "lcoe": 119.0429, "p90_mwh": 405_067.5}),
    "hybrid": ("run", "series", {"net_mwh": 7217.844, "pv_mwh": 5704.853, "battery_charge_mwh": 639.3655}),
    "search": ("sizing", "surface", {"storage.capacity_mwh": 2187.034, "npv": 29_748_433}),
}
LOST = ("no longer comes out", "now None", "stored hash", "summary attribute")


@pytest.mark.parametrize("kind", RELEASED)
def test_it_opens_whole_and_is_reported_and_exported(kind, tmp_path):
    path = FILES / f"{kind}_v1.h5"
    stored = ye.open_result(path)
    with h5py.File(path) as file:
        assert (kind in KINDS) == (kind != "run")
        assert (file.attrs["kind"], stored.engine_version) == (kind, "0.1.0")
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
    lost = (*LOST, "rows are not")
    assert [text for text in found["differences"] if any(sign in text for sign in lost)] == []


@pytest.mark.parametrize("name", LATER)
def test_a_later_file_opens_whole_and_is_reported_and_exported(name, tmp_path):
    path, (kind, table, figures) = FILES / f"{name}_v1.h5", LATER[name]
    stored = ye.open_result(path)
    assert (getattr(stored, "kind", "run"), stored.engine_version) == (kind, "0.3.0")
    assert {key: stored.summary[key] for key in figures} == pytest.approx(figures)
    tables = {"series": stored.series, "monthly": stored.monthly} if kind == "run" else stored.tables
    with h5py.File(path) as file:
        assert set(file["summary"].attrs) <= set(stored.summary)
        assert set(file.get("tables", ())) == set(getattr(stored, "tables", ()))
        assert ("run" in file) == (getattr(stored, "run", None) is not None)
        assert ("case" in file) == (stored.case is not None)
        assert len(file.get("weathers", ())) == len(getattr(stored, "weathers", ()))
        columns = {
            each: {
                key: data[:] for key, data in file.get("tables", file)[each].items() if data.dtype.kind == "f"
            }
            for each in tables
        }
    for each, frame in tables.items():
        for key, values in columns[each].items():
            assert frame.reset_index()[key].to_numpy() == pytest.approx(values, nan_ok=True)
    ye.export_result(stored, tmp_path / "table.csv", table)
    exported = pd.read_csv(tmp_path / "table.csv")
    assert columns[table]
    for key, values in columns[table].items():
        assert exported[key].to_numpy() == pytest.approx(values, nan_ok=True)
    brief = stored if kind == "run" else replace(stored, run=None)  # a run's charts are slow to draw
    page = ye.write_report(brief, tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Computed by yieldengine 0.3.0" in page


@pytest.mark.parametrize("name", [name for name in LATER if name != "comparison"])
def test_a_later_file_is_run_again(name):
    verdict = ye.verify(FILES / f"{name}_v1.h5")
    assert (verdict.kind, verdict.stored_engine) == (LATER[name][0], "0.3.0")
    assert [text for text in verdict.differences if any(sign in text for sign in LOST)] == []
    if verdict.drift:  # the physics may move, but not the meaning
        figure = verdict.drift.figures["net_mwh"]
        assert figure["now"] == pytest.approx(figure["stored"], rel=0.1)
    elif name != "search":  # rounding on another processor may lead a search to other designs
        assert verdict.differences == ()


@pytest.mark.parametrize(
    ("name", "figures", "tables"),
    [
        ("review", {"unlogged_stops": 1}, {"bridge", "stops", "events", "outlook", "cleanliness"}),
        ("contract", {"contract_year": 3, "passed": False}, {"years", "events"}),
    ],
)
def test_a_file_with_an_event_log_opens_whole_and_is_run_again(name, figures, tables):
    stored, verdict = ye.open_result(FILES / f"{name}_v1.h5"), ye.verify(FILES / f"{name}_v1.h5")
    assert figures.items() <= stored.summary.items() and tables <= stored.tables.keys()
    assert stored.engine_version == "0.4.0" and "field.cleanliness" in verdict.departures[0]
    assert [
        text for text in verdict.differences if verdict.drift is None or any(sign in text for sign in LOST)
    ] == []


def test_a_comparison_keeps_its_causes_and_cannot_be_run_again():
    causes = ye.open_result(FILES / "comparison_v1.h5")["causes"]["net_mwh"].to_dict()
    assert causes == pytest.approx(
        {"storage.capacity_mwh": -2012.4266, "field.cleanliness": -239.3113, "interactions": 217.919}
    )
    with pytest.raises(ye.InputError, match="cannot be run again"):
        ye.verify(FILES / "comparison_v1.h5")


def test_a_calibration_keeps_its_fitted_case():
    study = ye.open_result(FILES / "calibration_v1.h5")
    fitted = study["values"].loc["field.cleanliness", "value"]
    assert study.case.value("field.cleanliness") == fitted == pytest.approx(0.9002, abs=1e-4)


def test_a_baseline_still_serves_a_check():
    path = FILES / "baseline_v1.h5"
    case = ye.open_result(path).case
    assert ye.check(case, path, tolerance=0.1).summary["passed"]
    with pytest.raises(ye.CheckFailed, match=r"storage\.capacity_mwh"):
        ye.check(case.with_values({"storage.capacity_mwh": 500}), path, tolerance=0.1)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("designed", {"design.gross_mw": 50, "design.storage_h": 6, "trough.cleanliness": 0.95}),
        (
            "hybrid",
            {"pv.dc_mw": 300, "heater.max_mw": 50, "battery.capacity_mwh": 200, "delivery.firm_mw": 130},
        ),
    ],
)
def test_a_case_file_still_gives_its_run(name, values):
    case, stored = ye.load_case(FILES / f"{name}_v1.toml"), ye.open_result(FILES / f"{name}_v1.h5")
    for each in (case, stored.case):
        assert {key: each.value(key) for key in values} == values
    near = 1e-6 if stored.engine_version == ye.__version__ else 0.1
    found = ye.simulate(case, stored.weather).summary["net_mwh"]
    assert found == pytest.approx(stored.summary["net_mwh"], rel=near)
