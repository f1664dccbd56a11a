import json

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.made_meters import KINDS, scored, trial
from tests.studies.operating_plants import from_sheet
from tests.support import made_weather, with_diffuse
from yieldengine.studies.calibration import spread

TRUE = {"trough.cleanliness": 0.85, "trough.absorber.heat_loss_factor": 1.6}
FIT = {"trough.cleanliness": (0.6, 1), "trough.absorber.heat_loss_factor": (0.5, 3)}


@pytest.fixture(scope="module")
def plant():
    return ye.load_case("aste1b").with_values(
        {"simulation.step_minutes": 30, "trough.loops": 70, "uncertainty.parameters": []}
    )


@pytest.fixture(scope="module")
def weather():
    return made_weather(61, rng=np.random.default_rng(1))


def hourly(case, weather, column="net_mw"):
    return ye.simulate(case, weather).series[column].resample("h").mean()


def daily(case, weather, noise=0.02):
    days = hourly(case, weather).resample("D").sum().tz_localize(None).to_period("D").rename("net_mwh")
    return days * (1 + np.random.default_rng(0).normal(0, noise, len(days)))


def covers(study, true):
    return all(study["values"].low[key] <= value <= study["values"].high[key] for key, value in true.items())


def test_an_exact_gross_meter_with_gaps_gives_the_values_back(plant, weather):
    meter = hourly(plant.with_values(TRUE), weather, "gross_mw")
    meter.iloc[200:420] = np.nan
    study = ye.calibrate(plant, weather, meter, FIT | {"auxiliaries.factor": (0.5, 2)})
    assert {key: study.case.value(key) for key in TRUE} == pytest.approx(TRUE, rel=0.005)
    assert covers(study, TRUE)
    assert study["values"].status.tolist() == ["fitted", "fitted", "no effect"]
    assert study.case.value("auxiliaries.factor") == 1 and study.summary["held_out_rmse"] < 0.002


@pytest.mark.parametrize("allowed", [0, 0.2])
def test_outages_do_not_bend_the_values_and_stay_in_the_case(plant, weather, allowed):
    meter = daily(plant.with_values(TRUE), weather)
    whole, out = meter.sum(), meter.nlargest(4).index
    meter[out] = 0
    meter *= min((1 - allowed) * whole / meter.sum(), 1)
    study = ye.calibrate(plant.with_values({"service.forced_outage_rate": allowed}), weather, meter, FIT)
    assert covers(study, TRUE) and study.case.value("trough.cleanliness") == pytest.approx(0.85, abs=0.02)
    assert set(study["periods"].query("outage").index) == set(out.astype(str))
    assert study.run.summary["net_mwh"] == pytest.approx(meter.sum(), rel=0.015)


def test_keys_that_multiply_are_not_told_apart_but_their_product_is_known(plant, weather):
    fit = {"trough.cleanliness": (0.7, 1), "trough.reflectance": (0.7, 1)}
    meter = daily(plant.with_values({"trough.cleanliness": 0.8}), weather)
    study = ye.calibrate(plant, weather, meter, fit)
    values, summary = study["values"], study.summary
    assert values.confounded_with.tolist() == list(fit)[::-1]
    assert values.value.prod() == pytest.approx(0.8 * 0.935, rel=0.01)
    assert study.case.uncertainty.correlations[0][2] < -0.9
    assert np.hypot(summary["parameter_sd"], study.case.uncertainty.model_sd) == pytest.approx(
        summary["held_out_sd"], abs=1e-4
    )


def test_a_value_beyond_its_bounds_is_a_warning(plant, weather):
    study = ye.calibrate(plant, weather, daily(plant, weather), {"trough.cleanliness": (0.95, 1)})
    assert study["values"].status.iloc[0] == "lower bound" and "On a bound" in " ".join(study.warnings)


def test_the_jumps_of_starts_do_not_stop_the_fit_short_of_an_exact_meter(weather):
    weather = with_diffuse(weather)
    case = from_sheet("trough", 5, pv={"dc_mw": 70}, grid={"export_limit_mw": 45})
    true = case.with_values({"trough.cleanliness": 0.82, "trough.absorber.heat_loss_factor": 1.5})
    study = ye.calibrate(case, weather, hourly(true, weather))
    values = study["values"]
    off = (values.value - values.index.map(true.value)) / (values.upper_bound - values.lower_bound)
    assert off.abs().max() < 0.01 and study.summary["converged"] and study.summary["rmse"] < 1e-4


def test_the_intervals_of_made_up_plants_hold_the_truth(weather):
    weather = with_diffuse(weather)
    trials = (
        trial(seed, weather, KINDS[1 + seed], noise, "D") for seed, noise in enumerate((0.04, 0, 0.003))
    )
    found = pd.concat(scored(made, weather) for made in trials)
    assert found.holds.mean() >= 0.9 and found.width.min() < 0.1


def test_the_written_model_error_names_the_meter_and_is_symmetric(plant, weather):
    skewed = plant.with_values({"uncertainty.model_best": 0.05})
    study = ye.calibrate(skewed, weather, daily(plant, weather), FIT)
    written = study.case.uncertainty
    assert written.model_best is None and "2021-04-" in written.model_basis
    assert f"{study.summary['held_out_sd']:.1%}" in written.model_basis


def test_intervals_of_a_mean_cover_it_when_errors_persist():
    rng, count, covered = np.random.default_rng(0), 180, []
    days = np.arange(count)
    root = np.linalg.cholesky(0.8 ** np.abs(days[:, None] - days))
    for noise in rng.normal(size=(200, count)) @ root.T:
        errors = noise - noise.mean()
        known = spread.information(np.ones((count, 1)), errors, days, errors * 6 / 5, days // 30, 0.0)
        covered.append(abs(noise.mean()) < spread.coverage_factor(6) / np.sqrt(known[0, 0]))
    assert 0.93 < np.mean(covered) < 1  # independent errors would give 0.5


@pytest.mark.parametrize(
    ("fit", "days", "message"),
    [
        ({"trough.loops": (100, 140)}, 61, "cannot be fitted"),
        ({"trough.cleanliness": (1, 0.8)}, 61, "low one first"),
        ({"trough.cleanliness": (0.8, 1.2)}, 61, "from 0.8 to 1.2"),
        ({"trough.clean": (0.8, 1)}, 61, "trough.clean "),
        ({"market.fixed": (1, 2, 3)}, 61, "two numbers"),
        ({"service.overhaul_days": (0, 20)}, 61, "set against it"),
        (FIT, 4, "nothing to hold out"),
    ],
)
def test_bad_input_is_refused(plant, weather, fit, days, message):
    with pytest.raises(ye.InputError, match=message):
        ye.calibrate(plant, weather, daily(plant, weather)[:days], fit)


@pytest.mark.slow
def test_the_command_writes_a_case_for_a_guarantee_and_a_study_that_verifies(
    cli, data_dir, tmp_path, daggett
):
    case, study, plants = tmp_path / "fitted.toml", tmp_path / "fitted.h5", data_dir / "plants"
    code, out, _ = cli(
        *("calibrate", "aste1b", "--weather", plants / "aste1b_2016_weather.csv", "--json"),
        *("--meter", plants / "aste1b_2016_metered_odd_months.csv", "--fit", "trough.cleanliness=0.8:1"),
        *(
            "--set",
            "simulation.step_minutes=60",
            "--exclude",
            "2016-03-09/2016-03-10",
            "--out",
            case,
            "--out",
            study,
        ),
    )
    assert code == 0
    value, fitted = json.loads(out)["values"]["trough.cleanliness"]["value"], ye.load_case(case)
    assert fitted.value("trough.cleanliness") == value and ye.verify(study).confirmed
    summary = ye.guarantee(fitted, [daggett], samples=20, years=1, workers=1).summary
    assert summary["p90_mwh"] < summary["p50_mwh"]
    assert cli("report", study, "--out", tmp_path / "page.html")[0] == 0
    assert "95 % interval" in (tmp_path / "page.html").read_text()
    assert cli("export", study, "--out", tmp_path / "values.csv")[0] == 0
    assert pd.read_csv(tmp_path / "values.csv").value[0] == pytest.approx(value)
