"""No number in a case may be without effect."""

from dataclasses import replace

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.case.messages import all_keys

RAISED = {
    "trough.inlet_c",
    "trough.delivery_c",
    "trough.absorber.outer_diameter_mm",
    "trough.absorber.glass_outer_diameter_mm",
}
BUSY_PLANT = {
    "site.longitude": 0.5,
    "storage": {
        "capacity_mwh": 2000, "initial_fraction": 0.5, "tank_loss_mw": 1, "discharge_loss_mw": 0.5,
        "minimum_fraction": 0.05, "charge_efficiency": 0.98, "discharge_efficiency": 0.98, "min_charge_mw": 30,
        "max_charge_mw": 250, "min_discharge_mw": 30, "max_discharge_mw": 330, "mixed_limit_mw": 350,
        "pump_kw_per_mw": 2,
    },
    "turbine.min_heat_mw": 260,
    "steam_generator.warming_minutes": 36,
    "auxiliaries.includes_pump": False,
    "market.purchase_price": 90,
    "operation.start_level_mwh": 30,
    "operation.peak_hours": 4.2,
}  # fmt: skip
BUSY_TOWER = BUSY_PLANT | {
    "field.tracking_kw": 0.05,
    "field.slewing_kwh": 0.02,
    "field.stow_wind_m_s": 12,
    "field.stow_elevation_deg": 10,
    "receiver.cold_start_mwh": 200,
    "receiver.partial_below_mw": 200,
    "receiver.max_partial_h": 0.4,
    "receiver.piping_loss_mw": 1,
}

BUSY_TROUGH = {
    "site.longitude": 0.5,
    "market.tariff": ye.load_case("tower150").market.tariff,
    "trough.axis_azimuth_deg": 160,
    "trough.axis_tilt_deg": 5,
    "trough.no_load_return_c": 280,
    "trough.delivery_c": 320,
    "trough.freeze_protection_c": 200,
    "trough.initial_c": 250,
    "trough.stow_wind_m_s": 12,
    "auxiliaries.includes_pump": False,
    "backup": {"max_heat_mw": 50, "max_share": 0.1, "up_to_load": 0.5, "fuel_price": 30},
}


def numeric_keys(case):
    keys = [key for key in all_keys(type(case)) if key != "format_version" and ".seasons." not in key]
    keys = [
        key for key in keys if not key.startswith("uncertainty") and "_mw." not in key
    ]  # a guarantee reads these
    return [key for key in keys if type(case.value(key)) in (int, float)]


def idle_keys(case, keys, strategies=("sun_following", "maxout"), days=60):
    weather = replace(made_weather(days, 30, rng=np.random.default_rng(3)), site=None, check_sun=False)

    def outcome(case):
        summaries = [
            ye.simulate(case.with_values({"operation.strategy": s}), weather).summary for s in strategies
        ]
        return [(s["net_mwh"], s["profit"], s.get("gas_fuel_cost")) for s in summaries]

    base, values = outcome(case), {key: case.value(key) for key in keys}
    moved = {
        key: value // 2 if isinstance(value, int) else value * (1.02 if key in RAISED else 0.9)
        for key, value in values.items()
    }
    return [key for key in keys if outcome(case.with_values({key: moved[key]})) == base]


@pytest.mark.parametrize(
    ("name", "busy", "sections"),
    [("tower150", BUSY_TOWER, ""), ("andasol", BUSY_TROUGH, ("trough", "backup", "site"))],
)
def test_every_number_changes_the_result(name, busy, sections):
    case = ye.load_case(name).with_values(busy)
    keys = [key for key in numeric_keys(case) if key.startswith(sections)]
    keys = [key for key in keys if not key.startswith(("dispatch", "forecast", "economics"))]
    assert len(keys) > 45
    assert idle_keys(case, keys) == []


def test_every_number_of_the_optimisers_changes_the_result(tower):
    dispatch = {
        "horizon_h": 27,
        "start_cost": 900,
        "ramp_cost": 3,
        "terminal_value": 38,
        "standstill_h": 8.5,
        "start_min_fraction": 0.6,
    }
    dispatch |= {"min_up_h": 10, "min_down_h": 10, "shortfall_penalty": 60}
    forecast = {"source": "error_model", "rmae": 0.3, "bias": 0.05, "seed": 2, "blend_h": 10}
    case = tower.with_values(
        {"dispatch": dispatch, "forecast": forecast, "site.longitude": 0.5, "grid.export_limit_mw": 120}
    )
    elsewhere = ("dispatch.gap", "dispatch.time_limit_s", "forecast.step_minutes")  # the MILP's, and a file's
    keys = [
        key
        for key in numeric_keys(case)
        if key.startswith(("dispatch", "forecast", "grid")) and key not in elsewhere
    ]
    assert len(keys) > 15
    assert idle_keys(case, keys, ("optimal", "mpc"), days=12) == []
