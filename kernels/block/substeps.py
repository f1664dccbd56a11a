"""A step of the plant in which something happens.

Weather, solar heat and set-point are constant over a step. The step is cut into sub-steps at each event inside it:
a curve bends or ends, the tank runs out, enough is stored for a start. So the plant moves in continuous time, and
its year hardly depends on the length of a step.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.block.cycle import HEAT, AirIndex, operating_point
from yieldengine._kernels.block.plant import ParasiticLoads, Plant
from yieldengine._kernels.block.steam_generator import ahead, bottle, is_hot, next_steam_state, warm_up
from yieldengine._kernels.block.storage import (
    available_heat,
    book_tank,
    exchange,
    fed_colder_k,
    hours_until,
    keep_warm,
)
from yieldengine._kernels.block.turbine import StartKind, change_turbine_state, ramp, start_duration
from yieldengine._kernels.interpolation import Curve, evaluate
from yieldengine._kernels.jit import Record, inline
from yieldengine._kernels.states import TINY, State, is_running, move_bit

NIGHT, STARTING, STOPPING, RUNNING = range(4)  # the plant's phases
# The longest sub-step over which a start-up ramp is replaced by its mean.
RAMP_SUB_STEP_H = 0.1667
SHORTEST_RAMP_STEP_H = 1e-4


class SubStep(NamedTuple):
    """What the power block does until its next event."""

    hours: float
    steam_mw: float  # into the steam generator
    turbine_mw: float  # of that, on to the turbine
    converted_mw: float  # of that, through the cycle
    gross_mw: float
    auxiliaries_mw: float
    steam_pace: float  # hours along the start-up curve for each hour that passes; negative on the way down
    turbine_pace: float  # the same for the turbine's curve


@inline
def _change_states(
    plant: Plant,
    now: Record,
    solar_mw: float,
    target_mw: float,
    full_mw: float,
    start_mwh: float,
    row: Record,
) -> float:
    """Update the states of steam generator and turbine; returns the most heat that the steam generator can have."""
    tank, least_mw = plant.tank, plant.turbine.min_heat_mw
    supply = available_heat(tank, now.stored_mwh, tank.reserve_mwh, solar_mw)
    direct = solar_mw - tank.discharge_loss_mw
    under_way = now.steam_state == State.STARTING or is_running(now.steam_state)
    may_start = direct >= least_mw or now.stored_mwh >= start_mwh - TINY
    run = target_mw > 0 and supply >= least_mw and (under_way or may_start)
    warm = target_mw > 0 and direct >= plant.steam.min_heat_mw
    at_full = min(target_mw, supply) >= full_mw
    old, now.steam_state = now.steam_state, next_steam_state(plant.steam, now, run, warm, at_full)
    row.steam_moves |= move_bit(old, now.steam_state)
    change_turbine_state(plant.turbine, now, run and now.steam_h >= plant.steam.steam_h - TINY, at_full, row)
    if now.steam_state == State.STOPPING:
        return available_heat(tank, now.stored_mwh, 0.0, solar_mw)
    return supply if run else direct


@inline
def respect_least_discharge(plant: Plant, heat_mw: float, solar_mw: float) -> float:
    """Adjust the turbine's heat so that the tank gives either nothing or at least its minimum rate.

    A top-up that is too small for the exchanger is left out, or made large enough if the turbine needs it.
    """
    direct = solar_mw - plant.tank.discharge_loss_mw
    if TINY < heat_mw - direct < plant.tank.min_discharge_mw:
        return direct if direct >= plant.turbine.min_heat_mw else direct + plant.tank.min_discharge_mw
    return heat_mw


@inline
def _feed_turbine(
    plant: Plant, now: Record, air: AirIndex, heat_mw: float, target_mw: float, left_h: float
) -> SubStep:
    """The next sub-step of a turbine that is starting or running, with at most `heat_mw`."""
    hot = is_hot(plant.steam, now)
    span, allowed = (
        (left_h, math.inf) if hot else ahead(plant.steam.curve, now.steam_h, min(left_h, RAMP_SUB_STEP_H))
    )
    passed = min(heat_mw, allowed)
    if is_running(now.turbine_state):
        _, gross, auxiliaries = operating_point(plant.cycle, air, HEAT, passed)
        return SubStep(span, passed, passed, passed, gross, auxiliaries, 0.0 if hot else 1.0, 0.0)
    if now.turbine_h >= start_duration(plant.turbine, now.start_kind) - TINY:
        return SubStep(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    # A steam generator that waits just short of a corner of its curve would cut every sub-step to that distance.
    span = max(span, min(left_h, SHORTEST_RAMP_STEP_H))
    length, gross, converted = ramp(plant.turbine, plant.cycle, air, now, min(span, RAMP_SUB_STEP_H))
    wanted = min(max(converted, plant.turbine.min_heat_mw), target_mw)
    fed = min(wanted, passed)
    if fed < converted:
        converted, gross = fed, operating_point(plant.cycle, air, HEAT, fed)[1]
    # In a hot start the steam generator follows its curve at full pace, and steam that the turbine cannot take
    # is dumped. In the other kinds it waits for the turbine.
    hurry = not hot and now.start_kind == StartKind.HOT
    steam_pace = 1.0 if hurry or (not hot and evaluate(plant.steam.curve, now.steam_h) < wanted) else 0.0
    pace = 1.0 if fed == wanted else fed / wanted
    return SubStep(
        length if fed == wanted else min(span, length / pace),
        passed if hurry else fed,
        fed,
        converted,
        gross,
        0.0,
        steam_pace,
        pace,
    )


@inline
def _with_power_loss(sub_step: SubStep, lost: float) -> SubStep:
    """The sub-step with its gross power reduced by the share `lost`, for an inlet below design temperature."""
    hours, steam, turbine, converted, gross, auxiliaries, steam_pace, turbine_pace = sub_step
    return SubStep(
        hours, steam, turbine, converted, gross * (1 - lost), auxiliaries, steam_pace, turbine_pace
    )


@inline
def _without_turbine(plant: Plant, now: Record, supply_mw: float, left_h: float) -> SubStep:
    """The next sub-step in which only the steam generator takes heat, or nothing does."""
    heat, span, pace = 0.0, left_h, 0.0
    if now.steam_state == State.STOPPING:
        heat, span = bottle(plant.steam, now, supply_mw, left_h)
        pace = -1.0
    elif now.steam_state != State.OFF:
        if now.steam_h < plant.steam.steam_h - TINY:
            heat, span, pace = warm_up(plant.steam, now, supply_mw, left_h)
        else:
            heat = plant.steam.min_heat_mw
    return SubStep(span, heat, 0.0, 0.0, 0.0, 0.0, pace, -1.0)


@inline
def _offline_mw(consumers: ParasiticLoads, now: Record, span: float) -> float:
    """The mean parasitic load over `span` hours in which the turbine is not running.

    Where the loads are curves in time, it also moves the plant along the curve of its phase.
    """
    phase = (
        NIGHT if now.steam_state == State.OFF else STOPPING if now.steam_state == State.STOPPING else STARTING
    )
    if not len(consumers.curves):
        return (
            consumers.night_mw
            if phase == NIGHT
            else consumers.stopping_mw
            if phase == STOPPING
            else consumers.starting_mw
        )
    began_h = now.phase_h if phase == now.phase else 0.0
    now.phase, now.phase_h = phase, began_h + span
    curve, total = Curve(consumers.curves[phase, 0], consumers.curves[phase, 1]), 0.0
    while began_h < now.phase_h - TINY:
        length, mean = ahead(curve, began_h, now.phase_h - began_h)
        total, began_h = total + mean * length, began_h + length
    return total / span if span > TINY else 0.0


@inline
def book_sub_step(plant: Plant, now: Record, sub_step: SubStep, span: float, row: Record) -> float:
    """Advance the start-up curves by `span` hours and book the power block; returns its net MWh."""
    now.steam_h = max(now.steam_h + sub_step.steam_pace * span, 0.0)
    now.turbine_h = max(now.turbine_h + sub_step.turbine_pace * span, 0.0)
    now.standstill_h = 0.0 if sub_step.gross_mw > 0 else now.standstill_h + span
    if sub_step.steam_mw > 0:
        row.discharge_loss += plant.tank.discharge_loss_mw * span
        if now.steam_state == State.STOPPING:
            row.bottling += sub_step.steam_mw * span
        else:
            row.steam_warming += (sub_step.steam_mw - sub_step.turbine_mw) * span
        row.turbine_heat += sub_step.turbine_mw * span
        now.gas_allowed_mwh += plant.burner.share * sub_step.turbine_mw * span
        row.turbine_start += (sub_step.turbine_mw - sub_step.converted_mw) * span
        row.cycle_rejection += (sub_step.converted_mw - sub_step.gross_mw) * span
        row.gross += sub_step.gross_mw * span
        row.generating_h += span if sub_step.gross_mw > 0 else 0.0
    if is_running(now.turbine_state):
        now.phase = RUNNING
        row.auxiliaries += sub_step.auxiliaries_mw * span
        return (sub_step.gross_mw - sub_step.auxiliaries_mw) * span
    offline = _offline_mw(plant.consumers, now, span)
    row.offline += offline * span
    return (sub_step.gross_mw - offline) * span


@inline
def run_sub_steps(
    plant: Plant,
    now: Record,
    air: AirIndex,
    solar_mw: float,
    colder_k: float,
    target_mw: float,
    full_mw: float,
    start_mwh: float,
    left_h: float,
    row: Record,
) -> tuple[float, float, float, float]:
    """Run `left_h` hours of constant solar heat, one sub-step after another.

    Returns the power block's net MWh, the MWh defocused and charged, and the hours in which the collector's pump is
    not part of the auxiliaries.
    """
    tank = plant.tank
    net = defocused = charged = pump_h = 0.0
    while left_h > 0:
        supply = _change_states(plant, now, solar_mw, target_mw, full_mw, start_mwh, row)
        fed = now.turbine_state == State.STARTING or is_running(now.turbine_state)
        if fed:
            heat = respect_least_discharge(plant, min(target_mw, supply), solar_mw)
            sub_step = _feed_turbine(plant, now, air, min(heat, full_mw), target_mw, left_h)
            sub_step = _with_power_loss(
                sub_step,
                plant.cycle.loss_per_k
                * fed_colder_k(tank, now.hot_colder_k, solar_mw, colder_k, sub_step.steam_mw),
            )
        else:
            sub_step = _without_turbine(plant, now, supply, left_h)
        surplus = solar_mw - (sub_step.steam_mw + tank.discharge_loss_mw if sub_step.steam_mw > 0 else 0.0)
        floor = 0.0 if now.steam_state == State.STOPPING else tank.reserve_mwh
        waiting = target_mw > 0 and not fed and now.steam_state != State.STARTING
        mark = start_mwh if waiting else -math.inf
        span = hours_until(tank, now.stored_mwh, solar_mw, surplus, floor, mark, sub_step.hours)
        if span > left_h - 1e-13:
            span = left_h
        moved = exchange(tank, now.stored_mwh, solar_mw, surplus, span)
        heated, now.hot_colder_k = keep_warm(
            tank, now.hot_colder_k, moved.stored_mwh, moved.charged_mwh, colder_k, span
        )
        now.stored_mwh = moved.stored_mwh + heated
        net -= book_tank(tank, moved.charged_mwh, moved.drawn_mwh, heated, span, row)
        defocused, charged = defocused + moved.defocused_mwh, charged + moved.charged_mwh
        net += book_sub_step(plant, now, sub_step, span, row)
        if not (plant.consumers.pump_in_auxiliaries and is_running(now.turbine_state)):
            pump_h += span
        left_h -= span
    return net, defocused, charged, pump_h
