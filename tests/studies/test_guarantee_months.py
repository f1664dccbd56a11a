"""The months that a guarantee draws where its record is too short to show them."""

from dataclasses import replace

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.studies.guarantee.climate import climate_of
from yieldengine.studies.guarantee.lifetimes import Lifetimes, case_values

MONTH_OF_DAY = np.repeat(np.arange(12), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
CLEAR = made_weather(365, start="2021-01-01")


def year_with(clear_shares, seed=0):
    """A year of clear days and dark ones, with this share of clear ones in each month."""
    rng = np.random.default_rng(seed)
    rank = np.concatenate([(rng.permutation(days) + 0.5) / days for days in np.bincount(MONTH_OF_DAY)])
    is_clear = rank < np.broadcast_to(clear_shares, 12)[MONTH_OF_DAY]
    return CLEAR.with_columns(dni=CLEAR.columns["dni"] * is_clear.repeat(24))


@pytest.fixture(scope="module")
def case(tower):
    return tower.with_values({"simulation.step_minutes": 60, "uncertainty": {"weather_sd": 0.04}})


def drawn_months(case, years):
    """The months' factors as [sample, month], or None if none are drawn."""
    columns = Lifetimes(case, climate_of(case, years), 4000, 1, (0,)).columns
    return case_values(case, columns).get("drawn_year.month_factors")


def test_a_clear_month_varies_less_than_a_cloudy_one_and_mostly_downwards(case):
    months = drawn_months(case, [replace(year_with([0.5] * 6 + [0.9] * 6), typical=True)])
    assert months.mean(axis=0) == pytest.approx(1, abs=0.012)  # a typical year's months are the site's
    cloudy, clear = months[:, 2], months[:, 8]
    assert 0.17 < cloudy.std() < 0.26 and clear.std() < 0.5 * cloudy.std()
    assert 1 - np.quantile(clear, 0.02) > 1.5 * (np.quantile(clear, 0.98) - 1)


def test_one_odd_month_is_moved_towards_its_season_and_a_monsoon_stays(case):
    odd = drawn_months(case, [year_with([0.7] * 3 + [0.5] + [0.7] * 8)])
    assert 0.56 < 0.5 * odd[:, 3].mean() < 0.66
    monsoon = drawn_months(case, [year_with([0.9] * 6 + [0.2] * 2 + [0.9] * 4)])
    assert 0.2 * monsoon[:, 6:8].mean() < 0.27


def test_the_more_real_years_there_are_the_less_is_drawn(case):
    years = [year_with(0.7, seed) for seed in range(10)]  # their months are alike
    case = case.with_values({"uncertainty.least_weather_sd": 0.02})
    spreads = [drawn_months(case, years[:count]).std(axis=0).mean() for count in (1, 2, 5, 9)]
    assert spreads == sorted(spreads, reverse=True) and spreads[-1] < 0.4 * spreads[0]
    assert drawn_months(case, years) is None


def test_the_months_fade_out_with_the_years_spread(case):
    none, slight = (
        drawn_months(case.with_values({"uncertainty.weather_sd": sd}), [year_with(0.7)]) for sd in (0, 1e-4)
    )
    assert none is None and slight == pytest.approx(1, abs=0.01)


def test_a_guarantee_keeps_the_years_total_and_mean_yield_while_its_months_vary(case, daggett):
    study, run = ye.guarantee(case, daggett, samples=128, years=1, workers=1), ye.simulate(case, daggett)
    samples, months = study["samples"], study["by_month"]
    np.testing.assert_allclose(samples.dni_kwh_m2, samples.weather_factor * run.summary["dni_kwh_m2"])
    assert samples.net_mwh.mean() == pytest.approx(run.summary["net_mwh"], rel=0.005)
    assert (months.p90_mwh / months.p50_mwh).between(0.7, 0.93).all()
    assert ye.rerun_sample(study, 5).summary["net_mwh"] == pytest.approx(samples.net_mwh[5], rel=1e-12)


def test_a_sample_stored_without_months_is_run_again_without_them(case, daggett):
    study = ye.guarantee(case, daggett, samples=10, years=1, workers=1)
    samples = study["samples"].drop(columns=study["samples"].filter(like="month_").columns)
    again = ye.rerun_sample(replace(study, tables={**study.tables, "samples": samples}), 0)
    assert again.case.drawn_year.month_factors is None
