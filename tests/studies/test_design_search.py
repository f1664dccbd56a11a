import json

import numpy as np
import pytest

import yieldengine as ye
from tests.support import FINANCED
from yieldengine.studies.sizing.search import study as search_study
from yieldengine.studies.sizing.search.optimiser import best_of, search

YEAR = ye.example_weather()
UNAGEING = FINANCED.with_values({"service": None})


@pytest.mark.parametrize("seed", range(3))
def test_the_optimiser_finds_a_rough_optimum_on_a_limit_and_a_bound(seed):
    aim, rng = np.array([0.3, 0.6, 1.2, 0.5]), np.random.default_rng(seed)

    def evaluate(points):
        cost = (
            ((points - aim) ** 2).sum(axis=1)
            + 0.1 * abs(points[:, 3] - 0.5)
            + rng.normal(0, 1e-5, len(points))
        )
        return points, np.column_stack([cost, points[:, 0] + points[:, 1] - 1.1])

    points, values = search(evaluate, np.full(4, 0.1), 160, seed)
    assert points[best_of(values)] == pytest.approx([0.4, 0.7, 1, 0.5], abs=0.02)


@pytest.mark.parametrize("objective", ["npv", "breakeven_price"])
def test_it_is_as_good_as_a_grid_and_its_figures_are_those_of_finance(objective):
    case = FINANCED.with_values({"economics.field_cost": 0, "economics.field_cost_per_m2": 220})
    vary, sign = (
        {"storage.capacity_mwh": (0, 5000), "field.heliostats": (5000, 14000)},
        -1 if objective == "npv" else 1,
    )
    study = ye.size(case, YEAR, vary=vary, objective=objective, workers=1)
    axes = {key: np.linspace(*ends, 6).astype(int).tolist() for key, ends in vary.items()}
    grid = ye.sweep(case, YEAR, axes, output=objective, workers=1)
    assert sign * study.summary[objective] <= (sign * grid[objective]).min() + 5e-4 * abs(
        study.summary[objective]
    )
    best = case.with_values({key: study.summary[key] for key in vary})
    assert ye.finance(best, YEAR).summary[objective] == pytest.approx(study.summary[objective])
    keys = study["keys"]
    assert ((keys.flat_from < keys.best) & (keys.best < keys.flat_to)).all() and not study.summary["on_bound"]


BIDDING = FINANCED.with_values({
    "economics.field_cost": 0, "economics.field_cost_per_m2": 220, "service.ramp_up": [0.7, 0.9],
    "service.degradation_per_year": 0.008, "finance.target_irr": 0.1,
})  # fmt: skip
CAPPED = {"offtake": {"yearly_cap_mwh": 3.3e5, "price_above_cap": 20}}
FIRM = {
    "delivery": {"daily_mw": [0] * 17 + [60] * 6 + [0], "penalty": [200] * 24, "sell_above": True},
    "offtake.capacity_price_per_mw_year": 3e5,
}
BUYING = {
    "market.tariff": {"seasons": [{"weekday": [["00:00", 20], ["06:00", 150]]}]},
    "heater": {"max_mw": 50, "from_grid": True, "buy_below_price": 30},
    "economics.heater_cost_per_mw": 1e5,
}
FIELD = {"field.heliostats": (5000, 14000)}


@pytest.mark.parametrize(
    ("terms", "vary", "objective", "within"),
    [
        (CAPPED, FIELD, "npv", 2e-3),
        (CAPPED | {"market.tariff": None}, FIELD, "bid_price", 2e-3),
        (FIRM, {"storage.capacity_mwh": (1500, 5000)}, "bid_price", 2e-3),
        ({"delivery": FIRM["delivery"]}, FIELD, "npv", 2e-3),
        ({}, {"service.degradation_per_year": (0, 0.02)}, "npv", 2e-3),
        (BUYING, {"heater.max_mw": (0, 400)}, "npv", 2e-3),
        ({"market.tariff": None}, FIELD, "bid_price", 2e-2),  # by the course of the design in the middle
    ],
)  # fmt: skip
def test_each_design_is_judged_as_finance_would_and_the_best_beats_a_grid(terms, vary, objective, within):
    case, ((key, ends),) = BIDDING.with_values(terms), vary.items()
    study = ye.size(case, YEAR, vary=vary, objective=objective, runs=20, workers=1)
    tried = study["surface"].sort_values(key).iloc[[0, len(study["surface"]) // 2, -1]]
    values = [*tried[key], *np.linspace(*ends, 4)]
    full = ye.sweep(case, YEAR, {key: values}, output=objective, workers=1)
    scale = full.investment if objective == "npv" else full.bid_price
    assert (abs(tried[objective].to_numpy() - full[objective][:3]) < within * scale[:3]).all()
    assert tried.lcoe.to_numpy() == pytest.approx(full.lcoe[:3], rel=within)
    gain = (full[objective] - study.summary[objective]) * (1 if objective == "npv" else -1)
    assert (gain < 5e-4 * scale).all()


def test_a_bid_price_limits_a_search_and_the_lenders_tests_are_said_to_be_left_out():
    case = BIDDING.with_values(CAPPED | {"uncertainty.weather_sd": 0.05, "service": None})
    options = {"vary": FIELD, "objective": "lcoe", "runs": 30, "workers": 1}
    free = ye.size(case, YEAR, **options).summary["bid_price"]
    held = ye.size(case, YEAR, at_most={"bid_price": 0.99 * free}, **options)
    assert held.summary["within_limits"] and 0.98 * free < held.summary["bid_price"] <= 0.99 * free
    assert any("no lenders' test" in warning for warning in held.warnings)


def test_a_lump_cost_of_the_field_follows_its_size_and_a_free_key_is_named():
    study = ye.size(
        UNAGEING, YEAR, vary={"field.heliostats": (5000, 9000), "field.cleanliness": (0.9, 1)}, runs=40
    )
    assert study.run.case.economics.field_cost == pytest.approx(
        2.2e8 * study.summary["field.heliostats"] / 7400
    )
    assert "field.cleanliness at its upper bound" in study.summary["on_bound"]
    assert any("field.cleanliness does not change the investment" in warning for warning in study.warnings)


@pytest.mark.parametrize(
    ("key", "ends", "limits", "found", "best", "said"),
    [
        ("heater.max_mw", (0, 3), {}, 0.03, 0, "the best design does without it"),
        ("heater.max_mw", (1, 4), {}, 1.03, 1, "lies on its lower bound"),
        ("field.cleanliness", (0.949, 0.95), {}, 0.94999, 0.95, "lies on its upper bound"),
        ("storage.capacity_mwh", (0, 200_000), {}, 2000, 2000, None),
        ("storage.capacity_mwh", (100, 190_100), {}, 2000, 2000, "2000, lies near its lower bound of 100"),
        ("economics.other_cost", (0, 1e6), {"investment": 2.2e8 + 2e4 * 2000 + 9999}, 1e4, 1e4, None),
    ],
)
def test_a_key_is_said_to_be_on_a_bound_only_if_it_is_financed_there(
    monkeypatch, key, ends, limits, found, best, said
):
    def ends_near_a_bound(evaluate, *_):
        return evaluate(np.array([[(found - ends[0]) / (ends[1] - ends[0])]]))

    monkeypatch.setattr(search_study, "search", ends_near_a_bound)
    monkeypatch.setattr(search_study, "_MOST_RECENTRINGS", 0)
    case = UNAGEING.with_values({"storage.capacity_mwh": 2000})
    if key == "heater.max_mw":
        case = case.with_values(
            {key: 1, "pv.dc_mw": 10, "economics.pv_cost_per_mw": 7e5, "economics.heater_cost_per_mw": 1e5}
        )
    study = ye.size(case, YEAR, vary={key: ends}, at_least=limits, workers=1)
    assert study.summary[key] == study.run.case.value(key) == study["keys"].best[0] == best
    assert bool(study.summary["on_bound"]) == (best in ends)
    assert [said in warning for warning in study.warnings if " bound" in warning] == ([True] if said else [])


def test_a_limit_on_delivery_binds_and_one_that_cannot_be_met_is_named(cli, tmp_path):
    values = {"market.tariff": None, "delivery.firm_mw": 60, "pv.dc_mw": 100, "economics.pv_cost_per_mw": 7e5}
    UNAGEING.with_values(values | {"pv.degradation_per_year": 0}).save(tmp_path / "firm.toml")
    command = ["size", tmp_path / "firm.toml", "--objective", "lcoe", "--json", "--runs", 60]
    command += ["--vary", "pv.dc_mw=0:500", "--vary", "storage.capacity_mwh=500:12000"]
    free = json.loads(cli(*command)[1])
    least = "delivery_hours_met=0.75"
    held = json.loads(cli(*command, "--at-least", least, "--out", tmp_path / "s.h5")[1])
    assert (
        held["within_limits"] and 0.75 <= held["delivery_hours_met"] < 0.755 and held["lcoe"] > free["lcoe"]
    )
    ye.write_report(ye.open_result(tmp_path / "s.h5"), tmp_path / "s.html")
    assert "Flat from" in (tmp_path / "s.html").read_text() and ye.verify(tmp_path / "s.h5").confirmed
    beyond = json.loads(cli(*command, "--at-least", "delivery_hours_met=1.01")[1])
    assert not beyond["within_limits"] and "No design that was tried" in beyond["warnings"][0]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"vary": {"storage.capacity_mwh": (5, 1)}}, "must rise"),
        ({"vary": {"storage.capacity": (1, 5)}}, "storage.capacity"),
        ({"vary": {"storage.capacity_mwh": (-5, 5)}}, "storage.capacity_mwh"),
        ({"vary": {"storage.capacity_mwh": (1, 5)}, "at_least": {"met": 1}}, "met is no figure"),
        ({"vary": {"storage.capacity_mwh": (1, 5)}, "objective": "irr"}, "choose one of npv"),
        ({"vary": {"storage.capacity_mwh": (1, 5)}, "points": 3}, "takes the place"),
        ({"vary": {"storage.capacity_mwh": (1, 5)}, "objective": "bid_price"}, "set finance.target_irr"),
        ({"vary": {"storage.capacity_mwh": (1, 5)}, "at_most": {"bid_price": 90}}, "set finance.target_irr"),
        ({"objective": "lcoe"}, "--vary"),
    ],
)
def test_bad_searches_are_named(options, said):
    with pytest.raises(ye.InputError, match=said):
        ye.size(UNAGEING, YEAR, **options)


def test_a_limit_that_the_whole_life_misses_is_not_said_to_hold():
    case = FINANCED.with_values({"finance.dscr": None, "finance.debt_fraction": 0.6, "service.ramp_up": []})
    vary = {"finance.debt_fraction": (0.2, 0.9), "storage.capacity_mwh": (500, 4000)}
    study = ye.size(case, YEAR, vary=vary, at_least={"min_dscr": 1.4}, runs=24, workers=1)
    met = study.summary["min_dscr"] >= 1.4
    assert study.summary["within_limits"] == met
    assert any("misses the limit of 1.4" in warning for warning in study.warnings) != met


def test_designs_are_not_judged_by_the_year_of_a_dated_outage():
    service = {"start": "2028", "planned_outages": [["2036-03-01", "2036-10-30"]]}  # at the mean age
    case, vary = FINANCED.with_values({"service": service}), {"storage.capacity_mwh": (500, 4000)}
    found = ye.size(case, YEAR, vary=vary, at_least={"net_mwh": 2.8e5}, runs=8, workers=1).summary
    assert found["within_limits"] and found["net_mwh"] > found["mean_net_mwh"]
