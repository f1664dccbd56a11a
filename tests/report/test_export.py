import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.results import export, workbook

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
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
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


def test_a_workbook_formats_its_numbers_and_keeps_every_digit(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 2)
    columns = {
        "net_mwh": ([512345.678912345, 0.1 + 2e5, -1e5 / 3], "#,##0"),
        "net_mw": ([150.25, 0.0, 20 / 3], "#,##0.00"),
        "value": ([0.953, 3000.0, 0.1 + 0.2], "#,##0.000"),
        "residual": ([1e-15, 0.0, 3e-16], "0.00E+00"),
        "year": ([2021, 2022, 2023], "0"),
        "share_of_sunlight": ([0.125, 1.0, 0.5], "0.00%"),
        "field.cleanliness": ([0.9, 0.95, 0.975], "General"),
        "time": (list(pd.date_range("2021-06-01 23:50", periods=3, freq="10min")), "yyyy-mm-dd hh:mm"),
    }
    frame, told = pd.DataFrame({name: values for name, (values, _) in columns.items()}), []
    study = study_of(frame, net_mwh=512345.6, ratio=0.98765)
    ye.export_result(study, tmp_path / "a.xlsx", progress=lambda *counts: told.append(counts))
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for head, *cells in book["rows"].columns:
        assert ([cell.value for cell in cells], cells[2].number_format) == columns[head.value] and head.font.b
    assert [cell.number_format for cell in book["summary"]["B"][1:]] == ["#,##0", "#,##0.0000"]
    assert told[-1] == (5, 5)


def test_odd_values_and_odd_tables(tmp_path):
    frame = pd.DataFrame(
        {
            "x": [np.inf, np.nan, 1.5],
            "text": ["a<&>\r\n b ", None, "é" * 40_000],
            "flag": [True, False, True],
            "count": pd.array([1, None, 3], "Int64"),
            "mixed": [np.float32(0.5), pd.NaT, [1, 2]],
        }
    )
    tables = {"rows": frame, "ROWS": frame.iloc[:0], "empty": pd.DataFrame()}
    ye.export_result(ye.Study("other", {}, tables, {}), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)  # which trusts a sheet's stated extent
    assert list(book["rows"].values)[1:] == [
        ("inf", "a<&>\r\n b ", True, 1, 0.5),
        (None, None, False, None, None),
        (1.5, "é" * 32_766 + "…", True, 3, "[1, 2]"),
    ]
    assert list(book["ROWS_2"].values) == [tuple(frame)] and not list(book["empty"].values)
    book.close()


def test_a_sheet_of_formulas_stands_beside_the_tables(tmp_path):
    book = workbook.Workbook()
    book.excel.add_worksheet("sums").write_formula(
        "A1", "=SUM(rows!A2:A3)", book.excel.add_format({"italic": True})
    )
    book.add_table("rows", pd.DataFrame({"x": [1.5, 2.0]}))
    book.save(tmp_path / "a.xlsx")
    read = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert (read["sums"]["A1"].value, read["sums"]["A1"].font.i) == ("=SUM(rows!A2:A3)", True)
    assert (read["rows"]["A2"].value, read["rows"]["A2"].number_format) == (1.5, "#,##0.000")
