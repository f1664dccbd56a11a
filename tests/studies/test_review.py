"""The owner's review: its budget, its bridge, the stops that it finds, and its outlook."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.operating_plants import (
    codes,
    from_sheet,
    having,
    log_of,
    meter_of,
    random_log,
    random_plant,
)
from tests.support import made_weather, with_diffuse

TOWER = from_sheet("tower", 10, service={"forced_outage_rate": 0})
YEAR = made_weather(365, start="2021-01-01", rng=np.random.default_rng(7))
TYPICAL = replace(made_weather(365, start="2001-01-01", rng=np.random.default_rng(8)), typical=True)
HALF = YEAR.rows(0, 181 * 24)


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    """The outlook's draws are most of a review's time, and no test here needs their precision."""
    monkeypatch.setattr("yieldengine.studies.review.outlook._SAMPLES", 8)


def adds_up(study):
    return study["bridge"].mwh.sum() == pytest.approx(
        study.summary["metered_mwh"] - study.summary["budget_mwh"], abs=1e-6
    )


def typical_for(weather):
    return replace(
        with_diffuse(made_weather(365, 60, weather.site, "2001-01-01", np.random.default_rng(1))),
        typical=True,
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_bridge_finds_a_known_stop_and_known_dirt(seed):
    case, weather, prices, rng = random_plant(seed)
    case = case.with_values({"service.forced_outage_rate": 0})
    begins = weather.start.tz_localize(None) + pd.Timedelta(hours=int(rng.integers(24 * 5, 24 * 25)))
    stop = log_of((begins, begins + pd.Timedelta(hours=int(rng.integers(30, 100))), "outage", None, False))
    key = "field.cleanliness" if case.field else "trough.cleanliness"
    dirty = case.with_values({key: case.value(key) - 0.12})
    clean_mwh, dirty_mwh = (meter_of(plant, weather, prices).sum() for plant in (case, dirty))
    meter = meter_of(having(dirty, stop), weather, prices)
    weekly = pd.Series(dirty.value(key), pd.date_range(weather.start.date(), periods=6, freq="7D"))

    study = ye.review(case, weather, meter, prices, typical=typical_for(weather), soiling=weekly)
    bridge, stops = study["bridge"].mwh, study["stops"]
    assert adds_up(study) and study.summary["expected_mwh"] == pytest.approx(clean_mwh)
    assert bridge["soiling"] == pytest.approx(dirty_mwh - clean_mwh, rel=0.02)
    assert bridge["other_stops"] == pytest.approx(meter.sum() - dirty_mwh, rel=0.1)
    assert stops.energy_mwh.sum() == pytest.approx(-bridge["other_stops"]) and not study.warnings
    largest = stops.loc[stops.energy_mwh.idxmax()]
    assert (
        pd.Timestamp(largest.start).tz_localize(None) < stop.end[0]
        and pd.Timestamp(largest.end).tz_localize(None) > begins
    )


@pytest.mark.parametrize("seed", range(12, 18))
def test_logged_events_leave_nothing_unexplained_and_a_steady_shortfall_is_no_stop(seed):
    case, weather, prices, rng = random_plant(seed)
    log = random_log(rng, weather, case)
    log = log.assign(excused=log.index != 0)
    in_service = having(case, log).with_values({"service.forced_outage_rate": 0})
    typical = typical_for(weather)
    study = ye.review(
        case, weather, meter_of(in_service, weather, prices), prices, typical=typical, events=log
    )
    bridge = study["bridge"].mwh
    assert adds_up(study) and study["stops"].empty and bridge["unexplained"] == pytest.approx(0, abs=1e-6)
    assert bridge["curtailment"] < 0 and bridge["excused_stops"] < 0 < bridge["allowance"]
    weak = meter_of(in_service.with_values({"simulation.dni_factor": 0.93}), weather, prices)
    study = ye.review(case, weather, weak, prices, typical=typical, events=log)
    assert adds_up(study) and not study.warnings
    assert study.summary["unlogged_stops_mwh"] < 0.2 * -study["bridge"].mwh["unexplained"]


def test_the_budget_is_the_typical_years_own_months():
    study = ye.review(TOWER, HALF, meter_of(TOWER, HALF), typical=TYPICAL)
    months = ye.simulate(TOWER, TYPICAL).monthly.net_mwh.to_numpy()
    assert study["monthly"].budget_mwh.tolist() == pytest.approx(months[:6], rel=5e-3)
    assert study["bridge"].mwh.drop("weather").abs().max() < 1e-6
    assert study.summary["outlook_budget_mwh"] == pytest.approx(months.sum(), rel=1e-3)
    assert study.summary["outlook_p50_mwh"] == pytest.approx(
        study.summary["metered_mwh"] + months[6:].sum(), rel=1e-3
    )


def test_the_budget_has_the_plants_age_and_a_leap_day():
    leap = made_weather(29, start="2024-02-01")
    case = TOWER.with_values({"service.start": "2014-01-01", "service.degradation_per_year": 0.01})
    clear = replace(made_weather(365, start="2001-01-01"), typical=True)
    summary = ye.review(case, leap, meter_of(case, leap), typical=clear).summary
    assert summary["budget_mwh"] == pytest.approx(summary["expected_mwh"], rel=0.005)


@pytest.mark.parametrize(
    ("period", "months"), [("2021-03", [3]), ("2021-Q2", [4, 5, 6]), ("2021", range(1, 7))]
)
def test_a_period_is_reviewed_and_the_outlook_counts_the_months_before_it(period, months):
    meter = meter_of(TOWER, HALF)
    study = ye.review(TOWER, YEAR, meter, typical=TYPICAL, period=period)
    assert study.summary["metered_mwh"] == pytest.approx(meter[meter.index.month.isin(months)].sum())
    assert study.summary["outlook_actual_mwh"] == pytest.approx(meter[meter.index.month <= max(months)].sum())
    assert (study["outlook"].rest_p50_mwh > 0).tolist() == [month > max(months) for month in range(1, 13)]
    assert study.summary["coverage"] == pytest.approx(1) and not study.warnings


def test_the_outlooks_p90_narrows_to_the_meter_and_has_the_model_error():
    case = TOWER.with_values({"uncertainty": None}).with_values(
        {"uncertainty.weather_sd": 0, "uncertainty.resource_sd": 0, "uncertainty.model_sd": 0.1}
    )
    meter = meter_of(case, YEAR)
    half = ye.review(case, HALF, meter, typical=TYPICAL).summary
    rest = half["outlook_p50_mwh"] - half["outlook_actual_mwh"]
    assert half["outlook_p50_mwh"] - half["outlook_p90_mwh"] == pytest.approx(0.12816 * rest, rel=1e-3)
    whole = ye.review(case, YEAR, meter, typical=TYPICAL).summary
    assert whole["outlook_p50_mwh"] == whole["outlook_p90_mwh"] == pytest.approx(meter.sum())


def test_a_plant_makes_nothing_before_it_opens():
    case, june = TOWER.with_values({"service.start": "2021-06-01"}), YEAR.rows(151 * 24, 181 * 24)
    outlook = ye.review(case, june, meter_of(case, june), typical=TYPICAL)["outlook"]
    assert outlook.index[0] == "2021-06" and len(outlook) == 7


@pytest.mark.parametrize("period", ["D", "M"])
def test_daily_and_monthly_meters(period):
    stop = log_of(("2021-05-10", "2021-05-14 00:00", "outage", None, False))
    hourly = meter_of(having(TOWER, stop), HALF)
    meter = hourly.groupby(hourly.index.tz_localize(None).to_period(period)).sum().rename("net_mwh")
    study = ye.review(TOWER, HALF, meter, typical=TYPICAL)
    cause = "other_stops" if period == "D" else "unexplained"
    assert adds_up(study) and study["bridge"].mwh[cause] == pytest.approx(
        hourly.sum() - study.summary["expected_mwh"], rel=0.1
    )
    assert ("stops_not_sought" in codes(study.notes)) == (period == "M") and study.plot(1).axes


def test_aste_1b_stood_still_on_29_and_30_november(data_dir):
    weather = ye.read_weather(data_dir / "plants/aste1b_2016_weather.csv")
    meter = ye.read_meter(data_dir / "plants/aste1b_2016_metered_odd_months.csv")
    study = ye.review(ye.load_case("aste1b"), weather, meter, typical=weather, period="2016-11")
    (stop,) = study["stops"].itertuples()
    assert (stop.start[:10], stop.end[:10]) == ("2016-11-29", "2016-11-30") and adds_up(study)
    assert codes(study.warnings) == ["budget_from_one_year", "outlook_fills_gaps"]


def test_the_command_its_workbook_its_report_and_verify(cli, tmp_path):
    weather, log = (
        YEAR.rows(0, 59 * 24),
        log_of(("2021-02-03 08:00", "2021-02-04 15:00", "curtailment", 20, True)),
    )
    ye.simulate(TOWER, TYPICAL).save(tmp_path / "frozen.h5")
    weather.data.to_csv(tmp_path / "weather.csv")
    meter_of(having(TOWER, log), weather).to_csv(tmp_path / "meter.csv")
    log.to_excel(tmp_path / "log.xlsx", index=False)
    (tmp_path / "dirt.csv").write_text("date;cleanliness (%)\n01/02/2021;93,5\n15/02/2021;91\n")
    names = {
        "weather": "weather.csv",
        "meter": "meter.csv",
        "events": "log.xlsx",
        "soiling": "dirt.csv",
        "out": "review.h5",
    }
    flags = [part for flag, name in names.items() for part in (f"--{flag}", tmp_path / name)]
    site = ["--latitude", 31.03, "--longitude", 0, "--elevation", 1260]
    code, out, _ = cli(
        "review", tmp_path / "frozen.h5", *flags, *site, "--period", "2021-02", "--stored-mwh", 0, "--json"
    )
    found = json.loads(out)
    assert code == 0 and sum(found["bridge"].values()) == pytest.approx(
        found["metered_mwh"] - found["budget_mwh"]
    )
    assert found["bridge"]["curtailment"] < 0 and found["bridge"]["soiling"] < 0
    assert cli("verify", tmp_path / "review.h5")[0] == 0
    assert cli("export", tmp_path / "review.h5", "--out", tmp_path / "review.xlsx")[0] == 0
    assert {"bridge", "daily", "stops", "events", "outlook"} <= set(
        openpyxl.load_workbook(tmp_path / "review.xlsx").sheetnames
    )
    assert cli("report", tmp_path / "review.h5")[0] == 0
    assert (tmp_path / "review.html").read_text().count("<section>") == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"typical": None}, "needs a typical year"),
        ({"typical": HALF}, "a budget needs whole years"),
        ({"period": "March"}, "write a month"),
        ({"period": "2021-09"}, "share no reading"),
        ({"soiling": pd.Series([0.04], pd.to_datetime(["2021-02-01"]))}, "loss of 0.05 as 0.95"),
        ({"soiling": pd.Series([0.88], pd.to_datetime(["2021-02-01"]), name="Reflectance")}, "divide it"),
        ({"soiling": pd.Series([0.9])}, "by date"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(ye.InputError, match=message):
        ye.review(TOWER, HALF, meter_of(TOWER, HALF), **{"typical": TYPICAL} | options)
