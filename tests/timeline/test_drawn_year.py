from dataclasses import replace

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.weather import Location


def drawn(case, factor, seed=0):
    return case.with_values({"drawn_year": {"factor": factor, "seed": seed}})


@pytest.mark.parametrize(
    ("site", "step"),
    [
        (Location(36, -115, 600), 10),
        (Location(-29, 135, 200), 7),
        (Location(70, 20, 0), 60),
        (Location(0, 179, 0), 30),
    ],
)
def test_a_drawn_year_keeps_the_season_and_the_suns_times(tower, site, step):
    weather = made_weather(365, 30, site, "2021-01-01", np.random.default_rng(1))
    case = tower.with_values({"simulation.step_minutes": step})
    real = ye.build_timeline(case, weather)
    for factor in (0.88, 1.06):
        year = ye.build_timeline(drawn(case, factor), weather)
        assert year.dni @ year.hours == pytest.approx(factor * real.dni @ real.hours, rel=1e-12)
        assert year.draw.scale == pytest.approx(1, abs=0.004)
        moved_days = (year.draw.source_step - np.arange(len(year))) * step / 1440
        assert 9 < abs(moved_days).max() < 10.2
        assert (
            year.dni[year.sun.up < -0.02].sum() <= real.dni[real.sun.up < -0.02].sum() + 5e-4 * real.dni.sum()
        )
        np.testing.assert_array_equal(year.temp_air, real.temp_air[year.draw.source_step])
        shifts = moved_days[np.searchsorted(year.edges_s, year.edges_s[0] + 86_400 * np.arange(364))].round()
        assert (np.diff(shifts)[shifts[1:] != 0] == 0).mean() > 0.5  # days move in runs


def test_a_bad_year_has_more_dull_days_and_costs_what_it_lacks(tower, daggett):
    real, dim = (
        ye.simulate(case, daggett) for case in (tower, tower.with_values({"simulation.dni_factor": 0.92}))
    )
    bad = ye.simulate(drawn(tower, 0.92), daggett)
    assert bad.summary["dni_kwh_m2"] == pytest.approx(dim.summary["dni_kwh_m2"])
    assert bad.monthly.dni_kwh_m2.sum() == pytest.approx(bad.summary["dni_kwh_m2"])
    assert bad.series.dni.max() > 0.98 * real.series.dni.max()
    lost = [1 - run.summary["net_mwh"] / real.summary["net_mwh"] for run in (dim, bad)]
    assert lost[0] < 0.06 and 0.07 < lost[1] < 0.10


def test_a_cloudless_record_cannot_give_a_bad_year_and_says_so(tower):
    assert "scaled by 0.9" in " ".join(ye.simulate(drawn(tower, 0.9), made_weather(60)).notes)


@pytest.mark.parametrize("column", ["heat_mw", "dni"])
def test_a_forecast_follows_the_days_that_it_was_made_for(andasol, column):
    weather = made_weather(20, rng=np.random.default_rng(2))
    case = andasol.with_values({"simulation.step_minutes": 60})
    true = (
        weather.columns["dni"]
        if column == "dni"
        else ye.simulate(case, weather).series.collected_mw.to_numpy()
    )
    case = case.with_values(
        {"operation.strategy": "day_ahead", "forecast": {"source": "file", column: true.tolist()}}
    )
    real, bad = (ye.simulate(c, weather, made_prices(weather)).summary for c in (case, drawn(case, 0.8)))
    assert bad["deviation_mwh"] / bad["committed_mwh"] < real["deviation_mwh"] / real["committed_mwh"] + 0.03


def test_a_heat_series_is_drawn_by_its_own_days(andasol):
    weather = made_weather(200, rng=np.random.default_rng(3))
    case = andasol.with_values(
        {"trough": None, "heat_series": {"heat_mw": (weather.columns["dni"] / 4).tolist()}}
    )
    dark = replace(weather, columns=weather.columns | {"dni": np.zeros(len(weather))})
    real, bad = (ye.simulate(c, dark).summary for c in (case, drawn(case, 0.9)))
    assert bad["sunlight_mwh"] == pytest.approx(0.9 * real["sunlight_mwh"])
    assert bad["drawn_year_scale"] == pytest.approx(1, abs=0.005)


def with_months(case, months, factor=1.0):
    return case.with_values({"drawn_year": {"factor": factor, "month_factors": months}})


@pytest.mark.parametrize("start", ["2021-01-01", "2019-07-17"])
def test_months_are_met_by_calendar_name_and_the_year_exactly(tower, start):
    weather = made_weather(366, 60, Location(-29, 135, 200), start, np.random.default_rng(1))
    months = np.array([1, 0.7, 1, 1, 1.1, 1, 0.8, 1, 1, 1, 1, 1.1])
    real, year = (
        ye.build_timeline(case, weather) for case in (tower, with_months(tower, list(months), 0.97))
    )
    assert year.dni @ year.hours == pytest.approx(0.97 * real.dni @ real.hours, rel=1e-12)
    assert year.draw.scale == pytest.approx(1, abs=0.004)
    asked = months[[int(month[-2:]) - 1 for month in real.months]]
    reached = year.by_month(year.dni) / real.by_month(real.dni) / asked
    assert reached == pytest.approx(reached.mean(), rel=0.04)


def test_a_clear_month_borrows_dull_days_from_further_away_and_cannot_be_brighter(tower):
    weather = made_weather(365, start="2021-01-01")
    dni = weather.columns["dni"].reshape(365, 24).copy()
    dni[130:136] = 0  # over two weeks before June
    weather = weather.with_columns(dni=dni.ravel())
    real = ye.simulate(tower, weather).monthly.dni_kwh_m2
    dull, bright = (
        ye.simulate(with_months(tower, [1] * 5 + [f] + [1] * 6, 0.99), weather) for f in (0.85, 1.3)
    )
    assert dull.monthly.dni_kwh_m2.iloc[5] == pytest.approx(0.85 * real.iloc[5], rel=0.03)
    assert dull.series.dni["2021-06"].max() > 0.99 * dni[151:181].max()
    assert bright.monthly.dni_kwh_m2.iloc[5] < 1.02 * real.iloc[5]
    said = ["furthest off is 2021-06" in " ".join(run.notes) for run in (dull, bright)]
    assert said == [False, True]


@pytest.mark.parametrize("months", [[1] * 11, [0] + [1] * 11])
def test_month_factors_are_twelve_positive_numbers(tower, months):
    with pytest.raises(ye.InputError, match="month_factors"):
        with_months(tower, months)


def test_month_factors_that_are_alike_for_all_of_the_weather_do_nothing_and_are_named(tower):
    weather = made_weather(40, start="2021-03-01", rng=np.random.default_rng(1))
    run = ye.simulate(with_months(tower, [1] * 6 + [0.5] * 6, 0.9), weather)
    assert run.summary == ye.simulate(drawn(tower, 0.9), weather).summary
    assert "have the same factor" in " ".join(run.notes)
    assert "month_factors" not in " ".join(ye.simulate(drawn(tower, 0.9), weather).notes)
