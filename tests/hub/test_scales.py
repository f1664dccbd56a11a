"""A hub's plan does not depend on the units of its carriers or of its money."""

import copy

import numpy as np
import pytest

import yieldengine as ye
from tests.hub.reference import hourly, least_cost, random_hub
from tests.support import made_weather
from yieldengine.hub.document import document

WEATHER = made_weather(3)
AMOUNTS = (
    "min",
    "max",
    "max_sale",
    "flow",
    "capacity",
    "max_charge",
    "max_discharge",
    "min_input",
    "max_input",
)


def solve(parts, days=1):
    return ye.solve_hub(ye.Hub.from_dict(parts), WEATHER, days=days)


def rescaled(parts, factors, money):
    """The same hub, with each carrier's amounts and the money multiplied by their factors."""
    parts = copy.deepcopy(parts)
    for kind in ("supplies", "stores", "demands", "converters"):
        for part in parts[kind].values():
            own = factors[part.get("carrier") or part["input"]]
            for key, value in part.items():
                if key in ("outputs", "draw"):
                    per = own if key == "outputs" else 1
                    part[key] = {carrier: flow * factors[carrier] / per for carrier, flow in value.items()}
                elif key in (*AMOUNTS, "price", "sale_price"):
                    factor = own if key in AMOUNTS else money / own
                    series = isinstance(value, dict)
                    part[key] = hourly(np.multiply(value["values"], factor)) if series else value * factor
    return parts


@pytest.mark.parametrize("seed", range(20, 26))
@pytest.mark.parametrize("kind", ["with demands", "trading alone", "falling short"])
def test_any_units_give_the_same_result(seed, kind):
    parts, rng = random_hub(seed, 1), np.random.default_rng(seed)
    if kind == "trading alone":
        machine = parts["converters"]["machine"]
        parts["demands"], machine["min_input"], machine["draw"] = {}, 0, {}
    if kind == "falling short":
        parts["demands"]["lights"]["flow"] = 70
    plain = solve(parts)
    if kind != "falling short":
        assert plain.summary["cost"] == pytest.approx(least_cost(parts, 24), rel=2e-4)
    for powers in (rng.uniform(-9, 9, 4), rng.choice([-9.0, 9.0], 4)):
        money, factors = 10 ** powers[0], dict(zip(parts["carriers"], 10 ** powers[1:], strict=True))
        found = solve(rescaled(parts, factors, money))
        for key in ("cost", "lower_bound"):
            assert found.summary[key] / money == pytest.approx(plain.summary[key], rel=2e-4)
        assert (found.summary["status"], found.summary["demand_met"]) == ("optimal", kind != "falling short")
        short = found["shortfalls"].shortfall.sum() / factors["power"]
        assert short == pytest.approx(plain["shortfalls"].shortfall.sum(), rel=2e-4)


def one_carrier(supply, capacity=0, flow=0):
    return {
        "carriers": {"energy": "J"},
        "supplies": {"grid": {"carrier": "energy", **supply}},
        "stores": {"store": {"carrier": "energy", "capacity": capacity, "initial_fraction": 0}},
        "demands": {"works": {"carrier": "energy", "flow": flow}},
    }


@pytest.mark.parametrize(
    ("parts", "cost"),
    [(one_carrier({"price": [1e-8, 2e-8], "sale_price": [1e-8, 2e-8]}, 1e12), -1e12 * 1e-8),
     (one_carrier({"price": [5e-8, 9e-8]}, 10_800, 900), 24 * 900 * 5e-8),
     (one_carrier({"price": [1e7, 3e7]}, 3.6e-8, 3e-9), 24 * 3e-9 * 1e7),
     (one_carrier({"price": [0.1, 0.2, 1e9, 1e9, 1e9, 1e9]}, 20, 1), 24 * 0.1),
     (one_carrier({"price": [1e-17, 0.3, 0.1, 0.2]}, 6, 1), 12 * 0.1)],
    ids=["a trade in joules", "millions of euros", "watts in GWh", "closed hours", "a rounded zero"],
)  # fmt: skip
def test_a_store_is_used_whatever_the_size_of_the_figures(parts, cost):
    found = solve(parts)
    assert found.summary["cost"] / cost == pytest.approx(1) == found.summary["lower_bound"] / cost
    assert float(document(found).headlines[0].value.replace(",", "")) == pytest.approx(cost, rel=1e-3)


def test_gas_in_joules_is_burnt_when_its_power_sells_for_more():
    parts = {
        "carriers": {"gas": "J", "power": "kWh"},
        "supplies": {
            "mains": {"carrier": "gas", "price": 1e-8},
            "grid": {"carrier": "power", "price": 0.3, "sale_price": [0.05, 0.2]},
        },
        "converters": {"engine": {"input": "gas", "outputs": {"power": 1e-7}, "max_input": 1e10}},
    }
    assert solve(parts).summary["cost"] == pytest.approx(12 * (100 - 1000 * 0.2))


def test_a_tiny_demand_that_is_not_met_is_told():
    found = solve(one_carrier({"price": 1e5, "max": 2e-7}, flow=3e-7))
    assert not found.summary["demand_met"]
    assert (found["shortfalls"].shortfall / 1e-7).tolist() == pytest.approx([1] * 24)
