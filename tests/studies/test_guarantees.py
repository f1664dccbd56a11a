import json

import numpy as np
import pytest
from scipy import stats

import yieldengine as ye
from tests.support import made_weather
from yieldengine.case.service import Distribution
from yieldengine.studies.sampling import quantiles

YEAR = made_weather(365, start="2021-01-01")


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
    study = ye.guarantee(linear.with_values({"uncertainty": spreads}), YEAR, samples=4000, years=4, workers=1)
    mean, lasting = 80 * 0.4 * 8760, [0.015**2, 3 * 0.01**2, 0.01**2]
    for row in study["exceedance"].itertuples():
        sd, scale = (
            np.sqrt(0.03**2 / row.years + sum(lasting)),
            mean * (50 if row.quantity == "revenue" else 1),
        )
        z = stats.norm.ppf(1 - row.level / 100)
        assert row.value == pytest.approx(scale * (1 + z * sd), abs=3.5 * row.error)
        if row.years == 4:  # the standard error of a quantile of 1,000 independent values
            assert row.error == pytest.approx(
                scale * sd * np.sqrt(row.level * (100 - row.level) / 1e7) / stats.norm.pdf(z), rel=0.5
            )
    for column, weather in (("one_year", 0.03**2), ("mean", 0.03**2 / 4)):
        variances = np.array([weather, *lasting, 0, 0])
        assert study["shares"][column].tolist() == pytest.approx(variances / variances.sum(), abs=0.05)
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
    assert study["samples"].groupby(["weather", "year"]).net_mwh.nunique().tolist() == [1] * 6
    assert (
        study["by_year"].p90_mwh[0] < 0.55 * study["by_year"].p90_mwh[1] == 0.55 * study["by_year"].p90_mwh[2]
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
    assert json.loads(cli(*arguments, "--seed", 1)[1])["p90_mwh"] != found["p90_mwh"]
    assert cli("verify", tmp_path / "g.h5")[0] == 0
