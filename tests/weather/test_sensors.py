"""Faults put into a real year's sensors, against the yield of the year as it is."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather, with_diffuse
from yieldengine.results.all_notes import all_notes
from yieldengine.results.store import read_json, write_json
from yieldengine.results.stored_inputs import read_stored_weather, write_weather
from yieldengine.timeline import sky
from yieldengine.timeline.steps import sun_at
from yieldengine.weather.sensor_warnings import _WARNINGS
from yieldengine.weather.sensors import check_sensors

SITE = {"latitude": 36.1, "longitude": -79.95, "elevation_m": 273, "stamps": "start"}
TOWER = ye.load_case("tower150").with_values({"simulation.step_minutes": 60})
HYBRID = TOWER.with_values({"pv": {"dc_mw": 100, "tracking": "single_axis"}})
YEAR = ye.example_weather()
DATA = YEAR.data
SUMMER, WEEK = slice("2001-05-01", "2001-08-31"), slice("2001-04-15", "2001-04-21")
STOPPED = {"dni": 0, "dhi": DATA.ghi}


def faulty(when, **columns):
    data = DATA.copy()
    for name, values in columns.items():
        data.loc[when, name] = values
    return data


def as_weather(data):
    return replace(YEAR, columns=dict(data.items()))


def codes(notes):
    return [note.code for note in notes if note.code in _WARNINGS and note.weight == "warning"]


def warning(result, code):
    (found,) = (note for note in result.notes if note.code == code and note.weight == "warning")
    return found


@pytest.fixture(scope="module")
def sound():
    return ye.simulate(HYBRID, YEAR)


@pytest.mark.parametrize("when", [SUMMER, WEEK], ids=["months", "days"])
@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ({"dhi": 0}, "diffuse_from_ghi"),
        ({"dhi": 120}, "diffuse_from_ghi"),
        ({"dhi": DATA.ghi}, "diffuse_from_ghi"),
        ({"dhi": DATA.ghi.where(DATA.index.hour > 12, DATA.dhi)}, "diffuse_from_ghi"),
        ({"dhi": 0.6 * DATA.dhi}, "diffuse_from_ghi"),
        ({"dhi": 1.4 * DATA.dhi}, "diffuse_from_ghi"),
        ({"ghi": 0}, "ghi_not_used"),
        ({"ghi": 400}, "ghi_not_used"),
        ({"ghi": 0.8 * DATA.ghi}, "ghi_not_used"),
        ({"ghi": 1.2 * DATA.ghi}, "ghi_not_used"),
        ({"dni": 0}, "beam_from_ghi"),
        ({"dni": 0.7 * DATA.dni}, "beam_from_ghi"),
    ],
)
def test_two_sound_sensors_give_the_yield_and_name_the_third(sound, when, fault, code):
    run = ye.simulate(HYBRID, as_weather(faulty(when, **fault)))
    assert codes(run.notes) == [code]
    assert run.series.pv_mw[when].sum() == pytest.approx(sound.series.pv_mw[when].sum(), rel=0.01)
    assert run.series.pv_mw["2001-10"].equals(sound.series.pv_mw["2001-10"])


def test_what_cannot_be_mended_gets_a_warning_with_its_size(sound):
    def said(data):
        (note,) = sky.sky_warnings(HYBRID, [as_weather(data)])
        return note.code, float(note.split(" % of")[0].split()[-1])

    share = 100 * DATA.ghi[WEEK].sum() / DATA.ghi.sum()
    assert said(faulty(WEEK, **STOPPED)) == ("beam_taken_as_diffuse", pytest.approx(share, abs=0.3))
    assert said(faulty(SUMMER, dhi=0, ghi=0))[0] == "no_diffuse_light"
    assert said(faulty(SUMMER, ghi=0).drop(columns="dhi"))[0] == "no_diffuse_light"
    assert said(faulty(SUMMER, dhi=DATA.ghi).drop(columns="ghi"))[0] == "diffuse_doubtful"
    # On clear days alone, GHI is too like the beam to tell which of them is scaled.
    clear = with_diffuse(made_weather(5))
    light = clear.columns["dhi"] + clear.columns["dni"] * sun_at(clear.edges_s, clear.site).up.clip(0)
    (note,) = sky.sky_warnings(HYBRID, [clear.with_columns(ghi=0.9 * light)])
    assert note.code == "sensors_disagree" and "10.0 %" in note


def test_the_errors_of_good_instruments_raise_no_alarm():
    rng, up = np.random.default_rng(1), sun_at(YEAR.edges_s, YEAR.site).up.clip(0)
    ghi = DATA.ghi * (1.02 - 0.04 * (1 - up) ** 2 + rng.normal(0, 0.015, len(up))) - 4
    station = YEAR.with_columns(
        ghi=ghi.clip(0), dni=0.98 * DATA.dni, dhi=DATA.dhi * rng.normal(1, 0.03, len(up))
    )
    assert check_sensors(station, YEAR.site)[:2] == ({}, {})


@pytest.mark.parametrize(
    "name", ["tonopah_tmy3.csv", "pvgis_tmy.csv", "nsrdb_psm4_2023_30min.csv", "south_africa_2018_utc.csv"]
)
def test_sound_files_are_left_alone(data_dir, name):
    weather = ye.read_weather(data_dir / "weather" / name)
    assert check_sensors(weather, weather.site)[:2] == ({}, {})


def test_scaled_dni_is_no_fault_and_hides_none(tmp_path):
    dim = YEAR.scaled_to(1100)
    assert check_sensors(dim, YEAR.site)[:2] == ({}, {})
    dead = ye.simulate(HYBRID, as_weather(faulty(SUMMER, dhi=0)).scaled_to(1100))
    assert dead.summary["pv_mwh"] == pytest.approx(ye.simulate(HYBRID, dim).summary["pv_mwh"], rel=0.002)
    with h5py.File(tmp_path / "old.h5", "w") as file:
        write_weather(file, "weather", dim)
        assert read_stored_weather(file["weather"]).dni_scale == dim.dni_scale
        about = read_json(file["weather/about"])
        del about["dni_scale"], file["weather/about"]  # as earlier releases wrote it
        write_json(file["weather"], "about", about)
        assert read_stored_weather(file["weather"]).dni_scale == pytest.approx(dim.dni_scale, abs=1e-4)


def test_a_forecast_of_dni_is_not_taken_for_a_faulty_sensor():
    forecast = sky.with_other_dni(as_weather(faulty(SUMMER, dhi=0)), YEAR.site, 0.5 * YEAR.columns["dni"])
    assert not check_sensors(forecast, YEAR.site).mended
    assert forecast.columns["dhi"].sum() == pytest.approx(DATA.dhi.sum(), rel=0.01)


def test_a_plant_without_pv_hears_nothing_of_dhi(monkeypatch, cli, tmp_path):
    data = DATA.assign(dhi=DATA.ghi)
    data.to_csv(tmp_path / "site.csv")
    flags = "--latitude", 36.1, "--longitude", -79.95, "--stamps", "start", "--json"
    assert "DHI does not fit" in cli("weather", tmp_path / "site.csv", *flags)[1]
    monkeypatch.setattr(sky, "check_sensors", None)
    assert "DHI" not in " ".join(all_notes(ye.simulate(TOWER, ye.read_weather(data, **SITE))))


@pytest.fixture(scope="module")
def mended():
    """A year with a dead DHI in summer, and a week of a stopped tracker that is rebuilt."""
    data = faulty(WEEK, **STOPPED)
    data.loc[SUMMER, "dhi"] = 0
    return ye.read_weather(data, **SITE, rebuild_dni=True)


def test_a_stopped_tracker_is_rebuilt_only_if_asked(mended):
    left = ye.read_weather(faulty(WEEK, **STOPPED), **SITE)
    (note,) = (note for note in left.notes if note.code == "tracker_fault")
    assert "--rebuild-dni" in note and not left.data.dni[WEEK].any() and "rebuilt" not in left.columns
    data = mended.data
    assert data.dni[WEEK].sum() == pytest.approx(DATA.dni[WEEK].sum(), rel=0.08)
    assert data.dhi[WEEK].sum() == pytest.approx(DATA.dhi[WEEK].sum(), rel=0.12)
    assert (
        data.dni[data.rebuilt == 0].equals(left.data.dni[data.rebuilt == 0])
        and not data.rebuilt["2001-05":].any()
    )
    assert "tracker_fault" not in [note.code for note in mended.notes]


def test_a_sound_dhi_gives_the_dni_exactly_even_in_a_short_record():
    data = ye.read_weather(faulty(WEEK, dni=0)["2001-04-12":"2001-04-24"], **SITE, rebuild_dni=True).data
    assert data.dni[WEEK].sum() == pytest.approx(DATA.dni[WEEK].sum(), rel=0.02)
    assert data.dhi[WEEK].equals(DATA.dhi[WEEK])


@pytest.mark.parametrize("ghi", [0, 500, np.nan])
def test_days_with_a_bad_ghi_are_not_rebuilt(ghi):
    data = faulty(WEEK, **STOPPED)
    data.loc["2001-04-18", "ghi"] = ghi
    weather = ye.read_weather(data, **SITE, gaps="neighbours", rebuild_dni=True)
    assert not weather.data.dni["2001-04-18"].any() and weather.data.dni["2001-04-17"].any()
    assert (
        "1 day(s)" in (note := warning(ye.simulate(TOWER, weather), "dni_not_rebuilt"))
        and "2001-04-18" in note
    )


def test_rebuilding_says_when_it_cannot_act():
    def last_code(data):
        return ye.read_weather(data, **SITE, rebuild_dni=True).notes[-1].code

    assert (last_code(DATA), last_code(DATA.drop(columns="ghi"))) == ("nothing_to_rebuild", "dni_not_rebuilt")
    with pytest.raises(ye.InputError, match="--latitude"):
        ye.read_weather(DATA, stamps="start", rebuild_dni=True)


def test_the_real_stoppage_of_2012_is_rebuilt_to_a_usual_april(data_dir, cli):
    path = data_dir / "weather/las_vegas_years/2012.csv"
    about = json.loads(
        cli("weather", path, "--latitude", 36.107, "--longitude", -115.143, "--rebuild-dni", "--json")[1]
    )
    assert "2012-03-27 to 2012-04-12" in " ".join(about["notes"])
    assert 100 < about["dni_kwh_m2"] - pd.read_csv(path).dni.clip(0).sum() / 1000 < 150


@pytest.mark.parametrize(
    "make",
    [
        lambda weather: ye.simulate(HYBRID, weather),
        lambda weather: ye.sweep_study(HYBRID, weather, {"pv.dc_mw": [0, 100]}, workers=1),
        lambda weather: ye.guarantee(HYBRID, weather, samples=100, workers=1),
    ],
    ids=["run", "sweep", "guarantee"],
)
def test_both_warnings_reach_the_stored_result(mended, make, tmp_path):
    make(mended).save(tmp_path / "result.h5")
    stored = ye.open_result(tmp_path / "result.h5")
    assert warning(stored, "diffuse_from_ghi") and "2001-04-15 to 2001-04-21" in warning(
        stored, "dni_rebuilt"
    )
    assert ye.verify(tmp_path / "result.h5").confirmed


def test_a_hub_takes_the_mended_light_and_says_so():
    field = {
        "carrier": "heat",
        "tilt_deg": 30,
        "area_m2": 10,
        "optical_efficiency": 0.7,
        "loss_w_m2k": 4,
        "mean_c": 50,
    }
    parts = {"carriers": {"heat": {"unit": "kWh"}}, "demands": {"load": {"carrier": "heat", "flow": 10}}}
    parts["supplies"] = {"boiler": {"carrier": "heat", "price": 1}}
    hub = ye.Hub.from_dict(parts | {"collectors": {"roof": field}})
    whole, dead = (
        ye.solve_hub(hub, as_weather(data), start="2001-06-10", days=1)
        for data in (DATA, faulty(SUMMER, dhi=0))
    )
    assert dead.summary["cost"] == pytest.approx(whole.summary["cost"], rel=0.002)
    assert (codes(whole.notes), codes(dead.notes)) == ([], ["diffuse_from_ghi"])


def test_a_test_of_a_plant_says_how_much_rests_on_rebuilt_dni(mended, sound):
    spring = mended.rows(24 * 90, 24 * 151)
    meter, data = sound.series.net_mw["2001-04":"2001-05"], spring.data
    share = data.dni[WEEK].sum() / data.dni.sum()
    test = ye.acceptance(HYBRID, spring, meter)
    for study in (test, ye.review(HYBRID, spring, meter, typical=YEAR)):
        assert study.summary["rebuilt_dni_share"] == pytest.approx(share, rel=0.02)
        assert study.summary["rebuilt_dni_h"] == data.rebuilt.sum()
        assert f"{100 * study.summary['rebuilt_dni_share']:.1f} %" in warning(study, "rebuilt_dni_compared")
        assert warning(study, "diffuse_from_ghi")
    assert test.summary["ratio"] == pytest.approx(1, abs=0.02) and not test.summary["weather_warning"]
    without = ye.acceptance(HYBRID, spring, meter, exclusions=[("2001-04-14", "2001-04-22")])
    assert without.summary["rebuilt_dni_share"] == 0
    assert "rebuilt_dni_compared" not in [note.code for note in without.notes]
