"""`verify` takes any plan that is as good as the fresh one, and no figures or flows that were changed."""

import pytest

import yieldengine as ye
from tests.support import made_weather


def solved(money=1.0):
    """Each hour needs 10 of heat. The sun gives 2, and gas, from either of two mains, the other 8 for 4."""
    parts = {
        "carriers": {"gas": "kg", "heat": "kWh"},
        "supplies": {
            "east": {"carrier": "gas", "price": money},
            "west": {"carrier": "gas", "price": money},
            "oil": {"carrier": "heat", "price": 3 * money},
            "sun": {"carrier": "heat", "max": 2},
        },
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 2}, "min_input": 4, "max_input": 4}},
        "stores": {"tank": {"carrier": "heat", "capacity": 1, "initial_fraction": 0}},
        "demands": {"works": {"carrier": "heat", "flow": 10}},
    }
    study = ye.solve_hub(ye.Hub.from_dict(parts), made_weather(3), days=1)
    assert study.summary["cost"] / money == pytest.approx(96)
    return study


@pytest.fixture
def differences(tmp_path):
    def of(study):
        study.save(tmp_path / "hub.h5")
        return "\n".join(ye.verify(tmp_path / "hub.h5").differences)

    return of


def buy(study, **flows):
    """Set constant flows of the supplies, and the costs that follow from them."""
    costs = study["costs"]
    for name, flow in flows.items():
        cost = 24.0 * flow * {"oil": 3, "sun": 0}.get(name, 1)
        study["flows"][f"{costs.carrier[name]}.{name}"] = float(flow)
        costs.loc[name, ["taken", "cost"]] = 24.0 * flow, cost
        if name != "sun":
            study.summary[f"cost_{name}"] = cost
    study.summary["cost"] = float(costs.cost.sum())


def test_another_plan_of_the_same_cost_is_confirmed(differences):
    study = solved()
    buy(study, east=1.5, west=2.5)
    assert differences(study) == ""


@pytest.mark.parametrize("earlier", [True, False])
def test_the_gap_is_compared_unless_it_is_an_earlier_releases(differences, earlier):
    study = solved()
    study.summary["worst_gap"] = 0.2
    if earlier:
        del study.summary["status_covers"], study.summary["lower_bound"]
    assert differences(study) == ("" if earlier else "worst_gap: stored 0.2, now 0.0")


@pytest.mark.parametrize("money", [1, 1e-9])
@pytest.mark.parametrize("key", ["cost", "cost_oil"])
def test_a_changed_cost_is_found_even_within_the_gap(differences, money, key):
    study = solved(money)
    study.summary[key] += 0.001 * money
    assert "but the stored flows give" in differences(study)


@pytest.mark.parametrize(
    ("flows", "words"),
    [({"sun": 0, "oil": 2}, "cost: stored 240.0, now 96.0"), ({"sun": 1}, "heat is out of balance"),
     ({"east": 5, "west": -1}, "flows/gas.west: is not what the hub allows")],
)  # fmt: skip
def test_flows_that_are_dearer_or_impossible_are_found(differences, flows, words):
    study = solved()
    buy(study, **flows)
    assert words in differences(study)


@pytest.mark.parametrize(
    ("table", "changes", "words"),
    [("flows", {"heat.sun": -1, "heat.oil": 1}, "cost: stored 96.0, but the stored flows give 168.0"),
     ("flows", {"heat.sun": -1, "heat.boiler": 1}, "flows/heat.boiler: is not what"),
     ("flows", {"heat.sun": -1, "heat.works": 1}, "flows/heat.works: is not what"),
     ("flows", {"heat.sun": -1, "heat.tank": 1}, "states/tank: does not follow"),
     ("states", {"boiler": -1}, "the input of boiler is outside its limits"),
     ("costs", {"taken": 1}, "costs: is not what the stored flows give")],
)  # fmt: skip
def test_a_changed_table_is_found_although_it_balances(differences, table, changes, words):
    study = solved()
    for column, change in changes.items():
        study[table][column] += change
    assert words in differences(study)


def test_a_missing_flow_is_found(differences):
    study = solved()
    del study["flows"]["heat.oil"]
    assert differences(study) == "flows/heat.oil: is not stored"
