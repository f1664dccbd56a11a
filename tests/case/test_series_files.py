"""A series that a case names: its unit, its options, and what the run then says."""

import pandas as pd
import pytest

import yieldengine as ye

SHEET = '[design]\ncollector = "trough"\ngross_mw = 50\nsolar_multiple = 2\nstorage_h = 6\ncooling = "dry"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, keys=""):
        (tmp_path / "due.csv").write_text(text)
        (tmp_path / "plant.toml").write_text(f'{SHEET}[delivery]\npower_mw = "due.csv"\n{keys}\n')
        return ye.load_case(tmp_path / "plant.toml")

    return load


def test_the_energy_of_quarter_hours_is_what_is_due(load):
    weather = ye.example_weather().rows(2400, 2448)
    times = pd.date_range(weather.start, periods=192, freq="15min", name="time")
    run = ye.simulate(load(pd.Series(5.0, times, name="energy_mwh").to_csv()), weather)
    assert run.summary["delivery_mwh"] == pytest.approx(5 * 192)
    assert "due.csv: 'energy_mwh' is converted from MWh in each row of 15 minutes to MW." in run.case.notes


def test_a_bare_column_of_energy_takes_the_sections_step(load):
    assert load("kWh\n1000\n3000\n", "step_minutes = 30").delivery.power_mw == (2, 6)
    assert load("1000\n3000\n", 'unit = "kW"').delivery.power_mw == (1, 3)


def test_only_a_label_without_a_unit_gets_a_note(load):
    def notes(text):
        return [note for note in load(text).notes if note.startswith("due.csv")]

    assert notes("1\n3\n") == notes("load_mw\n1\n3\n") == []
    assert notes("energy\n1\n3\n") == [
        "due.csv: 'energy' names no unit, and is read as MW; if that is wrong, give unit."
    ]


def test_errors_advise_keys_that_the_section_has(load):
    rows = "time,site,load_mw\n" + "".join(
        f"01/02/2024 0{h}:00,{s},{h + ord(s)}\n" for h in range(4) for s in "AB"
    )
    with pytest.raises(ye.InputError, match="3 things") as refusal:
        load(rows)
    assert "--" not in str(refusal.value) and "data sheet" not in str(refusal.value)
    delivery = load(rows, 'timezone = 1\ndayfirst = true\nwhere = { site = "B" }').delivery
    assert (delivery.power_mw, delivery.start.isoformat()) == ((66, 67, 68, 69), "2024-02-01T00:00:00+01:00")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('stamps = "late"', "stamps"),
        ("unit = 5", "unit"),
        ('unit = "hp"', "unit of hp"),
        ("where = 3", "where"),
    ],
)
def test_bad_options_are_named(load, keys, said):
    with pytest.raises(ye.InputError, match=said):
        load("1\n3\n", keys)
