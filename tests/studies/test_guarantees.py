import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import yieldengine as ye
from tests.support import made_weather
from yieldengine.case.uncertainty import Distribution
from yieldengine.results.all_notes import all_notes
from yieldengine.studies.guarantee.climate import climate_of
from yieldengine.studies.guarantee.curves import curves_of
from yieldengine.studies.guarantee.exceedance import exceedance_table
from yieldengine.studies.guarantee.lifetimes import Lifetimes
from yieldengine.studies.guarantee.model_error import SCORES, Response, model_factors
from yieldengine.studies.runner.sampling import quantiles
from yieldengine.weather import Location

YEAR = made_weather(365, start="2021-01-01")


@pytest.fixture(scope="module")
def hourly(tower):
    return tower.with_values({"simulation.step_minutes": 60})


@pytest.fixture(scope="module")
def linear(andasol):
    """Steady heat and a constant efficiency: 80 MW × 0.4 × 8,760 h, in proportion to every factor."""
    table = {"temp_air_c": [25], "load": [0.1, 1]}
    return andasol.with_values(
        {
            "trough": None,
            "heat_series": {"heat_mw": [80] * 365, "step_minutes": 1440},
            "storage": {"capacity_mwh": 0},
            "steam_generator": {"start": {"minutes": [0], "load": [1]}},
            "cycle.efficiency": table | {"values": [[0.4, 0.4]]},
            "auxiliaries": {"running_mw": table | {"values": [[0, 0]]}},
            "simulation.step_minutes": 60,
            "market.tariff": {"seasons": [{"weekday": [["00:00", 50]]}]},
        }
    )


def test_p_values_and_shares_match_the_closed_form(linear):
    parameters = [{"key": "heat_series.scale", "sd": 0.01}, {"key": "cycle.efficiency_factor", "sd": 0.01}]
    correlations = [["heat_series.scale", "cycle.efficiency_factor", 0.5]]
    spreads = {
        "weather_sd": 0.03,
        "resource_sd": 0.015,
        "model_sd": 0.01,
        "parameters": parameters,
        "correlations": correlations,
    }
    study = ye.guarantee(linear.with_values({"uncertainty": spreads}), YEAR, samples=2000, years=4, workers=1)
    mean, lasting = 80 * 0.4 * 8760, [0.015**2, 3 * 0.01**2, 0.01**2]
    z = np.random.default_rng(0).normal(size=(5, 2_000_000))
    plant = (
        (1 + 0.015 * z[0]) * (1 + 0.01 * z[1]) * (1 + 0.01 * z[2]) * (1 + 0.01 * (z[2] + 3**0.5 * z[3]) / 2)
    )
    true = {span: np.sort(mean * plant * (1 + 0.03 / span**0.5 * z[4])) for span in (1, 4)}
    for row in study["exceedance"].itertuples():
        value = true[row.years][20_000 * (100 - row.level)] * (50 if row.quantity == "revenue" else 1)
        assert row.value == pytest.approx(value, abs=3 * row.error + 2e-4 * value)  # the reference's own
        assert row.error < 4e-4 * row.value
    for column, weather in (("one_year", 0.03**2), ("mean", 0.03**2 / 4)):
        variances = np.array([weather, *lasting, 0, 0])
        assert study["shares"][column].tolist() == pytest.approx(variances / variances.sum(), abs=0.01)
    effects = study["uncertainties"].set_index("uncertainty")
    assert effects.one_year_share.tolist() == pytest.approx(
        [0.03, 0.015, 0.01, 0.01, 0.01, 0, 0, np.sqrt(0.03**2 + sum(lasting))], abs=3e-4
    )
    assert effects.mean_mwh["year-to-year weather"] == pytest.approx(0.015 * mean, rel=0.02)
    assert study["by_month"].p50_mwh[1] == pytest.approx(80 * 0.4 * 24 * 28, rel=2e-3)
    assert any("too few dull days" in warning for warning in study.warnings)
    assert (
        study.summary["p90_mwh"] < study.summary["p90_mean_mwh"]
        and "stated variability of 3 %" in study.summary["weather_basis"]
    )


def test_real_years_are_drawn_and_ageing_follows_the_term(tower):
    long = made_weather(730, start="2021-01-01")
    long = long.with_columns(dni=long.columns["dni"] * np.repeat([0.7, 0.5], 8760))
    case = tower.with_values(
        {"uncertainty": {}, "service": {"ramp_up": [0.5]}, "simulation.step_minutes": 60}
    )
    study = ye.guarantee(case, long, samples=90, years=3, workers=1)
    assert "2 real years" in study.summary["weather_basis"]
    assert study["by_year"].p50_mwh[0] == pytest.approx(0.5 * study["by_year"].p50_mwh[1], rel=0.2)
    assert study.run.case.service.year > 1 and any("short record" in text for text in study.warnings)


def test_with_nothing_uncertain_every_figure_is_the_run(hourly, greensboro):
    case = hourly.with_values({"uncertainty": {"weather_sd": 0}})
    study, run = ye.guarantee(case, greensboro, samples=60, years=3, workers=1), ye.simulate(case, greensboro)
    for quantity, table in study["exceedance"].groupby("quantity"):
        assert table.value.tolist() == pytest.approx([run.summary[quantity]] * 10, rel=1e-12)
        assert table.error.max() < 1e-6
    np.testing.assert_allclose(study["by_month"].p90_mwh, run.monthly.net_mwh)


def test_model_error_alone_is_integrated_exactly(linear, hourly, greensboro):
    """A real plant's response has the jumps of its starts in it, which a few runs cannot follow."""
    for plant, weather, near in ((linear, YEAR, 1e-4), (hourly, greensboro, 1e-3)):
        case = plant.with_values({"uncertainty": {"weather_sd": 0, "model_sd": 0.04}})
        study = ye.guarantee(case, weather, samples=10, years=1, workers=1)
        true = study.run.summary["net_mwh"] * (1 + 0.04 * stats.norm.ppf(0.01))
        assert study.summary["p99_mwh"] == pytest.approx(true, rel=near)


def test_the_stated_errors_are_the_scatter_from_seed_to_seed(tower):
    """On a stand-in for the plant that clips and has noise of its own, and whose response is not quite known."""
    climate, found = climate_of(tower, [YEAR]), []
    factors = model_factors(tower.uncertainty, SCORES)
    for seed in range(12):
        draws = Lifetimes(tower, climate, 300, 5, (seed,))
        drawn = draws.columns
        optics = np.sqrt(drawn["resource_factor"] * drawn["field.efficiency_factor"])
        noise = 1 - np.random.default_rng(seed).exponential(0.008, 1500)
        light = drawn["weather_factor"] * drawn["model_factor"]
        yields = np.minimum(light, 1.1) * optics * drawn["cycle.efficiency_factor"] * noise
        curves = curves_of(
            yields.reshape(300, 5), draws, Response(factors, factors, factors**0.8, 0.8 * factors**0.8)
        )
        found.append(exceedance_table({"net_mwh": curves}, draws)[["value", "error"]])
    values, errors = np.array(found).T
    ratios = values.std(axis=1, ddof=1) / errors.mean(axis=1)
    assert ratios.min() > 0.5 and ratios.max() < 1.7 and errors.max() < 2e-3


def test_any_sample_runs_again_alone(cli, tmp_path, hourly, greensboro):
    service = {"forced_outage_rate": 0.05, "degradation_per_year": 0.01, "soiling_per_day": 0.002, "year": 3}
    case, years = hourly.with_values({"service": service}), [greensboro, greensboro.scaled_to(1400)]
    ye.guarantee(case, years, samples=30, years=3, workers=1, out=tmp_path / "g.h5")
    study = ye.open_result(tmp_path / "g.h5")
    for number in (0, 13, 29):
        row, again = study["samples"].iloc[number], ye.rerun_sample(study, number)
        assert again.summary["net_mwh"] == pytest.approx(row.net_mwh, rel=1e-12)
        assert again.series.dni.sum() / 1000 == pytest.approx(row.dni_kwh_m2 * row.model_light_factor)
    assert not any("ordinary plant" in warning for warning in study.warnings)
    printed = json.loads(cli("sample", tmp_path / "g.h5", 29, "--json", "--out", tmp_path / "one.h5")[1])
    assert printed["net_mwh"] == again.summary["net_mwh"] and ye.verify(tmp_path / "one.h5").confirmed
    assert cli("sample", tmp_path / "g.h5", 30)[0] == cli("sample", tmp_path / "one.h5", 0)[0] == 2


def test_a_short_record_is_carried_past_its_worst_year_with_its_own_spread(hourly):
    years = [YEAR.scaled_to(total) for total in (2400, 2500, 2560, 2580)]
    for least, sd in ((None, np.std([2400, 2500, 2560, 2580], ddof=1)), (0.06, 0.06 * 2510)):
        case = hourly.with_values({"uncertainty.least_weather_sd": least})
        drawn = Lifetimes(case, climate_of(case, years), 1000, 4, (0,)).columns
        totals = (
            np.array([year.dni_kwh_m2 for year in years])[drawn["weather_number"]] * drawn["weather_factor"]
        )
        assert (totals.mean(), totals.std()) == pytest.approx((2510, sd), rel=0.01)
        assert np.quantile(totals, 0.01) < 2350


@pytest.mark.parametrize(
    ("priced_from", "said"), [("2022", "all are sold at the 2023"), ("2021", "its own year")]
)
def test_years_are_sold_on_one_basis_that_is_named(hourly, priced_from, said):
    index = pd.date_range(priced_from, "2023-12-31 23:00", freq="h", tz="UTC")
    prices = ye.read_prices(pd.Series(np.where(index.year == 2022, 200.0, 50.0), index), unit="EUR/MWh")
    study = ye.guarantee(
        hourly, made_weather(730, start="2021-01-01"), prices, samples=20, years=1, workers=1
    )
    earned = sorted(set((study["samples"].revenue / study["samples"].net_mwh).round()))
    assert earned == ([50] if priced_from == "2022" else [50, 200])
    assert any(said in warning for warning in study.warnings)


def test_what_flatters_or_mixes_is_said_before_any_figure(cli, hourly):
    far = made_weather(365, site=Location(-30, 20, 1000), start="2021-01-01")
    study = ye.guarantee(hourly.with_values({"uncertainty": {}}), [YEAR, far], samples=10, years=1, workers=1)
    for warning, words in zip(
        study.warnings, ("different sites", "no outages, soiling", "error in the model"), strict=False
    ):
        assert words in warning and warning in study.notes
    printed = cli("guarantee", "tower150", "--samples", 10, "--years", 1)[1]
    assert printed.startswith("Warning: This plant has no outages, soiling or ageing")


@pytest.mark.parametrize(("name", "warned"), [("dunhuang", True), ("archimede", False)])
def test_what_one_year_cannot_tell_of_weather_risk_is_said(name, warned, greensboro):
    case = ye.load_case(name).with_values({"uncertainty.weather_sd": 0.04, "simulation.step_minutes": 60})
    for weather, alone in ((greensboro, True), ([greensboro] * 2, False)):
        study = ye.guarantee(case, weather, samples=16, years=1, workers=1)
        assert any("understate the weather risk" in text for text in study.warnings) == (warned and alone)
        assert any("long records of other sites" in text for text in study.notes) == alone


def test_no_seed_moves_the_real_years_or_an_acceptance_test(hourly):
    service = {"forced_outage_rate": 0.05, "curtailment_rate": 0.05, "curtailment_h": 1.2}
    cases = [hourly.with_values({"service": service | {"seed": seed}}) for seed in range(24)]
    mean = np.mean([ye.simulate(case, YEAR).summary["net_mwh"] for case in cases])
    shown = ye.guarantee(cases[0], YEAR, samples=10, years=1, workers=1)["weather_years"].net_mwh[0]
    assert shown == pytest.approx(mean, rel=0.012)
    meter = ye.simulate(hourly, YEAR).series.net_mw
    assert [ye.acceptance(case, YEAR, meter).summary["expected_mwh"] for case in cases[:2]] == pytest.approx(
        [shown] * 2
    )


def test_what_files_have_in_common_is_noted_once(hourly):
    notes = [("Stamps are starts.", f"{day} day(s) are odd: 2021-01-0{day}.") for day in (1, 2, 3)]
    years = tuple(replace(YEAR, source=f"{n}.csv", notes=own) for n, own in enumerate(notes))
    said = all_notes(ye.Study("guarantee", {}, {}, {}, hourly, years))
    assert (
        said[0] == "Every weather file: Stamps are starts." and len(said) == 2 and "1.csv, 2.csv" in said[1]
    )


@pytest.mark.parametrize(
    ("spread", "true"),
    [
        ({"sd": 2}, stats.norm(10, 2)),
        ({"sd": 2, "low": 9, "high": 14}, stats.truncnorm(-0.5, 2, 10, 2)),
        ({"distribution": "uniform", "low": 1, "high": 3}, stats.uniform(1, 2)),
        ({"distribution": "triangular", "low": 8, "high": 16}, stats.triang(0.25, 8, 8)),
        (
            {"distribution": "lognormal", "sd": 5},
            stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / np.sqrt(1.25)),
        ),
    ],
)
def test_distributions_match_scipy(spread, true):
    shares = np.linspace(0.01, 0.99, 15)
    np.testing.assert_allclose(quantiles(Distribution(**spread), shares, "key", 10.0), true.ppf(shares))


@pytest.mark.parametrize(
    ("uncertainty", "days", "message"),
    [
        ({}, 365, "weather_sd"),
        ({"weather_sd": 0}, 200, "whole years"),
        ({"weather_sd": 0, "parameters": [{"key": "field.cleanliness", "sd": 0.1}]}, 365, "a low and a high"),
        ({"weather_sd": 0, "parameters": [{"key": "field.clean", "sd": 0.1}]}, 365, "did you mean"),
    ],
)
def test_what_would_mislead_is_refused(tower, uncertainty, days, message):
    with pytest.raises(ye.InputError, match=message):
        ye.guarantee(tower.with_values({"uncertainty": uncertainty}), made_weather(days), samples=100)


def test_the_command_on_the_las_vegas_years_is_repeatable(cli, data_dir, tmp_path):
    site = ["--latitude", 36.107, "--longitude", -115.143, "--elevation", 615]
    arguments = [
        "guarantee",
        "tower150",
        "--weather",
        data_dir / "weather/las_vegas_years",
        *site,
        "--samples",
        100,
        "--json",
    ]
    found = json.loads(cli(*arguments, "--out", tmp_path / "g.h5")[1])
    assert found["p99_mwh"] < found["p90_mwh"] < found["p50_mwh"] == pytest.approx(565_000, rel=0.03)
    real = pd.DataFrame(found["tables"]["weather_years"]).set_index("weather").net_mwh
    assert ye.open_result(tmp_path / "g.h5").run.weather.source == abs(real - found["p50_mwh"]).idxmin()
    assert json.loads(cli(*arguments, "--seed", 1)[1])["p90_mwh"] != found["p90_mwh"]
    assert cli("verify", tmp_path / "g.h5")[0] == 0
