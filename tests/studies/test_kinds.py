"""Each kind of study is found by its name, and a study can draw itself however it was made or copied."""

import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.studies.kinds import KINDS, document_of, kind_of
from yieldengine.support.notes import Note

FILES = Path(__file__).parents[1] / "files"


@pytest.fixture(scope="module")
def sweep(tower):
    return ye.sweep_study(tower, made_weather(2), {"storage.capacity_mwh": [1000, 2000]}, workers=1)


@pytest.mark.parametrize("name", KINDS)
def test_an_opened_study_has_the_kind_of_its_row(name):
    study = ye.open_result(FILES / f"{name}_v1.h5")
    assert kind_of(study).name == name
    assert study._kind is kind_of(study)
    assert pickle.loads(pickle.dumps(study))._repr_html_() == study._repr_html_()


def test_a_copy_draws_itself_as_the_original_does(sweep, tmp_path):
    sweep.save(tmp_path / "sweep.h5")
    copies = replace(sweep), ye.Study(**vars(sweep)), ye.open_result(tmp_path / "sweep.h5")
    for copy in copies:
        assert copy._repr_html_() == sweep._repr_html_()
        assert copy.plot().axes


def test_a_finished_sweep_that_is_asked_for_again_draws_itself(tower, tmp_path):
    arguments = tower, made_weather(2), {"storage.capacity_mwh": [1000, 2000]}
    first, second = (ye.sweep_study(*arguments, workers=1, out=tmp_path / "sweep.h5") for _ in range(2))
    assert second._repr_html_() == first._repr_html_()


def test_a_study_built_by_hand_goes_by_its_name(sweep, tmp_path):
    tables = {"other": pd.DataFrame({"x": [1.0]}), **sweep.tables}
    own = ye.Study("sweep", sweep.summary, tables, sweep.settings, sweep.case, sweep.weathers)
    assert document_of(own).title == document_of(sweep).title
    assert list(ye.export_result(own, tmp_path / "main.csv")) == ["runs"]


def test_an_unknown_kind_gets_the_generic_document_and_is_not_run_again(sweep, tmp_path):
    unknown = replace(sweep, kind="survey")
    assert document_of(unknown).title == "Survey study"
    assert "Survey study" in unknown._repr_html_()
    unknown.save(tmp_path / "survey.h5")
    with pytest.raises(ye.InputError, match="cannot run a result of kind survey"):
        ye.verify(tmp_path / "survey.h5")


def test_a_study_without_its_case_is_not_run_again(sweep, tmp_path):
    replace(sweep, case=None).save(tmp_path / "sweep.h5")
    with pytest.raises(ye.InputError, match="without its case"):
        ye.verify(tmp_path / "sweep.h5")


@pytest.mark.parametrize(
    ("code", "kinds"),
    [
        ("ye.simulate, ye.write_report, ye.export_result", []),
        (f"ye.open_result({str(FILES / 'run_v1.h5')!r})._repr_html_()", []),
        (f"ye.verify({str(FILES / 'run_v1.h5')!r})", []),
        ("ye.guarantee", ["guarantee"]),
        ("ye.calibrate", ["calibration"]),
    ],
    ids=["functions", "open", "verify", "guarantee", "calibrate"],
)
def test_only_the_kinds_in_use_are_loaded(code, kinds):
    script = f"import sys, yieldengine as ye; {code}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=FILES.parents[1]).split()
    assert [name for name, module in KINDS.items() if module in loaded] == kinds
    assert "matplotlib" not in loaded


@pytest.mark.parametrize("name", ["finance", "search"])
def test_the_drift_of_a_financial_study_has_its_npv_and_lcoe(name, tmp_path):
    stored = ye.open_result(FILES / f"{name}_v1.h5")
    summary = stored.summary | {"lcoe": 2 * stored.summary["lcoe"]}
    replace(stored, summary=summary, engine_version="0.0.7").save(tmp_path / "frozen.h5")
    figures = ye.verify(tmp_path / "frozen.h5").drift.figures
    assert list(figures)[-2:] == ["npv", "lcoe"]
    assert figures["npv"]["stored"] == stored.summary["npv"]
    assert figures["lcoe"]["change"] == pytest.approx(-0.5, abs=0.05)


def test_a_figure_that_does_not_exist_has_no_drift(tmp_path):
    stored = ye.open_result(FILES / "finance_v1.h5")
    replace(stored, summary=stored.summary | {"npv": None}, engine_version="0.0.7").save(
        tmp_path / "frozen.h5"
    )
    figures = ye.verify(tmp_path / "frozen.h5").drift.figures
    assert "npv" not in figures and "lcoe" in figures


def test_a_study_that_a_user_builds_or_changes_behaves_as_it_was_released():
    stored = ye.open_result(Path(__file__).parents[1] / "files" / "guarantee_v1.h5")
    own = ye.Study(stored.kind, stored.summary, stored.tables, stored.settings, stored.case, stored.weathers)
    assert own.plot().axes[0].get_xlabel() == stored.plot().axes[0].get_xlabel() != ""
    warned = ye.Study("other", {}, {}, {}, notes=(Note("a", "One.", "warning"), Note("b", "Two.")))
    assert warned.warnings == ("One.",) and replace(warned, warnings=()).warnings == ()
