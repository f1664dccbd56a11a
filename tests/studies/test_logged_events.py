"""An event log acts on the model's plant, in the acceptance test and in calibration."""

import numpy as np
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
from tests.support import made_weather

WEATHER = made_weather(40, start="2021-05-01", rng=np.random.default_rng(5))
TOWER = from_sheet("tower", 10)
STOP = "2021-05-10 06:00", "2021-05-13 18:00", "outage", None


@pytest.mark.parametrize("seed", range(18))
def test_a_plant_that_is_its_model_owes_nothing_under_any_excused_log(seed):
    case, weather, prices, rng = random_plant(seed)
    log = random_log(rng, weather, case)
    meter, undisturbed = meter_of(having(case, log), weather, prices), meter_of(case, weather, prices).sum()
    terms = {"tolerance": 0, "damages_rate": 100}

    test = ye.acceptance(case, weather, meter, prices, events=log, **terms)
    assert test.summary["ratio"] == pytest.approx(1, abs=1e-9)
    assert (test.summary["passed"], test.summary["damages"], test.case) == (True, 0, case)
    assert test.summary["deemed_mwh"] == pytest.approx(undisturbed - meter.sum())
    assert test["events"].energy_mwh.sum() == pytest.approx(test.summary["deemed_mwh"])
    assert set(codes(test.warnings)) <= {"outage_allowance"}

    short = ye.acceptance(case, weather, 0.95 * meter, prices, events=log, **terms).summary
    assert (short["ratio"], short["damages"]) == pytest.approx((0.95, 5 * meter.sum()))

    own = log.kind == ("outage", "curtailment", "field")[seed % 3]
    cost = meter_of(having(case, log[~own]), weather, prices).sum() - meter.sum()
    liable = ye.acceptance(case, weather, meter, prices, events=log.assign(excused=~own), **terms)
    assert liable.summary["shortfall_mwh"] == pytest.approx(max(cost, 0), abs=1e-3)
    assert liable["events"].query("not excused").energy_mwh.sum() == pytest.approx(cost, abs=1e-3)


def test_an_outage_of_a_steady_plant_costs_its_hours_and_no_more(tower):
    series = {"heat_mw": [250.0] * len(WEATHER), "start": WEATHER.start.to_pydatetime()}
    case = tower.with_values(
        {"field": None, "receiver": None, "heat_series": series, "storage.capacity_mwh": 0}
    )
    weather = made_weather(40, start="2021-05-01")
    meter = meter_of(case, weather)
    log = log_of(("2021-05-10 00:00", "2021-05-10 10:00", "curtailment", 50, True))
    found = ye.acceptance(case, weather, meter, events=log).summary
    assert found["deemed_mwh"] == pytest.approx(10 * (meter.iloc[-1] - 50), rel=1e-3)


def test_no_outage_counts_twice():
    planned = TOWER.with_values({"service.planned_outages": [["05-10", "05-12"]]})
    real = planned.with_values({"service.planned_outages": [["05-10", "05-13 18:00"]]})
    log = log_of((*STOP, True), (*STOP, True), ("2021-05-11", "2021-05-11", "outage", None, True))
    test = ye.acceptance(planned, WEATHER, meter_of(real, WEATHER), events=log, tolerance=0.05)
    assert test.summary["ratio"] == pytest.approx(1) and not test.warnings
    assert {"repeated_events", "outage_allowance"} <= set(codes(test.notes))


def test_the_allowance_for_forced_outages_stays_unless_the_terms_take_it():
    log = log_of((*STOP, True))
    meter = meter_of(having(TOWER, log).with_values({"service.forced_outage_rate": 0}), WEATHER)
    kept = ye.acceptance(TOWER, WEATHER, 0.96 * meter, events=log)
    assert kept.summary["expected_mwh"] == pytest.approx(
        0.975 * meter.clip(0).sum() + meter.clip(upper=0).sum(), rel=1e-3
    )
    assert kept.summary["passed"] and codes(kept.warnings) == ["outage_allowance"]
    taken = ye.acceptance(
        TOWER.with_values({"acceptance.outage_allowance": False}), WEATHER, 0.96 * meter, events=log
    )
    assert taken.summary["ratio"] == pytest.approx(0.96) and not taken.summary["passed"]


def test_real_orders_take_the_place_of_random_curtailment():
    log = log_of(("2021-05-10 06:00", "2021-05-12 18:00", "curtailment", 30, True))
    case = TOWER.with_values({"service.curtailment_rate": 0.1})
    test = ye.acceptance(case, WEATHER, meter_of(having(TOWER, log), WEATHER), events=log)
    assert test.summary["ratio"] == pytest.approx(1) and "curtailment_from_log" in codes(test.notes)


def test_maintenance_that_was_moved_and_excused_is_warned_of():
    log = log_of((*STOP, True))
    planned = TOWER.with_values({"service.planned_outages": [["05-20", "05-23"]]})
    test = ye.acceptance(planned, WEATHER, meter_of(having(TOWER, log), WEATHER), events=log)
    assert "planned_outage_twice" in codes(test.warnings)


def test_parts_of_the_field_add_up_and_meet_the_cases_own_loss_once():
    def sunlight_lost(**service):
        summary = ye.simulate(
            from_sheet("trough", 0, service=service, trough={"availability": 1}), WEATHER
        ).summary
        return summary["loss_field_unavailable_mwh"] / summary["sunlight_mwh"]

    part = ["2021-04-01", "2021-07-01", 0.2]
    assert sunlight_lost(field_outages=[part, part]) == pytest.approx(0.4)
    assert sunlight_lost(field_outages=[part], field_loss_by_date=[["01-01", 0.1]]) == pytest.approx(0.2)


def test_a_log_acts_on_its_own_dates_in_a_test_before_operation_begins():
    log, case = log_of((*STOP, True)), TOWER.with_values({"service.start": "2023-09-01"})
    test = ye.acceptance(case, WEATHER, meter_of(having(TOWER, log), WEATHER), events=log)
    assert (test.summary["ratio"], test.summary["contract_year"]) == (pytest.approx(1), 1)


def test_an_excused_stop_is_deemed_generation_even_where_the_meter_is_blank():
    log = log_of((*STOP, True))
    meter = meter_of(having(TOWER, log), WEATHER)
    whole = ye.acceptance(TOWER, WEATHER, meter, events=log).summary
    meter["2021-05-10":"2021-05-13"] = np.nan
    assert ye.acceptance(TOWER, WEATHER, meter, events=log).summary["deemed_mwh"] == pytest.approx(
        whole["deemed_mwh"]
    )


def test_an_outage_that_is_not_excused_and_has_no_readings_is_warned_of():
    log = log_of((*STOP, False))
    tower = TOWER.with_values({"service.ramp_up": []})  # or acceptance would warn of the ramp-up too
    meter = meter_of(having(tower, log), WEATHER)
    assert not ye.acceptance(tower, WEATHER, meter, events=log).warnings
    meter["2021-05-10":"2021-05-12"] = np.nan
    assert codes(ye.acceptance(tower, WEATHER, meter, events=log).warnings) == ["events_not_charged"]


@pytest.mark.parametrize(
    ("event", "code"),
    [
        (STOP, "events_not_in_meter"),
        ((*STOP[:2], "curtailment", 20), "events_not_in_meter"),
        ((*STOP[:2], "curtailment", 3e4), "limits_above_rating"),
    ],
)
def test_an_event_that_the_meter_does_not_bear_out_is_warned_of(event, code):
    inputs, log = (TOWER, WEATHER, 0.9 * meter_of(TOWER, WEATHER)), log_of((*event, True))
    assert code in codes(ye.acceptance(*inputs, events=log).warnings)
    assert code in codes(ye.review(*inputs, events=log, typical=made_weather(365)).warnings)


def test_a_log_of_another_year_is_warned_of():
    log = log_of(("2020-05-10", "2020-05-11", "outage", None, True))
    assert codes(ye.acceptance(TOWER, WEATHER, meter_of(TOWER, WEATHER), events=log).warnings) == [
        "events_outside_period"
    ]


@pytest.mark.parametrize("storage_h", [0, 10])
def test_an_exclusion_is_warned_of_only_where_storage_makes_it_unfair(storage_h):
    case = from_sheet("tower", storage_h)
    test = ye.acceptance(case, WEATHER, meter_of(case, WEATHER), exclusions=[STOP[:2]])
    assert ("exclusions_and_storage" in codes(test.warnings)) == bool(storage_h)


@pytest.mark.parametrize("excused", [True, False])
def test_calibration_takes_the_log(excused, tmp_path):
    case = TOWER.with_values({"service.forced_outage_rate": 0})
    rows = [
        (f"2021-05-{day:02} 09:00", f"2021-05-{day:02} 13:00", "outage", None, excused)
        for day in range(2, 30, 3)
    ]
    log = log_of(*rows, ("2021-06-01", "2021-06-06 00:00", "curtailment", 60, excused))
    true = case.with_values({"field.cleanliness": 0.88})
    meter, fit = meter_of(having(true, log), WEATHER), {"field.cleanliness": (0.6, 1)}
    study = ye.calibrate(case, WEATHER, meter, fit, events=log)
    assert study.case.field.cleanliness == pytest.approx(0.88, abs=0.003)
    assert ye.calibrate(case, WEATHER, meter, fit).case.field.cleanliness != pytest.approx(0.88, abs=0.003)
    assert not study.case.service.periods
    assert ye.acceptance(study.case, WEATHER, meter, events=log).summary["ratio"] == pytest.approx(
        1, abs=0.002
    )
    own_share = 0 if excused else 1 - meter.sum() / meter_of(true, WEATHER).sum()
    assert study.summary["outage_share"] == pytest.approx(own_share, abs=0.002)
    assert bool(study.case.service.forced_outage_rate) != excused
    study.save(tmp_path / "fit.h5")
    assert ye.verify(tmp_path / "fit.h5").confirmed
