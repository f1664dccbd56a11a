"""What the temperature of its heat costs the plant, the tank heaters, and the turbine's target."""

import numpy as np
import pytest
from scipy.integrate import quad

import yieldengine as ye
from tests.support import drive, made_weather


def work_in_heat(hot_c, cold_c, condenser_c):
    """Carnot's efficiency, averaged over the heat that a fluid gives as it cools."""
    return quad(lambda c: 1 - (condenser_c + 273.15) / (c + 273.15), cold_c, hot_c)[0] / (hot_c - cold_c)


def test_cooler_salt_costs_what_an_ideal_cycle_would_lose(tower):
    cool, weather = tower.with_values({"receiver.salt_hot_c": 400}), made_weather(5)
    rates = [drive(case, [700] * 40).iloc[-1] for case in (tower, cool)]
    ratio = (rates[1].gross / rates[1].turbine_heat) / (rates[0].gross / rates[0].turbine_heat)
    assert ratio == pytest.approx(work_in_heat(400, 299.2, 49.6) / work_in_heat(565.5, 299.2, 49.6))
    assert (
        ye.simulate(cool, weather).summary["net_mwh"] < 0.97 * ye.simulate(tower, weather).summary["net_mwh"]
    )


def test_heat_from_behind_an_exchanger_is_cooler_and_carries_less(andasol):
    free = andasol.with_values(
        {"storage.max_discharge_mw": None, "storage.mixed_limit_mw": None, "storage.approach_k": 0}
    )
    behind = drive(free.with_values({"storage.approach_k": 10}), [0] * 12, stored_mwh=800).iloc[-1]
    direct = drive(free, [0] * 12, behind.turbine_heat, stored_mwh=800).iloc[-1]
    assert behind.turbine_heat == pytest.approx(140 * 0.8, rel=1e-3)
    assert behind.gross / direct.gross == pytest.approx(
        work_in_heat(373, 293, 40) / work_in_heat(393, 293, 40), abs=1e-3
    )


def test_a_wider_approach_never_gains(andasol):
    weather = made_weather(6, start="2021-06-01")
    nets = [
        ye.simulate(andasol.with_values({"storage.approach_k": k}), weather).summary["net_mwh"]
        for k in (0, 5, 10, 20)
    ]
    assert (np.diff(nets) < 0).all()


def test_cool_morning_oil_makes_less_power(andasol):
    case = andasol.with_values({"storage.capacity_mwh": 0, "turbine.min_heat_mw": 10})
    series = ye.simulate(case, made_weather(2)).series.query(
        "turbine_state == 2 and loss_steam_warming_mw == 0"
    )
    kept = series.gross_mw / (0.3962 * series.turbine_heat_mw - 3.115)
    warm = series.field_c.rolling(2).min() == 343
    assert kept[warm].tolist() == pytest.approx([1] * warm.sum(), abs=2e-3) and 0.93 < kept.min() < 0.985


def test_heaters_hold_the_salt_through_a_long_outage(tower):
    case = tower.with_values({"service.planned_outages": [["03-01", "04-30"]], "storage.tank_loss_mw": 2})
    result = ye.simulate(case, made_weather(40), state=ye.PlantState())
    margin_mwh = 2770 * 1.08 * (299.2 - 260) / (565.5 - 299.2)
    assert result.summary["tank_heat_mwh"] == pytest.approx(2 * 24 * 40 - margin_mwh)
    assert -result.series.net_mw.iloc[-1] == pytest.approx(4.923 + 2 / 0.98)


def test_the_hot_tank_cools_to_its_heater_and_is_held_there(tower):
    case = tower.with_values({"storage.hot_heater_c": 540, "storage.tank_loss_mw": 1})
    heat = drive(case, [0] * 600, 0).tank_heat
    hot_loss_mw = (565.5 - 20) / (565.5 + 299.2 - 40)
    hours = 2770 * 0.08 * 25.5 / (565.5 - 299.2) / hot_loss_mw
    assert (heat == 0).sum() == int(6 * hours) and heat.iloc[-1] == pytest.approx(hot_loss_mw)


def test_a_target_is_passed_only_by_heat_that_would_be_lost(tower):
    weather, values = (
        made_weather(4, start="2021-06-01"),
        {"operation.target_load": 0.6, "turbine.max_load": 1.1},
    )
    free, capped = (
        ye.simulate(tower.with_values(values | {"operation.target_is_ceiling": ceiling}), weather).series
        for ceiling in (False, True)
    )
    target_mw = 0.6 * 150 / 0.425
    assert capped.turbine_heat_mw.max() == pytest.approx(target_mw) and free.gross_mw.max() == pytest.approx(
        165
    )
    assert free.storage_mwh[free.turbine_heat_mw > target_mw + 1e-6].min() == pytest.approx(2770, abs=1)
    assert free.loss_defocus_mw.sum() < 0.6 * capped.loss_defocus_mw.sum()


def test_a_schedule_goes_by_month_hour_and_kind_of_day(tower):
    weekday, weekend = np.ones((12, 24)), np.ones((12, 24))
    weekday[2, 14:16], weekend[2, 19] = 0.5, 0.4
    schedule = {"weekday": weekday.tolist(), "weekend": weekend.tolist()}
    case = tower.with_values({"operation": {"target_schedule": schedule, "target_is_ceiling": True}})
    load = ye.simulate(case, made_weather(2, start="2021-03-05")).series.setpoint_mw / (
        150 / 0.425
    )  # from a Friday
    low = load[load < 0.9].resample("h").mean().dropna()
    assert dict(zip(low.index.strftime("%a %H"), low.round(6), strict=True)) == {
        "Fri 14": 0.5,
        "Fri 15": 0.5,
        "Sat 19": 0.4,
    }
