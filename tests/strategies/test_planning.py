"""The two solvers against the planning problem, written out here afresh."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import yieldengine as ye
from yieldengine._kernels.block.plant import BatteryParams, SiteParams
from yieldengine._kernels.jit import kernel
from yieldengine._kernels.planners.backward_pass import tabulate
from yieldengine._kernels.planners.period_inputs import Outlook
from yieldengine._kernels.planners.planning import (
    PERIOD,
    PLAN,
    PlanningModel,
    PlanStart,
    StartUp,
    evaluate_plan,
)
from yieldengine._kernels.planners.rolling import plan_window
from yieldengine._kernels.planners.value_table import MARGIN, MOVE, set_move, try_moves
from yieldengine.parts.collector import NO_PUMP
from yieldengine.plant.build import build_plant
from yieldengine.strategies.dispatch.milp import solve_milp
from yieldengine.strategies.dispatch.problem import (
    MilpExtras,
    Window,
    planning_model,
    planning_periods,
)
from yieldengine.strategies.dispatch.recursion import new_site_tables, new_value_table


def random_window(rng, count, extras=False, levels=96):
    phases, indirect = int(rng.integers(0, 3)), rng.random() < 0.6
    most = np.sort(rng.uniform(50, 130, phases))
    capacity = rng.choice([0, 150, 900])
    model = PlanningModel(
        1.0,
        float(capacity),
        20.0,
        *(
            (0.95, 0.93, 20.0, 100.0, 15.0, 119.0, 140.0)
            if indirect
            else (1.0, 1.0, 0.0, math.inf, 0.0, 1e6, math.inf)
        ),
        tank_loss_mw=0.5 * bool(capacity),
        line_loss_mw=rng.choice([0, 0.2]),
        stop_mwh=rng.choice([0, 0.05]) * capacity,
        stop_power_mwh=0.4,
        start=StartUp(rng.uniform(0, 15, phases), 0.5 * most, most, most, rng.uniform(-2, 2, phases)),
        start_cost=rng.choice([0.0, 400.0]),
        ramp_cost=rng.choice([0.0, 1.0, 6.0]),
        terminal_value=rng.choice([0.0, 1.0, 10.0]),
        min_up=max(phases, int(rng.integers(1, 4))),
        min_down=int(rng.integers(1, 4)),
    )
    periods, hours = np.zeros(count, PERIOD), np.arange(count) + rng.integers(4, 18)
    periods["solar_mw"] = (250 * np.sin((hours - 6) * np.pi / 12)).clip(0) * rng.choice(
        [0.1, 0.6, 1, 1], count
    )
    periods["max_heat_mw"], periods["idle_mw"] = rng.uniform(135, 140, count), 0.6
    periods["gross_slope"], periods["gross_offset_mw"], periods["net_slope"], periods["net_offset_mw"] = (
        0.3962,
        -3.115,
        0.376,
        -2.96,
    )
    periods["sale"] = 45 + 35 * np.sin(hours * np.pi / 6 + rng.uniform(0, 6)) + rng.normal(0, 15, count)
    periods["purchase"], periods["max_export_mw"] = (
        periods["sale"] + 10,
        rng.choice([np.inf, np.inf, np.inf, 30, 2], count),
    )
    periods["floor_mwh"] = model.stop_mwh + rng.choice([0, 0, 0.1 * capacity], count)
    on = bool(rng.integers(2))
    space = new_value_table(model, count, levels)
    initial = tabulate(
        model, periods, PlanStart(rng.uniform(0, capacity), on, int(rng.integers(1, 5)), 45.0 * on), space
    )
    more = MilpExtras(15.0, 25.0, 18.0 * count, 40.0, 0.15, 8.0, 10.0) if extras else MilpExtras()
    return Window(model, periods, initial, more), space


def ages(initial, pattern):
    """For each period: whether the turbine was on before it, and for how long it had been as it was."""
    on, age = initial.on, initial.age
    for now in pattern:
        yield on, age
        on, age = now, age + 1 if now == on else 1


def keeps_its_times(window, pattern):
    times = {True: window.model.min_up, False: window.model.min_down}
    return all(
        now == was or age >= times[bool(was)]
        for now, (was, age) in zip(pattern, ages(window.initial, pattern), strict=True)
    )


def phase(model, period, age):
    """Least heat, most heat, heat lost and net offset, `age` periods after the start."""
    lost, least, most, extra = 0, model.min_heat_mw, np.inf, 0
    if age < len(model.start.lost_mw):
        lost, least, most, _, extra = (values[age] for values in model.start)
    offset = period["net_offset_mw"] + extra
    thrown_away = max(period["net_slope"] * least + offset - period["max_export_mw"], 0)
    return least, min(most, period["max_heat_mw"]), lost + model.line_loss_mw, offset - thrown_away


def audit(window, plan):
    """Assert each of the source's constraints, and ours; return the plan's worth."""
    m, x, tol = window.model, window.extras, 1e-4
    level, gross, allowed, worth, total = (
        window.initial.level_mwh,
        window.initial.gross_mw,
        x.gas_allowed_mwh,
        0.0,
        0.0,
    )
    assert keeps_its_times(window, plan["on"])
    for p, s, (was, age) in zip(window.periods, plan, ages(window.initial, plan["on"]), strict=True):
        h, c, d, stops = s["heat_mw"], s["charge_mw"], s["discharge_mw"], was and not s["on"]
        least, most, lost, offset = phase(m, p, age if was else 0) if s["on"] else (0, 0, 0, 0)
        assert -tol <= s["solar_mw"] <= p["solar_mw"] + tol  # (2) to (4)
        assert least - tol <= h <= most + tol  # (5), (21), (22)
        assert c < tol or m.min_charge_mw - tol <= c <= m.max_charge_mw + tol  # (6)
        assert (
            d < tol
            or m.min_discharge_mw - tol
            <= d
            <= m.max_discharge_mw * (1 - s["solar_mw"] / m.mixed_limit_mw) + tol
        )  # (7), (18)
        assert min(c, d) < tol  # (10)
        level += (
            c * m.charge_efficiency
            - d / m.discharge_efficiency
            - m.tank_loss_mw * s["on"]
            - m.stop_mwh * stops
        )  # (9)
        assert p["floor_mwh"] * s["on"] - tol <= level <= m.capacity_mwh + tol and level == pytest.approx(
            s["level_mwh"], abs=tol
        )  # (8)
        assert s["solar_mw"] + d + s["gas_mw"] == pytest.approx(h + c + lost, abs=tol)  # (11)
        assert s["gas_mw"] <= min(x.gas_mw, h, allowed) + tol
        now, net = (
            (p["gross_slope"] * h + p["gross_offset_mw"]) * s["on"],
            p["net_slope"] * h + offset,
        )  # (14), (15)
        assert net <= p["max_export_mw"] + tol
        assert not (was and s["on"]) or -x.ramp_down_mw - tol <= now - gross <= x.ramp_up_mw + tol
        worth += p["sale"] * net if s["on"] else -p["purchase"] * (p["idle_mw"] + m.stop_power_mwh * stops)
        worth -= (
            m.ramp_cost * abs(now - gross) + m.start_cost * (s["on"] and not was) + x.gas_cost * s["gas_mw"]
        )
        gross, allowed, total = now, allowed + x.gas_share * h - s["gas_mw"], total + now
    assert total <= x.max_gross_mwh + tol
    return worth + m.terminal_value * level


def best_for_modes(window, modes):
    """A linear program for one choice of on or off, and charge, discharge or neither, in each period."""
    m, n, pattern = window.model, len(modes), [on for on, _ in modes]
    heat, charge, discharge, ramp = np.eye(4 * n).reshape(4, n, 4 * n)
    rows, limits, bounds, cost, fixed = [], [], [[], [], [], [(0, None)] * n], np.zeros(4 * n), 0.0
    level, level_0, gross, gross_0 = (
        np.zeros(4 * n),
        window.initial.level_mwh,
        np.zeros(4 * n),
        window.initial.gross_mw,
    )
    for t, (p, (on, way), (was, age)) in enumerate(
        zip(window.periods, modes, ages(window.initial, pattern), strict=True)
    ):
        least, most, lost, offset = phase(m, p, age if was else 0) if on else (0, 0, 0, 0)
        bounds[0].append((least, most))
        bounds[1].append((m.min_charge_mw, m.max_charge_mw) if way > 0 else (0, 0))
        bounds[2].append((m.min_discharge_mw, m.max_discharge_mw) if way < 0 else (0, 0))
        solar, slope = heat[t] + charge[t] - discharge[t], (way < 0) * m.max_discharge_mw / m.mixed_limit_mw
        level = level + m.charge_efficiency * charge[t] - discharge[t] / m.discharge_efficiency
        level_0 -= m.tank_loss_mw * on + m.stop_mwh * (was and not on)
        now, now_0 = p["gross_slope"] * heat[t], p["gross_offset_mw"] * on
        rows += [
            solar,
            -solar,
            level,
            -level,
            discharge[t] + slope * solar,
            now - gross - ramp[t],
            gross - now - ramp[t],
            p["net_slope"] * heat[t],
        ]
        limits += [
            p["solar_mw"] - lost,
            lost,
            m.capacity_mwh - level_0,
            level_0 - p["floor_mwh"] * on,
            m.max_discharge_mw - slope * lost,
        ]
        limits += [gross_0 - now_0, now_0 - gross_0, min(p["max_export_mw"] - offset, 1e6)]
        gross, gross_0 = now, now_0
        cost += m.ramp_cost * ramp[t] - p["sale"] * p["net_slope"] * heat[t]
        fixed += (
            p["sale"] * offset - m.start_cost * (not was)
            if on
            else -p["purchase"] * (p["idle_mw"] + m.stop_power_mwh * was)
        )
    found = linprog(cost - m.terminal_value * level, rows, limits, bounds=list(itertools.chain(*bounds)))
    return fixed + m.terminal_value * level_0 - found.fun if found.success else -math.inf


@pytest.mark.parametrize("seed", range(16))
def test_the_milp_equals_exhaustive_enumeration(seed):
    window, _ = random_window(np.random.default_rng(seed), 4)
    choices = itertools.product([(False, 0), (False, 1), (True, -1), (True, 0), (True, 1)], repeat=4)
    best = max(
        best_for_modes(window, modes) for modes in choices if keeps_its_times(window, [on for on, _ in modes])
    )
    plan, solution = solve_milp(window, 0, 30)
    assert audit(window, plan) == pytest.approx(best, abs=0.01) == pytest.approx(-solution.cost, abs=0.01)


def planned(window, table):
    plan = np.zeros(len(window.periods), PLAN)
    assert plan_window(window.model, window.periods, window.initial, table, None, plan)
    return plan


def test_the_recursion_is_feasible_never_beyond_the_bound_and_near_the_optimum():
    worths = []
    for seed in range(50):
        window, space = random_window(np.random.default_rng(seed), 24)
        exact, solution = solve_milp(window, 1e-4, 30)
        plan = planned(window, space)
        worth = evaluate_plan(window.model, window.periods, window.initial, plan)
        assert audit(window, plan) == pytest.approx(worth, abs=0.01), seed
        assert audit(window, exact) == pytest.approx(-solution.cost, abs=0.01), seed
        assert worth <= -solution.bound + 0.01, seed
        worths.append((worth, -solution.cost))
    ours, best = np.sum(worths, axis=0)
    assert ours > 0.99 * best  # these windows are harsher than any plant: tiny tanks, dear ramps


@pytest.mark.parametrize("levels", [8, 31, 32, 33, 100])
def test_on_any_grid_the_plan_is_feasible_and_owes_nothing_to_the_window_before(levels):
    for seed in range(40):
        window, table = random_window(np.random.default_rng(seed), 24, levels=levels)
        plan = planned(window, new_value_table(window.model, 24, levels))
        audit(window, plan)
        other = window.periods[::-1].copy()
        other["sale"] *= 50
        tabulate(window.model, other, window.initial, table)
        assert (planned(window, table) == plan).all(), seed


@pytest.mark.parametrize("levels", [9, 32, 45, 96])
def test_moves_from_all_levels_at_once_are_interpolations(levels):
    rng = np.random.default_rng(levels)
    future, out = new_value_table(random_window(rng, 2)[0].model, 1, levels).values[:2, 0]
    points, inside = np.arange(levels), slice(MARGIN, MARGIN + levels)
    future[inside] = values = rng.uniform(0, 100, levels)
    future[MARGIN + levels :] = values[-1]
    moves, set_one, try_all = np.zeros(2, MOVE), kernel(set_move), kernel(try_moves)
    for shift in [0.0, 3.0, -levels, levels, 1e12, -1e12, *rng.uniform(-1.2 * levels, 1.2 * levels, 40)]:
        out[inside] = best = rng.uniform(0, 100, levels)
        for move, by, reward in zip(moves, (float(shift), rng.uniform(-3, 3)), (7.0, -20.0), strict=True):
            set_one(levels, move, by, reward)
            best = np.maximum(best, np.interp(points + by, points, values, left=-np.inf) + reward)
        try_all(levels, out, future, moves, len(moves))
        np.testing.assert_allclose(out[inside], best, rtol=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_the_batterys_schedule_earns_what_a_linear_program_does(seed):
    """The battery trades with the grid alone, beside a turbine that has no heat."""
    rng, count = np.random.default_rng(seed), 30
    battery = BatteryParams(*rng.uniform([20, 5, 5, 0.8, 0.8, 0], [200, 60, 60, 1, 1, 8]), True)
    window, _ = random_window(rng, count)
    model = window.model._replace(shared=True, site=SiteParams(battery=battery), terminal_value=20.0)
    periods, level = window.periods, rng.uniform(0, battery.usable_mwh)
    periods["solar_mw"], periods["idle_mw"], periods["cap_mw"] = 0, 0, rng.choice([10, np.inf], count)
    periods["sale"] = rng.choice(rng.uniform(1, 120, 8), count)
    periods["purchase"] = periods["sale"] + 3
    plan, initial = np.zeros(count, PLAN), PlanStart(0.0, False, 9, 0.0, level)
    plan_window(model, periods, initial, new_value_table(model, count, 8), new_site_tables(count), plan)
    stored = np.hstack(
        [np.tri(count) * battery.charge_efficiency, -np.tri(count) / battery.discharge_efficiency]
    )
    cost = np.append(periods["purchase"], battery.wear_cost - periods["sale"]) - 20 * stored[-1]
    most = np.append(np.full(count, battery.charge_mw), periods["cap_mw"].clip(max=battery.discharge_mw))
    room = np.repeat([battery.usable_mwh - level, level], count)
    best = linprog(cost, np.vstack([stored, -stored]), room, bounds=np.column_stack([0 * most, most]))
    flows = np.append(-plan["battery_mw"], plan["battery_mw"]).clip(0)
    assert (flows <= most + 1e-9).all() and (np.vstack([stored, -stored]) @ flows <= room + 1e-9).all()
    assert cost @ flows == pytest.approx(best.fun, abs=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_ramp_limits_gas_and_the_cap_on_hours_are_kept(seed):
    window, _ = random_window(np.random.default_rng(seed), 16, extras=True)
    window = replace(window, initial=PlanStart(window.initial.level_mwh, False, 9, 0.0))
    plan, solution = solve_milp(window, 1e-4, 30)
    assert audit(window, plan) == pytest.approx(-solution.cost, abs=0.01)


@pytest.mark.parametrize("limit_mw", [60.0, 1000.0])
def test_a_periods_lines_meet_the_cycle_at_least_and_most_heat(limit_mw):
    case = ye.load_case("tower150").with_values({"grid.export_limit_mw": limit_mw})
    plant = build_plant(case, NO_PUMP)
    order = np.random.default_rng(0).permutation(len(plant.cycle.air_c))
    air_c, one = plant.cycle.air_c[order], np.ones(len(order))
    periods = planning_periods(
        case, plant, Outlook(one, air_c, 0 * one, 0 * one, np.inf * one), one, one, 1.0
    )
    for period, table in zip(periods, plant.cycle.mw[order], strict=True):
        heats, gross, auxiliaries = table.T
        ends = np.array([plant.turbine.min_heat_mw, period["max_heat_mw"]])
        net = np.interp(ends, heats, gross - auxiliaries)
        assert period["gross_slope"] * ends + period["gross_offset_mw"] == pytest.approx(
            np.interp(ends, heats, gross)
        )
        assert period["net_slope"] * ends + period["net_offset_mw"] == pytest.approx(net * plant.availability)
        assert net[1] == pytest.approx(min(1.1 * limit_mw, (gross - auxiliaries)[-1]))


def test_andasols_planning_model_is_the_sources():
    case = ye.load_case("andasol")
    plant = build_plant(case, NO_PUMP)
    model, one = planning_model(case, plant, 1.0), np.ones(1)
    (period,) = planning_periods(
        case, plant, Outlook(one, one, 0 * one, 0 * one, np.inf * one), one, one, 1.0
    )
    assert [values.item() for values in model.start[:3]] == pytest.approx([13.9, 51.5, 103], abs=0.01)
    assert (model.capacity_mwh, model.min_heat_mw, period["max_heat_mw"]) == pytest.approx(
        (1010 - 70.7, 20, 140), abs=0.01
    )
    lines = [period[name] for name in ("gross_slope", "gross_offset_mw", "net_slope", "net_offset_mw")]
    assert lines == pytest.approx([0.3962, -3.115, 0.95 * 0.3962, 0.95 * -3.115], rel=1e-3)
