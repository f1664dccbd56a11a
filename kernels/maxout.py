"""MAXOUT: run through each day's dearest hours, in one unbroken run.

After SOLERGY, as described by Méndez Marcos, Modelo de producción anual para plantas termosolares de receptor
central (2016), section 3.3.6. That rule sets the start from the day's total heat, wherever in the day it
arrives, and so starts on an empty tank. Here the start is read off storage levels worked backwards in time.
"""

import math
from typing import NamedTuple

from kernels.cycle import HEAT, Air, find_air, full_load
from kernels.jit import Floats, Ints, Records, kernel, part
from kernels.night_run import Nights, night_load
from kernels.plant import Orders, Plant, Steps
from kernels.plant_loop import run_plant
from kernels.states import State, is_running
from kernels.storage import charge_rate, discharge_limit
from kernels.turbine import start_kind

BEFORE_PEAK, PEAK, LAST_OF_PEAK, AFTER_PEAK = range(4)  # a step's place in its day
NO_START, START_FOR_PEAK, START_AGAINST_SPILLING = range(3)
MARGIN_MWH = 1e-3  # keeps a plan that aims at an empty tank from tripping on it


class Levels(NamedTuple):
    """Storage levels in MWh at the start of each step, and after the last one."""

    needed: Floats  # carries full load to the end of the next peak
    spilling: Floats  # above it, heat is defocused sooner or later even at full load
    carry_over: Floats  # the most that can be kept until the next peak without spilling


class Starts(NamedTuple):
    """By kind of start: hours and heat from a cold steam generator to full load."""

    hours: Floats
    heat_mwh: Floats


@part
def _rise(plant: Plant, solar_mw: float, draw_mw: float) -> float:
    """MW by which the tank's level moves."""
    tank = plant.tank
    surplus = solar_mw - draw_mw - tank.discharge_loss_mw
    if surplus >= 0:
        return charge_rate(tank, surplus) * tank.charge_efficiency - tank.loss_mw
    return -min(-surplus, discharge_limit(tank, solar_mw)) / tank.discharge_efficiency - tank.loss_mw


@part
def _work_backwards(plant: Plant, steps: Steps, period: Floats, levels: Levels) -> None:
    floor, top, count = plant.tank.reserve_mwh, plant.tank.usable_mwh, len(steps.hours)
    levels.needed[count], levels.spilling[count], levels.carry_over[count] = math.inf, floor, floor
    air = Air(0, 0.0)
    for i in range(count - 1, -1, -1):
        air = find_air(plant.cycle, steps.air_c[i], air.cell)
        full_mw = full_load(plant.cycle, air, HEAT)
        rise = _rise(plant, steps.solar_mw[i], full_mw) * steps.hours[i]
        ends = period[i] == LAST_OF_PEAK
        # Heat that begins part of the way into a step does not help before it.
        least = min(floor + MARGIN_MWH - _rise(plant, 0.0, full_mw) * steps.solar_delay_h[i], top)
        levels.needed[i] = max((floor if ends else levels.needed[i + 1]) - rise, least)
        if steps.solar_mw[i] > 0 and levels.needed[i] < math.inf:
            levels.needed[i] = min(levels.needed[i], top)  # a small tank is full at sunset, and no more
        levels.spilling[i] = min(max(levels.spilling[i + 1] - rise, least), top)
        levels.carry_over[i] = (
            levels.spilling[i] if ends else min(levels.spilling[i], levels.carry_over[i + 1])
        )


@part
def _why_start(
    plant: Plant,
    steps: Steps,
    levels: Levels,
    i: int,
    level: float,
    full_mw: float,
    hours: float,
    heat: float,
) -> int:
    """A start now must have heat all the way up, and then last through the peak or be needed against spilling."""
    tank, least = plant.tank, plant.turbine.min_heat_mw
    draw = heat / hours if hours > 0 else 0.0
    sunlit = steps.solar_mw[i] >= least
    if sunlit and (level >= tank.usable_mwh or steps.solar_mw[i] > tank.max_charge_mw):
        return START_AGAINST_SPILLING
    while hours > 0 and i < len(steps.hours):
        delay = steps.solar_delay_h[i]
        if delay > 0 and not sunlit and level + _rise(plant, 0.0, full_mw) * delay <= tank.reserve_mwh:
            return NO_START
        starting = min(hours / steps.hours[i], 1.0)
        level += _rise(plant, steps.solar_mw[i], full_mw + starting * (draw - full_mw)) * steps.hours[i]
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


@kernel
def plan_maxout(
    plant: Plant,
    states: Records,
    steps: Steps,
    period: Floats,
    starts: Starts,
    levels: Levels,
    nights: Nights,
    bounds: Ints,
    scratch: Records,
    orders: Orders,
) -> None:
    """Fill the set-points, driving the plant loop as it goes, so that each choice sees the true level."""
    _work_backwards(plant, steps, period, levels)
    now, air, least = states[0], Air(0, 0.0), plant.turbine.min_heat_mw
    bound_for_peak = False
    for i in range(len(steps.hours)):
        air = find_air(plant.cycle, steps.air_c[i], air.cell)
        level, solar, full = now.stored_mwh, steps.solar_mw[i], full_load(plant.cycle, air, HEAT)
        peak_today = period[i] != AFTER_PEAK
        if now.steam_state == State.STARTING or is_running(now.steam_state):
            bound_for_peak |= level >= levels.needed[i] or (
                peak_today and (solar >= least or period[i] != BEFORE_PEAK)
            )
            run = (
                bound_for_peak
                or level > levels.carry_over[i]
                or solar >= least
                or not is_running(now.turbine_state)
            )
        else:
            kind = start_kind(plant.turbine, now.standstill_h + plant.steam.steam_h)
            why = _why_start(plant, steps, levels, i, level, full, starts.hours[kind], starts.heat_mwh[kind])
            run = why != NO_START
            bound_for_peak = run and (peak_today or why == START_FOR_PEAK or solar < least)
        orders.heat_mw[i] = math.inf if run else 0.0
        off_peak = period[i] == BEFORE_PEAK or not peak_today
        if bound_for_peak and off_peak and is_running(now.turbine_state):
            aim = min(levels.needed[i + 1], levels.spilling[i + 1])
            short_mw = (aim - level) / steps.hours[i] - _rise(plant, solar, full)
            if short_mw > 0:  # ease off, so that the peak gets full load
                orders.heat_mw[i] = max(full - short_mw, least)
        bridging_mw = night_load(plant, steps, nights, i, level)
        if bridging_mw > 0 and is_running(now.turbine_state):
            if not bound_for_peak:
                orders.heat_mw[i] = bridging_mw
            elif steps.solar_delay_h[i] > 0:  # the night's last minutes
                orders.heat_mw[i] = min(orders.heat_mw[i], bridging_mw)
        if period[i] == LAST_OF_PEAK:
            bound_for_peak = False
        run_plant(plant, states, steps, orders, bounds[i : i + 2], scratch)
