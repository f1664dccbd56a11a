"""Photovoltaics, a heater and a battery at one meter: relations that must hold, and cases worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather, random_tower, random_trough, with_diffuse
from yieldengine.plant.loop import run_loop
from yieldengine.simulation.run import run_stages

STRATEGIES = ("sun_following", "maxout", "optimal", "milp", "day_ahead", "mpc")
CLOUDY = with_diffuse(made_weather(4, rng=np.random.default_rng(2)))
PRICES = made_prices(CLOUDY)
PARTS = {
    "pv": {"dc_mw": 450, "tracking": "single_axis"},
    "heater": {"max_mw": 100},
    "battery": {"capacity_mwh": 200, "max_mw": 50},
}
HYBRID = ye.load_case("tower150").with_values(PARTS | {"grid.export_limit_mw": 170})


def run(case, strategy="sun_following", weather=CLOUDY, prices=PRICES, state=None, **values):
    return ye.simulate(
        case.with_values({"operation.strategy": strategy} | values), weather, prices, state=state
    )


def random_parts(rng, gross_mw):
    size = lambda *choices: float(rng.choice(choices) * gross_mw)  # noqa: E731
    either = lambda: bool(rng.integers(2))  # noqa: E731
    parts = {
        "pv": {"dc_mw": size(0.5, 3, 6), "tracking": str(rng.choice(["fixed", "single_axis"]))},
        "heater": {"max_mw": size(0.3, 2), "from_grid": True, "buy_below_price": rng.choice([0, 45])},
        "battery": {
            "capacity_mwh": size(0.3, 4),
            "max_mw": size(0.2, 1),
            "from_grid": either(),
            "initial_fraction": 0.3,
        },
        "delivery": {"daily_mw": (rng.choice([0, 0.5, 1.5], 24) * gross_mw).tolist()},
    }
    return {
        name: part for name, part in parts.items() if rng.random() < (0.4 if name == "delivery" else 0.8)
    } or parts


def random_hybrid(seed):
    rng = np.random.default_rng(seed)
    case = (random_tower if seed % 2 else random_trough)(rng)
    weather = with_diffuse(made_weather(5, rng=rng))
    case = case.with_values(random_parts(rng, case.turbine.gross_mw) | {"grid.import_limit_mw": 30})
    strategy = (
        "sun_following" if case.backup else str(rng.choice(["sun_following", "maxout", "optimal", "mpc"]))
    )
    return case.with_values({"operation.strategy": strategy}), weather, made_prices(weather)


@pytest.mark.parametrize("seed", range(24))
def test_any_hybrid_keeps_every_limit_at_every_step(seed):
    case, weather, prices = random_hybrid(seed)
    result = ye.simulate(case, weather, prices)
    steps, tiny = result.series, 1e-7
    assert steps.balance_residual_mw.abs().max() < 1e-8
    assert steps.net_mw.max() <= (case.grid.export_limit_mw or np.inf) + tiny
    assert steps.storage_mwh.max() <= case.storage.capacity_mwh + tiny
    own_use = steps.filter(regex="loss_(auxiliaries|pump|collector_power|tank_heaters|offline)").sum(axis=1)
    assert (-steps.net_mw <= np.maximum(own_use, 30) + tiny).all()
    if case.delivery:
        assert (steps.net_mw <= steps.delivery_mw + tiny).all()
        assert steps.delivery_short_mw.to_numpy() == pytest.approx(
            steps.delivery_mw - steps.net_mw.clip(0), abs=1e-6
        )
    if case.heater:
        assert steps.heater_mw.between(0, case.heater.max_mw + tiny).all()
        assert steps.heater_heat_mw.max() <= (case.storage.max_charge_mw or np.inf) + tiny
    if case.battery:
        assert steps.battery_mwh.between(0, case.battery.capacity_mwh + tiny).all()
        assert steps[["battery_charge_mw", "battery_discharge_mw"]].max().max() <= case.battery.max_mw + tiny
        assert not (steps.battery_charge_mw * steps.battery_discharge_mw).any()
    if case.is_hybrid:
        assert (steps.pv_spilled_mw <= steps.pv_mw + tiny).all()


@pytest.mark.parametrize("seed", range(24, 44))
def test_the_short_loops_give_what_the_eventful_step_gives(seed):
    done = run_stages(*random_hybrid(seed))
    _, _, timeline, _, plant, steps, state = done.inputs
    slow, _ = run_loop(
        plant._replace(shortcuts=False), state, timeline, steps, done.strategy_output.orders, False
    )
    for name in (name for name in slow.dtype.names if slow.dtype[name].kind == "f"):
        assert done.book[name] == pytest.approx(slow[name], rel=1e-8, abs=1e-5), name


@pytest.mark.parametrize("strategy", ["sun_following", "maxout", "optimal"])
@pytest.mark.parametrize("name", ["tower150", "andasol"])
def test_with_no_limit_and_no_heater_a_hybrid_equals_its_parts(name, strategy):
    plain = ye.load_case(name).with_values({"service": {"forced_outage_rate": 0.2, "forced_outage_h": 5}})
    alone, both = (run(case, strategy).summary for case in (plain, plain.with_values({"pv": PARTS["pv"]})))
    assert both["pv_spilled_mwh"] == both["heater_mwh"] == 0 and "pv_mwh" not in alone
    assert both["gross_mwh"] == pytest.approx(alone["gross_mwh"], rel=1e-9)
    assert both["net_mwh"] == pytest.approx(alone["net_mwh"] + both["pv_mwh"], rel=1e-9)


def test_parts_of_no_size_change_nothing_under_a_limit():
    plain = ye.load_case("tower150").with_values({"grid.export_limit_mw": 90})
    nothing = {"pv.dc_mw": 0, "heater.max_mw": 0, "battery": {"capacity_mwh": 0, "max_mw": 0}}
    alone, hybrid = run(plain).summary, run(plain, **nothing).summary
    numbers = {key: value for key, value in alone.items() if isinstance(value, float)}
    assert {key: hybrid[key] for key in numbers} == pytest.approx(numbers, rel=1e-9, abs=1e-6)


def test_the_loss_table_runs_from_both_kinds_of_sunlight_to_the_meter():
    table = run(HYBRID).losses
    level = table.energy_mwh.iloc[0]
    for name, row in table.iloc[1:].iterrows():
        if row.kind == "level":
            assert level == pytest.approx(row.energy_mwh, rel=1e-9), name
        level += {"gain": 1, "loss": -1, "level": 0}[row.kind] * row.energy_mwh
    assert (
        table.loc[["pv_sunlight", "pv_spilled", "heater", "heater_heat", "battery_loss"], "energy_mwh"] > 0
    ).all()


def test_sun_following_gives_the_day_to_pv_and_starts_once_an_evening():
    clear = with_diffuse(made_weather(6))
    result = run(HYBRID, weather=clear, prices=None)
    noon = result.series.between_time("10:00", "14:00")
    assert not noon.gross_mw.any() and noon.net_mw.to_numpy() == pytest.approx(170)
    assert (
        result.summary["turbine_starts"] <= 7
        and result.series.between_time("20:00", "22:00").gross_mw.min() > 100
    )
    fine = with_diffuse(made_weather(6, step=10))
    dni = np.where(
        np.isin(np.arange(len(fine)) % 144, (66, 67, 75)), 0, fine.columns["dni"]
    )  # passing clouds
    passing = run(HYBRID, weather=fine.with_columns(dni=dni), prices=None)
    assert passing.summary["turbine_starts"] == result.summary["turbine_starts"]
    assert passing.series.between_time("10:00", "14:00").battery_discharge_mw.max() == pytest.approx(50)


def test_the_turbine_does_not_start_for_the_last_of_a_mornings_gap():
    small_tank = run(
        HYBRID, weather=with_diffuse(made_weather(6)), prices=None, **{"storage.capacity_mwh": 900}
    )
    assert small_tank.summary["turbine_starts"] == 6
    assert not small_tank.series.between_time("03:00", "14:00").gross_mw.any()


def test_a_run_in_pieces_keeps_its_battery(tmp_path):
    first = ye.simulate(HYBRID.with_values({"battery.capacity_mwh": 900}), CLOUDY.rows(0, 48))
    first.save(tmp_path / "first.h5")
    state = ye.open_result(tmp_path / "first.h5").final_state
    second, whole = ye.simulate(first.case, CLOUDY.rows(48), state=state), ye.simulate(first.case, CLOUDY)
    assert state.battery_mwh > 0
    assert first.summary["net_mwh"] + second.summary["net_mwh"] == pytest.approx(
        whole.summary["net_mwh"], rel=1e-9
    )


@pytest.mark.parametrize("name", ["tower150", "andasol"])
def test_each_part_adds_to_the_optimisers_profit_and_the_strategies_keep_their_order(name):
    case = ye.load_case(name)
    scale = case.turbine.gross_mw / 150
    case, profits = case.with_values({"grid.export_limit_mw": 170 * scale}), []
    for part in (None, *PARTS):
        sized = {
            f"{part}.{key}": value * scale for key, value in PARTS.get(part, {}).items() if key != "tracking"
        }
        case = case.with_values(sized)
        profits.append(run(case, "optimal").summary["profit"])
    assert (np.diff(profits) > -1e-4 * profits[-1]).all() and profits[-1] > 1.2 * profits[0]
    profit = {strategy: run(case, strategy).summary["profit"] for strategy in STRATEGIES}
    assert profit["optimal"] >= max(0.99 * profit["milp"], profit["sun_following"])
    assert min(profit["maxout"], profit["day_ahead"]) >= 0.98 * profit["sun_following"]
    assert min(profit["mpc"], profit["milp"]) >= 0.99 * profit["day_ahead"]


@pytest.mark.parametrize("strategy", ["day_ahead", "mpc"])
@pytest.mark.parametrize("forecast", [{"source": "persistence"}, {"source": "error_model", "rmae": 0.3}])
def test_on_a_wrong_forecast_the_site_never_exports_more_than_it_committed(strategy, forecast):
    hourly = run(HYBRID, strategy, forecast=forecast).series.resample("h").mean()
    assert (hourly.net_mw <= hourly.committed_mw + 1e-6).all()
    assert hourly.net_mw.clip(0).sum() > 0.75 * hourly.committed_mw.sum() > 0


def test_pv_serves_what_is_due_though_nothing_was_committed():
    first_day = run(
        HYBRID,
        "day_ahead",
        state=ye.PlantState(),
        forecast={"source": "persistence"},
        delivery={"firm_mw": 80},
    ).series.iloc[:144]
    sunny = first_day[first_day.pv_mw > 100]
    assert (
        not first_day.committed_mw.any()
        and sunny.net_mw.tolist() == pytest.approx([80] * len(sunny))
        and len(sunny)
    )


# A plant with no sun, no losses and no starts, whose turbine turns 100 MW of heat into 40.
DARK = made_weather(1).with_columns(dni=np.zeros(24))
AT_ONCE = {"minutes": [0], "load": [1]}
IDEAL = ye.load_case("tower150").with_values({
    "field": None, "receiver": None, "heat_series": {"heat_mw": [0] * 24}, "grid": {}, "market": {},
    "storage": {"capacity_mwh": 200}, "steam_generator": {"start": AT_ONCE, "bottling_fraction": 0},
    "turbine": {"gross_mw": 40, "min_heat_mw": 10,
                **{f"{kind}_start": AT_ONCE for kind in ("hot", "warm_hot", "warm_cold", "cold")}},
    "cycle": {"design_temp_c": 25, "efficiency": {"temp_air_c": [25], "load": [0.01, 1], "values": [[0.4, 0.4]]}},
    "auxiliaries": {"running_mw": {"temp_air_c": [25], "load": [0.01, 1], "values": [[0, 0]]}},
    "dispatch": {"terminal_value": 0}, "operation": {},
})  # fmt: skip


def by_hour(**prices):
    """60 at every hour but those given, such as h3=10."""
    values = [prices.get(f"h{hour}", 60.0) for hour in range(24)]
    return ye.read_prices(pd.Series(values, DARK.index, name="price"))


@pytest.mark.parametrize("strategy", ["optimal", "milp", "day_ahead"])
def test_a_battery_buys_in_the_cheapest_hours_and_sells_in_the_dearest(strategy):
    battery = {"capacity_mwh": 27, "max_mw": 20, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    battery |= {"wear_cost": 5, "from_grid": True}
    summary = run(IDEAL, strategy, DARK, by_hour(h2=10, h3=20, h19=200, h20=100), battery=battery).summary
    # 30 MWh fill it, and it gives 21.6.
    assert summary["profit"] == pytest.approx(20 * 200 + 1.6 * 100 - 20 * 10 - 10 * 20 - 21.6 * 5)


@pytest.mark.parametrize("strategy", ["optimal", "milp", "day_ahead"])
def test_a_heater_buys_only_what_pays_and_what_the_tank_holds(strategy):
    heater = {"max_mw": 150, "efficiency": 0.8, "from_grid": True}
    summary = run(IDEAL, strategy, DARK, by_hour(h2=-5, h3=10, h19=200, h20=100), heater=heater).summary
    # 250 MWh fill the tank, which runs the turbine for two hours.
    assert summary["profit"] == pytest.approx(40 * 200 + 40 * 100 + 150 * 5 - 100 * 10)
    assert summary["heater_mwh"] == pytest.approx(250)


@pytest.mark.parametrize("strategy", ["sun_following", "optimal", "milp", "mpc"])
def test_a_profile_is_met_for_as_long_as_the_stores_last(strategy):
    values = {"storage.initial_fraction": 1, "delivery.daily_mw": [0] * 6 + [20] * 10 + [0] * 8}
    values["battery"] = {"capacity_mwh": 40, "max_mw": 20, "initial_fraction": 1, "discharge_efficiency": 1}
    summary = run(IDEAL, strategy, DARK, None, **values).summary
    assert (summary["delivery_mwh"], summary["delivery_h"]) == pytest.approx((200, 10))
    assert summary["delivery_short_mwh"] == pytest.approx(200 - 80 - 40, abs=0.05)
    if strategy == "sun_following":
        assert summary["delivery_hours_met"] == pytest.approx(0.6, abs=0.02)


def test_an_hour_that_needs_the_turbine_is_met_as_often_as_the_plant_is_available():
    values = {"storage.capacity_mwh": 5000, "storage.initial_fraction": 1, "grid.availability": 0.9}
    summary = run(IDEAL, weather=DARK, prices=None, **values, **{"delivery.firm_mw": 20}).summary
    assert (summary["delivery_hours_met"], summary["delivery_energy_met"]) == pytest.approx((0.9, 0.9))


def test_an_outage_leaves_pv_running_under_the_grids_own_limit():
    service = {"planned_outages": [["03-01", "03-04"]], "curtailments": [["03-02", "03-02", 40]]}
    result = run(HYBRID, service=service)
    assert result.summary["gross_mwh"] == result.summary["heater_mwh"] == 0
    assert result.series.net_mw.resample("D").max().iloc[:2].tolist() == pytest.approx([170, 40])


def test_a_profile_is_read_from_a_file_and_must_cover_the_weather(tmp_path):
    rows = [f"{time.isoformat()},{50 + time.hour}" for time in CLOUDY.index]
    (tmp_path / "due.csv").write_text("\n".join(["time,power_mw", *rows]))
    case = HYBRID.with_values({"delivery.power_mw": str(tmp_path / "due.csv")})
    assert ye.simulate(case, CLOUDY).summary["delivery_mwh"] == pytest.approx(4 * sum(range(50, 74)))
    with pytest.raises(ye.InputError, match=r"delivery\.power_mw runs from"):
        ye.simulate(case, with_diffuse(made_weather(5)))
