"""MAXOUT: run through each day's highest-priced hours, its peak, in one unbroken run.

After SOLERGY, as described by Méndez Marcos, Modelo de producción anual para plantas termosolares de receptor
central (2016), section 3.3.6. That rule sets the start from the day's total heat, wherever in the day it arrives,
and so starts on an empty tank. Here the start is read off storage levels worked backwards in time. From each peak
to the next, both this rule and sun-following get a trial run, and the one that earns more is kept.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.block.cycle import find_air, middle_air
from yieldengine._kernels.block.meter import grid_limit, max_turbine_heat
from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.block.plant_loop import advance
from yieldengine._kernels.block.storage import charge_rate, discharge_limit
from yieldengine._kernels.block.turbine import start_kind
from yieldengine._kernels.jit import Floats, Record, Records, inline, inline_early, int64, kernel
from yieldengine._kernels.planners.night_run import Nights, night_load
from yieldengine._kernels.planners.trial_run import (
    TrialSetup,
    cleared,
    follow_sun_periods,
    follow_sun_steps,
    give_rule_order,
    profit,
)
from yieldengine._kernels.references import by_reference
from yieldengine._kernels.states import State, is_running

BEFORE_PEAK, PEAK, LAST_OF_PEAK, AFTER_PEAK = range(4)  # a step's phase of the day
NO_START, START_FOR_PEAK, START_AGAINST_SPILLING = range(3)
MARGIN_MWH = 1e-3  # keeps a plan that aims at an empty tank from tripping on it
_TIE = 1e-11  # so that rounding does not choose between two trial runs that earn the same
# An upper bound on any cycle's efficiency, by which leftover heat is priced.
_HEAT_TO_POWER = 0.45


class Thresholds(NamedTuple):
    """The storage levels in MWh that the rule compares the tank with, at the start of each step and after the last."""

    needed: Floats  # enough for full load until the end of the next peak
    spilling: Floats  # above it, heat is defocused sooner or later even at full load
    carry_over: Floats  # the most that can be kept until the next peak without spilling
    saving: Floats  # enough for a start and the next peak, if the turbine stops before then
    most_mw: Floats  # not a level: the turbine's greatest heat within the grid's limit
    peak_price: Floats  # not a level: the price of the next peak


class StartNeeds(NamedTuple):
    """The hours and the heat that it takes from a cold steam generator to full load, by kind of start."""

    hours: Floats
    heat_mwh: Floats


class MaxoutInputs(NamedTuple):
    """The arguments of `plan_maxout`. It fills `levels` and `orders`."""

    plant: Plant
    steps: Steps
    day_phase: Floats  # by step: BEFORE_PEAK, PEAK, LAST_OF_PEAK or AFTER_PEAK
    starts: StartNeeds
    levels: Thresholds
    setup: TrialSetup
    orders: Orders


@inline
def _level_rate(plant: Plant, solar_mw: float, draw_mw: float) -> float:
    """The MW at which the tank's level rises, or falls if negative, while the power block draws `draw_mw`."""
    tank = plant.tank
    surplus = solar_mw - draw_mw - tank.discharge_loss_mw
    if surplus >= 0:
        return charge_rate(tank, solar_mw, surplus) * tank.charge_efficiency - tank.loss_mw
    return -min(-surplus, discharge_limit(tank, solar_mw)) / tank.discharge_efficiency - tank.loss_mw


@inline
def _fill_thresholds(
    plant: Plant, steps: Steps, day_phase: Floats, start_mwh: float, levels: Thresholds
) -> None:
    """Fill `levels`, from the last step back to the first. `start_mwh` is the heat that a start takes."""
    floor, top, count = plant.tank.reserve_mwh, plant.tank.usable_mwh, len(steps.hours)
    levels.needed[count], levels.spilling[count], levels.carry_over[count] = math.inf, floor, floor
    levels.saving[count], levels.peak_price[count], air = 0.0, -math.inf, middle_air(plant.cycle)
    for i in range(count - 1, -1, -1):
        air = find_air(plant.cycle, steps.air_c[i], air.cell)
        levels.most_mw[i] = full_mw = max_turbine_heat(plant, steps, i, air, grid_limit(plant, steps, i))
        rise = _level_rate(plant, steps.solar_mw[i], full_mw) * steps.hours[i]
        ends = day_phase[i] == LAST_OF_PEAK
        # Heat that begins part of the way into a step does not help before it.
        least = min(floor + MARGIN_MWH - _level_rate(plant, 0.0, full_mw) * steps.solar_delay_h[i], top)
        levels.needed[i] = max((floor if ends else levels.needed[i + 1]) - rise, least)
        if steps.solar_mw[i] > 0 and levels.needed[i] < math.inf:
            levels.needed[i] = min(levels.needed[i], top)  # a small tank is full at sunset, and no more
        levels.spilling[i] = min(max(levels.spilling[i + 1] - rise, least), top)
        levels.carry_over[i] = (
            levels.spilling[i] if ends else min(levels.spilling[i], levels.carry_over[i + 1])
        )
        if ends or day_phase[i] == PEAK:
            levels.saving[i] = min(levels.needed[i] + start_mwh, top)
            levels.peak_price[i] = steps.sale_price[i]
        else:
            levels.saving[i] = levels.saving[i + 1] - max(rise, 0.0)
            levels.peak_price[i] = levels.peak_price[i + 1]


@inline
def _reason_to_start(
    plant: Plant,
    steps: Steps,
    levels: Thresholds,
    i: int,
    level: float,
    full_mw: float,
    hours: float,
    heat: float,
) -> int:
    """Whether to start in step `i`, and why: NO_START, START_FOR_PEAK or START_AGAINST_SPILLING.

    The start takes `hours` and `heat`, and the tank must not run out on the way. Afterwards the level must either
    last through the peak, or be so high that heat would otherwise be defocused.
    """
    tank, least = plant.tank, plant.turbine.min_heat_mw
    draw = heat / hours if hours > 0 else 0.0
    sunlit = steps.solar_mw[i] >= least
    if sunlit and (level >= tank.usable_mwh or steps.solar_mw[i] > tank.max_charge_mw):
        return START_AGAINST_SPILLING
    while hours > 0 and i < len(steps.hours):
        delay = steps.solar_delay_h[i]
        if delay > 0 and not sunlit and level + _level_rate(plant, 0.0, full_mw) * delay <= tank.reserve_mwh:
            return NO_START
        starting = min(hours / steps.hours[i], 1.0)
        level += _level_rate(plant, steps.solar_mw[i], full_mw + starting * (draw - full_mw)) * steps.hours[i]
        if level <= tank.reserve_mwh and steps.solar_mw[i] < least:
            return NO_START
        level = min(max(level, 0.0), tank.usable_mwh)
        hours -= steps.hours[i]
        i += 1
    if level >= levels.needed[i]:
        return START_FOR_PEAK
    if level >= levels.spilling[i] and (level < tank.usable_mwh or sunlit):
        return START_AGAINST_SPILLING
    return NO_START


@inline
def _reduced_order(plant: Plant, steps: Steps, levels: Thresholds, i: int, level: float, aim: float) -> float:
    """A part-load order that saves heat for the peak, by steering the tank's level towards `aim`.

    It is infinite, for full load, if nothing needs saving or the peak pays no more. The turbine still takes any sun
    that cannot be stored, or that would lose more in storage than the peak's price gains.
    """
    tank, solar, full = plant.tank, steps.solar_mw[i], levels.most_mw[i]
    short_mw = (min(aim, levels.spilling[i + 1]) - level) / steps.hours[i] - _level_rate(plant, solar, full)
    direct = solar - tank.discharge_loss_mw
    heat = max(
        min(full, direct + discharge_limit(tank, solar)) - short_mw,
        plant.turbine.min_heat_mw,
        direct - tank.max_charge_mw,
    )
    pays = levels.peak_price[i] * tank.charge_efficiency * tank.discharge_efficiency > steps.sale_price[i]
    if direct - heat < tank.min_charge_mw or not pays:
        heat = max(heat, direct)
    return heat if short_mw > 0 and heat < full and levels.peak_price[i] > steps.sale_price[i] else math.inf


@inline
def _order(
    plant: Plant,
    now: Record,
    steps: Steps,
    day_phase: float,
    starts: StartNeeds,
    levels: Thresholds,
    nights: Nights,
    i: int,
    bound_for_peak: bool,
) -> tuple[float, bool]:
    """The set-point for step `i`, and the new `bound_for_peak`: whether this run is to last until the next peak."""
    level, solar, least = now.stored_mwh, steps.solar_mw[i], plant.turbine.min_heat_mw
    peak_today, running = day_phase != AFTER_PEAK, is_running(now.turbine_state)
    if now.steam_state != State.STARTING and not is_running(now.steam_state):
        kind = start_kind(plant.turbine, now.standstill_h + plant.steam.steam_h)
        why = _reason_to_start(
            plant, steps, levels, i, level, levels.most_mw[i], starts.hours[kind], starts.heat_mwh[kind]
        )
        if why == NO_START:
            return 0.0, False
        return math.inf, peak_today or why == START_FOR_PEAK or solar < least
    bound_for_peak |= level >= levels.needed[i] or (
        peak_today and (solar >= least or day_phase != BEFORE_PEAK)
    )
    if not running:
        return math.inf, bound_for_peak
    heat = math.inf if bound_for_peak or level > levels.carry_over[i] or solar >= least else 0.0
    if heat > 0 and (day_phase == BEFORE_PEAK or not peak_today):  # ease off, so that the peak gets full load
        heat = _reduced_order(
            plant, steps, levels, i, level, levels.needed[i + 1] if bound_for_peak else levels.saving[i + 1]
        )
    night_mw = night_load(plant, steps, nights, i, level)
    if night_mw > 0 and not bound_for_peak:
        heat = night_mw
    elif night_mw > 0 and steps.solar_delay_h[i] > 0:  # the night's last minutes
        heat = min(heat, night_mw)
    return heat, bound_for_peak


@inline
def _after_next_peak(setup: TrialSetup, day_phase: Floats, first: int) -> int:
    """The period after the one in which the next peak ends, searching from period `first`."""
    for k in range(first, len(setup.bounds) - 1):
        for i in range(setup.bounds[k], setup.bounds[k + 1]):
            if day_phase[i] == LAST_OF_PEAK:
                return k + 1
    return len(setup.bounds) - 1


@inline
def _run_sun_following(run: MaxoutInputs, now: Record, first: int, stop: int, book: Records) -> None:
    """Run sun-following from period `first` up to `stop`.

    With no ramp cost or gas to count by period, they are all booked in one row, which is quicker.
    """
    setup = run.setup
    if setup.costs.ramp or run.plant.burner.max_mw or not len(book):
        follow_sun_periods(run.plant, now, run.steps, setup, run.orders, first, book)
    else:
        begins, ends = int64(setup.bounds[first]), int64(setup.bounds[stop])
        follow_sun_steps(run.plant, now, run.steps, setup, run.orders, begins, ends, cleared(setup, book)[0])


@inline_early
def _run_maxout(run: MaxoutInputs, now: Record, first: int, book: Records) -> None:
    """Run the MAXOUT rule step by step from period `first`, for as many periods as `book` has."""
    plant, steps, setup, orders, bound_for_peak = run.plant, run.steps, run.setup, run.orders, False
    for k in range(len(cleared(setup, book))):
        for i in range(int64(setup.bounds[first + k]), int64(setup.bounds[first + k + 1])):
            heat_mw, bound_for_peak = _order(
                plant, now, steps, run.day_phase[i], run.starts, run.levels, setup.nights, i, bound_for_peak
            )
            give_rule_order(plant, now, steps, orders, i, heat_mw)
            advance(plant, now, steps, orders, i, i + 1, book[k])


@kernel
def plan_maxout(inputs: MaxoutInputs, states: Records) -> None:
    """Fill the orders, running the plant loop as it goes, so that each choice is made on the true storage level.

    The trial runs of MAXOUT and of sun-following are both followed by a day of sun-following, so that heat left in
    the tank counts for what it earns. If MAXOUT even then leaves less, it is charged for that at the next peak's
    price.
    """
    run = by_reference(inputs)
    setup, levels, copies = run.setup, run.levels, run.setup.states
    _fill_thresholds(run.plant, run.steps, run.day_phase, run.starts.heat_mwh[2], levels)
    count, first, gross_mw = len(setup.bounds) - 1, 0, 0.0
    while first < count:
        stop = _after_next_peak(setup, run.day_phase, first)
        end = min(stop + int(24 / setup.costs.period_h), count)
        book = setup.book[: end - first]
        copies[0] = copies[1] = states[0]
        _run_sun_following(run, copies[1], first, end, book)
        sun_following_profit = profit(setup.costs, book, gross_mw)
        _run_maxout(run, states[0], first, book[: stop - first])
        copies[2] = states[0]
        _run_sun_following(run, copies[2], stop, end, book[stop - first :])
        used_up_mwh = max(copies[1].stored_mwh - copies[2].stored_mwh, 0.0)  # no credit for leaving more
        used_up_mwh += max(copies[1].battery_mwh - copies[2].battery_mwh, 0.0) / _HEAT_TO_POWER
        used_up = used_up_mwh * _HEAT_TO_POWER * max(levels.peak_price[setup.bounds[stop]], 0.0)
        if profit(setup.costs, book, gross_mw) - used_up < sun_following_profit - _TIE * abs(
            sun_following_profit
        ):
            states[0] = copies[0]
            _run_sun_following(run, states[0], first, stop, book[: stop - first])
        first, gross_mw = stop, book[stop - first - 1].gross / setup.costs.period_h
