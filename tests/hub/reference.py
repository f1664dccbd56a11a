"""A plain reference for the hub: a whole period as one program, written a row at a time with the limits as given."""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array


def hourly(values):
    return {"values": [float(value) for value in values]}


def _at(series, hour):
    return series["values"][hour] if isinstance(series, dict) else series


def least_cost(hub, hours):
    """The optimum of a hub, given as plain data, over hourly steps. Each limit on a switched flow must be modest."""
    columns, rows = [], []

    def variable(high=math.inf, cost=0.0, integer=False):
        columns.append((high, cost, integer))
        return len(columns) - 1

    def one_way(first, second):
        way = variable(1, integer=True)
        rows.append(({first: 1, way: -columns[first][0]}, -math.inf, 0))
        rows.append(({second: 1, way: columns[second][0]}, -math.inf, columns[second][0]))

    levels = {}
    for hour in range(hours):
        into = defaultdict(lambda: defaultdict(float))
        for supply in hub["supplies"].values():
            bought = variable(_at(supply.get("max", math.inf), hour), _at(supply.get("price", 0), hour))
            into[supply["carrier"]][bought] += 1
            if "sale_price" in supply:
                sold = variable(supply["max_sale"], -_at(supply["sale_price"], hour))
                into[supply["carrier"]][sold] -= 1
                if columns[bought][1] + columns[sold][1] < 0:
                    one_way(bought, sold)
        for converter in hub.get("converters", {}).values():
            taken, on = variable(), variable(1, integer=True)
            rows.append(({taken: 1, on: -converter["max_input"]}, -math.inf, 0))
            rows.append(({taken: 1, on: -converter.get("min_input", 0)}, 0, math.inf))
            into[converter["input"]][taken] -= 1
            for carrier, factor in converter["outputs"].items():
                into[carrier][taken] += factor
            for carrier, flow in converter.get("draw", {}).items():
                into[carrier][on] -= flow
        for name, store in hub["stores"].items():
            capacity, kept = store["capacity"], 1 - store.get("decay_per_h", 0)
            gained, given = store.get("charge_efficiency", 1), store.get("discharge_efficiency", 1)
            charge = variable(store.get("max_charge", capacity / gained))
            discharge, level = variable(store.get("max_discharge", capacity)), variable(capacity)
            if gained * given < 1:
                one_way(charge, discharge)
            change, initial = (
                {level: 1, charge: -gained, discharge: 1 / given},
                capacity * store["initial_fraction"],
            )
            rows.append(
                (change | {levels[name]: -kept}, 0, 0) if hour else (change, kept * initial, kept * initial)
            )
            if hour == hours - 1 and hub.get("solver", {}).get("ends") == "cyclic":
                rows.append(({level: 1}, initial, math.inf))
            into[store["carrier"]].update({charge: -1, discharge: 1})
            levels[name] = level
        for name, carrier in hub["carriers"].items():
            wanted = sum(_at(own["flow"], hour) for own in hub["demands"].values() if own["carrier"] == name)
            rows.append(
                (into[name], wanted, math.inf if isinstance(carrier, dict) and carrier["vent"] else wanted)
            )
    matrix = dok_array((len(rows), len(columns)))
    for row, (terms, _, _) in enumerate(rows):
        for column, factor in terms.items():
            matrix[row, column] = factor
    high, cost, integer = np.array(columns, dtype=float).T
    limits = LinearConstraint(matrix.tocsc(), [row[1] for row in rows], [row[2] for row in rows])
    found = milp(
        cost, integrality=integer, bounds=Bounds(0, high), constraints=limits, options={"mip_rel_gap": 1e-5}
    )
    assert found.success
    return found.fun


def random_hub(seed, days):
    """A works with shifts and shutdowns, sun, switched converters, stores of any size, and prices below zero."""
    rng, hour = np.random.default_rng(seed), np.arange(24 * days)
    day = hour // 24

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def store(carrier, *capacities):
        efficiency = one_of(1, 0.9)
        return {
            "carrier": carrier,
            "capacity": one_of(*capacities),
            "charge_efficiency": efficiency,
            "discharge_efficiency": efficiency,
            "decay_per_h": one_of(0, 0.002),
            "initial_fraction": one_of(0, 0.2),
        } | one_of({}, {"max_charge": 15, "max_discharge": 10})

    working = one_of(day >= days - 2, day % 4 == 0, day >= 0) & (hour % 24 >= one_of(0, 6))
    sun = np.sin((hour % 24 - 6) / 12 * np.pi).clip(0) * rng.uniform(0, 25, days)[day]
    price = 0.12 + 0.06 * np.sin(hour / 4) + rng.normal(0, 0.02, len(hour)) + rng.normal(0, 0.1, days)[day]
    engine = {"input": "gas", "outputs": {"heat": 0.5, "power": 0.35}, "min_input": 15, "max_input": 30}
    pump = {"input": "power", "outputs": {"heat": 3}, "min_input": one_of(0, 2), "max_input": 5}
    grid = {
        "price": hourly(price),
        "sale_price": hourly(price - one_of(0.05, -0.01)),
        "max": 40,
        "max_sale": 10,
    }
    return {
        "carriers": {"heat": {"unit": "kWh", "vent": one_of(False, True)}, "power": "kWh", "gas": "kWh"},
        "supplies": {
            "sun": {"carrier": "heat", "max": hourly(sun)},
            "backup": {"carrier": "heat", "price": 0.3},
            "mains": {"carrier": "gas", "price": 0.06},
            "grid": {"carrier": "power", **grid},
        },
        "converters": {"machine": one_of(engine, engine | {"draw": {"gas": 3}}, pump)},
        "stores": {"tank": store("heat", 100, 1000)} | one_of({}, {"battery": store("power", 20, 200)}),
        "demands": {
            "works": {"carrier": "heat", "flow": hourly(working * rng.uniform(8, 20, len(hour)))},
            "lights": {"carrier": "power", "flow": hourly(1 + 5 * working)},
        },
        "solver": {"ends": one_of("free", "cyclic")},
    }
