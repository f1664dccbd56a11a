"""Models that have not been run, and the desktop's files."""

import json
import sys

import pytest

import yieldengine as ye
from benchmarks import sam_models
from yieldengine.sam import SamSettingWarning


@pytest.fixture
def desktop(trough_export):
    flat = {
        name: value
        for group, values in trough_export.items()
        if group != "Outputs"
        for name, value in values.items()
    }
    losses = {name[7:]: flat.pop(name) for name in list(flat) if name.startswith("adjust_")}
    flat["csp.dtr.cost.epc.percent"] = flat.pop("csp_dtr_cost_epc_percent")
    return flat | {"adjust": losses, "file_name": r"C:\SAM\far away.csv", "itc_fed_percent": [30]}


def test_a_model_that_has_not_run_is_imported_and_left_as_it_was(trough_export):
    model = sam_models.trough(sam_models.daggett())
    before = model.export()
    assert ye.from_sam(model) == ye.from_sam(trough_export)
    assert model.export() == before


def test_outputs_that_are_older_than_the_inputs_are_made_again(trough_export):
    heat_mw = 111 / 0.356
    assert ye.from_sam([trough_export, {"tshours": 9}]).storage.capacity_mwh == pytest.approx(9 * heat_mw)


def test_the_desktops_file_takes_other_weather(cli, desktop, trough_export, tmp_path):
    (tmp_path / "sam.json").write_text(json.dumps(desktop))
    out = tmp_path / "case.toml"
    assert cli("import-sam", tmp_path / "sam.json", "--weather", sam_models.daggett(), "--out", out)[0] == 0
    assert ye.load_case(out) == ye.from_sam(trough_export)


def test_weather_that_is_not_here_is_named(desktop, trough_export):
    with pytest.warns(SamSettingWarning, match="far away.csv.*--weather"):
        assert ye.from_sam(desktop).trough.loops == ye.from_sam(trough_export).trough.loops


def test_a_field_that_sam_lays_out_needs_its_weather(tower_export):
    with pytest.raises(ye.InputError, match="--weather"):
        ye.from_sam(
            [tower_export | {"Outputs": {}}, {"field_model_type": 1, "solar_resource_file": "gone.csv"}]
        )


def test_without_pysam_only_inputs_alone_are_refused(desktop, trough_export, monkeypatch):
    monkeypatch.setitem(sys.modules, "PySAM.TroughPhysical", None)
    assert ye.from_sam(trough_export).turbine.gross_mw == 111
    with pytest.raises(ye.InputError, match=r"pip install 'yieldengine\[sam\]'"):
        ye.from_sam(desktop)


def test_an_export_of_pysam_7_lacks_the_optical_tables(trough_export):
    field = {
        name: value
        for name, value in trough_export["SolarField"].items()
        if not name.lower().startswith("opt")
    }
    assert ye.from_sam(trough_export | {"SolarField": field}) == ye.from_sam(trough_export)


def test_a_project_file_is_told_how_to_export(cli, tmp_path):
    (tmp_path / "plant.sam").write_bytes(b"\x3c\x00\xff")
    code, _, err = cli("import-sam", tmp_path / "plant.sam")
    assert code == 2 and "JSON for inputs" in " ".join(err.split())
