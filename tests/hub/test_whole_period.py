"""A plan over many days, against a simple rule, cases worked on paper and the optimum of the whole period."""

import math

import numpy as np
import pytest

import yieldengine as ye
from tests.hub.reference import hourly, least_cost, random_hub
from tests.support import made_weather
from yieldengine.hub import period
from yieldengine.hub.document import document

WEATHER = made_weather(28)
HOUR = np.arange(28 * 24)
DAY = HOUR // 24
SUN = 30 * np.sin((HOUR % 24 - 6) / 12 * np.pi).clip(0)


def solve(parts, days, **solver):
    hub = ye.Hub.from_dict(parts).with_values({f"solver.{key}": value for key, value in solver.items()})
    return ye.solve_hub(hub, WEATHER, days=days)


def works(load, sun=SUN, boiler=None, **tank):
    return {
        "carriers": {"heat": "MWh", "gas": "MWh"},
        "supplies": {"sun": {"carrier": "heat", "max": hourly(sun)}, "mains": {"carrier": "gas", "price": 1}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 1}, "max_input": 50, **(boiler or {})}},
        "stores": {"tank": {"carrier": "heat", "capacity": 300, "initial_fraction": 0, **tank}},
        "demands": {"works": {"carrier": "heat", "flow": hourly(load)}},
    }


def late_load(**more):
    """Five idle days with 2 MW of free heat, and then a day that needs 480 MWh: half of it can be stored."""
    return works(20 * (DAY == 5), 2 * (DAY < 5), **more)


def said(study):
    headline = document(study).headlines[-1]
    return f"{headline.value} {headline.unit}".replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("working", "capacity", "efficiency"),
    [(DAY % 7 < 5, 300, 1), (DAY % 7 < 5, 300, 0.9), (DAY // 7 != 1, 1200, 1), (DAY >= 18, 1e5, 0.9)],
    ids=["weekends", "weekends with losses", "a week's shutdown", "a seasonal store"],
)
def test_no_simple_rule_beats_the_plan(working, capacity, efficiency):
    load, level, gas = 20.0 * working, 0.0, 0.0
    for spare in SUN - load:  # fill the tank whenever there is sun to spare, and empty it before burning gas
        level = 0.999 * level + min(spare, efficiency * spare)
        gas, level = gas + max(-level, 0), min(max(level, 0), capacity)
    found = solve(works(load, capacity=capacity, decay_per_h=0.001, charge_efficiency=efficiency), 28)
    assert found.summary["cost"] == pytest.approx(gas) == found.summary["lower_bound"]
    assert said(found) == "optimal over the whole period, gap 0.00 %"


@pytest.mark.parametrize("minutes", [15, 60])
def test_windows_fill_a_store_for_a_day_that_they_cannot_see(minutes):
    """The boiler gives the other 240 MWh in five hours at up to 50 MW, or in 20 quarters, and draws 4 MW meanwhile."""
    found = solve(late_load(boiler={"min_input": 30, "draw": {"gas": 4}}), 6, step_minutes=minutes)
    assert found.summary["cost"] == pytest.approx(240 + 5 * 4)
    assert found.summary["lower_bound"] == pytest.approx(240 + 240 / 50 * 4)
    assert said(found) == "optimal window by window, gap over the whole period 0.31 %"


def test_a_short_period_with_a_wide_gap_is_solved_at_once_and_a_long_one_gets_a_note(monkeypatch):
    """The load needs 60 MWh, so the boiler runs for two hours and draws 40 MW. The relaxation runs it for 1.2."""
    parts = works(2.5 * (DAY == 2), 0 * SUN, {"min_input": 30, "draw": {"gas": 40}})
    found = solve(parts, 3)
    assert found.summary["cost"] == pytest.approx(60 + 2 * 40)
    assert said(found).startswith("optimal over the whole period")
    assert not any("horizon_h" in note for note in found.notes)
    monkeypatch.setattr(period, "_MOST_STEPS_AT_ONCE", 48)
    found = solve(parts, 3)
    assert found.summary["lower_bound"] == pytest.approx(60 + 1.2 * 40)
    assert found.summary["status_covers"] == "window" and "horizon_h as long as the period" in found.notes[0]


def test_a_store_is_filled_in_time_for_a_peak_and_for_its_final_level():
    parts = works(
        20 * (DAY == 5), 0 * SUN, {"min_input": 3, "max_input": 4}, capacity=500, initial_fraction=0.1
    )
    found = solve(parts, 6, ends="cyclic")
    assert found.summary["demand_met"] and found.summary["cost"] == pytest.approx(480)
    assert found["states"].tank.iloc[-1] == pytest.approx(50)


def test_a_battery_keeps_room_for_the_lowest_price():
    parts = {
        "carriers": {"power": "kWh"},
        "supplies": {"grid": {"carrier": "power", "price": hourly(np.where(DAY == 5, -9, -1)), "max": 10}},
        "stores": {
            "battery": {"carrier": "power", "capacity": 80, "charge_efficiency": 0.8, "initial_fraction": 0}
        },
    }
    assert solve(parts, 6).summary["cost"] == pytest.approx(-900)


def test_a_window_does_not_leave_the_final_level_to_what_only_a_relaxation_can_do():
    """Only a field that was partly on could refill the tank as fast as the relaxation does."""
    parts = works(5 + 0 * DAY, capacity=100, initial_fraction=1, max_charge=2)
    parts["carriers"] |= {"light": "MWh", "hot": "MWh"}
    parts["supplies"]["sun"] = {"carrier": "light", "max": hourly(SUN / 5)}
    parts["stores"]["tank"]["carrier"] = "hot"
    parts["converters"] |= {
        "field": {"input": "light", "outputs": {"hot": 1}, "min_input": 4, "max_input": 9},
        "exchanger": {"input": "hot", "outputs": {"heat": 1}, "min_input": 5, "max_input": 9},
    }
    parts["solver"] = {"ends": "cyclic"}
    found = solve(parts, 4)
    assert found["states"].tank.iloc[-1] == pytest.approx(100)
    assert found.summary["cost"] == pytest.approx(least_cost(parts, 96), rel=0.01)


@pytest.mark.parametrize("seed", [*range(7), pytest.param(7, marks=pytest.mark.slow)])
def test_random_hubs_come_near_the_optimum_and_never_claim_more(seed):
    parts = random_hub(seed, 5)
    best, found = least_cost(parts, 120), solve(parts, 5).summary
    slack = 1e-4 * abs(best)
    assert found["demand_met"]
    assert found["lower_bound"] - slack <= best <= found["cost"] + slack
    assert found["cost"] - best <= 0.005 * abs(best)
    assert (
        found["cost"] - best
        <= found["worst_gap"] * max(abs(found["cost"]), abs(found["lower_bound"])) + slack
    )


@pytest.mark.parametrize("solver", [{"horizon_h": 36}, {"advance_h": 24}])
def test_a_horizon_that_is_asked_for_sees_no_further_and_says_what_it_may_cost(solver):
    """The load comes into view when only 24 hours of free heat are left."""
    found = solve(late_load(), 6, **solver)
    assert found.summary["cost"] == pytest.approx(480 - 24 * 2)
    assert found.summary["lower_bound"] == pytest.approx(240)
    assert found.summary["worst_gap"] == pytest.approx(1 - 240 / found.summary["cost"])
    assert found.summary["status_covers"] == "window" and found.summary["windows"] == 6
    assert "sees only 36 hours ahead" in found.notes[0]
    assert f"at most {found.summary['cost'] - 240:.2f} EUR" in found.notes[0]


def test_no_gap_is_given_for_windows_that_fall_short_where_the_whole_period_need_not(cli, tmp_path):
    parts = late_load(boiler={"max_input": 10})
    assert solve(parts, 6).summary["demand_met"]
    found = solve(parts, 6, horizon_h=25)
    assert not found.summary["demand_met"] and math.isnan(found.summary["worst_gap"])
    found.save(tmp_path / "h.h5")
    assert cli("report", tmp_path / "h.h5", "--out", tmp_path / "h.html")[0] == 0
    assert "gap over the whole period not known" in (tmp_path / "h.html").read_text()
    assert ye.verify(tmp_path / "h.h5").confirmed


def test_a_shortfall_that_no_plan_avoids_is_the_least_of_the_whole_period():
    found = solve(late_load(boiler={"max_input": 1}, capacity=1000), 6)
    assert found["shortfalls"].shortfall.sum() == pytest.approx(480 - 240 - 144)
    assert found.summary["cost"] == pytest.approx(144) and found.summary["status_covers"] == "period"


def test_a_period_of_too_many_steps_is_steered_by_its_hours(monkeypatch):
    monkeypatch.setattr(period, "_MOST_STEPS", 200)
    found = solve(late_load(), 6, step_minutes=15)
    assert found.summary["cost"] == pytest.approx(240) and found.summary["windows"] == 6
    assert math.isnan(found.summary["worst_gap"]) and "is not known" in found.notes[0]


def test_the_gap_of_an_earlier_releases_windows_is_not_shown_as_the_periods():
    found = solve(late_load(), 6, horizon_h=36)
    del found.summary["status_covers"], found.summary["lower_bound"]
    found.summary["worst_gap"] = 0.0
    assert said(found) == "optimal window by window, gap over the whole period not known"
