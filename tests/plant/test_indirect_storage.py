"""Andasol 2's limits, as Ruigómez Cruzado gives them, and gas back-up."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import drive, made_weather
from yieldengine._kernels.states import State
from yieldengine.plant.loop import run_between
from yieldengine.simulation.run import run_stages

RUNNING = {
    "steam_state": State.NOMINAL,
    "turbine_state": State.NOMINAL,
    "steam_h": 15.86 / 60,
    "standstill_h": 0,
}


@pytest.mark.parametrize(
    ("solar", "heat", "level_change", "defocus"),
    [
        (0, 119, -119 / 0.95, 0),
        (70, 70 + 59.5, -59.5 / 0.95, 0),
        (130, 130, 0, 0),  # the mixed limit leaves less than the least discharge
        (150, 140, 0, 10),  # less than the least charge
        (200, 140, 60 * 0.95, 0),
        (260, 140, 100 * 0.95, 20),
    ],
)
def test_an_hour_by_hand(andasol, solar, heat, level_change, defocus):
    hour = drive(andasol, [solar], minutes=60, stored_mwh=500, **RUNNING).iloc[0]
    assert (hour.turbine_heat, hour.storage_change, hour.defocus) == pytest.approx(
        (heat, level_change, defocus), abs=0.01
    )
    assert hour.gross == pytest.approx(0.3962 * heat - 3.115, abs=0.01)
    assert hour.exported == pytest.approx(0.95 * hour.gross, abs=0.01)


def test_the_hour_of_a_start(andasol):
    hour = drive(andasol, [250], minutes=60).iloc[0]
    assert (hour.steam_warming, hour.turbine_heat) == pytest.approx((13.9, 103), abs=0.01)


@pytest.mark.parametrize("share", [0.02, 0.12])
def test_gas_keeps_to_its_share_in_each_year_and_is_reported_apart(andasol, share):
    weather = made_weather(60, start="2020-12-01")
    result = ye.simulate(
        andasol.with_values({"backup": {"max_heat_mw": 45, "max_share": share, "fuel_price": 30}}), weather
    )
    summary, years = result.summary, result.monthly.groupby(lambda month: month[:4]).sum()
    assert (years.gas_heat_mwh / years.turbine_heat_mwh).between(0.9 * share, share).all()
    assert (
        summary["gas_fuel_mwh"]
        == pytest.approx(summary["gas_heat_mwh"] / 0.9)
        == pytest.approx(summary["gas_fuel_cost"] / 30)
    )
    assert result.series.gas_heat_mw.max() <= 45 + 1e-9 and result.losses.kind["gas_heat"] == "gain"
    assert (
        summary["gross_mwh"]
        > ye.simulate(andasol, weather).summary["gross_mwh"] + 0.25 * summary["gas_heat_mwh"]
    )


@pytest.mark.parametrize("hybrid", [{}, {"battery": {"capacity_mwh": 10, "max_mw": 5}}])
def test_the_gas_allowance_begins_anew_wherever_the_rows_of_the_book_begin(andasol, hybrid):
    case = andasol.with_values({"backup": {"max_heat_mw": 5, "max_share": 0.5, "up_to_load": 0.3}} | hybrid)
    run = run_stages(case, made_weather(10, start="2020-12-23"))
    _, _, timeline, _, plant, steps, state = run.inputs
    one_row, orders = np.array([0, len(timeline)], np.int32), run.strategy_output.orders
    endless = plant._replace(burner=plant.burner._replace(new_years=one_row[:0]))
    left, carried = (run_between(one_row, each, state, steps, orders)[1] for each in (plant, endless))
    assert left["gas_allowed_mwh"] == pytest.approx(run.final_state.gas_allowed_mwh)
    assert carried["gas_allowed_mwh"] > left["gas_allowed_mwh"] + 10
