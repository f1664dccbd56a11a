"""MAXOUT's rule: run through each day's highest-priced hours, its peak, in one unbroken run.

After SOLERGY, as described by Méndez Marcos, Modelo de producción anual para plantas termosolares de receptor
central (2016), section 3.3.6. That rule sets the start from the day's total heat, wherever in the day it arrives,
and so starts on an empty tank. Here the start is read off storage levels worked backwards in time.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.block.cycle import find_air, middle_air
from yieldengine._kernels.block.meter import grid_limit, max_turbine_heat
from yieldengine._kernels.block.plant import Orders, Plant, Steps
from yieldengine._kernels.block.storage import discharge_limit, level_rate
from yieldengine._kernels.block.turbine import start_kind
from yieldengine._kernels.jit import Floats, Record, inline, int64, unsigned
from yieldengine._kernels.planners.night_run import night_load
from yieldengine._kernels.planners.trial_run import (
    TrialSetup,
)
from yieldengine._kernels.states import State, is_running

BEFORE_PEAK, PEAK, LAST_OF_PEAK, AFTER_PEAK = range(4)  # a step's phase of the day
NO_START, START_FOR_PEAK, START_AGAINST_SPILLING = range(3)
MARGIN_MWH = 1e-3  # keeps a plan that aims at an empty tank from tripping on it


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
    trial_orders: Orders  # scratch space


@inline
def fill_most_heat(plant: Plant, steps: Steps, most_mw: Floats) -> None:
    """Fill in the turbine's greatest heat at each step. Where the grid sets no limit, only the air changes it."""
    air, air_c = middle_air(plant.cycle), math.nan
    for step in range(len(steps.hours)):
        i, limit_mw = unsigned(step), grid_limit(plant, steps, unsigned(step))
        if steps.air_c[i] == air_c and limit_mw == math.inf:
            most_mw[i] = most_mw[unsigned(step - 1)]
        else:
            air = find_air(plant.cycle, steps.air_c[i], air.cell)
            most_mw[i] = max_turbine_heat(plant, steps, i, air, limit_mw)
            air_c = steps.air_c[i] if limit_mw == math.inf else math.nan


@inline
def fill_thresholds(
    plant: Plant, steps: Steps, day_phase: Floats, start_mwh: float, levels: Thresholds
) -> None:
    """Fill `levels` from the last step back, given its `most_mw`. `start_mwh` is the heat that a start takes."""
    floor, top, count = plant.tank.reserve_mwh, plant.tank.usable_mwh, len(steps.hours)
    needed, spilling, carry_over, saving, peak_price = math.inf, floor, floor, 0.0, -math.inf
    levels.needed[count], levels.spilling[count], levels.saving[count] = needed, spilling, saving
    levels.peak_price[count] = peak_price
    for step in range(count - 1, -1, -1):
        i = unsigned(step)
        full_mw, solar_mw = levels.most_mw[i], steps.solar_mw[i]
        rise = level_rate(plant.tank, solar_mw, full_mw) * steps.hours[i]
        ends, least = day_phase[i] == LAST_OF_PEAK, floor + MARGIN_MWH
        if steps.solar_delay_h[i] > 0:  # heat that begins part of the way into a step does not help before it
            least -= level_rate(plant.tank, 0.0, full_mw) * steps.solar_delay_h[i]
        needed = max((floor if ends else needed) - rise, min(least, top))
        if solar_mw > 0 and needed < math.inf:
            needed = min(needed, top)  # a small tank is full at sunset, and no more
        spilling = min(max(spilling - rise, least), top)
        carry_over = spilling if ends else min(spilling, carry_over)
        if ends or day_phase[i] == PEAK:
            saving, peak_price = min(needed + start_mwh, top), steps.sale_price[i]
        else:
            saving -= max(rise, 0.0)
        levels.needed[i], levels.spilling[i], levels.carry_over[i] = needed, spilling, carry_over
        levels.saving[i], levels.peak_price[i] = saving, peak_price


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
        if (
            delay > 0
            and not sunlit
            and level + level_rate(plant.tank, 0.0, full_mw) * delay <= tank.reserve_mwh
        ):
            return NO_START
        starting = min(hours / steps.hours[i], 1.0)
        level += (
            level_rate(plant.tank, steps.solar_mw[i], full_mw + starting * (draw - full_mw)) * steps.hours[i]
        )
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
    if levels.peak_price[i] <= steps.sale_price[i]:
        return math.inf
    tank, solar, full = plant.tank, steps.solar_mw[i], levels.most_mw[i]
    short_mw = (min(aim, levels.spilling[i + 1]) - level) / steps.hours[i] - level_rate(
        plant.tank, solar, full
    )
    if short_mw <= 0:
        return math.inf
    direct = solar - tank.discharge_loss_mw
    heat = max(
        min(full, direct + discharge_limit(tank, solar)) - short_mw,
        plant.turbine.min_heat_mw,
        direct - tank.max_charge_mw,
    )
    pays = levels.peak_price[i] * tank.charge_efficiency * tank.discharge_efficiency > steps.sale_price[i]
    if direct - heat < tank.min_charge_mw or not pays:
        heat = max(heat, direct)
    return heat if heat < full else math.inf


@inline
def maxout_order(run: MaxoutInputs, now: Record, i: int, bound_for_peak: bool) -> tuple[float, bool]:
    """The set-point for step `i`, and the new `bound_for_peak`: whether this run is to last until the next peak."""
    plant, steps, levels, starts, day_phase = run.plant, run.steps, run.levels, run.starts, run.day_phase[i]
    level, solar, least = now.stored_mwh, steps.solar_mw[i], plant.turbine.min_heat_mw
    peak_today, running = day_phase != AFTER_PEAK, is_running(now.turbine_state)
    if now.steam_state != State.STARTING and not is_running(now.steam_state):
        kind = start_kind(plant.turbine, now.standstill_h + plant.steam.steam_h)
        why = _reason_to_start(
            plant,
            steps,
            levels,
            int64(i),
            level,
            levels.most_mw[i],
            starts.hours[kind],
            starts.heat_mwh[kind],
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
            plant,
            steps,
            levels,
            i,
            level,
            (levels.needed if bound_for_peak else levels.saving)[unsigned(i + 1)],
        )
    night_mw = night_load(plant, steps, run.setup.nights, i, level)
    if night_mw > 0 and not bound_for_peak:
        heat = night_mw
    elif night_mw > 0 and steps.solar_delay_h[i] > 0:  # the night's last minutes
        heat = min(heat, night_mw)
    return heat, bound_for_peak
