"""A line-focus field at night: its pumps, and freeze protection by electricity or by fuel."""

import numpy as np
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.studies.differences import summary_differences, table_differences

DAYS = made_weather(3)
DARK = DAYS.with_columns(dni=np.zeros(len(DAYS.data)))
FIELDS = {"trough": "andasol", "fresnel": "dunhuang"}


def field(name, backup=None, **keys):
    keys = {"freeze_protection_c": 270, "pump_kw": 20, "no_load_return_c": None, "delivery_c": None} | keys
    values = {f"{name}.{key}": value for key, value in keys.items()}
    return ye.load_case(FIELDS[name]).with_values(values | {"backup": backup, "auxiliaries.night_mw": 0.7})


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("share", [None, 0, 0.3])
def test_the_pumps_at_night_follow_the_night_flow_on_a_line_of_their_own(name, share):
    loops = field(name).line_focus
    flow = None if share is None else share * loops.max_flow_kg_s
    run = ye.simulate(field(name, night_flow_kg_s=flow, freeze_heater="fuel", tracking_w=0), DARK)
    load = loops.min_flow_kg_s / loops.max_flow_kg_s if share is None else share
    pumps_mw = loops.loops * 0.02 * load**loops.pump_exponent
    np.testing.assert_allclose(run.series.loss_recirculation_mw, pumps_mw)
    np.testing.assert_allclose(run.series.net_mw, -0.7 - pumps_mw)
    assert not run.series.loss_collector_power_mw.any()
    assert run.losses.energy_mwh["recirculation"] == pytest.approx(72 * pumps_mw)


def test_a_night_flow_for_the_whole_field_is_refused():
    with pytest.raises(ye.InputError, match="night_flow_kg_s is above max_flow_kg_s"):
        field("trough", night_flow_kg_s=233)


@pytest.mark.parametrize("name", FIELDS)
def test_fuel_takes_the_place_of_the_heaters_electricity(name):
    electric = ye.simulate(field(name), DAYS)
    fired = ye.simulate(field(name, freeze_heater="fuel", freeze_fuel_efficiency=0.8), DAYS)
    heat_mwh = electric.summary["freeze_heat_mwh"]
    assert heat_mwh > 10 and fired.summary["freeze_heat_mwh"] == heat_mwh
    assert fired.summary["gross_mwh"] == pytest.approx(electric.summary["gross_mwh"])
    assert fired.summary["net_mwh"] == pytest.approx(electric.summary["net_mwh"] + heat_mwh)
    fuel = (
        fired.summary["gas_fuel_mwh"],
        fired.monthly.freeze_fuel_mwh.sum(),
        72 * fired.series.freeze_fuel_mw.mean(),
    )
    assert fuel == pytest.approx([heat_mwh / 0.8] * 3)
    assert "freeze_fuel_mwh" not in electric.summary
    assert "freeze_fuel_unpriced" in {note.code for note in fired.notes}


@pytest.mark.parametrize(
    ("own_price", "backup", "price"),
    [
        (40, None, 40),
        (None, {"max_heat_mw": 20, "fuel_price": 10}, 10),
        (40, {"max_heat_mw": 20, "fuel_price": 10}, 40),
        (None, {"max_heat_mw": 0, "fuel_price": 10}, 10),
    ],
)
def test_all_fuel_is_taken_off_the_profit_once(own_price, backup, price):
    case = field("trough", backup, freeze_heater="fuel", freeze_fuel_price=own_price)
    run = ye.simulate(case, DAYS, made_prices(DAYS))
    summary = run.summary
    cost = price * summary["freeze_heat_mwh"] / 0.9 + 10 * summary["gas_heat_mwh"] / 0.9
    assert summary["freeze_fuel_cost"] == pytest.approx(price * summary["freeze_heat_mwh"] / 0.9)
    assert summary["gas_fuel_cost"] == pytest.approx(cost)
    others = summary["start_cost"] + summary["ramp_cost"]
    assert summary["profit"] == pytest.approx(summary["revenue"] - others - cost)
    assert not [note for note in run.notes if "fuel_price" in note]


def test_finance_pays_for_the_fuel():
    weather = made_weather(365)
    prices = made_prices(weather)
    free, priced = (
        field("trough", freeze_heater="fuel", freeze_fuel_price=price).with_values(
            {"simulation.step_minutes": 60}
        )
        for price in (0, 40)
    )
    year = ye.simulate(priced, weather, prices).summary
    lcoe = [
        ye.finance(case, weather, prices, samples=0, workers=1).summary["lcoe"] for case in (free, priced)
    ]
    assert lcoe[1] - lcoe[0] == pytest.approx(40 * year["freeze_fuel_mwh"] / year["net_mwh"], rel=0.05)


def test_a_result_that_was_stored_without_the_pumps_line_still_agrees():
    run = ye.simulate(field("trough"), DAYS)
    summary, monthly = dict(run.summary), run.monthly.copy()
    for old in (summary, monthly):
        old["loss_collector_power_mwh"] += old.pop("loss_recirculation_mwh")
    assert not [*summary_differences(summary, run.summary), *table_differences("", monthly, run.monthly)]
    assert list(summary_differences(summary | {"loss_recirculation_mwh": 0.0}, run.summary))


def test_unpriced_gas_is_named_beside_priced_freeze_fuel(andasol):
    fuel = {"trough.freeze_heater": "fuel", "trough.freeze_protection_c": 275, "trough.freeze_fuel_price": 30}
    case = andasol.with_values(fuel | {"backup": {"max_heat_mw": 60}, "simulation.dni_factor": 0.5})
    free, bought = (
        ye.simulate(case.with_values({"backup.fuel_price": price}), made_weather(2)) for price in (0, 20)
    )
    assert free.summary["gas_fuel_cost"] > 0
    assert "gas_unpriced" in {note.code for note in free.notes} - {note.code for note in bought.notes}
