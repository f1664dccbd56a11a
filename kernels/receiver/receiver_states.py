"""The receiver's state machine.

OFF -> STARTING -> NOMINAL <-> PARTIAL        every state falls to OFF below the least power;
                -> PARTIAL                    PARTIAL also does when it has lasted too long

A receiver that preheats may also enter STARTING below the least power, and waits there until it can run.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.fluids import KELVIN
from yieldengine._kernels.jit import Record, inline, record_type
from yieldengine._kernels.states import TINY, State, move_bit

# `warmth` runs from 0 at the air's temperature to 1 at the working temperature. `off_h` and `partial_h` are the
# hours that the receiver has been off, and at partial load.
RECEIVER_STATE = record_type("warmth off_h partial_h", "state")


class ReceiverMetal(NamedTuple):
    """The receiver's steel, for a start-up that is worked out from its temperature.

    `mwh_per_k` is zero where the start-up is given as a time and an energy instead.
    """

    mwh_per_k: float
    working_c: float
    max_rate_k_h: float
    convection_mw_k: float
    radiation_mw_k4: float


class ReceiverParams(NamedTuple):
    """The receiver's operating limits, start-up and piping loss, and the field's use of electricity."""

    min_incident_mw: float
    preheats: bool  # whether light that is too weak to run on is used to warm it
    reflectance: float
    wind_gain: float  # wind at the receiver over wind at the mast
    start_h: float  # from cold
    start_mwh: float  # from cold
    cooling_per_h: float
    metal: ReceiverMetal
    partial_below_mw: float  # it is at partial load up to this absorbed power
    max_partial_h: float
    piping_fraction: float
    piping_mw: float
    tracking_mw: float
    slewing_mwh: float  # to bring the whole field out of stow, or back


@inline
def _cooled(receiver: ReceiverParams, warmth: float, hours: float, air_c: float) -> float:
    """The receiver's `warmth` after it has been off for `hours`."""
    metal = receiver.metal
    if metal.mwh_per_k == 0:
        return warmth * math.exp(-receiver.cooling_per_h * hours)
    air_k = air_c + KELVIN
    while hours > 0 and warmth > 1e-4:
        metal_k = air_k + warmth * (metal.working_c - air_c)
        per_h = (
            metal.convection_mw_k + metal.radiation_mw_k4 * (metal_k**2 + air_k**2) * (metal_k + air_k)
        ) / metal.mwh_per_k
        span = min(hours, 0.03 / max(per_h, 1e-9))
        warmth, hours = warmth * math.exp(-per_h * span), hours - span
    return warmth


@inline
def _cold_start_h(receiver: ReceiverParams, absorbed_mw: float, air_c: float) -> float:
    """The hours that a start from cold takes with this absorbed power."""
    metal = receiver.metal
    if metal.mwh_per_k == 0:
        return max(receiver.start_h, receiver.start_mwh / absorbed_mw)
    return (metal.working_c - air_c) * max(1 / metal.max_rate_k_h, metal.mwh_per_k / absorbed_mw)


@inline
def _next_state(receiver: ReceiverParams, now: Record, absorbed_mw: float, preheat_mw: float) -> int:
    """The state that follows, given the power that the receiver would absorb running, or absorbs preheating."""
    if preheat_mw > 0 and (now.state == State.OFF or now.state == State.STARTING):
        return State.STARTING.value
    weak = absorbed_mw <= receiver.partial_below_mw
    if absorbed_mw <= 0 or (weak and now.partial_h >= receiver.max_partial_h - TINY):
        return State.OFF.value
    if now.state == State.OFF or now.warmth < 1 - TINY:
        return State.STARTING.value
    return State.PARTIAL.value if weak else State.NOMINAL.value


@inline
def _change_state(
    receiver: ReceiverParams, now: Record, absorbed_mw: float, preheat_mw: float, air_c: float, row: Record
) -> float:
    """Move the receiver to its next state; returns the MWh that the heliostats take to leave stow or return to it."""
    if absorbed_mw <= 0 or absorbed_mw > receiver.partial_below_mw:
        now.partial_h = 0.0
    old, now.state = now.state, _next_state(receiver, now, absorbed_mw, preheat_mw)
    if old == now.state:
        return 0.0
    row.receiver_moves |= move_bit(old, now.state)
    if old == State.OFF:
        now.warmth = _cooled(receiver, now.warmth, now.off_h, air_c)
        now.off_h = 0.0
        row.receiver_starts += 1
    return receiver.slewing_mwh if old == State.OFF or now.state == State.OFF else 0.0


@inline
def run_receiver_step(
    receiver: ReceiverParams,
    now: Record,
    incident_mw: float,
    absorbed_mw: float,
    preheat_mw: float,
    air_c: float,
    left_h: float,
    row: Record,
) -> tuple[float, float, float]:
    """Run the receiver through one step. Returns the hours starting and running, and the field's MWh of electricity.

    `preheat_mw` is what warms a receiver that has too little power to run, and is otherwise zero.
    """
    starting_h = running_h = electric = 0.0
    while left_h > 0:
        electric += _change_state(receiver, now, absorbed_mw, preheat_mw, air_c, row)
        span = left_h
        if now.state == State.OFF:
            now.off_h += span
            row.receiver_idle += incident_mw * span
            break
        if now.state == State.STARTING:
            cold_start_h = _cold_start_h(receiver, absorbed_mw + preheat_mw, air_c)
            needed = (1 - now.warmth) * cold_start_h
            span = left_h if preheat_mw > 0 or needed > left_h - TINY else needed
            now.warmth = 1.0 if span >= needed else now.warmth + span / cold_start_h
            row.receiver_start += incident_mw * span
            starting_h += span
        else:
            if now.state == State.PARTIAL:
                span = min(left_h, receiver.max_partial_h - now.partial_h)
                now.partial_h += span
            running_h += span
        electric += receiver.tracking_mw * span
        left_h -= span
    return starting_h, running_h, electric
