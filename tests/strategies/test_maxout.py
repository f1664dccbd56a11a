import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather, random_tower, random_trough, random_weather
from yieldengine.simulation.run import prepare
from yieldengine.strategies.table import operate


@pytest.fixture(scope="module")
def maxout(tower):
    return tower.with_values({"operation.strategy": "maxout"})


@pytest.mark.parametrize("step", [1, 10, 15, 30])
@pytest.mark.parametrize("capacity", [1000, 2770, 5000])
def test_clear_days_have_no_false_starts(maxout, step, capacity):
    case = maxout.with_values({"simulation.step_minutes": step, "storage.capacity_mwh": capacity})
    series = ye.simulate(case, made_weather(366, start="2021-01-01")).series[:"2021-12-31 20:00"]
    running = (series.gross_mw > 0).astype(int)
    hours_of_each_run = running.groupby((running.diff() != 0).cumsum()).sum() * step / 60
    assert hours_of_each_run[hours_of_each_run > 0][:-1].min() > 6
    assert series.turbine_starts.sum() == (hours_of_each_run > 0).sum() <= 366


def test_it_runs_through_the_peak_and_earns_more(tower, maxout, greensboro):
    following, best = ye.simulate(tower, greensboro), ye.simulate(maxout, greensboro)
    assert best.summary["revenue"] > 1.05 * following.summary["revenue"]
    assert best.summary["turbine_starts"] <= following.summary["turbine_starts"]
    series = best.series
    ample = series.collected_mw.groupby(series.index.date).transform("sum") / 6 > 2200
    assert np.mean(series.gross_mw[ample & (series.price == 160)] > 140) > 0.97


def test_a_small_tank_is_saved_for_an_evening_peak(tower, maxout):
    weather, small = made_weather(20, start="2021-01-04"), {"storage.capacity_mwh": 800}
    at_peak = [
        ye.simulate(case.with_values(small), weather).series.query("price == 160").gross_mw.mean()
        for case in (tower, maxout)
    ]
    assert at_peak[1] >= at_peak[0] > 0


def test_without_storage_it_follows_the_sun(tower, maxout, greensboro):
    following, best = (
        ye.simulate(case.with_values({"storage.capacity_mwh": 0}), greensboro).summary
        for case in (tower, maxout)
    )
    assert best["net_mwh"] == pytest.approx(following["net_mwh"], rel=0.02)


def test_it_needs_prices(maxout, greensboro):
    with pytest.raises(ye.InputError, match="needs prices"):
        ye.simulate(maxout.with_values({"market.tariff": None}), greensboro)


@pytest.mark.parametrize("seed", range(24))
def test_looking_ahead_gives_the_orders_that_the_rule_gives_step_by_step(seed):
    rng = np.random.default_rng(seed)
    case, weather = (random_tower if seed % 2 else random_trough)(rng), random_weather(rng)
    values = {"operation.strategy": "maxout", "backup": None, "dispatch.ramp_cost": 2 * (seed % 3 == 0)}
    if seed % 4 < 2:
        values |= {"storage.approach_k": 4, "storage.hot_heater_c": case.temperatures_c[0] - 15}
    inputs = prepare(case.with_values(values), weather, made_prices(weather))[0]
    plain = inputs._replace(plant=inputs.plant._replace(shortcuts=False))
    assert operate(inputs).orders.heat_mw == pytest.approx(operate(plain).orders.heat_mw, rel=1e-6)
