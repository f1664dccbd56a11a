"""Model error: its distribution, its way through the plant's limits, and what a first page says of it."""

import numpy as np
import pytest
from scipy import stats

import yieldengine as ye
from tests.studies.operating_plants import codes, from_sheet
from tests.support import FINANCED, made_weather, with_diffuse
from yieldengine.studies.guarantee.model_error import error_before_limits

YEAR = with_diffuse(made_weather(365, start="2021-01-01", rng=np.random.default_rng(5)))
HOURLY = {"simulation.step_minutes": 60}
TOWER = from_sheet("tower", 10).with_values(HOURLY)
ALONE = {"uncertainty.weather_sd": 0, "uncertainty.resource_sd": 0, "service.forced_outage_rate": 0}
MATURE = {"service.ramp_up": [], "service.degradation_per_year": 0}
FIRM = from_sheet("tower", 16, pv={"dc_mw": 200}, delivery={"firm_mw": 40}).with_values(HOURLY | MATURE)


def guarantee(case, samples=60, years=1, **options):
    return ye.guarantee(case, YEAR, samples=samples, years=years, workers=1, **options)


def net_mwh(case, **values):
    return ye.simulate(case.with_values(values), YEAR).summary["net_mwh"]


@pytest.mark.parametrize("strategy", ["sun_following", "optimal"])
def test_under_a_firm_limit_the_p_values_are_those_of_the_plant_with_less_light(strategy):
    case = FIRM.with_values(ALONE | {"operation.strategy": strategy, "market": FINANCED.market})
    study = guarantee(case, samples=50)
    samples, own = study["samples"], net_mwh(case)
    assert samples.net_mwh.max() <= 40 * 8760
    light = np.interp(1 - 1.2816 * case.uncertainty.model_sd, *samples.sort_values("model_factor")[
        ["model_factor", "model_light_factor"]
    ].T.to_numpy())  # fmt: skip
    assert study.summary["p90_mwh"] == pytest.approx(
        net_mwh(case, **{"simulation.dni_factor": light}), rel=0.004
    )
    assert 1 - study.summary["p90_mwh"] / own < 0.6 * 1.2816 * case.uncertainty.model_sd


def test_the_p_values_are_the_quantiles_of_the_years_that_were_run():
    study = guarantee(FIRM, samples=400)
    samples = study["samples"].net_mwh
    for level in (50, 75, 90):
        assert (samples > study.summary[f"p{level}_mwh"]).mean() == pytest.approx(level / 100, abs=0.035)


def test_a_tower_falls_short_further_than_it_gains_and_stays_below_the_plant_as_new():
    case = TOWER.with_values(ALONE | MATURE)
    study, own = guarantee(case, samples=128), net_mwh(case)
    shares = study["samples"].net_mwh / own
    assert study.summary["p50_mwh"] == pytest.approx(own, rel=0.003)
    assert study.summary["p90_mwh"] == pytest.approx(own * (1 - 1.2816 * 0.15), rel=0.005)
    assert stats.skew(shares) < -0.5 and shares.max() * own < net_mwh(case, **{"design.condition": "as_new"})


def test_an_assumed_error_that_is_most_of_the_variance_is_a_warning_and_any_other_is_on_the_first_page(
    tmp_path,
):
    assumed = guarantee(TOWER, samples=20)
    (warning,) = (text for text in assumed.warnings if text.code == "model_error_assumed")
    assert (
        "is an assumption" in warning
        and "calibrate" in warning
        and assumed.summary["model_error_share"] > 0.5
    )
    for values, said in (
        ({"uncertainty.model_sd": 0.01}, "is an assumption"),
        (
            {"uncertainty.model_basis": "It is from two years of our meter."},
            "two years of our meter. To narrow it",
        ),
    ):
        study = guarantee(TOWER.with_values(values), samples=20)
        assert "model_error_assumed" not in codes(study.warnings)
        assert said in study._repr_html_()


def test_a_plain_run_is_mature_and_a_lifetime_ramps_up():
    run, study = ye.simulate(TOWER, YEAR), guarantee(TOWER.with_values(ALONE), samples=40, years=4)
    assert run.summary["loss_ramp_up_mwh"] == 0
    shares = study["by_year"].p50_mwh / run.summary["net_mwh"]
    assert shares.tolist() == pytest.approx([0.77, 0.91, 1, 1], abs=0.03)
    assert "term_in_ramp_up" in codes(study.warnings)
    assert ye.simulate(TOWER.with_values({"service.ramp_up": [0.5]}), YEAR).summary["loss_ramp_up_mwh"] > 0


def test_a_ramp_up_that_acts_in_the_term_is_not_said_to_have_no_effect():
    study = guarantee(TOWER.with_values({"service.ramp_up": [0.8]}), samples=50, years=5)
    assert study.run.case.service.year > 1
    assert not any("ramp_up" in note for note in (*study.notes, *study.run.notes))


def test_an_error_that_a_limited_meter_showed_is_not_narrowed_by_the_limit_again():
    case = FIRM.with_values(ALONE)
    model_sd = error_before_limits(case, YEAR, 0.01, 0.25)
    study = guarantee(case.with_values({"uncertainty.model_sd": model_sd}), samples=20)
    assert model_sd > 0.015 and 1 - study.summary["p90_mwh"] / net_mwh(case) == pytest.approx(0.0128, rel=0.2)
    assert error_before_limits(TOWER, YEAR, 0.02, 0.25) == 0.02


def test_damages_for_a_typical_ramp_up_that_the_contract_leaves_out_are_warned_of():
    case = TOWER.with_values(
        {"service.start": "2021-01-01", "acceptance.damages_rate": 100, "economics.years": 3}
    )
    meter = ye.simulate(case.with_values({"service.mature": False}), YEAR).series.net_mw
    assert "ramp_up_left_out" in codes(ye.simulate(case, YEAR).notes)
    for levels, warned in (([1], True), ([0.7, 0.85, 1], False)):
        plant = case.with_values({"acceptance.levels": levels})
        for study in (ye.acceptance(plant, YEAR, meter), ye.finance(plant, YEAR, samples=30, workers=1)):
            assert ("tested_as_mature" in codes(study.warnings)) == warned
