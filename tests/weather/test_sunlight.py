"""The clock from the sunlight, on a real year whose stamps are moved by known amounts."""

import pandas as pd
import pytest

import yieldengine as ye
from yieldengine.weather.sun_check import CLOCK_OFF_CODES
from yieldengine.weather.sunlight import clock_evidence

SITE = {"latitude": 36.1, "longitude": -79.95, "elevation_m": 273}


def moved(year, minutes, drop=()):
    return year.drop(columns=list(drop)).set_axis(year.index + pd.Timedelta(minutes=minutes))


def warnings(weather):
    return [note for note in weather.notes if note.code in CLOCK_OFF_CODES]


def seen(weather):
    return weather.start + pd.Timedelta(seconds=30 * weather.step_minutes + weather.sun_offset_s)


@pytest.mark.parametrize(("drop", "within"), [((), 1), (("dhi",), 4), (("dhi", "ghi"), 4)])
@pytest.mark.parametrize("minutes", [0, -25, 35])
def test_a_stated_clock_that_is_off_is_kept_with_a_warning_whose_option_mends_it(year, drop, within, minutes):
    frame = moved(year, minutes, drop)
    weather = ye.read_weather(frame, stamps="start", **SITE)
    found = clock_evidence(weather, weather.site).minutes
    assert found == pytest.approx(-minutes, abs=within) and weather.start == frame.index[0]
    assert [f"--shift-minutes {round(found)}" in note for note in warnings(weather)] == [True] * bool(minutes)
    assert not warnings(ye.read_weather(frame, stamps="start", shift_minutes=round(found), **SITE))


@pytest.mark.parametrize(
    ("minutes", "kind"), [(0, "start"), (30, "middle"), (60, "end"), (42, "instant"), (15, None)]
)
def test_stamps_that_the_file_does_not_explain_are_read_as_the_sunlight_shows(
    year, greensboro, minutes, kind
):
    weather = ye.read_weather(moved(year, minutes).iloc[48:-5], **SITE)
    assert abs(seen(weather) - seen(greensboro.rows(48))) <= pd.Timedelta(minutes=12 * (minutes == 42))
    assert not warnings(weather) and (kind is None or minutes == 42 or weather.stamps == kind)


def test_a_clock_that_jumps_is_not_mended_and_daylight_saving_is_not_blamed(year):
    jumping = year.copy()
    jumping.iloc[4344:] = (year.iloc[4344:] + year.shift(1).iloc[4344:]) / 2  # half an hour late from July
    weather = ye.read_weather(jumping, **SITE)
    (warning,) = warnings(weather)
    assert weather.stamps == "start" and "in one part" in warning and "daylight" not in warning


def test_weather_with_no_site_is_asked_for_one_or_says_whose_it_took(year):
    case, weather = ye.load_case("tower150"), ye.read_weather(year.iloc[2000:2480])
    with pytest.raises(ye.InputError, match=r"names no site.*--latitude") as error:
        ye.simulate(case, weather)
    assert "shift" not in str(error.value)
    near = ye.simulate(case.with_values({"site.latitude": 36.1, "site.longitude": -74.0}), weather)
    assert "the case's is taken (36.1, -74)" in " ".join(
        near.notes
    ) and "The clock seems to be off" in " ".join(near.notes)


def test_irradiances_that_cannot_be_what_they_are_called(year):
    def notes(frame, **site):
        return " ".join(ye.read_weather(frame, **SITE | site).notes)

    with pytest.raises(ye.InputError, match="level ground"):
        notes(year.assign(dni=year.ghi - year.dhi))
    assert "may not be direct normal" in notes(
        year.assign(dni=year.ghi - year.dhi).drop(columns=["ghi", "dhi"])
    )
    assert "differs from DNI" in notes(year.assign(dhi=year.ghi, ghi=year.dhi))
    assert "differs from DNI" in notes(year, latitude=26.1)
    assert "far out" not in notes(year)
