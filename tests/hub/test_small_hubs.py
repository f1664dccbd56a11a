"""Hubs whose optimum can be worked out on paper, and hubs that are wrong."""

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather

WEATHER = made_weather(3)


def hub(**parts):
    return ye.Hub.from_dict(
        {"carriers": {"power": "kWh", "heat": "kWh", "cold": "kWh", "gas": "kg"}, **parts}
    )


def solve(prices=None, days=1, **parts):
    return ye.solve_hub(hub(**parts), WEATHER, prices, days=days)


def grid(**more):
    return {"grid": {"carrier": "power", "price": 1, **more}}


def wants(**flows):
    return {f"{carrier}_use": {"carrier": carrier, "flow": flow} for carrier, flow in flows.items()}


def battery(**more):
    return {"battery": {"carrier": "power", "capacity": 10, "initial_fraction": 0, **more}}


@pytest.mark.parametrize(
    ("store", "cost"),
    [({}, 24 + 14 * 3 + 10), ({"charge_efficiency": 0.8, "discharge_efficiency": 0.5}, 24 + 19 * 3 + 12.5),
     ({"max_charge": 0.5}, 24 + 18 * 3 + 6), ({"max_discharge": 0.25}, 24 + 21 * 3 + 3),
     ({"charge_efficiency": 0.3}, 24 + 72), ({"initial_fraction": 1}, 24 + 14 * 3)],
)  # fmt: skip
def test_a_store_moves_cheap_mornings_to_dear_afternoons(store, cost):
    found = solve(supplies=grid(price=[1, 3]), demands=wants(power=2), stores=battery(**store))
    assert found.summary["cost"] == pytest.approx(cost)


def test_a_cyclic_store_gives_nothing_for_free():
    parts = {"supplies": grid(), "demands": wants(power=2), "stores": battery(initial_fraction=0.5)}
    assert [
        solve(**parts, solver={"ends": ends}).summary["cost"] for ends in ("free", "cyclic")
    ] == pytest.approx([43, 48])


@pytest.mark.parametrize("minutes", [15, 60])
def test_decay_is_by_the_hour(minutes):
    found = solve(stores=battery(initial_fraction=1, decay_per_h=0.06), solver={"step_minutes": minutes})
    assert found["states"].battery.iloc[-1] == pytest.approx(10 * 0.94**24)


def test_a_store_cannot_burn_power_by_going_both_ways():
    found = solve(supplies=grid(price=-1, max=100), stores=battery(charge_efficiency=0.5, max_charge=1))
    assert found.summary["cost"] == pytest.approx(-20)


def test_a_minimum_load_and_a_fixed_draw():
    boiler = {"input": "gas", "outputs": {"heat": 10}, "min_input": 1, "max_input": 5, "draw": {"power": 2}}
    converters = {"boiler": boiler, "element": {"input": "power", "outputs": {"heat": 1}}}
    found = solve(
        supplies=grid() | {"fuel": {"carrier": "gas", "price": 1}},
        converters=converters,
        demands=wants(heat=[8, 30]),
    )
    assert found.summary["cost"] == pytest.approx(12 * 8 + 12 * (3 + 2))


def test_exclusive_modes_take_the_greater_saving():
    modes = {
        f"pump_{carrier}": {
            "input": "power",
            "outputs": {carrier: factor},
            "max_input": 9,
            "exclusive": "pump",
        }
        for carrier, factor in (("heat", 4), ("cold", 2))
    }
    bought = {carrier: {"carrier": carrier, "price": 1} for carrier in ("heat", "cold")}
    found = solve(supplies=grid() | bought, converters=modes, demands=wants(heat=4, cold=[4, 8]))
    assert found.summary["cost"] == pytest.approx(12 * (1 + 4) + 12 * (4 + 4))


def test_two_outputs_with_a_sale_and_a_vent():
    parts = {
        "supplies": grid(sale_price=0.5, max_sale=6) | {"fuel": {"carrier": "gas", "price": 1}},
        "converters": {"engine": {"input": "gas", "outputs": {"power": 4, "heat": 5}}},
        "demands": wants(heat=5, power=2),
    }
    assert solve(**parts).summary["cost"] == pytest.approx(24 * (1 - 1))
    vented = hub(**parts).with_values({"carriers.heat.vent": True})
    assert ye.solve_hub(vented, WEATHER, days=1).summary["cost"] == pytest.approx(24 * (2 - 3))


def test_a_supply_never_buys_and_sells_at_once():
    found = solve(supplies=grid(sale_price=2, max=9, max_sale=9), demands=wants(power=1))
    assert found.summary["cost"] == pytest.approx(24)


def test_market_prices_are_per_mwh():
    prices = made_prices(WEATHER, lambda hour: 10.0 * hour)
    found = solve(prices, supplies=grid(price=0.1, market="buy"), demands=wants(power=1000))
    assert found.summary["cost"] == pytest.approx(2400 + 10 * sum(range(24)))


def test_a_short_horizon_cannot_see_the_dear_hours_in_time():
    parts = {
        "supplies": grid(price=[1, 3]),
        "demands": wants(power=2),
        "stores": battery(max_charge=1, charge_efficiency=0.8),
    }
    assert solve(**parts, solver={"horizon_h": 3}).summary["cost"] == pytest.approx(96 + 2 - 2 * 0.8 * 3)


def test_an_unmet_demand_is_told_by_carrier_and_hour():
    found = solve(supplies=grid(max=5), demands=wants(power=[4] * 18 + [7.5] + [4] * 5))
    assert not found.summary["demand_met"]
    assert found["shortfalls"].reset_index().values.tolist() == [
        [pd.Timestamp("2021-03-01 18:00", tz="UTC"), "power", pytest.approx(2.5), "kW"]
    ]
    assert "power falls short of its demand at 1 of the steps: 2.5 kW at 2021-03-01 18:00" in found.notes[0]
    assert found.summary["cost"] == pytest.approx(23 * 4 + 5)


def test_a_carrier_with_no_supply_and_one_with_too_much():
    found = solve(supplies=grid(min=3), demands=wants(power=1, cold=6))["shortfalls"]
    assert found.groupby("carrier").shortfall.mean().to_dict() == pytest.approx({"cold": 6, "power": -2})


@pytest.mark.parametrize(("label", "total"), [("demand_kw", 0.5), ("Load (kWh)", 1), ("kWh consumed", 1)])
def test_a_demand_from_a_file_of_rates_or_of_amounts(tmp_path, label, total):
    index = pd.date_range("2021-03-01", periods=96, freq="30min", tz="UTC", name="time")
    pd.Series(np.arange(96.0), index, name=label).to_csv(tmp_path / "d.csv")
    site = hub(supplies=grid(), demands=wants(power=str(tmp_path / "d.csv")))
    assert ye.solve_hub(site, WEATHER, start="2021-03-02").summary["cost"] == pytest.approx(
        total * sum(range(48, 96))
    )
    with pytest.raises(ye.InputError, match=r"demands\.power_use\.flow runs from"):
        ye.solve_hub(site, WEATHER)


@pytest.mark.parametrize(
    ("label", "words"),
    [("demand_mw", "is in mw, but the carrier power is in kWh"), ("Price [EUR/MWh]", "is in MWh"),
     ("LoadMW", "is in MW"), ("Heat (MWth)", "is in MW"), ("load_MW_avg", "is in MW"), ("Load (BTU)", "is in BTU"),
     ("Price (ct/kWh)", "is in CT, but the hub is in EUR"), ("price,load", "name the one to use")],
)  # fmt: skip
def test_a_file_in_other_units_or_of_several_columns_is_named(tmp_path, label, words):
    (tmp_path / "d.csv").write_text(label + ("\n1" + ",2" * label.count(",")) * 3)
    with pytest.raises(ye.InputError, match=words):
        hub(supplies=grid(price=str(tmp_path / "d.csv")))


def test_a_daily_profile_is_of_flows_whatever_its_unit():
    assert solve(supplies=grid(), demands=wants(power={"daily": [10], "unit": "kWh"})).summary[
        "cost"
    ] == pytest.approx(240)


def test_a_metered_year_is_laid_on_a_typical_year_by_date(greensboro, tmp_path):
    index = pd.date_range("2024-01-01", "2024-12-31 23:00", freq="h", tz="-05:00", name="time")
    pd.Series(index.day + (index.hour == 9), index, name="kW").tz_convert("UTC").to_csv(tmp_path / "d.csv")
    found = ye.solve_hub(
        hub(supplies=grid(), demands=wants(power=str(tmp_path / "d.csv"))), greensboro, start="07-07"
    )
    assert found["flows"]["power.grid"].tolist() == [7] * 9 + [8] + [7] * 14
    assert any("by calendar date" in note for note in found.notes)


def test_the_day_on_which_the_clocks_go_back_has_25_hours():
    site = hub(supplies=grid(), demands=wants(power=1), timezone="Europe/Madrid")
    assert ye.solve_hub(site, made_weather(3, start="2021-10-30"), start="10-31").summary[
        "cost"
    ] == pytest.approx(25)


@pytest.mark.parametrize(("gives", "column"), [("heat", "collected_mw"), ("electricity", "net_mw")])
def test_a_tower_is_a_supply(tower, gives, column):
    plants = {"tower": {"carrier": "power", "case": "tower150", "gives": gives}}
    found = solve(days=3, plants=plants, supplies=grid(price=9, sale_price=1))
    assert found.summary["cost"] == pytest.approx(
        -1000 * ye.simulate(tower, WEATHER).series[column].clip(0).sum() / 6
    )


@pytest.mark.parametrize(
    ("parts", "words"),
    [({"demands": wants(steam=1)}, "demands.steam_use names the unknown carrier 'steam'"),
     ({"converters": {"c": {"input": "gas", "outputs": {"haet": 1}}}}, "converters.c.outputs names the unknown"),
     ({"supplies": grid(unit="m3/h")}, "supplies.grid is in m3/h, but the carrier power is in kWh"),
     ({"supplies": grid(prise=1)}, "did you mean supplies.grid.price"),
     ({"supplies": grid(min=5, max={"daily": [10], "daily_total": 24})}, "max falls below min"),
     ({"supplies": grid(sale_price=2)}, "needs both max and max_sale"),
     ({"supplies": grid(market="buy")}, "needs a price series"),
     ({"plants": {"t": {"carrier": "gas", "case": "tower150", "gives": "heat"}}}, "is energy, but the carrier gas"),
     ({"converters": {"c": {"input": "gas", "outputs": {"heat": 1}, "min_input": 1}}}, "max_input is needed"),
     ({"supplies": grid(sale_price=1) | {"free": {"carrier": "power"}}}, "its cost has no floor")],
)  # fmt: skip
def test_what_is_wrong_is_named(parts, words):
    with pytest.raises(ye.YieldEngineError, match=words):
        solve(**parts)
