"""The records of the power block: the heat of a start, and the cycles that are refused."""

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.plant.build import power_block


@pytest.mark.parametrize("warming_minutes", [0, 10, 17, 50])
@pytest.mark.parametrize("load", [[0, 0.1, 0.1, 1], [0.6, 0.7, 0.9, 1], [0, 0.01, 0.02, 0.05]])
def test_the_heat_of_a_start_is_the_area_under_its_curve(load, warming_minutes):
    minutes = [0, 10, 25, 50]
    steam = {"start": {"minutes": minutes, "load": load}, "warming_minutes": warming_minutes}
    case = ye.load_case("tower150").with_values({"steam_generator": steam | {"bottling_fraction": 0.3}})
    block = power_block(case)
    hours = np.linspace(0, 50, 50_001) / 60
    heat_mw = np.interp(60 * hours, minutes, load) * block.design_heat_mw
    feeds = (60 * hours >= warming_minutes - 1e-9) & (heat_mw >= block.turbine.min_heat_mw)
    first = feeds.argmax() if feeds.any() else len(hours) - 1
    assert block.steam.steam_h == pytest.approx(hours[first], abs=2e-5)
    warming_mwh = np.trapezoid(heat_mw[: first + 1], hours[: first + 1])
    assert block.warming_mwh == pytest.approx(warming_mwh, abs=0.01)
    assert block.bottling_mwh == pytest.approx(0.3 * np.trapezoid(heat_mw, hours))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"cycle.efficiency": {"temp_air_c": [20], "load": [0.5, 1], "values": [[0.1, 0.45]]}},
            "must give more power for more heat",
        ),
        ({"turbine.min_heat_mw": 2000}, "must lie between the cycle's heat at no load"),
    ],
)
def test_a_cycle_that_cannot_work_is_refused(values, message):
    case = ye.load_case("tower150").with_values({"cycle.load_basis": "gross"} | values)
    with pytest.raises(ye.InputError, match=f"tower150.*{message}"):
        power_block(case)
