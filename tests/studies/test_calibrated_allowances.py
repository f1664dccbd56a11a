"""A calibrated case gives its meter's total, and counts no outage twice."""

import numpy as np
import pytest

import yieldengine as ye
from tests.studies.made_meters import by_period
from tests.studies.operating_plants import codes, from_sheet, log_of, meter_of
from tests.support import made_weather, with_diffuse

SPRING = with_diffuse(made_weather(70, rng=np.random.default_rng(2)))
YEAR = made_weather(365, start="2021-01-01", rng=np.random.default_rng(3))
FIT = {"trough.cleanliness": (0.6, 1)}
TRUE = {"trough.cleanliness": 0.86}
STOPS = [["2021-03-12 00:00", "2021-03-17 00:00"], ["2021-04-14 00:00", "2021-04-19 00:00"]]
SITES = {
    "plain": {},
    "mostly PV": {"pv": {"dc_mw": 350}},
    "limited": {
        "pv": {"dc_mw": 120},
        "grid": {"export_limit_mw": 55},
        "heater": {"max_mw": 40},
        "battery": {"capacity_mwh": 80, "max_mw": 25},
    },
    "firm": {"pv": {"dc_mw": 70}, "delivery": {"firm_mw": 30}},
}
OVERHAULED = from_sheet("trough", 4).with_values({"service.overhaul_days": 12, "simulation.step_minutes": 60})


def net_mwh(case, weather):
    return ye.simulate(case, weather).summary["net_mwh"]


def stopped(case, whole_site=False):
    stops = (
        {"service.curtailments": [[*stop, 0] for stop in STOPS]}
        if whole_site
        else {"service.planned_outages": STOPS}
    )
    return case.with_values(TRUE | {"service.forced_outage_rate": 0} | stops)


@pytest.mark.parametrize(
    ("site", "whole_site", "logged"),
    [
        ("plain", False, False),
        ("mostly PV", False, False),
        ("mostly PV", True, False),
        ("limited", True, True),
        ("firm", False, True),
    ],
)
def test_the_expected_year_and_the_mean_of_drawn_ones_give_the_meter(site, whole_site, logged):
    case = from_sheet("trough", 8, **SITES[site])
    meter = meter_of(stopped(case, whole_site), SPRING)
    kind = ("curtailment", 0) if whole_site else ("outage", None)
    log = log_of(*((*stop, *kind, False) for stop in STOPS)) if logged else None
    study = ye.calibrate(case, SPRING, meter, FIT, events=log)
    written = study.case
    assert written.trough.cleanliness == pytest.approx(0.86, abs=0.01)
    assert net_mwh(written, SPRING) == study.run.summary["net_mwh"] == pytest.approx(meter.sum(), rel=0.002)
    assert (written.value("pv.losses") != case.value("pv.losses")) == whole_site

    drawn = written.with_values({"service.events": "drawn"})
    runs = [
        ye.simulate(drawn.with_values({"service.seed": seed}), SPRING).summary for seed in range(100, 130)
    ]
    in_outages = [run["loss_forced_outage_mwh"] / run["sunlight_mwh"] for run in runs]
    line = np.polyfit(in_outages, [run["net_mwh"] for run in runs], 1)
    assert np.polyval(line, written.service.forced_outage_rate) == pytest.approx(meter.sum(), rel=0.01)


def test_a_plant_that_stood_still_for_most_of_its_meter_is_fitted_on_the_rest():
    case = from_sheet("trough", 8)
    meter = meter_of(case.with_values(TRUE | {"service.forced_outage_rate": 0}), SPRING)
    meter["2021-03-10":"2021-04-22"] = 0
    study = ye.calibrate(case, SPRING, meter, FIT)
    assert study.case.trough.cleanliness == pytest.approx(0.86, abs=0.005)
    assert abs(study.summary["written_bias"]) < 0.002 and "many_outages" in codes(study.warnings)


def test_a_case_without_service_gets_the_mean_year_and_verifies(tmp_path):
    case = ye.load_case("andasol").with_values({"service": None, "simulation.step_minutes": 60})
    meter = meter_of(stopped(case), SPRING)
    study = ye.calibrate(case, SPRING, meter, FIT)
    assert net_mwh(study.case, SPRING) == pytest.approx(meter.sum(), rel=0.002)
    study.save(tmp_path / "fit.h5")
    assert ye.verify(tmp_path / "fit.h5").confirmed


def test_a_raised_rate_loses_its_old_range_and_warns_of_major_failures():
    ranges = [{"key": "service.forced_outage_rate", "distribution": "uniform", "low": 0, "high": 0.03}]
    ranges += [{"key": "service.major_failure_rate", "distribution": "uniform", "low": 0.1, "high": 0.3}]
    case = from_sheet("trough", 8, service={"major_failure_rate": 0.2}, uncertainty={"parameters": ranges})
    study = ye.calibrate(case, SPRING, meter_of(stopped(case), SPRING), FIT)
    assert [each.key for each in study.case.uncertainty.parameters] == [*FIT, "service.major_failure_rate"]
    assert "major_failure_may_count_twice" in codes(study.warnings)


@pytest.mark.parametrize(("days", "frequency"), [(12, "D"), (4, "M")])
def test_a_meter_with_the_cases_own_overhaul_gives_the_case_back(days, frequency):
    case = OVERHAULED.with_values({"service.overhaul_days": days})
    meter = meter_of(case.with_values(TRUE), YEAR)
    study = ye.calibrate(case, YEAR, by_period(meter, frequency), FIT)
    assert study.case.trough.cleanliness == pytest.approx(0.86, abs=0.001)
    assert study.case.service == case.service and not study.summary["outage_periods"]


@pytest.mark.parametrize(
    ("stop", "days"), [(["01-13", "01-24"], range(9, 13)), (["11-08", "11-19"], range(9, 13)), (None, [0])]
)
def test_an_overhaul_on_other_days_counts_once_and_the_days_that_ran_are_fitted(stop, days):
    real = {"service.overhaul_days": 0, "service.planned_outages": [stop] if stop else None}
    meter = meter_of(OVERHAULED.with_values(TRUE | real), YEAR)
    study = ye.calibrate(OVERHAULED, YEAR, meter, FIT)
    assert not study["periods"].outage["2021-01-08":"2021-01-11"].any()
    assert study.case.trough.cleanliness == pytest.approx(0.86, abs=0.01)
    assert net_mwh(study.case, YEAR) == pytest.approx(meter.sum(), rel=0.002)
    assert study.case.service.overhaul_days in days
    assert study.case.service.forced_outage_rate == OVERHAULED.service.forced_outage_rate


def test_a_meter_of_a_part_of_the_year_keeps_the_overhaul_and_says_so():
    winter = YEAR.rows(0, 24 * 50)
    meter = meter_of(OVERHAULED.with_values(TRUE | {"service.overhaul_days": 0}), winter)
    study = ye.calibrate(OVERHAULED, winter, meter, FIT)
    assert study.case.trough.cleanliness == pytest.approx(0.86, abs=0.001)
    assert study.case.service == OVERHAULED.service and "written_total_differs" in codes(study.notes)
    assert study.summary["written_bias"] == pytest.approx(net_mwh(study.case, winter) / meter.sum() - 1)


@pytest.mark.parametrize("sections", [{}, {"pv": {"dc_mw": 100}}])
def test_a_designed_tower_leaves_its_typical_ramp_up_and_skew_behind(sections, tmp_path):
    case = from_sheet("tower", 10, **sections)
    assert case.service.ramp_up and case.uncertainty.model_best
    study = ye.calibrate(case, SPRING, meter_of(case, SPRING), {"field.cleanliness": (0.7, 1)})
    study.case.save(tmp_path / "fitted.toml")
    written = ye.load_case(tmp_path / "fitted.toml")
    assert not written.service.ramp_up and written.uncertainty.model_best is None
    study.save(tmp_path / "fit.h5")
    assert ye.verify(tmp_path / "fit.h5").confirmed
