import pandas as pd
import pytest

from yieldengine.errors import InputError
from yieldengine.reading.stamps import parse_stamps
from yieldengine.reading.time_columns import role_of


def parse(*texts, dayfirst=None):
    stamps = parse_stamps(texts, lambda row: f"row {row}", dayfirst)
    return [str(time) for time in pd.to_datetime(stamps.wall_s, unit="s")], stamps


@pytest.mark.parametrize(
    "text",
    [
        "2024-04-30T13:00",
        "2024/4/30 13:00:00.000",
        "20240430:1300",
        "202404301300",
        "30.04.2024 13:00",
        "4/30/24 1:00 PM",
        "30/04/2024 1:00\u202fp. m.",
        "30-abr-2024 13:00",
        "April 30, 2024 13:00",
        "2024-04-30 12:60",
    ],
)
def test_spellings(text):
    assert parse(text)[0] == ["2024-04-30 13:00:00"]


def test_offsets_and_midnights():
    times, stamps = parse("2024-02-28 24:00Z", "2024-03-01 12:00 AM -08:00", "2024-03-01T01:00+0530")
    assert times == ["2024-02-29 00:00:00", "2024-03-01 00:00:00", "2024-03-01 01:00:00"]
    assert list(stamps.offset_s) == [0, -28800, 19800]


def test_day_and_month():
    assert parse("01/02/2024 23:00", "02/02/2024 00:00")[0][0] == "2024-02-01 23:00:00"
    assert parse("01/02/2024 23:00", "01/03/2024 00:00")[0][0] == "2024-01-02 23:00:00"
    assert parse("01/02/2024 10:00", dayfirst=True)[0] == ["2024-02-01 10:00:00"]
    with pytest.raises(InputError, match="--dayfirst"):
        parse("01/02/2024 10:00", "01/02/2024 11:00")


@pytest.mark.parametrize(
    "text", ["2023-02-29 00:00", "2023-01-01 25:00", "2023-01-01 00:61", "", "2023-01-01 0:00Z"]
)
def test_a_bad_stamp_names_its_row(text):
    with pytest.raises(InputError, match="row 1"):
        parse("2023-01-01 00:00", text, "2023-01-01 02:00")


def test_labels():
    labels = ("Timestamp", "time_start_pst", "PeriodEnd", "Año", "Minute", "Date (MM/DD/YYYY)", "sunset time")
    assert list(map(role_of, labels)) == ["time", "time", "time", "year", "minute", "date", None]
