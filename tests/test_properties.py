"""What must hold for any plant on any weather."""

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather, random_tower, random_trough, random_weather
from yieldengine._kernels.states import State
from yieldengine.plant.build import build_plant
from yieldengine.plant.loop import heat_orders, initial_plant_state, plant_steps, run_loop
from yieldengine.prices.steps import prices_on
from yieldengine.simulation.run import prepare

OFF, STARTING, PARTIAL, NOMINAL, STOPPING, WARMING = State
ALLOWED = {
    "receiver": {
        OFF: [STARTING],
        STARTING: [OFF, PARTIAL, NOMINAL],
        PARTIAL: [OFF, NOMINAL],
        NOMINAL: [OFF, PARTIAL],
    },
    "turbine": {
        OFF: [STARTING],
        STARTING: [PARTIAL, NOMINAL, STOPPING],
        PARTIAL: [NOMINAL, STOPPING],
        NOMINAL: [PARTIAL, STOPPING],
        STOPPING: [OFF, STARTING],
    },
    "steam": {
        OFF: [STARTING, WARMING],
        STARTING: [PARTIAL, NOMINAL, WARMING, STOPPING],
        PARTIAL: [NOMINAL, WARMING, STOPPING],
        NOMINAL: [PARTIAL, WARMING, STOPPING],
        WARMING: [STARTING, PARTIAL, NOMINAL, STOPPING],
        STOPPING: [OFF, STARTING, WARMING, PARTIAL, NOMINAL],  # the last two where its curve has no length
    },
}
# Changes of stored heat; a modifier that may pass 1; and a field that warm air can heat.
SIGNED = [
    f"loss_{name}_mw"
    for name in ("storage_change", "field_warming", "incidence_modifier", "absorber", "header")
]
SEEDS = range(80)


def draw(seed):
    rng = np.random.default_rng(seed)
    case, weather = (random_tower if seed % 4 < 2 else random_trough)(rng), random_weather(rng)
    if seed % 5 == 0:
        values = {"storage.approach_k": 4, "storage.hot_heater_c": case.temperatures_c[0] - 15}
        case = case.with_values(values | {"operation.target_load": 0.7 if seed % 3 else None})
    return case, weather, rng


def books(case, weather, rng, shortcuts=True):
    """Every step's books under random set-points."""
    timeline = ye.build_timeline(case, weather)
    collected = ye.collect(case, timeline, by_step=True)
    levels = rng.choice([0, 1, 100, 250, np.inf, np.inf], len(timeline))
    setpoints = np.repeat(levels, rng.geometric(0.1, len(timeline)))[: len(timeline)]
    plant = build_plant(case, collected.pump)._replace(shortcuts=shortcuts)
    steps = plant_steps(timeline, collected, prices_on(timeline, case.market), case.service)
    return collected.books[-1], run_loop(
        plant, initial_plant_state(case, None), timeline, steps, heat_orders(case, setpoints), by_step=True
    )[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_balance_and_bounds_hold_at_every_step(seed):
    case, weather, _ = draw(seed)
    strategy, tariff = ["sun_following", "maxout"][seed % 2], ye.load_case("tower150").market.tariff
    result = ye.simulate(case.with_values({"operation.strategy": strategy, "market.tariff": tariff}), weather)
    series, losses = result.series, result.series.filter(regex="^loss_")
    residual = (
        series.sunlight_mw
        + series.filter(regex="^(gas|freeze|tank)_heat_").sum(axis=1)
        - losses.sum(axis=1)
        - series.net_mw
    )
    assert (residual.abs() <= 1e-9 * series.sunlight_mw.clip(lower=1)).all()
    assert losses.drop(columns=SIGNED, errors="ignore").min().min() >= -1e-9
    assert series.storage_mwh.between(case.storage.minimum_mwh, case.storage.capacity_mwh + 1e-9).all()
    assert (
        series.gross_mw.max()
        <= case.turbine.gross_mw * case.turbine.max_load * (1.01 if case.trough else 1) + 1e-9
    )
    hours = ye.build_timeline(case, weather).hours
    assert series.net_mw @ hours == pytest.approx(result.summary["net_mwh"])
    assert result.monthly.net_mwh.sum() == pytest.approx(result.summary["net_mwh"])


@pytest.mark.parametrize("seed", SEEDS)
def test_only_allowed_transitions_occur(seed):
    seen = 0
    for book in books(*draw(seed)):
        for unit, allowed in ALLOWED.items():
            if f"{unit}_moves" in book.dtype.names:
                moves = int(np.bitwise_or.reduce(book[f"{unit}_moves"]))
                assert not moves & ~sum(1 << (8 * old + new) for old in allowed for new in allowed[old]), unit
                seen |= moves
    assert seen


@pytest.mark.parametrize("seed", SEEDS)
def test_the_loops_shortcuts_change_nothing(seed):
    quick, plain = (pd.DataFrame(books(*draw(seed), shortcuts)[1]) for shortcuts in (True, False))
    pd.testing.assert_frame_equal(quick, plain, rtol=1e-7, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_steps_that_are_run_together_give_what_they_give_one_by_one(seed):
    """Each order and limit changes at steps of its own, so each must end a run of steps.

    Under a limit the general method turns the turbine down by an estimate of its net power, which can be a little too
    high, where the fast loop knows that power. So there the fast loop is compared with itself, a step at a time.
    """
    case, weather, rng = draw(seed)
    _, _, timeline, _, plant, steps, state = prepare(case, weather, None)[0]

    def changing(*levels, always=False):
        runs = np.repeat(rng.choice(levels, len(timeline)), rng.geometric(0.02, len(timeline)))
        return runs[: len(timeline)].astype(float) if always or rng.random() < 0.5 else np.empty(0)

    steps = steps._replace(
        limit_mw=changing(np.inf, np.inf, 90, 30, 0, -1),
        export_share=changing(1, 0.9),
        sale_price=rng.uniform(-10, 100, len(timeline)),
        purchase_price=rng.uniform(0, 100, len(timeline)),
    )
    orders = heat_orders(case, changing(0, 100, 250, np.inf, np.inf, always=True))
    orders = orders._replace(gas_mw=changing(-1, -1, 0, 30), export_mw=changing(np.inf, np.inf, 40, 0))
    unlimited = (
        steps._replace(limit_mw=changing(np.inf, np.inf, 0, -1)),
        orders._replace(export_mw=np.empty(0)),
    )
    free = plant._replace(export_limit_mw=np.inf)
    for own, peer, inputs in (
        (plant, plant, (steps, orders)),
        (free, free._replace(shortcuts=False), unlimited),
    ):
        together, end = run_loop(own, state, timeline, *inputs, by_step=False)
        apart, peer_end = run_loop(peer, state, timeline, *inputs, by_step=True)
        totals = [name for name in apart.dtype.names if not name.endswith(("_mwh", "_state", "_moves"))]
        for name in totals:
            assert together[name].sum() == pytest.approx(apart[name].sum(), rel=1e-8, abs=1e-6), name
        assert end[0].item() == pytest.approx(peer_end[0].item(), rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_two_halves_equal_the_whole(seed):
    case, weather, rng = draw(seed)
    rows_a_cut = int(np.lcm(case.simulation.step_minutes, weather.step_minutes)) // weather.step_minutes
    cut = rows_a_cut * int(rng.integers(1, len(weather) // rows_a_cut))
    whole = ye.simulate(case, weather)
    knows_a_day = cut * weather.step_minutes >= 1440  # from which it finds the same state to start in
    first = ye.simulate(case, weather.rows(0, cut), state=None if knows_a_day else whole.initial_state)
    second = ye.simulate(case, weather.rows(cut), state=first.final_state)
    pd.testing.assert_frame_equal(
        pd.concat([first.series, second.series]), whole.series, rtol=1e-7, atol=1e-6
    )


@pytest.mark.parametrize("strategy", ["sun_following", "maxout"])
@pytest.mark.parametrize("capacity", [0, 2770])
def test_the_year_does_not_depend_on_the_step(tower, greensboro, strategy, capacity):
    case = tower.with_values({"operation.strategy": strategy, "storage.capacity_mwh": capacity})
    net = [
        ye.simulate(case.with_values({"simulation.step_minutes": m}), greensboro).summary["net_mwh"]
        for m in (1, 5, 10, 15)
    ]
    assert np.ptp(net) < 0.005 * min(net)


@pytest.mark.parametrize(
    "file", ["daggett_tmy.csv", "pvgis_tmy.csv", "nsrdb_psm4_2023_30min.csv", "las_vegas_2010_1min.csv.gz"]
)
def test_nor_on_other_real_weather(tower, data_dir, file):
    weather = ye.read_weather(data_dir / "weather" / file)
    case = tower.with_values({"site.latitude": 36.107, "site.longitude": -115.143, "site.elevation_m": 615})
    net = [
        ye.simulate(case.with_values({"simulation.step_minutes": m}), weather).summary["net_mwh"]
        for m in (1, 5, 10, 15)
    ]
    assert np.ptp(net) < 0.005 * min(net)


def test_remembered_stages_never_change_a_result(tower):
    weather = made_weather(5)
    changes = [
        {"storage.capacity_mwh": 100},
        {"field.cleanliness": 0.9},
        {"receiver.height_m": 25},
        {"turbine.gross_mw": 90},
    ]
    remembered = [ye.simulate(tower.with_values(change), weather).summary for change in changes]
    for change, summary in zip(changes, remembered, strict=True):
        ye.clear_caches()
        assert ye.simulate(tower.with_values(change), weather).summary == summary


def test_years_without_sun_close_their_balance(tower):
    summary = ye.simulate(tower, made_weather(1100).with_columns(dni=np.zeros(26_400))).summary
    assert (
        summary["net_mwh"] == pytest.approx(-4.923 * 26_400 - summary["loss_tank_heaters_mwh"])
        and summary["balance_residual"] < 1e-9
    )
