"""A calibration fits the plant's own use too, where that is metered."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.made_meters import by_period, own_use_mw
from tests.studies.operating_plants import codes, from_sheet, having, log_of
from tests.support import made_weather, with_diffuse

WEATHER = with_diffuse(made_weather(45, rng=np.random.default_rng(4)))
PLANT = from_sheet("trough", 3)
TRUE = {"trough.cleanliness": 0.88, "auxiliaries.factor": 1.25, "auxiliaries.night_mw": 0.3}
FIT = {"trough.cleanliness": (0.6, 1), "auxiliaries.factor": (0.5, 2), "auxiliaries.night_mw": (0, 1.5)}


def meters(case, weather=WEATHER, column="net_mw"):
    run = ye.simulate(case.with_values(TRUE), weather)
    return run.series[column].resample("h").mean(), own_use_mw(run)


def assert_true(study):
    assert {key: study.case.value(key) for key in TRUE} == pytest.approx(TRUE, rel=0.01)


@pytest.mark.parametrize("column", ["net_mw", "gross_mw"])
def test_the_default_keys_tell_own_use_by_night_from_that_while_running(column):
    output, own_use = meters(PLANT, column=column)
    study = ye.calibrate(PLANT, WEATHER, output, consumption=own_use)
    assert_true(study)
    assert study.summary["metered_consumption_mwh"] == pytest.approx(own_use.sum())
    assert abs(study.summary["consumption_bias"]) < 0.001 < abs(study.summary["before_consumption_bias"])


def test_a_hybrid_with_a_log_an_exclusion_and_gaps_is_stored_and_verified(tmp_path):
    sections = {"pv": {"dc_mw": 90}, "grid": {"export_limit_mw": 50}, "heater": {"max_mw": 30}}
    case = from_sheet("trough", 3, **sections)
    log = log_of(("2021-03-10 06:00", "2021-03-12 18:00", "outage", None, True))
    net, own_use = meters(having(case, log))
    net.iloc[100:130], own_use.iloc[300:370] = np.nan, np.nan
    own_use["2021-04-02 12:00":"2021-04-02 20:00"] = -5
    exclusions = [("2021-04-02", "2021-04-02", "the meter failed")]
    study = ye.calibrate(case, WEATHER, net, FIT, consumption=own_use, events=log, exclusions=exclusions)
    assert_true(study)
    assert "consumption_gaps" in codes(study.notes) and study["periods"].metered_consumption_mwh.isna().any()
    study.save(tmp_path / "fit.h5")
    assert ye.verify(tmp_path / "fit.h5").confirmed


def test_the_command_fits_monthly_meters_and_reports_them(cli, tmp_path):
    weather = made_weather(245, start="2021-03-01", rng=np.random.default_rng(4))
    case = PLANT.with_values({"simulation.step_minutes": 60})
    net, own_use = (by_period(each, "M") for each in meters(case, weather))
    pd.DataFrame({"net_mwh": net, "own use (kWh)": 1000 * own_use}).rename_axis("month").to_csv(
        tmp_path / "m.csv"
    )
    weather.data.rename_axis("time").to_csv(tmp_path / "w.csv")
    case.save(tmp_path / "plant.toml")
    site, stored = weather.site, tmp_path / "fit.h5"
    code, out, _ = cli(
        *(
            "calibrate",
            tmp_path / "plant.toml",
            "--weather",
            tmp_path / "w.csv",
            "--meter",
            tmp_path / "m.csv",
        ),
        *("--latitude", site.latitude, "--longitude", site.longitude, "--elevation", site.elevation_m),
        *("--stamps", "start", "--consumption-column", "own use (kWh)", "--out", stored, "--json"),
    )
    assert code == 0
    assert {key: json.loads(out)["values"][key]["value"] for key in TRUE} == pytest.approx(TRUE, rel=0.02)
    assert ye.verify(stored).confirmed
    page = ye.write_report(replace(ye.open_result(stored), run=None), tmp_path / "page.html")
    assert "A held-out month has an RMSE" in page.read_text()
    ye.export_result(ye.open_result(stored), tmp_path / "periods.csv", "periods")
    assert pd.read_csv(tmp_path / "periods.csv").metered_consumption_mwh.tolist() == pytest.approx(
        own_use.tolist()
    )


def test_own_use_that_the_keys_cannot_reach_is_a_warning():
    net, own_use = meters(PLANT)
    study = ye.calibrate(PLANT, WEATHER, net, {"trough.cleanliness": (0.6, 1)}, consumption=1.3 * own_use)
    assert "poor_own_use" in codes(study.warnings)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda mw: -mw, "negative"),
        (lambda mw: 1000 * mw, "Check its unit"),
        (lambda mw: 0 * mw, "comes to 0 MWh"),
        (lambda mw: mw.resample("2h").mean(), "same intervals"),
        (lambda mw: by_period(mw, "M"), "same intervals"),
        (lambda mw: mw.shift(400, "D"), "only 0 of the compared days"),
    ],
)
def test_a_consumption_that_makes_no_sense_is_refused(spoil, message):
    net, own_use = meters(PLANT)
    with pytest.raises(ye.InputError, match=message):
        ye.calibrate(PLANT, WEATHER, net, consumption=spoil(own_use))
