"""Inputs of a hybrid that must not be lost, or be taken without a word."""

import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather, with_diffuse
from yieldengine.studies.calibration.keys import default_bounds

YEAR = ye.example_weather()
DAYS = with_diffuse(made_weather(3))
SHEET = """
[design]
collector = "trough"
gross_mw = 50
storage_h = 7
solar_multiple = 2
cooling = "wet"
"""
HYBRID = ye.load_case("andasol").with_values(
    {"pv.dc_mw": 100, "grid.export_limit_mw": 60, "simulation.step_minutes": 60}
)


def said(values, weather=DAYS):
    return " ".join(ye.simulate(HYBRID.with_values(values), weather).notes)


@pytest.mark.parametrize("key", ["delivery.power_mw", "forecast.heat_mw", "forecast.dni"])
@pytest.mark.parametrize("set_later", [False, True])
def test_a_data_sheet_keeps_the_times_of_a_series_file(tmp_path, key, set_later):
    section, name = key.split(".")
    times = pd.date_range("2019-01-01", periods=96, freq="30min")
    pd.DataFrame({"time": times, name: 30}).to_csv(tmp_path / "series.csv", index=False)
    own = {name: "series.csv", "timezone": "UTC"} | ({"source": "file"} if section == "forecast" else {})
    lines = "".join(f'{name} = "{value}"\n' for name, value in own.items())
    (tmp_path / "sheet.toml").write_text(SHEET if set_later else f"{SHEET}[{section}]\n{lines}")
    case = ye.load_case(tmp_path / "sheet.toml").with_values({section: own} if set_later else {})
    case.save(tmp_path / "saved.toml")
    assert {*ye.Case.from_dict(case.to_dict()).design.given} - {"notes"} == {*case.design.given}
    for other in (case, case.with_values({"design.storage_h": 9}), ye.load_case(tmp_path / "saved.toml")):
        assert other.value(f"{section}.step_minutes") == 30
        assert other.value(f"{section}.start") == times[0].tz_localize("UTC")


def test_a_profile_without_times_says_when_it_begins_unless_that_is_midnight():
    profile = {"delivery.power_mw": [30] * 8760}
    assert "delivery.start" not in said(profile, YEAR)
    late = ye.read_weather(YEAR.data.iloc[5:77], latitude=36.1, longitude=-79.95, stamps="start")
    assert "at 05:00 on the site's clock" in said(profile, late)


def test_a_dhi_of_zeros_gives_way_to_ghi_or_is_named():
    zeros = 0 * YEAR.columns["dhi"]
    whole, filled = (ye.simulate(HYBRID, weather) for weather in (YEAR, YEAR.with_columns(dhi=zeros)))
    assert filled.summary["pv_mwh"] == pytest.approx(whole.summary["pv_mwh"], rel=0.01)
    assert "taken from its GHI" in " ".join(filled.notes)
    assert "no diffuse light" in said({}, YEAR.with_columns(dhi=zeros, ghi=zeros))
    assert "zero throughout" not in " ".join(whole.notes)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"pv.ac_mw": 0}, "pv.ac_mw is 0"),
        ({"pv.tilt_deg": 0, "pv.azimuth_deg": 90}, "the modules lie flat"),
        ({"pv.dc_mw": 0, "heater.max_mw": 20}, "the heater has no PV"),
        ({"battery": {"capacity_mwh": 50, "max_mw": 0}}, "no power to charge with"),
        ({"battery": {"capacity_mwh": 50, "max_mw": 9, "max_charge_mw": 0}}, "no power to charge with"),
        ({"delivery.firm_mw": 20, "grid.above_limit": "spill"}, "not turned down to the delivery profile"),
    ],
)
def test_a_setting_that_idles_or_wastes_is_named(values, words):
    assert words in said(values)
    assert "times pv.ac_mw" not in said(values)


@pytest.mark.parametrize("target_load", [None, 0.8])
def test_below_its_price_the_heater_buys_and_the_turbine_rests(target_load):
    heater = {"max_mw": 30, "from_grid": True, "buy_below_price": 45}
    case = HYBRID.with_values({"heater": heater, "operation.target_load": target_load})
    steps = ye.simulate(case, DAYS, made_prices(DAYS)).series
    buying = steps.net_mw < -20
    assert buying.any() and (steps.price[buying] < 45).all() and not steps.gross_mw[steps.price < 45].any()


def test_a_calibration_fits_the_array_where_the_meter_sees_it():
    assert "pv.losses" in default_bounds(HYBRID, "net", 12, monthly=True)
    assert "pv.losses" not in default_bounds(HYBRID, "gross", 365, monthly=False)
