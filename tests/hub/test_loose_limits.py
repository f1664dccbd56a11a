"""A limit that does not bind has no effect, however large it is, and the solver's ends are told apart."""

import numpy as np
import pytest
import scipy.optimize

import yieldengine as ye
from tests.hub.reference import least_cost, random_hub
from tests.support import made_weather
from yieldengine.hub import bounds
from yieldengine.hub.conditions import conditions_of
from yieldengine.support.solver import Program, Status

WEATHER = made_weather(3)
LOOSE = (1e3, 1e8, 1e15, 1e300)
ENGINE = {
    "carriers": {"power": "kWh", "gas": "kg", "heat": {"unit": "kWh", "vent": True}},
    "supplies": {
        "grid": {"carrier": "power", "price": 0.25, "sale_price": 0.04, "max_sale": 50},
        "mains": {"carrier": "gas", "price": 1.2},
    },
    "converters": {
        "engine": {"input": "gas", "outputs": {"power": 4, "heat": 6}, "min_input": 2, "max_input": 10}
    },
    "stores": {"buffer": {"carrier": "heat", "capacity": 200, "decay_per_h": 0.02, "initial_fraction": 0.5}},
    "demands": {"works": {"carrier": "heat", "flow": 30}},
}


def solve(parts, values, days=1):
    return ye.solve_hub(ye.Hub.from_dict(parts).with_values(values), WEATHER, days=days)


@pytest.mark.parametrize(
    "keys",
    [["converters.engine.max_input"],
     ["converters.engine.max_input", "supplies.grid.max_sale", "supplies.grid.max", "supplies.mains.max"],
     ["converters.engine.max_input", "stores.buffer.max_charge", "stores.buffer.max_discharge"]],
)  # fmt: skip
def test_an_engines_cost_is_the_same_under_any_loose_limit(keys):
    best = least_cost(ENGINE, 24)
    for most in LOOSE:
        found = solve(ENGINE, dict.fromkeys(keys, most))
        assert found.summary["cost"] == pytest.approx(best, rel=1e-4)
        assert (found.summary["status"], found.warnings) == ("optimal", ())


@pytest.mark.parametrize("most", LOOSE)
def test_a_free_input_and_a_vent_leave_no_loose_bound(most):
    values = {"supplies.mains.price": 0, "converters.engine.outputs": {"heat": 6}, "stores.buffer": None}
    found = solve(
        ENGINE, values | {"converters.engine.draw": {"power": 2}, "converters.engine.max_input": most}
    )
    assert found.summary["cost"] == pytest.approx(24 * 2 * 0.25) and not found.warnings


@pytest.mark.parametrize("capacity", LOOSE)
@pytest.mark.parametrize("initial_fraction", [0, 0.5])
def test_a_vast_store_with_losses_moves_only_what_is_needed(capacity, initial_fraction):
    battery = {"capacity": capacity, "charge_efficiency": 0.8, "initial_fraction": initial_fraction}
    parts = {
        "carriers": {"power": "kWh"},
        "supplies": {"grid": {"carrier": "power", "price": [1, 3]}},
        "stores": {"battery": {"carrier": "power", **battery}},
        "demands": {"house": {"carrier": "power", "flow": 2}},
    }
    found = solve(parts, {"solver.ends": "cyclic"}, days=3)
    assert found.summary["cost"] == pytest.approx(3 * (24 + 24 / 0.8)) and not found.warnings


@pytest.mark.parametrize("seed", range(10, 18))
def test_random_hubs_cost_no_more_for_looser_limits(seed):
    parts = random_hub(seed, 1)
    parts["converters"]["machine"]["max_input"] = 1e3
    parts["stores"]["tank"] |= {
        "capacity": 1e4,
        "max_charge": 1e3,
        "max_discharge": 1e3,
        "initial_fraction": 0,
    }
    keys = [
        "converters.machine.max_input",
        *(f"stores.tank.{key}" for key in ("capacity", "max_charge", "max_discharge")),
    ]
    best = least_cost(parts, 24)
    for values in ({}, dict.fromkeys(keys, 1e15)):
        assert solve(parts, values).summary["cost"] == pytest.approx(best, rel=2e-4, abs=1e-6)


@pytest.mark.parametrize("demand", [0, 1, 1e-3])
def test_a_real_limit_far_above_the_demand_is_not_cut(demand):
    """Twelve hours buy 50 MW and twelve sell it, less what the demand takes in all of them."""
    grid = {"carrier": "power", "price": 0.1, "sale_price": 0.12, "max": 5e4, "max_sale": 5e4}
    parts = {
        "carriers": {"power": "kWh"},
        "supplies": {"grid": grid},
        "stores": {"battery": {"carrier": "power", "capacity": 1e5, "initial_fraction": 0}},
        "demands": {"lamp": {"carrier": "power", "flow": demand}},
    }
    found = solve(parts, {})
    assert found.summary["cost"] == pytest.approx(-12 * 5e4 * 0.02 + 24 * demand * 0.12, rel=1e-4)
    assert (found.summary["status"], found.warnings) == ("optimal", ())


def test_a_vast_limit_that_binds_is_used():
    values = {
        "supplies.grid": {"carrier": "power", "price": 1, "sale_price": 0.5},
        "converters.engine.max_input": 1e15,
    }
    assert solve(ENGINE, values).summary["cost"] == pytest.approx(24 * 1e15 * (1.2 - 4 * 0.5))


CHAIN = {  # free gas reaches a switched boiler through a pipe with no limit, and its heat may be vented
    "carriers": {"well": "kg", "gas": "kg", "power": "kWh", "heat": {"unit": "kWh", "vent": True}},
    "supplies": {"free": {"carrier": "well"}, "grid": {"carrier": "power", "price": 1}},
    "converters": {
        "pipe": {"input": "well", "outputs": {"gas": 1}},
        "boiler": {"input": "gas", "outputs": {"heat": 1}, "max_input": 1e15, "draw": {"power": 2}},
    },
    "stores": {"tank": {"carrier": "heat", "capacity": 1e15, "initial_fraction": 0}},
    "demands": {"works": {"carrier": "heat", "flow": 5}},
}


def test_a_limit_with_no_tight_bound_is_named():
    found = solve(CHAIN, {})
    assert found.summary["cost"] == pytest.approx(2)  # one hour fills the tank for the day
    assert found.summary["status"] == "feasible" and found.summary["worst_gap"] > 0
    assert "No tight bound for max_input of boiler" in found.warnings[0]


def test_a_flow_does_not_leak_through_a_switch_that_is_nearly_shut(monkeypatch):
    """The first answer has the boiler on by 1e-7, which the solver may count as off."""
    milp, answers = scipy.optimize.milp, []

    def leaking(cost, integrality, **others):
        found = milp(cost, integrality=integrality, **others)
        if not answers:
            found.x[integrality > 0] = 1e-7
        answers.append(found)
        return found

    monkeypatch.setattr(scipy.optimize, "milp", leaking)
    found = solve(ENGINE, {})
    assert len(answers) == 2
    assert (found["states"].engine == (found["flows"]["gas.mains"] > 1e-6)).all()


def test_a_bound_is_what_the_other_parts_can_take():
    hub = ye.Hub.from_dict(ENGINE).with_values({"converters.engine.max_input": 1e15})
    most = bounds.bounds_of(hub, conditions_of(hub, WEATHER, None, None, 1)).most
    assert most["engine", "max_input"] == pytest.approx(50 / 4)


@pytest.mark.parametrize(
    ("coefficient", "least", "high", "integer", "statuses"),
    [(1, 1, 5, True, {Status.OPTIMAL}), (1, 9, 5, True, {Status.INFEASIBLE}), (1e15, 1, 5, True, {Status.MODEL_ERROR}),
     (1, 1, np.inf, False, {Status.UNBOUNDED}), (1, 1, 1e12, False, {Status.OPTIMAL}),
     (1, 1, np.inf, True, {Status.UNBOUNDED, Status.UNBOUNDED_OR_INFEASIBLE})],
)  # fmt: skip
def test_each_end_of_the_solver_has_its_own_status(coefficient, least, high, integer, statuses):
    program = Program()
    amount = program.variables(1, 0, high, integer)
    program.rows([(coefficient, amount)], low=least)
    program.cost((-1.0, amount))
    solution = program.solve(0, 10)
    assert solution.status in statuses
    assert solution.status != Status.OPTIMAL or solution.cost == -high


def test_figures_that_the_solver_refuses_are_not_called_a_cost_with_no_floor():
    with pytest.raises(ye.ConvergenceError, match="refuses figures this large"):
        solve(ENGINE, {"converters.engine.outputs": {"heat": 1e18}})
