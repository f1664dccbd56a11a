"""The example against its source's equations, datasheets and daily totals."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.hub import solar
from yieldengine.hub.flows import of_carrier

HUB = ye.load_hub("enerpro")
DAYS = ["07-07", "01-07"]


@cache
def day(start, horizon_h=36):
    return ye.solve_hub(HUB.with_values({"solver.horizon_h": horizon_h}), ye.example_weather(), start=start)


@pytest.mark.parametrize(
    ("name", "volts", "amperes"),
    [
        ("roof", 29.84, 7.44),
        ("car_park_240p", 30.2, 7.95),
        ("car_park_240m", 30.89, 7.9),
        ("car_park_fs380", 48.5, 1.65),
    ],
)
def test_modules_give_their_datasheet_power(name, volts, amperes):
    assert solar.module_w(HUB.photovoltaics[name].module, 1000, 25)[0] == pytest.approx(
        volts * amperes, rel=0.02
    )


def test_collectors_and_modules_under_a_sun_square_on():
    sky = solar.Sky(*np.array([[30.0], [180], [800], [0], [800 * np.cos(np.pi / 6)], [20]]), 180.0)
    light = 800 + 0.2 * sky.ghi[0] * (1 - np.cos(np.pi / 6)) / 2
    assert solar.collector_kw(HUB.collectors["office_collectors"], sky) == pytest.approx(
        10 * (15 * 0.7 * light - 91.2 * 50) / 1000, rel=1e-4
    )
    cell_c = 20 + 25 * light / 800 * (1 - 240 / 1652 / 0.9)
    by_rule_of_thumb = 4854 * 0.240 * light / 1000 * 0.988 * (1 - 0.004 * (cell_c - 25))
    assert solar.photovoltaic_kw(HUB.photovoltaics["car_park_240p"], sky) == pytest.approx(
        by_rule_of_thumb, rel=0.02
    )


@pytest.mark.parametrize(
    ("start", "totals"),
    [("07-07", [676, 748.17, 0, 208.13, 10.7, 371.14]), ("01-07", [676, 0, 810.21, 2619.5, 6.7, 131.19])],
)
def test_demands_have_the_published_totals(start, totals):
    carriers = ["electricity", "cooling", "office_heat", "greenhouse_heat", "water", "co2"]
    found = [
        -of_carrier(day(start)["flows"], name).filter(list(HUB.demands)).sum().sum() for name in carriers
    ]
    assert found == pytest.approx(totals)


@pytest.mark.parametrize("horizon_h", [6, 36])
@pytest.mark.parametrize("start", DAYS)
def test_the_sources_equations_hold_with_split_fractions(start, horizon_h):
    flows, states = day(start, horizon_h)["flows"], day(start, horizon_h)["states"]
    power = flows["bus.grid"] + sum(flows[f"bus.{name}"] for name in HUB.photovoltaics)
    biomass, sea, on = flows["biomass.biomass"], flows["seawater.sea"], states.desalination.round()

    def split(total, *branches):
        shares = [(-flows[branch] / total).where(total > 1e-7, 1 / len(branches)) for branch in branches]
        np.testing.assert_allclose(sum(shares), 1, atol=1e-5)
        return shares

    field = flows["field_heat.desalination_collectors"] - 11.54 * flows["propane.propane_boiler"]
    v_dp, v_pl = split(field, "field_heat.to_desalination", "field_heat.pipeline")
    main = flows["main_heat.office_collectors"] + v_pl * field + 4.25 * biomass
    v_ac, v_cs, v_gh = split(main, "main_heat.chiller", "main_heat.to_office", "main_heat.to_greenhouse")
    v_e, *pump = split(power, "bus.wiring", "bus.heat_pump_cooling", "bus.heat_pump_heating")
    cooling = states.heat_pump_cooling.round()
    made = {
        "electricity": v_e * power,
        "cooling": cooling * sum(pump) * 2.73 * power + v_ac * 0.7 * main,
        "office_heat": (1 - cooling) * sum(pump) * 3.23 * power + v_cs * main,
        "desalination_heat": v_dp * field - 154.5 * on,
        "greenhouse_heat": v_gh * main - 11.54 * flows["propane.propane_heater"],
        "water": 0.24 * sea * on + flows["water.mains"],
        "co2": 1.76 * biomass,
    }
    for carrier, supply in made.items():
        rest = of_carrier(flows, carrier).filter([*HUB.demands, *HUB.stores]).sum(axis=1)
        np.testing.assert_allclose(supply + rest, 0, atol=1e-3, err_msg=carrier)
    assert ((sea < 1e-5) | sea.between(6 - 1e-5, 10 + 1e-5)).all()
    for name, store in HUB.stores.items():
        out, level = flows[f"{store.carrier}.{name}"], states[name]
        moved = np.where(out > 0, out / store.discharge_efficiency, out * store.charge_efficiency)
        np.testing.assert_allclose(
            level, level.shift(fill_value=store.capacity / 2) * (1 - store.decay_per_h) - moved, atol=1e-3
        )


@pytest.mark.parametrize("start", DAYS)
def test_the_whole_day_is_never_dearer_than_the_sliding_horizon(start):
    assert day(start).summary["demand_met"] and day(start, 6).summary["demand_met"]
    assert day(start).summary["cost"] <= day(start, 6).summary["cost"] + 1e-6


def test_the_cold_days_biomass_is_the_published_one():
    """It is all that the CO2 demand and tank can take, whatever the profiles."""
    assert day("01-07")["costs"].taken["biomass"] == pytest.approx(159.76, abs=0.02)


def test_the_command_saves_plots_reports_exports_and_verifies(cli, tmp_path):
    saved = tmp_path / "h.h5"
    code, shown, _ = cli(
        "hub", "enerpro", "--start", "01-30", "--days", 3, "--out", saved, "--plot", tmp_path / "h.svg"
    )
    assert code == 0 and "propane" in shown and "battery" in shown
    assert "greenhouse_heat" in (tmp_path / "h.svg").read_text()
    assert cli("verify", saved)[0] == cli("export", saved, "--out", tmp_path / "h.xlsx")[0] == 0
    assert cli("report", saved, "--out", tmp_path / "h.html")[0] == 0
    assert "constructed" in (tmp_path / "h.html").read_text()


def test_the_command_fails_on_a_shortfall_and_keeps_the_result(cli, tmp_path):
    code, shown, _ = cli(
        "hub", "enerpro", "--day", "01-07", "--set", "supplies.grid.max=10", "--out", tmp_path / "h.h5"
    )
    assert code == 1 and "Shortfalls" in shown
    assert "electricity" in set(ye.open_result(tmp_path / "h.h5")["shortfalls"].carrier)
    assert cli("report", tmp_path / "h.h5", "--out", tmp_path / "h.html")[0] == 0


def test_files_of_format_version_1_open():
    files = Path(__file__).parent.parent / "files"
    assert ye.load_hub(files / "hub_v1.toml").stores["battery"].capacity == 10
    assert ye.open_result(files / "hub_v1.h5").summary["cost"] == pytest.approx(76)
    assert ye.verify(files / "hub_v1.h5").confirmed
