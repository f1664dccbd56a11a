"""The turbine's state machine. `turbine_h` is its place on the start-up curve of kind `start_kind`.

OFF -> STARTING -> PARTIAL <-> NOMINAL        STOPPING walks a curve backwards to OFF, taking no heat:
                                              the hot curve after running. It can turn round to STARTING.
"""

from enum import IntEnum
from typing import NamedTuple

from yieldengine._kernels.block.cycle import GROSS, AirIndex, CycleTable, operating_point
from yieldengine._kernels.block.steam_generator import ahead
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import Floats, Ints, Record, inline
from yieldengine._kernels.states import TINY, State, is_running, move_bit


class StartKind(IntEnum):
    """The kinds of start, from the shortest standstill to the longest."""

    HOT = 0
    WARM_HOT = 1
    WARM_COLD = 2
    COLD = 3


class TurbineParams(NamedTuple):
    """The turbine's minimum load, and its start-up curve for each kind of start."""

    min_heat_mw: float
    standstill_h: Floats  # the longest standstill for each kind of start but the cold one
    curve_h: Floats  # [kind, point]
    curve_mw: Floats  # [kind, point], gross
    points: Ints  # how many points each kind's curve has


@inline
def start_duration(turbine: TurbineParams, kind: int) -> float:
    return turbine.curve_h[kind, turbine.points[kind] - 1]


@inline
def start_kind(turbine: TurbineParams, standstill_h: float) -> int:
    """The `StartKind` that follows a standstill of this length."""
    kind = 0
    while kind < len(turbine.standstill_h) and standstill_h > turbine.standstill_h[kind] + TINY:
        kind += 1
    return kind


@inline
def _next_state(turbine: TurbineParams, now: Record, run: bool, at_full: bool) -> int:
    """The state that follows, given whether the turbine gets steam and whether that is enough for full load."""
    stopped = now.turbine_state == State.OFF or now.turbine_state == State.STOPPING
    if not run:
        return State.OFF.value if stopped and now.turbine_h <= TINY else State.STOPPING.value
    if stopped or now.turbine_h < start_duration(turbine, now.start_kind) - TINY:
        return State.STARTING.value
    return State.NOMINAL.value if at_full else State.PARTIAL.value


@inline
def change_turbine_state(turbine: TurbineParams, now: Record, run: bool, at_full: bool, row: Record) -> None:
    """Move the turbine to its next state, choose the curve for a start or a stop, and count any start in `row`."""
    old, now.turbine_state = now.turbine_state, _next_state(turbine, now, run, at_full)
    if old == now.turbine_state:
        return
    row.turbine_moves |= move_bit(old, now.turbine_state)
    if now.turbine_state == State.STARTING:
        if now.turbine_h <= TINY:
            now.start_kind = start_kind(turbine, now.standstill_h)
        row.hot_starts += now.start_kind == StartKind.HOT
        row.warm_hot_starts += now.start_kind == StartKind.WARM_HOT
        row.warm_cold_starts += now.start_kind == StartKind.WARM_COLD
        row.cold_starts += now.start_kind == StartKind.COLD
    elif now.turbine_state == State.STOPPING and is_running(old):
        now.start_kind = StartKind.HOT.value
        now.turbine_h = start_duration(turbine, now.start_kind)


@inline
def ramp(
    turbine: TurbineParams, cycle: CycleTable, air: AirIndex, now: Record, most_h: float
) -> tuple[float, float, float]:
    """The length of a start's next sub-step, its mean gross power, and the heat that this power takes."""
    kind, points = now.start_kind, turbine.points[now.start_kind]
    curve = Curve(turbine.curve_h[kind, :points], turbine.curve_mw[kind, :points])
    length, gross = ahead(curve, now.turbine_h, most_h)
    if gross <= 0:
        return length, 0.0, 0.0
    heat, gross, _ = operating_point(cycle, air, GROSS, gross)
    return length, gross, heat
