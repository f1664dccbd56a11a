"""Prices, losses by date and the grid's limits."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.sam import SamSettingWarning

DAYS = made_weather(4, 60, start="2021-01-29")  # Friday to Monday, into February
FIRST_HOUR = 28 * 24


@pytest.fixture
def hourly(tower_export):
    def run(**inputs):
        case = ye.from_sam([tower_export, inputs])
        return ye.simulate(case.with_values({"simulation.step_minutes": 60}), DAYS).series

    return run


def test_time_of_delivery_factors_make_a_tariff(hourly):
    weekday = np.ones((12, 24))
    weekday[0, 17:21], weekday[1, 6:9] = 2, 2
    price = hourly(
        ppa_price_input=[0.1],
        dispatch_tod_factors=[1, 2.5, 0.5],
        dispatch_sched_weekday=weekday,
        dispatch_sched_weekend=np.full((12, 24), 3),
    ).price
    np.testing.assert_allclose(price, np.repeat([100, 250, 100, 50, 100, 250, 100], [17, 4, 3, 48, 6, 3, 15]))


def test_a_series_of_factors_or_of_market_prices_is_kept_hour_by_hour(hourly):
    year = np.arange(8760) // 5 % 7 - 1.0
    own = year[FIRST_HOUR:][:96]
    np.testing.assert_allclose(
        hourly(ppa_multiplier_model=1, dispatch_factors_ts=year).price, 95 * own, atol=1e-6
    )
    rows = np.c_[year * 0, year]
    np.testing.assert_allclose(
        hourly(csp_financial_model=6, mp_energy_market_revenue=rows).price, own, atol=1e-6
    )


def test_losses_multiply_and_the_grid_cuts_what_they_leave(hourly):
    curtailment = np.full(8760, 1e38)
    curtailment[FIRST_HOUR + 60 : FIRST_HOUR + 64] = 0, 10, 20, 30
    found = hourly(
        adjust_en_periods=1,
        adjust_periods=[[FIRST_HOUR + 12, FIRST_HOUR + 14, 50], [FIRST_HOUR + 14, FIRST_HOUR + 15, 20]],
        adjust_en_timeindex=1,
        adjust_timeindex=[0, 30] + [0] * 10,
        enable_interconnection_limit=1,
        grid_interconnection_limit_kwac=90_000,
        grid_curtailment=curtailment,
    ).net_mw
    left = np.repeat([1, 0.5, 0.4, 0.8, 1, 0.7], [12, 2, 1, 1, 56, 24])
    plain = hourly().net_mw
    expected = np.minimum(plain * left, curtailment[FIRST_HOUR:][:96].clip(max=90))
    assert found.max() == pytest.approx(90)
    np.testing.assert_allclose(found[plain > 0], expected[plain > 0], atol=1e-6)


@pytest.mark.parametrize(
    "inputs",
    [
        {"ppa_soln_mode": 0},
        {"a_new_input": 1},
        {"degradation": [0.5]},
        {"adjust_timeindex": [1, 2], "adjust_en_timeindex": 1, "analysis_period": 2},
    ],
)
def test_what_is_lost_is_named(tower_export, inputs):
    with pytest.warns(SamSettingWarning, match=next(iter(inputs))):
        ye.from_sam([tower_export, inputs])


@pytest.mark.parametrize(
    "inputs",
    [
        {"adjust_timeindex": [1] * 100, "adjust_en_timeindex": 1},
        {"adjust_periods": [1], "adjust_en_periods": 1},
        {"dispatch_sched_weekday": [[10] * 24] * 12},
        {"epsilon": None},
        {"eta_map_aod_format": 1, "field_model_type": 3},
        {"receiver_type": 1},
    ],
)
def test_what_cannot_be_imported_is_refused_by_name(tower_export, inputs):
    with pytest.raises(ye.InputError, match=next(iter(inputs))):
        ye.from_sam([tower_export, inputs])
