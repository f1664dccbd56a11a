import numpy as np
import pytest

from yieldengine.errors import InputError


def counts(weather):
    return {(repair.kind, repair.column): repair.count for repair in weather.repairs}


def put(frame, column, rows, value):
    frame.iloc[rows, frame.columns.get_loc(column)] = value


@pytest.mark.parametrize(
    ("column", "value", "kind"),
    [
        ("dni", -9999, "sentinel"),
        ("dni", 1600, "impossible"),
        ("dni", -80, "impossible"),
        ("temp_air", 99.9, "sentinel"),
        ("wind_speed", 999, "sentinel"),
    ],
)
def test_a_bad_value_is_interpolated_and_counted(read, days, column, value, kind):
    put(days, column, 35, value)
    weather = read(days)
    assert weather.columns[column][35] == pytest.approx(days[column].iloc[[34, 36]].mean())
    assert counts(weather) == {(kind, column): 1, ("interpolated", column): 1}


def test_dni_of_999_is_real_at_noon_only(read, days):
    put(days, "dni", [24, 36], 999)
    assert list(read(days).columns["dni"][[24, 36]]) == [0, 999]


def test_night(read, days):
    put(days, "dni", 1, -2)
    put(days, "dni", slice(21, 28), np.nan)
    weather = read(days)
    assert counts(weather) == {("negative", "dni"): 1, ("night", "dni"): 7}
    assert not weather.columns["dni"][[1, *range(21, 28)]].any()


def test_gap_rules(read, days):
    broken = days.drop(days.index[33:39])
    with pytest.raises(InputError, match=r"dni is missing from 2001-04-02 09:00 to 2001-04-02 15:00.*--gaps"):
        read(broken)
    np.testing.assert_array_equal(read(broken, gaps="neighbours").columns["dni"][33:39], days["dni"][9:15])
    zeroed = read(broken, gaps="zero")
    assert not zeroed.columns["dni"][33:39].any()
    assert counts(zeroed)["zero", "dni"] == counts(zeroed)["missing_row", "time"] == 6
    with pytest.raises(InputError, match="missing"):
        read(days.drop(days.index[33]), gaps="refuse")


def test_many_short_gaps_are_refused(read, days):
    put(days, "temp_air", slice(None, None, 4), np.nan)
    with pytest.raises(InputError, match="25% of the record"):
        read(days)


@pytest.mark.parametrize(
    ("column", "label", "factor", "offset"),
    [
        ("temp_air", "temp_air", 1, 273.15),
        ("temp_air", "Temp (°F)", 1.8, 32),
        ("dni", "dni", 1e-3, 0),
        ("dni", "DNI [MJ/m2]", 0.0036, 0),
        ("wind_speed", "wind_kmh", 3.6, 0),
    ],
)
def test_units(read, days, column, label, factor, offset):
    weather = read(days.assign(**{column: days[column] * factor + offset}).rename(columns={column: label}))
    np.testing.assert_allclose(weather.columns[column], days[column], atol=1e-9)
    assert counts(weather) == {("unit", column): 480}


def test_units_that_cannot_be_told_are_refused(read, days):
    with pytest.raises(InputError, match="--unit temp_air"):
        read(days.assign(temp_air=days.temp_air * 1.8 + 32))
    energy = days.resample("10min").ffill().eval("dni = dni / 6")
    with pytest.raises(InputError, match="--unit dni"):
        read(energy)
    assert read(energy, units={"dni": "Wh/m2"}).dni_kwh_m2 == pytest.approx(days.dni.sum() / 1000)


def test_unlikely_scales_are_noted(read, year):
    notes = " ".join(read(year.assign(dni=year.dni / 2, wind_speed=year.wind_speed * 3.6)).notes)
    assert "--unit dni" in notes
    assert "--unit wind_speed" in notes


def test_a_stopped_tracker_is_noted(read, year):
    day = year["dni"].resample("D").sum().idxmax().strftime("%Y-%m-%d")
    assert not any("tracker" in note for note in read(year).notes)
    year.loc[day, "dni"] = 0
    assert any("tracker" in note and day in note for note in read(year).notes)
