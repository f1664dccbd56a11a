import numpy as np
import pytest

from yieldengine.errors import InputError
from yieldengine.reading import Document, lines
from yieldengine.reading.stamps import parse_stamps
from yieldengine.reading.table import read_table

ROWS = [f"2020-01-01 {hour:02}:00,{hour**3},{hour if hour < 12 else hour + 0.5}" for hour in range(24)]
HEADER = "time,a,b"


@pytest.fixture(autouse=True, params=[5, 1000], ids=["in chunks", "whole"])
def chunk_rows(request, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK_ROWS", request.param)


def table_of(*rows):
    return read_table(Document("t", "\n".join(rows) + "\n", ""), lambda cells: "time" in cells)


def one_cell(row):
    return '"' + row.replace(",", ',""', 1).replace(",", '"",""').replace('"",""""', ',""') + '"""'


FORMS = {
    "plain": [HEADER, *ROWS],
    "margins": ["Site €", HEADER, ",W/m2,m/s", *ROWS[:7], "", "# remark", HEADER, *ROWS[7:], "a: a legend"],
    "quoted stamps": [HEADER, *('"' + row.replace(",", '",', 1) for row in ROWS)],
    "a cell of two lines": ['time,"a', 'b",c', *ROWS],
    "one cell": [f'"{row}"' for row in (HEADER, *ROWS)],
    "one cell with quotes": [one_cell(row) + ";;" for row in (HEADER, *ROWS)],
    "only the header in one cell": [one_cell(HEADER), *ROWS],
}


@pytest.mark.parametrize("rows", FORMS.values(), ids=FORMS)
def test_forms_give_the_same_table(rows):
    table = table_of(*rows)
    table.load([0, 1, 2], [0])
    assert list(table.cells(0)) == table.texts(0).tolist() == [row[:16] for row in ROWS]
    assert (np.diff(parse_stamps(table.cells(0), table.where).wall_s) == 3600).all()
    table.release([1, 2])
    assert table.numbers(1).tolist() == [hour**3 for hour in range(24)]
    assert table.numbers(2)[[11, 12]].tolist() == [11, 12.5]
    assert "23:00" in rows[table.lines[23] - 1] and table.first(1) == "0" and not table.notes


def test_quoted_decimal_commas_are_no_rows():
    assert table_of("time", *['"58,82"'] * 9).numbers(0).tolist() == [58.82] * 9


def test_totals_are_left_out_and_noted():
    table = table_of(HEADER, *ROWS[:12], "Subtotal,1,2", *ROWS[12:], "Total,3,4", "Source: made up")
    assert list(table.body) == ROWS and table.notes == [
        "Lines 14, 27 are totals or summaries, and are left out."
    ]


@pytest.mark.parametrize("value", ["-3", "n/a"])
def test_a_last_row_that_opens_with_no_digit_is_kept(value):
    assert len(table_of("a,time", "1,2020-01-01", "2,2020-01-02", f"{value},2020-01-03").body) == 3


def test_a_series_named_total_is_kept():
    table = table_of("zone," + HEADER, *(f"{zone},{row}" for row in ROWS for zone in ("North", "Total")))
    assert len(table.body) == 48 and not table.notes


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2020-01-01 20:00,x,1", "'x' is not a number"),
        ("2020-01-01 20:00,1", "has 2 cells"),
        ("2020-02-30 20:00,1,1", "is no date"),
        ("2020-01 20,1,1", "is not a date"),
    ],
)
def test_a_fault_is_named_by_its_line(row, words):
    with pytest.raises(InputError, match=f"line 23.*{words}"):
        table = table_of(HEADER, "", *ROWS[:20], row, *ROWS[21:])
        table.numbers(1), parse_stamps(table.cells(0), table.where)


def test_a_late_blank_is_missing():
    values = table_of(HEADER, *ROWS[:23], "2020-01-01 23:00,n/d,1").numbers(1)
    assert np.isnan(values[23]) and values[22] == 22**3
