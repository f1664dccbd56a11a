"""The readers' notes carry codes, and are still plain strings to a user's program."""

import json
import pickle

import pandas as pd
import pytest

import yieldengine as ye

SITE = {"latitude": 36.1, "longitude": -79.95}


def codes(notes):
    return [note.code for note in notes]


@pytest.fixture(scope="module")
def days():
    return ye.example_weather().data["2001-04-01":"2001-04-20"]


def test_notes_about_different_columns_have_different_codes(days):
    weather = ye.read_weather(days[["dni"]], constants={"temp_air": 20, "wind_speed": 2}, **SITE)
    assert codes(weather.notes) == [
        "no_elevation",
        "stamps_assumed:start",
        "constant:temp_air",
        "constant:wind_speed",
        "record_not_a_year",
    ]
    assert codes(pickle.loads(pickle.dumps(weather)).notes) == codes(weather.notes)
    assert json.loads(json.dumps(weather.describe()))["notes"] == list(weather.notes)
    assert weather.with_columns("My own.", dni=days.dni).notes == (*weather.notes, "My own.")


def test_what_the_sunlight_shows_replaces_what_was_assumed_of_the_stamps(days):
    found = codes(ye.read_weather(days.shift(freq="30min"), elevation_m=273, **SITE).notes)
    assert found == ["stamps_assumed:middle", "record_not_a_year"]
    found = codes(ye.read_weather(days.iloc[3:].shift(freq="h"), elevation_m=273, **SITE).notes)
    assert found == ["stamps_from_sunlight:end", "record_not_a_year"]


def test_a_note_keeps_its_code_when_its_flag_is_renamed(tmp_path):
    hours = pd.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Madrid")
    prices = ye.read_prices(pd.Series(60.0, hours))
    assert codes(prices.notes) == ["stamps_assumed:start", "price_unit_assumed"]
    assert "--price-stamps" in prices.notes[0]
    pd.Series(5.0, hours, name="net_mw").to_csv(tmp_path / "meter.csv", index_label="time")
    (note,) = ye.read_meter(tmp_path / "meter.csv").attrs["notes"]
    assert note.code == "stamps_assumed:start" and "--meter-stamps" in note


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("hour,net_mw\n5,1\n7,2\n", "give each reading a row"),
        ("date,a_mwh,b_mwh\n2024-06-01,1,2\n2024-06-02,1,2\n", "--meter-column"),
        ("time,a_mw,b_mw\n2024-06-01 00:00,1,2\n2024-06-01 01:00,1,2\n", "--meter-column"),
    ],
)
def test_a_meters_errors_advise_only_its_own_options(tmp_path, text, advice):
    (tmp_path / "meter.csv").write_text(text)
    with pytest.raises(ye.InputError, match=advice):
        ye.read_meter(tmp_path / "meter.csv")
