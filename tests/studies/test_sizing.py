import json

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.studies.sizing.study import resized

YEAR = made_weather(365, start="2021-01-01")
FLAT = made_prices(YEAR, lambda hour: np.full(len(hour), 100.0))


@pytest.fixture(scope="module")
def block(andasol):
    """Eight hours of 100 MW a day into a lossless store, for a 140 MW turbine with free starts.

    A field of 4.2 fills the turbine's day, with 2,240 MWh of storage, and more of either is of no use.
    """
    return andasol.with_values(
        {
            "trough": None,
            "heat_series": {"heat_mw": ([0] * 8 + [100] * 8 + [0] * 8) * 365},
            "storage": {"capacity_mwh": 1000},
            "steam_generator": {"start": {"minutes": [0], "load": [1]}},
            "simulation.step_minutes": 60,
            "dispatch.ramp_cost": 0,
            "economics": {"field_cost": 20e6, "storage_cost_per_mwh": 20e3},
        }
    )


def test_the_recovery_factor_and_annuities_are_the_sources(andasol):
    assert andasol.economics.recovery_factor == pytest.approx(0.1102, abs=5e-5)
    assert andasol.economics.recovery_factor * andasol.economics.field_cost == pytest.approx(
        17_076_000, rel=1e-4
    )


@pytest.mark.parametrize(("method", "tolerance"), [("typical_days", 0.002), ("search", 0.05)])
def test_both_methods_find_the_size_worked_out_by_hand(block, method, tolerance):
    summary = ye.size(block, YEAR, FLAT, method=method, field_range=(1, 6), storage_range=(0, 4)).summary
    assert (summary["field_factor"], summary["capacity_mwh"]) == pytest.approx((4.2, 2240), rel=tolerance)
    cost = 0.110168 * (4.2 * 20e6 + 2240 * 20e3)
    assert (summary["profit"], summary["lcoe"]) == pytest.approx(
        (49.735 * 8760 * 100 - cost, cost / 49.735 / 8760), rel=0.015
    )
    assert summary["on_bound"] == ""


def test_typical_days_get_no_free_heat(block):
    dark = block.with_values({"heat_series.scale": 0, "economics.storage_cost_per_mwh": 1})
    summary = ye.size(dark, YEAR, FLAT, method="typical_days").summary
    assert summary["storage_factor"] == 0.25 and summary["typical_day_profit"] < 0


def test_an_optimum_on_a_bound_is_said_and_the_study_is_kept_whole(cli, tmp_path):
    arguments = [
        "size",
        "tower150",
        "--points",
        3,
        "--set",
        "simulation.step_minutes=60",
        "--set",
        "market.price_factor=0.2",
    ]
    code, out, err = cli(*arguments, "--json", "--out", tmp_path / "size.h5")
    study = ye.open_result(tmp_path / "size.h5")
    assert code == 0 and json.loads(out) == study.summary and "field at its lower bound" in err
    assert (
        study["surface"].profit.max() == study.summary["profit"] and study.run.case.field.heliostats == 1850
    )
    by_size = cli(*arguments)[1].partition("Profit by size\n")[2]
    assert f"{study.summary['profit']:,.0f}" in by_size.splitlines()[1]


def test_a_tower_keeps_its_proportions(tower, greensboro):
    case, factor = resized(tower, 2, 1)
    one, two = (ye.simulate(c, greensboro).summary["collected_mwh"] for c in (tower, case))
    assert factor == 2 and two == pytest.approx(2 * one, rel=0.01)
    pd.testing.assert_series_equal(
        pd.Series(case.receiver.pump.power_mw), 2 * pd.Series(tower.receiver.pump.power_mw)
    )


def test_what_sizing_needs_is_named(andasol):
    for case, weather, prices, message in [
        (andasol.with_values({"economics": None}), YEAR, FLAT, "economics"),
        (andasol, YEAR, None, "needs prices"),
        (andasol, made_weather(30), FLAT, "whole years"),
    ]:
        with pytest.raises(ye.InputError, match=message):
            ye.size(case, weather, prices)
