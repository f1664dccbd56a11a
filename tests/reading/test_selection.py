import numpy as np
import pytest

from yieldengine.errors import InputError
from yieldengine.reading import read_document
from yieldengine.reading.selection import pick_rows, position_of, several_series_error, where_from_flags
from yieldengine.reading.series_table import series_table


@pytest.fixture
def table(tmp_path):
    rows = [f"2023-01-01 0{hour}:00,{mast},{hour + n}.5" for hour in range(4) for n, mast in enumerate("AB")]
    (tmp_path / "long.csv").write_text("\n".join(["time,Mast,Wind (m/s)", *rows]))
    return series_table(read_document(tmp_path / "long.csv"))


def test_picked_rows_keep_their_lines(table):
    picked = pick_rows(table, {"mast": "b"})
    assert picked.numbers(2).tolist() == [1.5, 2.5, 3.5, 4.5]
    assert picked.where(1).endswith("line 5")


def test_a_wrong_choice_lists_the_right_ones(table):
    with pytest.raises(InputError, match="choose from 'A', 'B'"):
        pick_rows(table, {"Mast": "C"})
    with pytest.raises(InputError, match="1 'time', 2 'Mast'"):
        pick_rows(table, {"Tower": "A"})
    with pytest.raises(InputError, match="LABEL=VALUE"):
        where_from_flags(["Mast"], "--where")


def test_a_column_by_label_or_number(table):
    assert [position_of(table, wanted, "wind") for wanted in ("wind", "3", 3)] == [2, 2, 2]


def test_the_column_that_tells_series_apart_is_named(table):
    assert '--where "Mast=A"' in str(several_series_error(table, np.arange(8) // 2, "--where", [0]))
    assert several_series_error(table, np.arange(8), "--where") is None
