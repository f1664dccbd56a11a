import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.results import export

TEXTS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "#N/A", "a;=1"]


@pytest.fixture(scope="module")
def result(tower):
    return ye.simulate(tower, made_weather(2))


def study_of(frame, **summary):
    return ye.Study("other", summary, {"rows": frame}, {})


def test_csv_gives_back_every_number_and_instant(cli, tmp_path, result):
    result.save(tmp_path / "run.h5")
    code, _, said = cli("export", tmp_path / "run.h5", "--out", tmp_path / "run.csv")
    read = pd.read_csv(tmp_path / "run.csv", index_col="time")
    assert code == 0 and "series" in said and (pd.to_datetime(read.index) == result.series.index).all()
    np.testing.assert_allclose(read, result.series, rtol=1e-12)


def test_a_folder_and_a_workbook_hold_every_table(tmp_path, result):
    names = list(ye.export_result(result, tmp_path / "tables"))
    assert names == ["summary", "monthly", "losses", "series", "notes"]
    assert sorted(path.stem for path in (tmp_path / "tables").iterdir()) == sorted(names)
    ye.export_result(result, tmp_path / "run.xlsx")
    sheets = pd.read_excel(tmp_path / "run.xlsx", sheet_name=None, index_col=0)
    assert list(sheets) == names
    assert sheets["summary"].loc["net_mwh", "value"] == pytest.approx(result.summary["net_mwh"])
    assert sheets["series"]["net_mw"].sum() / 6 == pytest.approx(result.summary["net_mwh"])


def test_text_is_never_a_formula(tmp_path):
    study = study_of(pd.DataFrame({"=name": TEXTS, "number": -1.5}), case="=2+2", net=-3, odd="a\x01b")
    ye.export_result(study, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["rows"]["A"]] == [
        (t, "s") for t in ["=name", *TEXTS]
    ]
    assert [cell.data_type for cell in book["summary"]["B"]] == ["s", "s", "n", "s"]
    ye.export_result(study, tmp_path)
    rows = list(csv.reader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [row[0] for row in rows] == [*(f"'{text}" for text in ["=name", *TEXTS[:6]]), *TEXTS[6:]]
    assert rows[1][1] == "-1.5" and '"\'=2+2"\n"net",-3\n' in (tmp_path / "summary.csv").read_text()


def test_a_long_table_goes_on_in_more_sheets_and_a_repeated_hour_keeps_its_offset(tmp_path, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 2)
    index = pd.date_range("2021-10-31", periods=5, freq="h", tz="Europe/Madrid", name="time")
    ye.export_result(study_of(pd.DataFrame({"x": [0, 1, np.nan, 3, 4]}, index)), tmp_path / "a.xlsx", "rows")
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    read = pd.concat(sheets.values())
    assert list(sheets) == ["rows", "rows_2", "rows_3"] and read["x"].isna().sum() == 1
    assert list(read["time"].dt.hour) == [0, 1, 2, 2, 3] and list(read["time_utc_offset_h"]) == [
        2,
        2,
        2,
        1,
        1,
    ]


def test_refusals_and_failures_leave_earlier_files_whole(tmp_path, result, monkeypatch):
    with pytest.raises(ye.InputError, match="choose one of summary, monthly"):
        ye.export_result(result, tmp_path / "a.csv", "month")
    with pytest.raises(ye.InputError, match="xlsx"):
        ye.export_result(result, tmp_path / "a.xls")

    def full_disk(frame, path):
        path.write_text("half")
        if "net_mw" in frame:
            raise OSError(28, "full")

    (tmp_path / "summary.csv").write_text("earlier")
    monkeypatch.setattr(export, "_write_csv", full_disk)
    with pytest.raises(ye.InputError, match="cannot be written"):
        ye.export_result(result, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
