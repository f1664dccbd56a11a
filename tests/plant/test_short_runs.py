"""Tomorrow's offer: the state in which a short run starts, its mean outage, and its export by the hour."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.operating_plants import codes, from_sheet
from tests.support import made_prices, made_weather
from yieldengine.weather import Location

CLEAR = made_weather(365, start="2021-01-01")
JUNE = made_weather(4, start="2021-06-10", rng=np.random.default_rng(1))


@pytest.mark.parametrize("hour", [0, 12, 20])
@pytest.mark.parametrize(("collector", "storage_h"), [("trough", 0), ("trough", 8), ("tower", 12)])
def test_a_day_alone_is_that_day_of_the_year(collector, storage_h, hour):
    case = from_sheet(collector, storage_h, service={"forced_outage_rate": 0})
    case = case.with_values({"receiver.cloud_standby": 0} if case.receiver else {})
    year = ye.simulate(case, CLEAR).series.net_mw
    for day in (74, 196, 319):
        weather = CLEAR.rows(24 * day + hour, 24 * day + hour + 24)
        alone = ye.simulate(case, weather)
        assert alone.summary["net_mwh"] == pytest.approx(year[alone.series.index].mean() * 24, rel=0.01)
        assert ye.simulate(case, weather, state=ye.PlantState()).summary["net_mwh"] < alone.summary["net_mwh"]
        assert "start_state_assumed" in codes(alone.notes)


def test_an_afternoon_alone_finds_the_plant_running():
    series = ye.simulate(from_sheet("trough", 0), CLEAR.rows(24 * 196 + 13, 24 * 196 + 16)).series
    assert series.gross_mw.min() > 45


def test_the_cases_own_initial_levels_hold():
    case = from_sheet("trough", 8).with_values({"storage.initial_fraction": 0.1, "trough.initial_c": 150})
    state = ye.simulate(case, CLEAR.rows(24 * 196, 24 * 197)).initial_state
    assert state == ye.PlantState(stored_mwh=0.1 * case.storage.usable_mwh)


def test_a_year_and_its_first_days_start_alike():
    case = from_sheet("trough", 8)
    first = ye.simulate(case, CLEAR.rows(0, 48))
    assert first.initial_state == ye.simulate(case, CLEAR).initial_state and "starts_cold" in codes(
        first.notes
    )


@pytest.mark.parametrize("strategy", ["sun_following", "optimal", "day_ahead"])
@pytest.mark.parametrize("more", [{}, {"pv": {"dc_mw": 60}, "grid": {"export_limit_mw": 70}}])
def test_the_mean_outage_comes_off_the_totals_and_not_off_the_hours(strategy, more):
    case = from_sheet("trough", 7, operation={"strategy": strategy}, **more)
    weather = JUNE.with_columns(dhi=0.1 * JUNE.columns["dni"])
    mean, sound = (
        ye.simulate(case.with_values({"service.forced_outage_rate": rate}), weather, made_prices(weather))
        for rate in (0.04, 0)
    )
    pd.testing.assert_frame_equal(mean.series, sound.series)
    assert mean.summary.get("committed_mwh") == sound.summary.get("committed_mwh")
    lost = mean.summary["mean_outage_mwh"]
    assert sound.summary["net_mwh"] - mean.summary["net_mwh"] == pytest.approx(lost)
    assert (
        mean.summary["loss_unavailable_mwh"] == pytest.approx(lost) == mean.monthly.loss_unavailable_mwh.sum()
    )
    assert (
        lost < 0.035 * sound.summary["export_mwh"]
        if more
        else lost == pytest.approx(0.04 * sound.summary["export_mwh"])
    )
    assert "mean_outage_off_totals" in codes(mean.notes)


def test_a_years_series_still_adds_up_to_its_total():
    result = ye.simulate(from_sheet("trough", 7), CLEAR)
    assert result.series.net_mw.sum() / 2 == pytest.approx(result.summary["net_mwh"])


def test_a_short_record_among_long_ones_keeps_the_allowance():
    case, records = from_sheet("trough", 7), [CLEAR.rows(0, 24 * 40), CLEAR.rows(24 * 100, 24 * 105)]
    runs = [ye.simulate(case, record) for record in records]
    test = ye.acceptance(case, records, pd.concat([run.series.net_mw for run in runs]))
    assert test.summary["expected_mwh"] == pytest.approx(sum(run.summary["net_mwh"] for run in runs))


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("zone", ["Europe/Madrid", "Asia/Kolkata"])
def test_exports_go_by_the_sites_clock_and_keep_every_total(tower, tmp_path, zone, minutes):
    weather = replace(made_weather(3, site=Location(35, 0), start="2021-10-30"), local_timezone=zone)
    result = ye.simulate(tower, weather)
    ye.export_result(result, tmp_path / "offer.csv", interval_minutes=minutes)
    table = pd.read_csv(tmp_path / "offer.csv")
    local = pd.to_datetime(table.time, utc=True).dt.tz_convert(zone)
    assert (
        table.time.tolist() == [time.isoformat() for time in local]
        and not (local.dt.minute[1:] % minutes).any()
    )
    assert table.length_h.sum() == 72 and table.net_mwh.tolist() == pytest.approx(
        (table.net_mw * table.length_h).tolist()
    )
    for key in ("net_mwh", "revenue", "turbine_starts"):
        assert table[key].sum() == pytest.approx(result.summary[key])
    by_minute = result.series.net_mw.resample("min").ffill()
    assert table.net_mw[9] == pytest.approx(by_minute[local[9] :].iloc[:minutes].mean())


def test_tomorrows_offer_is_one_command(cli, tmp_path):
    case = from_sheet("tower", 12, service={"forced_outage_rate": 0})
    case.save(tmp_path / "plant.toml")
    ye.simulate(case, JUNE.rows(0, 48)).save(tmp_path / "today.h5")
    site = ["--latitude", 31.03, "--longitude", 0, "--elevation", 1260]

    def offer(first, *more):
        JUNE.rows(first, first + 24).data.to_csv(tmp_path / "forecast.csv")
        files = ["--weather", tmp_path / "forecast.csv", "--state-from", tmp_path / "today.h5"]
        return cli("run", tmp_path / "plant.toml", *files, *site, *more)

    code, out, _ = offer(48, "--export", tmp_path / "offer.csv")
    whole = ye.simulate(case, JUNE).series.net_mw.resample("h").mean()
    assert code == 0 and "ended" not in out
    assert pd.read_csv(tmp_path / "offer.csv").net_mw.tolist() == pytest.approx(whole[48:72].tolist())
    assert "ended at 2021-06-12 00:00, but its state is used at 2021-06-13 00:00" in offer(72)[1]
    assert offer(48, "--export", tmp_path / "offer.csv", "--interval-minutes", 7)[0] == 2
    assert offer(48, "--interval-minutes", 15)[0] == 2
