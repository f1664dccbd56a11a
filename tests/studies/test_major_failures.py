"""Major failures: their closed forms, their way through a lifetime, and the record's rate beside a sound tower."""

import numpy as np
import pytest

import yieldengine as ye
from tests.studies.operating_plants import codes, from_sheet, meter_of
from tests.support import FINANCED, made_weather, with_diffuse
from yieldengine.parts.service.failures import failed_shares, failure_starts, mean_failed_shares

YEAR = with_diffuse(made_weather(365, start="2021-01-01", rng=np.random.default_rng(5)))
RECORD = {"service.major_failure_rate": 0.29, "service.major_failure_months": 14}
CERTAIN = {"uncertainty": {"weather_sd": 0}, "service": {}, "simulation.step_minutes": 60}
PLANT = FINANCED.with_values(CERTAIN)


@pytest.mark.parametrize(("rate", "months"), [(0.29, 14), (2, 1), (0.05, 40)])
def test_the_share_of_time_lost_has_its_closed_forms(rate, months):
    mean, length = mean_failed_shares(rate, months, 200), months / 12
    assert mean[-20:].mean() == pytest.approx(rate * length / (1 + rate * length), rel=1e-3)
    if length >= 1:  # a plant that fails in its first year is out for the rest of it
        assert mean[0] == pytest.approx(1 - (1 - np.exp(-rate)) / rate)
    waits = np.random.default_rng(0).standard_exponential((40_000, 30))
    drawn = failed_shares(failure_starts(rate, months, waits), months, 5)
    assert drawn.mean(axis=0) == pytest.approx(mean[:5], abs=0.006)


@pytest.mark.parametrize("first_year", [1, 6])
def test_a_failure_stops_the_plant_in_the_loop_and_runs_on_into_the_next_year(first_year):
    study = ye.guarantee(
        PLANT.with_values(RECORD | {"service.year": first_year}), YEAR, samples=160, years=4, workers=1
    )
    samples = study["samples"]
    failed = samples.failed_share.to_numpy().reshape(-1, 4)
    assert ((failed[:, 0] > 0) == (failed[:, 0] > 0) & (failed[:, 1] > 0)).all() and 0 < failed[
        :, 0
    ].max() < 1
    assert (samples.net_mwh[samples.failed_share == 1] < 0).all() and "major_failures" not in study.tables
    assert study.summary["major_failure_share"] == pytest.approx(failed.mean())
    for number in samples.index[samples.failed_share.between(0.1, 0.9)][:3]:
        steps = ye.rerun_sample(study, number).series
        out = (steps.loss_major_failure_mw > 0).resample("D").max()
        assert out.mean() == pytest.approx(samples.failed_share[number], abs=0.02)
        assert not steps.gross_mw[steps.loss_major_failure_mw > 0].iloc[1:].any()
    assert study["shares"].set_index("kind").one_year["major failures"] > 0.9


def test_the_first_page_shows_what_setting_the_keys_gives():
    sound = ye.guarantee(PLANT, YEAR, samples=50, years=5, workers=1)
    failing = ye.guarantee(PLANT.with_values(RECORD), YEAR, samples=1000, years=5, workers=1)
    shown, mwh = sound["major_failures"].set_index("rate").loc[0.29], sound.summary["p50_mwh"]
    assert shown.time_lost == pytest.approx(mean_failed_shares(0.29, 14, 5).mean(), abs=0.003)
    for key in ("p50_mwh", "p90_mwh", "p50_mean_mwh", "p90_mean_mwh"):
        assert shown[key] == pytest.approx(
            failing.summary[key], abs=3 * failing.summary[f"{key}_error"] + 0.01 * mwh
        )
    assert "sound plant" in sound._repr_html_() and "no fair sample" in sound._repr_html_()
    assert "include major failures" in failing._repr_html_()


@pytest.mark.parametrize(
    "more", [{}, {"pv": {"dc_mw": 200}, "grid.export_limit_mw": 150, "economics.pv_cost_per_mw": 7e5}]
)
def test_finance_has_them_in_its_headline_and_its_lifetimes_agree(more):
    case = PLANT.with_values(more | {"economics.years": 5, "finance": None})
    sound = ye.finance(case, YEAR, samples=0, workers=1)
    failing = ye.finance(case.with_values(RECORD), YEAR, samples=640, workers=1)
    shown = sound["major_failures"].set_index("rate").loc[0.29]
    assert failing.summary["npv"] == pytest.approx(shown.npv) and shown.npv < sound.summary["npv"]
    lost = sound.summary["npv"] - failing.summary["npv"]
    assert failing.summary["expected_npv"] == pytest.approx(failing.summary["npv"], abs=0.2 * lost)
    swept = ye.sweep(case, YEAR, {"service.major_failure_rate": [0, 0.29]}, output="npv", workers=1)
    assert swept.npv.tolist() == pytest.approx([sound.summary["npv"], failing.summary["npv"]])


def test_no_test_of_a_meter_and_no_expected_year_has_an_allowance_for_them():
    case = from_sheet("tower", 10).with_values({"simulation.step_minutes": 60})
    failing = case.with_values({"service.major_failure_rate": 3})
    run = ye.simulate(failing, YEAR)
    assert run.summary["loss_major_failure_mwh"] == 0 and "key_has_no_effect" in codes(run.notes)
    drawn = failing.with_values({"service.events": "drawn"})
    assert ye.simulate(drawn, YEAR).summary["loss_major_failure_mwh"] > 0
    assert ye.acceptance(drawn, YEAR, meter_of(case, YEAR)).summary["ratio"] == pytest.approx(1)


def test_a_calendar_year_is_no_year_of_operation_and_a_field_of_salt_is_warned_of():
    with pytest.raises(ye.InputError, match="sound_in_year"):
        PLANT.with_values(RECORD | {"service.sound_in_year": 2027})
    salt = ye.load_case("archimede").with_values(CERTAIN).with_values(RECORD)
    assert "salt_kept_molten" in codes(ye.guarantee(salt, YEAR, samples=10, years=1, workers=1).warnings)
