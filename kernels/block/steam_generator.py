"""The steam generator's state machine. `steam_h` is its place on its start-up curve, in hours.

OFF -> STARTING -> PARTIAL <-> NOMINAL        STOPPING walks the curve backwards (bottling) to OFF,
    -> WARMING <-> (any of those three)       and turns round if heat and the order to run return
"""

from typing import NamedTuple

from yieldengine._kernels.interpolation import Curve, blend, locate
from yieldengine._kernels.jit import Record, inline
from yieldengine._kernels.states import TINY, State


class SteamGeneratorParams(NamedTuple):
    """The steam generator's start-up curve, and the heat that it takes to stay warm and to stop."""

    curve: Curve  # hours since the start -> MW that it takes
    steam_h: float  # from here on the turbine can be fed
    min_heat_mw: float  # keeps it warm
    bottling_fraction: float  # of the curve's heat that it takes on the way down


@inline
def is_hot(steam: SteamGeneratorParams, now: Record) -> bool:
    return now.steam_h >= steam.curve.x[-1] - TINY


@inline
def next_steam_state(
    steam: SteamGeneratorParams, now: Record, run: bool, keep_warm: bool, at_full: bool
) -> int:
    """The state that follows, given whether the plant can run, can only be kept warm, or is at full load."""
    if run:
        if now.steam_state == State.OFF or not is_hot(steam, now):
            return State.STARTING.value
        return State.NOMINAL.value if at_full else State.PARTIAL.value
    if keep_warm:
        return State.WARMING.value
    if now.steam_state == State.OFF or (now.steam_state == State.STOPPING and now.steam_h <= TINY):
        return State.OFF.value
    return State.STOPPING.value


@inline
def ahead(curve: Curve, at_h: float, most_h: float) -> tuple[float, float]:
    """How far a start-up curve runs straight from `at_h`, up to `most_h`, and its mean over that length."""
    cell, _ = locate(curve.x, at_h + TINY, 0)
    length = min(curve.x[cell + 1] - at_h, most_h)
    place = (at_h + 0.5 * length - curve.x[cell]) / (curve.x[cell + 1] - curve.x[cell])
    return length, blend(curve.y[cell], curve.y[cell + 1], place)


@inline
def warm_up(
    steam: SteamGeneratorParams, now: Record, supply_mw: float, left_h: float
) -> tuple[float, float, float]:
    """Heat, duration and pace of the next sub-step before steam flows. Short of heat, it goes more slowly."""
    length, wanted = ahead(steam.curve, now.steam_h, min(left_h, steam.steam_h - now.steam_h))
    if wanted <= supply_mw:
        return wanted, length, 1.0
    pace = supply_mw / wanted
    return supply_mw, min(length / pace, left_h), pace


@inline
def bottle(steam: SteamGeneratorParams, now: Record, supply_mw: float, left_h: float) -> tuple[float, float]:
    """Heat and duration of the next sub-step down the curve. Short of heat, it cools all the same."""
    if now.steam_h <= TINY:
        return 0.0, 0.0
    cell, _ = locate(steam.curve.x, now.steam_h - TINY, 0)
    length = min(now.steam_h - steam.curve.x[cell], left_h)
    _, wanted = ahead(steam.curve, now.steam_h - length, length)
    return min(wanted * steam.bottling_fraction, supply_mw), length
