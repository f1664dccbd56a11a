"""A delivery profile as a floor, and its penalty by the hour: cases worked by hand, and relations that must hold."""

import numpy as np
import pytest

import yieldengine as ye
from tests.plant.test_hybrids import (
    CLOUDY,
    DARK,
    HYBRID,
    IDEAL,
    PRICES,
    STRATEGIES,
    by_hour,
    random_hybrid,
    run,
)
from tests.support import made_prices, made_weather, with_diffuse
from yieldengine.plant.loop import run_loop
from yieldengine.simulation.run import run_stages

OPTIMISERS = ("optimal", "milp", "day_ahead", "mpc")
FULL = IDEAL.with_values({"storage.initial_fraction": 1})  # 80 MWh of electricity, at up to 40 MW
ONE_LEVEL_MWH = 80 / 95  # of electricity: how finely the recursion divides that


def hourly(otherwise=0, **values):
    """24 values, from those that are given by hour, such as h19=20."""
    return [values.get(f"h{hour}", otherwise) for hour in range(24)]


def floor(penalty, **due):
    return {"daily_mw": hourly(**due), "penalty": penalty, "sell_above": True}


EVENING = {"daily_mw": [0] * 17 + [100] * 6 + [0], "penalty": 200, "sell_above": True}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("sell_above", [False, True])
def test_each_hours_shortfall_costs_that_hours_penalty(strategy, sell_above):
    delivery = {"firm_mw": 10, "penalty": list(range(24)), "sell_above": sell_above}
    summary = run(IDEAL, strategy, DARK, by_hour(), delivery=delivery).summary
    assert summary["delivery_penalties"] == pytest.approx(10 * 276) == -summary["profit"]


def test_the_penalty_keeps_the_sites_clock_and_goes_with_a_series():
    penalty = list(range(0, 240, 10))
    delivery = {"power_mw": np.linspace(50, 300, 192).tolist(), "step_minutes": 30, "penalty": penalty}
    local = ye.example_weather().rows(0, 96)
    result = ye.simulate(HYBRID.with_values({"delivery": delivery}), local, made_prices(local))
    short_mwh = result.series.delivery_short_mw / 6
    assert local.start.utcoffset()
    assert result.summary["delivery_penalties"] == pytest.approx(short_mwh @ (10 * short_mwh.index.hour))


@pytest.mark.parametrize("strategy", ["maxout", *OPTIMISERS])
def test_under_a_ceiling_the_heat_goes_to_the_hours_with_the_highest_penalty(strategy):
    delivery = {"firm_mw": 40, "penalty": hourly(1, h19=500, h20=500)}
    summary = run(
        FULL, strategy, DARK, by_hour(h3=90), delivery=delivery, **{"operation.peak_hours": 2}
    ).summary
    assert summary["profit"] == pytest.approx(80 * 60 - 22 * 40, rel=0.05)


@pytest.mark.parametrize("strategy", OPTIMISERS)
@pytest.mark.parametrize(
    ("penalty", "profit"),
    [
        (0, 40 * 200 + 40 * 150),  # the floor is left
        (100, 40 * 200 + 40 * 150 - 40 * 100),  # and still, since 10 + 100 is below 150
        (500, 40 * 200 + 40 * 10),  # just the floor, and the rest in the best hour
        (hourly(h19=500, h20=100), 40 * 200 + 20 * 150 + 20 * 10 - 20 * 100),  # one hour of the two
    ],
)
def test_an_optimiser_keeps_heat_for_the_floor_where_the_penalty_outweighs_the_price(
    strategy, penalty, profit
):
    prices = by_hour(h3=200, h4=150, h19=10, h20=10)
    summary = run(FULL, strategy, DARK, prices, delivery=floor(penalty, h19=20, h20=20)).summary
    assert summary["profit"] == pytest.approx(profit, abs=1e-3 if strategy == "milp" else 150 * ONE_LEVEL_MWH)


@pytest.mark.parametrize("strategy", OPTIMISERS)
def test_an_optimiser_sells_above_the_floor_where_that_pays_and_just_the_floor_at_a_negative_price(strategy):
    prices = by_hour(h19=300, h20=-30, h21=100)
    result = run(FULL, strategy, DARK, prices, delivery=floor(500, h19=10, h20=10))
    assert result.series.net_mw.resample("h").mean().iloc[19:22].tolist() == pytest.approx(
        [40, 10, 30], abs=0.4
    )
    assert result.summary["delivery_penalties"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("strategy", OPTIMISERS)
def test_an_optimiser_keeps_the_batterys_charge_for_the_floor_and_sells_the_rest(strategy):
    battery = {"capacity_mwh": 30, "max_mw": 25, "initial_fraction": 1, "discharge_efficiency": 1}
    prices = by_hour(h3=200, h19=-10)
    summary = run(IDEAL, strategy, DARK, prices, battery=battery, delivery=floor(500, h19=12)).summary
    assert summary["profit"] == pytest.approx(18 * 200 - 12 * 10)


@pytest.mark.parametrize("strategy", OPTIMISERS)
@pytest.mark.parametrize(("penalty", "sold_mw"), [(50, 30), (10, 0)])
def test_at_a_negative_price_pv_serves_the_floor_only_if_the_penalty_is_worse(strategy, penalty, sold_mw):
    clear = with_diffuse(made_weather(1))
    delivery = {"firm_mw": 30, "penalty": penalty, "sell_above": True}
    prices = made_prices(clear, lambda hour: np.where(hour < 13, -20.0, 40.0))
    steps = run(IDEAL, strategy, clear, prices, delivery=delivery, pv={"dc_mw": 200}).series
    assert steps.between_time("10:00", "12:50").net_mw.to_numpy() == pytest.approx(sold_mw)
    afternoon = steps.between_time("13:00", "15:00")
    assert afternoon.net_mw.to_numpy() == pytest.approx(afternoon.pv_mw) and afternoon.pv_mw.min() > 60


@pytest.mark.parametrize("strategy", ["sun_following", *OPTIMISERS])
def test_without_prices_the_floor_comes_first_and_the_rest_is_sold(strategy):
    summary = run(FULL, strategy, DARK, None, delivery=floor(0, h19=15, h20=15)).summary
    assert summary["delivery_short_mwh"] == pytest.approx(0, abs=1e-3)
    assert summary["net_mwh"] == pytest.approx(80, abs=5)


@pytest.mark.parametrize("strategy", ["sun_following", "maxout"])
def test_a_rule_keeps_the_battery_for_the_floor_and_spills_no_pv(strategy):
    clear, battery = (
        with_diffuse(made_weather(1)),
        {"capacity_mwh": 50, "max_mw": 25, "discharge_efficiency": 1},
    )
    result = run(
        IDEAL, strategy, clear, by_hour(), delivery=floor(9, h20=20), battery=battery, pv={"dc_mw": 99}
    )
    summary = result.summary
    assert summary["pv_spilled_mwh"] == 0 and summary["delivery_short_mwh"] == pytest.approx(0)
    assert summary["battery_discharge_mwh"] == pytest.approx(20)
    assert summary["net_mwh"] == pytest.approx(summary["pv_mwh"] - 50 / 0.94 + 20)


def test_a_rule_heats_the_salt_for_the_floor_and_no_more():
    values = {"delivery": floor(9, h20=20), "heater": {"max_mw": 80, "efficiency": 1}, "pv": {"dc_mw": 99}}
    summary = run(IDEAL, weather=with_diffuse(made_weather(1)), prices=None, **values).summary
    assert summary["delivery_short_mwh"] == pytest.approx(0, abs=1e-3)
    assert 50 <= summary["heater_mwh"] < 50 + 15  # with the margin, and the heat to start on


def test_sun_following_starts_in_time_for_the_floor_and_sells_by_day():
    clear = with_diffuse(made_weather(6))
    late = EVENING | {"daily_mw": [0] * 3 + [100] * 3 + [0] * 18}  # when a free plant's tank is empty
    case = HYBRID.with_values({"grid.export_limit_mw": 600, "battery": None})
    free, floored = (run(case, weather=clear, delivery=each).series.iloc[144:] for each in (None, late))
    assert free.between_time("05:00", "05:50").net_mw.max() < 0
    assert floored.delivery_short_mw.max() < 0.5
    assert floored.net_mw.sum() > 0.97 * free.net_mw.sum()


def test_power_above_the_floor_does_not_make_up_for_the_time_that_the_turbine_is_unavailable():
    values = {"storage.capacity_mwh": 5000, "grid.availability": 0.9}
    delivery = {"firm_mw": 20, "penalty": 10, "sell_above": True}
    summary = run(FULL, weather=DARK, prices=by_hour(), delivery=delivery, **values).summary
    assert summary["net_mwh"] == pytest.approx(0.9 * 40 * 24)
    assert summary["delivery_penalties"] == pytest.approx(0.1 * 20 * 24 * 10)


@pytest.mark.parametrize("strategy", ["day_ahead", "mpc"])
def test_heat_that_the_forecast_missed_serves_the_floor_though_nothing_was_committed(strategy):
    values = {"delivery": EVENING, "forecast": {"source": "persistence"}}
    state = ye.PlantState(standstill_h=10)
    result = run(ye.load_case("tower150"), strategy, made_weather(1), state=state, **values)
    assert result.summary["committed_mwh"] == 0 and result.summary["delivery_energy_met"] > 0.95
    assert result.series.net_mw.max() < 101


def test_an_optimiser_plans_for_the_capacity_payment_which_is_no_penalty():
    offtake = {"capacity_price_per_mw_year": 500 * 365}  # 500 for each MWh of this floor
    prices = by_hour(h3=200, h4=150, h19=10)
    summary = run(FULL, "optimal", DARK, prices, delivery=floor(0, h19=20), offtake=offtake).summary
    assert summary["delivery_penalties"] == 0
    assert summary["profit"] == pytest.approx(40 * 200 + 20 * 150 + 20 * 510, abs=150 * ONE_LEVEL_MWH)


@pytest.mark.parametrize("case", [ye.load_case("tower150"), HYBRID], ids=["tower", "hybrid"])
def test_on_a_floor_the_recursion_earns_what_the_milp_does(case):
    optimal, milp = (run(case, strategy, delivery=EVENING).summary for strategy in ("optimal", "milp"))
    assert optimal["profit"] == pytest.approx(milp["profit"], abs=0.01 * milp["revenue"])
    assert optimal["profit"] > 1.02 * run(case, delivery=EVENING).summary["profit"]


def random_floor(seed):
    """A random hybrid or plain plant under a random floor, with its weather and prices."""
    case, weather, prices = random_hybrid(seed)
    rng = np.random.default_rng(seed + 1000)
    levels = rng.choice([0, 0.3, 1.2], 24) if seed % 3 else np.full(24, 0.5)
    delivery = {"daily_mw": (levels * case.turbine.gross_mw).tolist(), "sell_above": True}
    delivery["penalty"] = [0, 30, 1e5, rng.choice([0, 50, 500], 24).tolist()][rng.integers(4)]
    values = {"delivery": delivery, "backup": None, "dispatch.start_cost": float(rng.choice([0, 3000]))}
    if rng.random() < 0.4:
        values |= {"pv": None, "heater": None, "battery": None}
    if rng.random() < 0.3:
        values["service"] = {"forced_outage_rate": 0.2, "forced_outage_h": 5}
    shapes = (lambda hour: 50.0 + 0 * hour, lambda hour: 10 + 50 * np.cos(hour * np.pi / 12))
    prices = made_prices(weather, shapes[rng.integers(2)]) if rng.random() < 0.6 else prices
    return case.with_values(values), weather, prices


@pytest.mark.parametrize("seed", range(40))
def test_under_optimal_sales_above_the_profile_never_lower_the_profit(seed):
    case, weather, prices = random_floor(seed)
    held, free = (
        run(case, "optimal", weather, prices, **{"delivery.sell_above": above}) for above in (False, True)
    )
    assert free.summary["profit"] >= held.summary["profit"]
    assert free.case.delivery.sell_above


@pytest.mark.parametrize("seed", range(24))
def test_under_any_floor_every_step_balances_and_the_short_loops_agree(seed):
    case, weather, prices = random_floor(seed)
    done = run_stages(case.with_values({"grid.availability": 1, "service": None}), weather, prices)
    series, (_, _, timeline, _, plant, steps, state) = done.series(), done.inputs
    assert series.balance_residual_mw.abs().max() < 1e-8
    assert series.net_mw.max() <= (case.grid.export_limit_mw or np.inf) + 1e-7
    short_mw = (series.delivery_mw - series.net_mw.clip(0)).clip(0).to_numpy()
    assert series.delivery_short_mw.to_numpy() == pytest.approx(short_mw, abs=1e-6)
    orders = done.strategy_output.orders
    slow, _ = run_loop(plant._replace(shortcuts=False), state, timeline, steps, orders, False)
    for name in ("exported", "short_cost", "battery_out", "heater"):
        assert done.book[name] == pytest.approx(slow[name], rel=1e-8, abs=1e-4), name


def test_a_floor_with_hourly_penalties_is_saved_and_swept(tmp_path):
    case = HYBRID.with_values({"delivery": {"firm_mw": 160, "penalty": list(range(24)), "sell_above": True}})
    case.save(tmp_path / "case.toml")
    assert ye.load_case(tmp_path / "case.toml").delivery == case.delivery
    penalties = [5, list(range(24))]
    table = ye.sweep(case, CLOUDY, {"delivery.penalty": penalties}, prices=PRICES, workers=1)
    singles = [run(case, **{"delivery.penalty": each}).summary["delivery_penalties"] for each in penalties]
    assert table["delivery_penalties"].tolist() == singles and min(singles) > 0


@pytest.mark.parametrize("penalty", [[5] * 23, [-1] * 24, -1, "high"])
def test_a_penalty_that_is_not_one_price_or_24_is_refused(penalty):
    with pytest.raises(ye.InputError, match=r"delivery\.penalty"):
        HYBRID.with_values({"delivery": EVENING | {"penalty": penalty}})
