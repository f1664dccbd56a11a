"""The tower's finer options. `simulate` itself refuses a run whose balance is open."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import drive, made_weather

CLOUDY = made_weather(20, 30, rng=np.random.default_rng(3))
CLEAR = made_weather(6, start="2021-06-01")


def run(case, values, weather=CLOUDY):
    result = ye.simulate(case.with_values(values), weather, state=ye.PlantState())
    assert result.summary["balance_residual"] < 1e-9
    return result


def maps(around):
    one = {"zenith_deg": [30], "azimuth_deg": [0], "values": [[around]]}
    return {"receiver.flux_map": [[1]], "receiver.flux_follows_sun": True, "receiver.flux_maps": one}


def test_an_even_sun_map_changes_nothing_and_a_lopsided_one_heats_one_circuit(tower):
    plain, even = run(tower, {"receiver.flux_map": [[1]]}).summary, run(tower, maps([1] * 16)).summary
    lopsided = run(tower, maps([1.4] * 8 + [0.6] * 8)).summary
    crossed = run(tower, maps([1.4] * 8 + [0.6] * 8) | {"receiver.crossover": True}).summary
    assert even["net_mwh"] == pytest.approx(plain["net_mwh"], rel=1e-9)
    assert lopsided["peak_wall_c"] > even["peak_wall_c"] + 3
    assert crossed["collected_mwh"] != lopsided["collected_mwh"]


@pytest.mark.parametrize(
    "values",
    [{"field.efficiency": None, "field.layout": {}, "receiver.flux_map": None, "receiver.flux_follows_sun": True},
     {"cold_tank": {"loss_mw": 2, "returned": {"load": [0.2, 1], "salt_c": [265, 285]}}}],
)  # fmt: skip
def test_the_corrected_table_agrees_with_marching_every_step(tower, values):
    table, exact = (
        run(tower, values | {"simulation.receiver_mode": mode}, CLEAR).summary for mode in ("table", "exact")
    )
    assert table["collected_mwh"] == pytest.approx(exact["collected_mwh"], rel=5e-4)
    assert table["loss_radiation_mwh"] == pytest.approx(exact["loss_radiation_mwh"], rel=0.01)


def test_a_cold_tank_without_losses_changes_nothing(tower):
    assert run(tower, {"cold_tank": {"loss_mw": 0}}).summary["net_mwh"] == pytest.approx(
        run(tower, {}).summary["net_mwh"]
    )


def test_the_cold_tanks_loss_is_made_good_by_the_receiver(tower):
    found = run(tower, {"cold_tank": {"loss_mw": 1}}, made_weather(30, temp_air=20.0)).summary
    assert found["loss_cold_tank_mwh"] == pytest.approx(30 * 24, rel=0.08)


def test_an_idle_cold_tank_cools_exponentially_to_its_heaters(tower):
    dark = made_weather(40, temp_air=20.0)
    dark.columns["dni"].flags.writeable, dark.columns["dni"][:] = True, 0
    values = {"cold_tank": {"loss_mw": 1, "heel_fraction": 0.1}, "storage.initial_fraction": 0}
    cold_c = run(tower, values, dark).series.cold_tank_c
    mwh_per_k = 1.1 * 2770 / (565.5 - 299.2)
    assert cold_c.iloc[6 * 100] == pytest.approx(20 + 279.2 * np.exp(-100 / 279.2 / mwh_per_k), abs=0.1)
    assert cold_c.iloc[-1] == pytest.approx(260)


def test_colder_returned_salt_cools_the_receiver(tower):
    colder = run(tower, {"cold_tank": {"returned": {"load": [0, 1], "salt_c": [275, 275]}}})
    assert colder.series.cold_tank_c.iloc[-1] == pytest.approx(275, abs=0.5)
    assert colder.summary["loss_radiation_mwh"] < 0.99 * run(tower, {}).summary["loss_radiation_mwh"]


def test_a_thermal_start_takes_the_time_that_the_steel_needs(tower):
    def minutes_to_start(**start):
        series = run(
            tower, {"receiver.thermal_start": start, "simulation.step_minutes": 1}, made_weather(1)
        ).series
        return int((series.loss_receiver_start_mw > 0).sum())

    assert minutes_to_start(max_rate_k_min=5, metal_factor=0.1) == pytest.approx(
        ((299.2 + 565.5) / 2 - 25) / 5, abs=1.5
    )
    assert minutes_to_start(max_rate_k_min=500, metal_factor=8) > minutes_to_start(
        max_rate_k_min=500, metal_factor=2
    )


def test_a_receiver_that_keeps_its_warmth_restarts_for_less(tower):
    still, windy = (run(tower, {"receiver.thermal_start": {"convection_w_m2k": h}}).summary for h in (1, 100))
    assert still["loss_receiver_start_mwh"] < windy["loss_receiver_start_mwh"]


def test_offline_curves_follow_the_minutes_in_each_state(tower):
    case = tower.with_values({"auxiliaries.night_mw": {"minutes": [0, 60], "power_mw": [6, 3]}})
    offline = drive(case, [0] * 9, phase=0, phase_h=0.0).offline
    np.testing.assert_allclose(offline, [5.75, 5.25, 4.75, 4.25, 3.75, 3.25, 3, 3, 3])


def test_flat_offline_curves_equal_the_constants(tower):
    flat = {
        f"auxiliaries.{key}": {"minutes": [0, 45], "power_mw": [tower.value(f"auxiliaries.{key}")] * 2}
        for key in ("night_mw", "starting_mw", "stopping_mw")
    }
    assert run(tower, flat).summary["net_mwh"] == pytest.approx(run(tower, {}).summary["net_mwh"], rel=1e-9)


@pytest.mark.parametrize("strategy", ["sun_following", "maxout"])
def test_running_through_the_night_saves_starts(tower, strategy):
    values = {"operation.strategy": strategy}
    plain, through = run(tower, values, CLEAR), run(tower, values | {"operation.night_run_load": 0.3}, CLEAR)
    assert plain.summary["turbine_starts"] >= 6
    assert through.summary["turbine_starts"] == 1


def test_a_cold_tank_goes_on_from_an_earlier_run_at_the_plants_age():
    weather = ye.example_weather()
    young = ye.load_case("tower150").with_values({"cold_tank": {}, "service.degradation_per_year": 0.01})
    old = young.with_values({"service.year": 11})
    state = ye.simulate(old, weather.rows(0, 72)).final_state
    from_young, from_old = (ye.simulate(case, weather.rows(72, 144), state=state) for case in (young, old))
    assert from_young.summary["net_mwh"] == from_old.summary["net_mwh"] > 0
    assert from_young.final_state.service_year == 11
