"""The power block against Méndez Marcos's tables and trace, and against sums done by hand."""

from itertools import pairwise

import numpy as np
import pytest

import yieldengine as ye
from tests.support import drive
from yieldengine._kernels.block.cycle import find_air
from yieldengine._kernels.block.substeps import _feed_turbine
from yieldengine._kernels.states import State
from yieldengine.parts.collector import NO_PUMP
from yieldengine.plant.build import build_plant

RUNNING = {
    "steam_state": State.NOMINAL,
    "turbine_state": State.NOMINAL,
    "steam_h": 0.7,
    "turbine_h": 0.5,
    "standstill_h": 0,
}
# Figure 43: heat to storage, level, and heat to the steam generator, every ten minutes.
TRACE = np.array(
    [
        (0, 507.98, 0), (0, 507.91, 0), (0, 507.84, 0), (0, 505.41, 14.12), (0, 498.27, 42.35), (0, 491.26, 41.51),
        (0, 484.26, 41.51), (0, 477.26, 41.51), (0, 466.21, 65.80), (0, 449.54, 99.53), (0, 431.05, 110.44),
        (0, 408.42, 135.30), (0, 379.68, 171.95), (0, 344.79, 208.84), (222.10, 340.72, 245.98),
        (277.45, 342.78, 264.62), (326.49, 350.03, 282.47), (374.68, 359.37, 318.14), (420.63, 373.35, 336.29),
        (453.53, 392.72, 336.81), (484.68, 417.21, 337.22), (513.88, 446.51, 337.58),
    ]
)  # fmt: skip


@pytest.mark.parametrize(
    ("air_c", "heat_mw", "auxiliaries_mw"),
    [
        (20.9, [71.14, 114.92, 191.17, 267.47, 344.91], [13.06, 13.32, 14.12, 15.00, 17.29]),
        (34.6, [72.81, 118.45, 196.06, 272.60, 352.94], [13.06, 13.41, 14.12, 15.18, 17.12]),
        (40.2, [75.43, 122.29, 201.05, 278.35, 358.68], [13.15, 13.41, 14.21, 15.18, 17.38]),
    ],
)
def test_table_7s_heat_gives_table_6s_loads(tower, air_c, heat_mw, auxiliaries_mw):
    book = drive(tower, [400] * 5, np.array(heat_mw), air_c=air_c, **RUNNING)
    assert book.gross.tolist() == pytest.approx([26.4, 46.7, 80.6, 114.9, 150], abs=0.06)
    assert book.auxiliaries.tolist() == pytest.approx(auxiliaries_mw, abs=0.01)


def test_the_cycle_is_extrapolated_down_to_its_floor_and_no_further(tower):
    def full_heat(case, air_c):
        return drive(case, [400], air_c=air_c, **RUNNING).turbine_heat[0]

    assert full_heat(tower, 6.2) == pytest.approx(336.29, abs=0.02)
    assert full_heat(tower, -20) == pytest.approx(full_heat(tower, 5))
    assert full_heat(tower.with_values({"cycle.extrapolate_down_to_c": None}), 0) == pytest.approx(
        344.91, abs=0.01
    )


def test_storage_gives_each_level_of_the_trace_from_the_one_before(tower):
    case = tower.with_values(
        {
            "turbine.min_heat_mw": 14,
            "steam_generator.min_heat_mw": 1,
            "cycle.efficiency.values.0.0": 0.406,
            "cycle.efficiency.values.1.0": 0.394,
            "cycle.efficiency.values.2.0": 0.381,
        }
    )
    for (_, before, _), (solar, level, steam) in pairwise(TRACE):
        book = drive(case, [solar], steam, stored_mwh=before, **(RUNNING if steam else {}))
        assert book.stored_mwh[0] == pytest.approx(level, abs=0.02)


def test_a_warm_cold_start_follows_the_trace(tower):
    book = drive(tower, np.zeros(16), air_c=6.2, stored_mwh=2000, standstill_h=12)
    steam = book.steam_warming + book.turbine_heat
    assert book.warm_cold_starts.sum() == 1
    assert steam[:4].tolist() == pytest.approx([14.12, 42.35, 41.5, 41.5], rel=0.08)
    # The trace repeats a step twice while the steam generator catches up; here that takes no whole steps.
    on_curve = [41.51, 65.80, 99.53, 135.30, 171.95, 208.84, 245.98, 282.47, 318.14, 336.29]
    assert steam[4:14].tolist() == pytest.approx(on_curve, rel=0.04)


@pytest.mark.parametrize(
    ("standstill_h", "kind", "minutes"),
    [(1, "hot", 30), (6, "warm_hot", 60), (30, "warm_cold", 110), (100, "cold", 240)],
)
def test_standstill_picks_the_curve(tower, standstill_h, kind, minutes):
    book = drive(tower, np.full(400, 500), minutes=1, standstill_h=standstill_h)
    assert book[f"{kind}_starts"].sum() == 1
    assert (book.turbine_state == State.STARTING).sum() == pytest.approx(minutes, abs=3)


@pytest.mark.parametrize("standstill_h", [1, 30])
def test_hourly_steps_do_not_skip_the_curves(tower, standstill_h):
    fine, coarse = (
        drive(tower, np.full(240 // m, 500), minutes=m, standstill_h=standstill_h).gross.mean()
        for m in (1, 60)
    )
    assert coarse == pytest.approx(fine, rel=0.003) and coarse < 135


def test_only_a_hot_start_dumps_steam(tower):
    hot, warm = (drive(tower, np.full(18, 500), standstill_h=h).steam_warming.sum() / 6 for h in (1, 30))
    assert warm == pytest.approx(0.08 * 352.94 / 3, rel=1e-3)
    assert hot > warm + 20


def test_a_stop_bottles_the_steam_generator_and_then_draws_the_night_load(tower):
    book = drive(tower, np.zeros(60), 0, minutes=1, stored_mwh=1000, **RUNNING)
    assert book.bottling.sum() / 60 == pytest.approx((1.6 + 3.15 + 5.56 + 3.84) / 60 * 352.94, rel=1e-4)
    assert book.offline.tolist() == pytest.approx([6.653] * 42 + [4.923] * 18)
    assert book.imported.tolist() == pytest.approx(book.offline.tolist())


def test_a_full_tank_defocuses_and_an_empty_one_keeps_its_losses_back(tower):
    full = drive(tower, [600], stored_mwh=2770, **RUNNING)
    assert full.defocus[0] == pytest.approx(600 - 352.94 - 0.5, abs=0.01)
    empty = drive(tower, [200], stored_mwh=0, **RUNNING)
    assert empty.turbine_heat[0] == pytest.approx(200 - 0.08)
    assert empty.stored_mwh[0] == pytest.approx(-0.42 / 6)


def test_zero_storage_has_no_tank_loss_and_runs_on_the_sun_alone(tower, greensboro):
    result = ye.simulate(tower.with_values({"storage.capacity_mwh": 0}), greensboro)
    assert result.summary["loss_tank_loss_mwh"] == 0 and result.series.storage_mwh.max() == 0
    assert result.series.gross_mw[result.series.collected_mw == 0].max() == 0
    assert result.summary["gross_mwh"] > 150_000


def test_weak_heat_keeps_the_steam_generator_warm_until_enough_is_stored(tower):
    book = drive(tower, np.full(90, 30))
    assert book.steam_state[5] == State.WARMING and book.steam_warming[5] == pytest.approx(14.1)
    assert book.gross[:40].sum() == 0 and book.cold_starts.sum() >= 1


def test_the_power_block_scales_with_its_rating(tower):
    half = drive(tower.with_values({"turbine.gross_mw": 75}), [400], **RUNNING)
    assert (half.gross[0], half.turbine_heat[0], half.auxiliaries[0]) == pytest.approx(
        (75, 176.47, 8.56), abs=0.01
    )


def test_a_steam_generator_that_waits_at_a_corner_of_its_curve_does_not_stall_the_start(tower):
    """In a cold start it waits for the turbine. Sub-steps that end at the corner would be 1e-8 h long."""
    plant = build_plant(tower, NO_PUMP)
    waiting = ye.PlantState(
        steam_state=1, steam_h=plant.steam.curve.x[-1] - 1e-8, turbine_state=1, start_kind=3
    )
    now, air = waiting.record().view(np.recarray)[0], find_air(plant.cycle, 20.0, 0)
    sub_step = _feed_turbine(plant, now, air, 300.0, 300.0, 1.0)
    assert sub_step.steam_pace == 0 and sub_step.hours >= 1e-4
