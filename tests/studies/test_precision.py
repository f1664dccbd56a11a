"""A guarantee, and finance's lifetimes, that stop once P90 is known well enough."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.studies.stand_in import stopped_p90s, true_p90s
from yieldengine.parts.service.events import random_surpluses
from yieldengine.studies.guarantee.climate import climate_of
from yieldengine.studies.guarantee.job import GuaranteeJob
from yieldengine.studies.guarantee.plan import SamplePlan
from yieldengine.studies.runner.points import points_of
from yieldengine.studies.shared.term import case_for_term
from yieldengine.support.notes import code_of

SERVICE = {
    "forced_outage_rate": 0.03,
    "curtailment_rate": 0.02,
    "degradation_per_year": 0.005,
    "ramp_up": [0.9],
}
UNCERTAINTY = {"weather_sd": 0.05, "resource_sd": 0.03, "model_sd": 0.08}
ASKED = {"precision": 0.001, "years": 8}
COSTS = {"field_cost": 2e8, "storage_cost_per_mwh": 2e4, "other_cost": 1e8, "years": 8}


@pytest.fixture(scope="module")
def plant(tower):
    return tower.with_values({"simulation.step_minutes": 60, "service": SERVICE, "uncertainty": UNCERTAINTY})


@pytest.fixture(scope="module")
def stopped(plant, greensboro):
    return ye.guarantee(plant, greensboro, **ASKED, workers=1)


def codes(study):
    return {code_of(note) for note in study.warnings}


def assert_same(found, expected):
    assert found.summary == expected.summary and found.notes == expected.notes
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)


def test_it_stops_once_every_p90_has_the_precision(stopped):
    summary, p90s = stopped.summary, stopped["exceedance"].query("level == 90")
    assert len(p90s) == 4  # energy and revenue, for one year and for the term
    assert summary["precision_reached"] == (p90s.error / p90s.value).max() < summary["precision"] == 0.001
    assert summary["precision_met"] and "precision_not_reached" not in codes(stopped)
    assert 256 < summary["samples"] == len(stopped["samples"]) < 2000 < summary["max_samples"] == 10_000


def test_a_coarser_precision_takes_the_first_of_the_same_samples(plant, greensboro, stopped):
    rough = ye.guarantee(plant, greensboro, precision=0.5, years=8, samples=5000, workers=1)
    pd.testing.assert_frame_equal(rough["samples"], stopped["samples"][:256], check_exact=True)
    assert rough.summary["precision_reached"] > 0.001 and "few_lifetimes" in codes(rough)
    assert "different_draws" in map(code_of, ye.compare(rough, stopped, explain=False).notes)


def test_more_lifetimes_begin_with_the_same_draws(tower, greensboro):
    case = tower.with_values({"simulation.step_minutes": 60, "service": {"major_failure_rate": 0.2}})
    plan = SamplePlan.of(case, [greensboro, greensboro.scaled_to(1400)], 37, 3, 5, open_ended=True)
    longer = pd.DataFrame(plan.extended(300).columns)
    pd.testing.assert_frame_equal(pd.DataFrame(plan.columns), longer[:111], rtol=1e-14)
    assert {"failed_share", "month_01_factor", "field.efficiency_factor"} < set(longer)


def test_it_resumes_in_any_round_on_any_workers_and_is_verified(plant, greensboro, stopped, tmp_path):
    path, reported = tmp_path / "g.h5", []
    for stop_at in (100, 270):

        def interrupt(done, total, stop_at=stop_at):
            if done >= stop_at:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            ye.guarantee(plant, greensboro, **ASKED, out=path, workers=2, progress=interrupt)
    resumed = ye.guarantee(
        plant, greensboro, **ASKED, out=path, workers=3, progress=lambda *at: reported.append(at)
    )
    assert reported[0][0] > 256 and reported[-1] == (stopped.summary["samples"],) * 2
    assert_same(resumed, stopped)
    assert ye.open_result(path).summary == stopped.summary and ye.verify(path).confirmed
    with pytest.raises(ye.InputError, match="holds a different study"):
        ye.guarantee(plant, greensboro, precision=0.01, years=8, out=path)


def test_a_baseline_keeps_the_precision(plant, stopped):
    assert ye.check(plant, ye.baseline(stopped), tolerance=1e-12, workers=1).summary["passed"]


@pytest.mark.parametrize(
    ("precision", "samples", "said"),
    [
        (1e-5, 270, "cap of 272 samples, with a standard error of 0."),
        (0.5, 80, "too few to judge.* to 256 or more"),
    ],
)
def test_a_cap_that_comes_first_is_the_first_warning(plant, greensboro, precision, samples, said):
    study = ye.guarantee(plant, greensboro, precision=precision, samples=samples, years=8, workers=1)
    assert (
        study.summary["samples"] == study.summary["max_samples"] and study.summary["precision_met"] is False
    )
    assert pd.Series(study.warnings[:1]).str.contains(f"P90 is not known to the precision.*{said}").all()


@pytest.mark.parametrize("bad", [0, -0.001, math.nan, math.inf, 1, 5, True, False, np.True_, "0.001"])
def test_a_bad_precision_is_refused(plant, greensboro, bad):
    for study in (ye.guarantee, ye.finance):
        with pytest.raises(ye.InputError, match=r"precision is .*, but must be a"):
            study(plant.with_values({"economics": COSTS}), greensboro, precision=bad)


def test_without_a_precision_nothing_is_said_of_one(plant, greensboro):
    study = ye.guarantee(plant, greensboro, samples=20, years=2, workers=1)
    assert not [key for key in (*study.summary, *study.settings) if "precision" in key]


def test_with_nothing_uncertain_it_stops_at_once_on_the_run(tower, greensboro):
    case = tower.with_values({"simulation.step_minutes": 60, "uncertainty": {"weather_sd": 0}})
    summary = ye.guarantee(case, greensboro, precision=1e-9, years=8, workers=1).summary
    assert summary["samples"] == 256 and summary["precision_met"]
    assert summary["p90_mwh"] == pytest.approx(ye.simulate(case, greensboro).summary["net_mwh"], rel=1e-12)


@pytest.mark.parametrize(
    ("rare", "seed"),
    [({"major_failure_rate": 0.001}, 2), ({"forced_outage_rate": 0.0005, "forced_outage_h": 8000}, 3)],
)
def test_it_does_not_stop_on_lifetimes_that_have_not_met_a_rare_event(tower, greensboro, rare, seed):
    case = tower.with_values({"simulation.step_minutes": 60, "service": rare, "uncertainty": UNCERTAINTY})
    study = ye.guarantee(case, greensboro, precision=0.003, samples=256, years=8, seed=seed, workers=1)
    assert study["samples"].net_mwh.min() > 0.55 * study.summary["p50_mwh"]  # none was met
    assert not study.summary["precision_met"]


def test_it_stops_as_soon_as_enough_lifetimes_are_expected_to_fail(plant, greensboro):
    case = plant.with_values({"service.major_failure_rate": 0.04})
    summary = ye.guarantee(case, greensboro, precision=0.05, years=8, workers=1).summary
    assert summary["lifetimes"] == math.ceil(20 / (1 - math.exp(-0.04 * 8)))


def test_the_surplus_of_random_events_has_a_mean_of_zero(plant, greensboro):
    """Any other mean would bias the P-values. Outages that are planned or of the ramp-up must not change it."""
    case = plant.with_values(
        {"service.events": "drawn", "service.overhaul_days": 60, "service.forced_outage_h": 100}
    )
    timeline = ye.build_timeline(case, greensboro)
    found = np.array(
        [random_surpluses(timeline, case.with_values({"service.seed": n}).service) for n in range(3000)]
    )
    errors = found.std(axis=0) / 3000**0.5
    assert (abs(found.mean(axis=0)) < 3 * errors).all() and (errors > 0).all() and (errors < 5e-4).all()


def test_a_lifetimes_case_gives_the_rows_of_cases_that_are_built_whole(greensboro):
    sheet = {"collector": "trough", "gross_mw": 50, "storage_h": 6, "solar_multiple": 2, "cooling": "wet"}
    drawn = [{"key": "service.forced_outage_rate", "sd": 0.003}, {"key": "design.storage_h", "sd": 0.5}]
    own = {"simulation.step_minutes": 60, "uncertainty.parameters": drawn, "service.major_failure_rate": 0.3}
    case = case_for_term(ye.Case.from_dict({"design": sheet}).with_values(own), [greensboro], 2)
    points = points_of(SamplePlan.of(case, [greensboro], 3, 2, 0).points(), range(6))
    job = GuaranteeJob(case, (greensboro,))
    for point, row in zip(points, job.rows(points), strict=True):
        whole = case.with_values({key: value for key, value in point.items() if key != "weather"})
        assert ye.simulate(whole, greensboro).summary.items() <= row.items()
    assert "drawn_year.factor" in job.rows([points[0] | {"drawn_year.factor": 4.0}])[0]["error"]


@pytest.mark.parametrize(
    ("own", "precision", "seeds"),
    [
        ({"uncertainty": UNCERTAINTY}, 0.001, 24),
        ({"uncertainty": UNCERTAINTY | {"model_sd": 0}}, 0.003, 100),
        ({"uncertainty": UNCERTAINTY, "service.major_failure_rate": 0.03}, 0.0015, 16),
    ],
    ids=["model error", "none", "major failures"],
)
def test_the_stated_error_is_the_scatter_about_the_truth_although_the_stop_depends_on_it(
    tower, greensboro, own, precision, seeds
):
    case = tower.with_values({"service": {"forced_outage_rate": 0.02}} | own)
    climate = replace(climate_of(case, [greensboro]), months=None)
    runs = [stopped_p90s(case, climate, precision, seed) for seed in range(seeds)]
    values, errors, lifetimes = map(np.array, zip(*runs, strict=True))
    misses = (values - true_p90s(case, climate)) / errors
    assert len(set(lifetimes)) > 2
    assert np.sqrt((misses**2).mean(axis=0)) == pytest.approx([0.9, 0.9], abs=0.4)


def test_finance_stops_with_its_guarantee(plant, greensboro, stopped, tmp_path):
    case = plant.with_values(
        {"economics": COSTS, "finance": {"dscr": 1.3, "debt_rate": 0.05, "debt_years": 6}}
    )
    study = ye.finance(case, greensboro, precision=0.001, workers=1)
    for key in ("precision", "precision_reached", "precision_met", "samples", "lifetimes", "p90_mwh"):
        assert study.summary[key] == stopped.summary[key]
    # The lifetimes' model errors are those with which they were run.
    as_run = (
        stopped["samples"].groupby("lifetime").net_mwh.mean()
        / stopped["samples"].model_factor[::8].to_numpy()
    )
    assert np.corrcoef(as_run, study["lifetimes"].groupby("lifetime").npv.mean())[0, 1] > 0.9
    study.save(tmp_path / "f.h5")
    assert ye.verify(tmp_path / "f.h5").confirmed


@pytest.mark.parametrize(
    ("values", "more", "why"),
    [({}, {"samples": 0}, "samples is 0"), ({"uncertainty": {}}, {}, "no .uncertainty.")],
)
def test_finance_refuses_a_precision_that_cannot_act(plant, greensboro, values, more, why):
    with pytest.raises(ye.InputError, match=f"lifetimes cannot be drawn, since .*{why}"):
        ye.finance(plant.with_values({"economics": COSTS} | values), greensboro, precision=0.01, **more)


@pytest.mark.parametrize(("command", "more"), [("guarantee", ["--years", 8]), ("finance", [])])
def test_the_commands_and_their_reports_say_what_was_asked_and_reached(cli, plant, tmp_path, command, more):
    case, out = tmp_path / "plant.toml", tmp_path / "study.h5"
    plant.with_values({"economics": COSTS}).save(case)
    code, printed, _ = cli(command, case, "--precision", 0.01, *more, "--workers", 1, "--json", "--out", out)
    assert (
        code == 0 and json.loads(printed)["samples"] == 256 and json.loads(printed)["precision_met"] is True
    )
    assert cli("report", out, "--out", tmp_path / "report.html")[0] == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "P90 below 1 % was asked for" in page and "after 256 samples" in page
    code, _, error = cli(command, case, "--precision", "nan")
    assert code == 2 and "precision is nan" in error
