"""A tower's standby for clouds and frost, and the overhaul of a plant whose dates are not known."""

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.operating_plants import codes, from_sheet, log_of, meter_of
from tests.support import made_weather
from yieldengine.weather import Location

CLEAR = made_weather(4, start="2021-05-01")
STANDBY = {"receiver.cloud_standby": 0.4}


def lost_share(case, weather, line="cloud_standby"):
    summary = ye.simulate(case, weather, state=ye.PlantState()).summary
    return summary[f"loss_{line}_mwh"] / (summary[f"loss_{line}_mwh"] + summary["collected_mwh"])


def under_broken_cloud(weather):
    return weather.with_columns(dni=weather.columns["dni"] * np.resize([1, 0.4, 0.9, 0.5, 1], len(weather)))


def test_broken_cloud_costs_standby_and_a_clear_or_evenly_dim_sky_hardly_any(tower):
    case, dim = tower.with_values(STANDBY), CLEAR.with_columns(dni=0.7 * CLEAR.columns["dni"])
    assert lost_share(case, CLEAR) < 0.02 and lost_share(case, dim) < 0.02
    assert 0.2 < lost_share(case, under_broken_cloud(CLEAR)) < 0.4


def test_frost_takes_its_share_of_the_heat_only_below_freezing(tower):
    case = tower.with_values({"receiver.frost_standby": 0.1})
    cold, mild = (CLEAR.with_columns(temp_air=np.full(len(CLEAR), air_c)) for air_c in (-3.0, 3.0))
    assert lost_share(case, cold, "frost_standby") == pytest.approx(0.1)
    assert lost_share(case, mild, "frost_standby") == 0


@pytest.mark.parametrize("more", [{}, {"cold_tank": {"loss_mw": 0.5}}])
def test_a_run_that_is_cut_under_clouds_goes_on_as_the_whole(tower, more):
    case, weather = tower.with_values(STANDBY | more), under_broken_cloud(CLEAR)
    whole = ye.simulate(case, weather, state=ye.PlantState())
    first = ye.simulate(case, weather.rows(0, 37), state=ye.PlantState())
    state = ye.PlantState.from_dict(first.final_state.to_dict())
    second = ye.simulate(case, weather.rows(37, 96), state=state)
    key = "loss_cloud_standby_mwh"
    assert first.summary[key] + second.summary[key] == pytest.approx(
        whole.summary[key], rel=1e-3 if more else 1e-9
    )


@pytest.mark.parametrize(("latitude", "month"), [(35, "01"), (-29, "07")])
def test_the_overhaul_is_in_the_sites_winter(tower, latitude, month):
    weather = made_weather(365, site=Location(latitude, 0, 500), start="2021-01-01")
    case = tower.with_values({"simulation.step_minutes": 60})
    own, dated = (
        ye.simulate(case.with_values({"service": service}), weather).summary
        for service in ({"overhaul_days": 10}, {"planned_outages": [[f"{month}-08", f"{month}-17"]]})
    )
    assert own["net_mwh"] == dated["net_mwh"] and own["loss_planned_outage_mwh"] > 0


def test_an_offer_is_not_stopped_by_an_overhaul_that_is_only_assumed():
    run = ye.simulate(from_sheet("tower", 10), made_weather(2, start="2021-01-10"))
    assert run.summary["loss_planned_outage_mwh"] == 0 and "overhaul_left_out" in codes(run.notes)


def test_a_data_sheets_overhaul_stays_beside_other_outages_and_goes_with_an_empty_list():
    case = from_sheet("tower", 10)
    assert case.with_values({"service.planned_outages": []}).service.overhaul_days == 0
    other = case.with_values({"service.planned_outages": [["02-03", "02-04"]]})
    assert "overhaul_beside_planned" in codes(ye.simulate(other, made_weather(40, start="2021-01-01")).notes)


def test_a_test_warns_if_the_plant_ran_through_the_assumed_overhaul():
    case, weather = from_sheet("tower", 10), made_weather(40, start="2021-01-01")
    running = case.with_values({"service.planned_outages": []})
    meter = meter_of(running, weather)
    flattered = ye.acceptance(case, weather, meter)
    assert flattered.summary["ratio"] > 1.1 and "overhaul_not_taken" in codes(flattered.warnings)
    strict = case.with_values({"acceptance.outage_allowance": False})
    assert ye.acceptance(strict, weather, meter).summary["ratio"] < 1
    log = log_of((pd.Timestamp("2021-02-02 01:00"), pd.Timestamp("2021-02-02 02:00"), "outage", None, True))
    assert ye.acceptance(running, weather, meter, events=log).summary["ratio"] == pytest.approx(1, abs=0.01)
