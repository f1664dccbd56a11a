"""Relations between the strategies, on plants, sites and prices unlike the examples'."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather, random_tower, random_trough, random_weather
from yieldengine.plant.loop import initial_plant_state

PRICES = [
    lambda hour, rng: np.full(len(hour), 50.0),
    lambda hour, rng: np.where(rng.random(len(hour)) < 0.08, 400.0, 40.0),
    lambda hour, rng: 45 + 60 * np.cos((hour - rng.integers(24)) * np.pi / 12),
]


def run(case, weather, prices, strategy, values=()):
    case = case.with_values({"operation.strategy": strategy, **dict(values)})
    return ye.simulate(case, weather, prices, state=initial_plant_state(case, None))


def odd_plant(rng, seed):
    if seed % 4 < 2:
        case = ye.load_case(("tower150", "andasol")[seed % 2])
    else:
        plain = dict.fromkeys(("backup", "service", "storage.min_charge_mw", "storage.min_discharge_mw"))
        case = (random_tower if seed % 2 else random_trough)(rng).with_values(plain)
    heat_mw, storage = case.turbine.gross_mw / 0.4, case.storage
    return case.with_values(
        {
            "simulation.step_minutes": max(case.simulation.step_minutes, 10),
            "storage.capacity_mwh": heat_mw * rng.choice([0, 0.1, 0.5, 2, 8, 1000]),
            "storage.max_charge_mw": max(heat_mw * rng.choice([0.04, 0.4, 3]), storage.min_charge_mw),
            "storage.max_discharge_mw": max(heat_mw * rng.choice([0.2, 0.6, 3]), storage.min_discharge_mw),
            "grid.export_limit_mw": case.turbine.gross_mw * rng.choice([0.25, 0.6, 2]),
            "dispatch.start_cost": case.turbine.gross_mw * rng.choice([0, 30]),
            "dispatch.ramp_cost": rng.choice([0, 1, 5]),
        }
    )


@pytest.mark.parametrize("seed", range(36))
def test_no_strategy_loses_to_a_simpler_one(seed):
    rng = np.random.default_rng(seed)
    case, weather = odd_plant(rng, seed), random_weather(rng, 14)
    prices = made_prices(weather, lambda hour: PRICES[seed % 3](hour, rng))
    found = {
        s: run(case, weather, prices, s).summary
        for s in ("sun_following", "maxout", "optimal", "day_ahead", "mpc")
    }
    unsure = {
        "forecast": {"source": "persistence"} if seed % 5 < 3 else {"source": "error_model", "rmae": 0.2}
    }
    found |= {f"unsure {s}": run(case, weather, prices, s, unsure).summary for s in ("day_ahead", "mpc")}
    for strategy, simpler, allowed in [
        ("optimal", "sun_following", 0.005),
        ("maxout", "sun_following", 0.02),
        ("day_ahead", "sun_following", 0.02),
        ("mpc", "day_ahead", 0.01),
        ("unsure mpc", "unsure day_ahead", 0.01),
    ]:
        assert found[strategy]["profit"] >= found[simpler]["profit"] - allowed * abs(
            found[simpler]["profit"]
        ), strategy
    for strategy in ("day_ahead", "mpc"):
        assert found[strategy]["planned_net_mwh"] == pytest.approx(found[strategy]["net_mwh"], rel=0.015)


@pytest.mark.parametrize("strategy", ["optimal", "milp", "day_ahead", "mpc"])
@pytest.mark.parametrize("limit_mw", [15, 2])
def test_the_planners_themselves_start_under_a_low_export_limit(andasol, strategy, limit_mw):
    """A least up time keeps sun-following from standing in for the plan."""
    weather, values = made_weather(3), {"grid.export_limit_mw": limit_mw, "dispatch.min_up_h": 2}
    prices = made_prices(weather, lambda hour: np.full(len(hour), 50.0))
    plain, planned = (run(andasol, weather, prices, s, values).summary for s in ("sun_following", strategy))
    assert planned["net_mwh"] > 0.96 * plain["net_mwh"] > 0 == planned["dispatch_followed_sun"]
    assert planned["dispatch_solver_net_mwh"] == pytest.approx(planned["net_mwh"], rel=0.03)


@pytest.mark.parametrize("strategy", ["sun_following", "maxout", "optimal", "day_ahead"])
def test_every_strategy_pays_for_its_ramps_and_starts(andasol, strategy):
    weather = made_weather(5, rng=np.random.default_rng(1))
    result = run(
        andasol, weather, made_prices(weather), strategy, {"dispatch": {"ramp_cost": 20, "start_cost": 300}}
    )
    ramped_mw = result.series.gross_mw.resample("h").mean().diff().abs().sum()
    costs = 20 * ramped_mw + 300 * result.series.turbine_starts.sum()
    assert result.summary["profit"] == pytest.approx(result.summary["revenue"] - costs)


def test_a_larger_tank_never_earns_less(tower):
    weather = made_weather(20, rng=np.random.default_rng(4))
    profits = [
        run(tower, weather, made_prices(weather), "optimal", {"storage.capacity_mwh": size}).summary["profit"]
        for size in (3e3, 1e4, 1e5, 1e6)
    ]
    assert (np.diff(profits) > -1e-3 * profits[0]).all() and profits[2] == profits[3]


@pytest.mark.parametrize("name", ["tower150", "andasol"])
def test_maxout_finds_a_short_morning_peak_among_equal_prices(name):
    case, weather = ye.load_case(name), made_weather(10, start="2021-01-01")
    prices = made_prices(weather, lambda hour: np.where((hour >= 5) & (hour < 8), 300.0, 50.0))
    plain, maxout, best = (
        run(case, weather, prices, s).summary["revenue"] for s in ("sun_following", "maxout", "optimal")
    )
    assert maxout > 0.9 * best > 1.5 * plain


def test_maxout_eases_off_only_as_far_as_the_exchanger_can_store(andasol):
    weather = made_weather(8)
    series = run(andasol, weather, made_prices(weather), "maxout", {"storage.max_charge_mw": 40}).series
    eased = series.query("turbine_state == 2 and setpoint_mw < 135 and storage_mwh < 990")
    assert len(eased) > 10 and eased.loss_defocus_mw.sum() < 1e-3 * eased.collected_mw.sum()
