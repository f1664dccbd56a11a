"""The heat that a receiver gives up while it stands by for clouds or frost.

Under broken cloud, operators drain the receiver, or keep its flow high and send the salt back to the cold tank. Hourly
weather hides such clouds, so they are told by the swing: the share by which a quick running mean of the sky's clearness
differs from a slow one. Until the day's first cloud, a clearness that rises is haze that thins, and is no swing.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Ints, Record, Records, inline, kernel, record_type, unsigned
from yieldengine._kernels.sky.sun import BEAM_KNEE
from yieldengine._kernels.states import TINY

_QUICK_H, _SLOW_H = 0.5, 1.5  # the time constants of the two means
_STEADY, _BROKEN = 0.03, 0.08  # the swings between which the sky goes from steady to broken cloud
_LOW_SUN = 0.25  # the sine of the elevation below which the day's first cloud is not looked for

STANDBY_STATE = record_type("quick_clearness slow_clearness", "has_seen_cloud")
STANDBY_BOOK = record_type("cloud_standby frost_standby")


class StandbyInputs(NamedTuple):
    """The arguments of `stand_by`. It lowers `heat_mw`, and fills the book."""

    cloud_share: float
    frost_share: float
    step_h: float
    hours: Floats
    dni: Floats
    air_c: Floats
    sun_up: Floats
    states: Records
    bounds: Ints
    book: Records
    heat_mw: Floats


@inline
def _follow_sky(now: Record, dni: float, up: float, of_quick: float, of_slow: float) -> float:
    """Move the two means through a step, and return how broken the cloud is in its middle, from 0 to 1.

    `of_quick` and `of_slow` are what half a step leaves of each mean.
    """
    clearness = dni * (up + BEAM_KNEE) / up + TINY
    if not now.has_seen_cloud and clearness >= now.slow_clearness:
        now.quick_clearness = now.slow_clearness = clearness
        return 0.0
    quick, slow = (now.quick_clearness - clearness) * of_quick, (now.slow_clearness - clearness) * of_slow
    now.quick_clearness, now.slow_clearness = clearness + quick * of_quick, clearness + slow * of_slow
    swing = abs(quick - slow) / (clearness + max(quick, slow))
    now.has_seen_cloud |= swing > (_STEADY + _BROKEN) / 2 and up > _LOW_SUN
    return min(max(swing - _STEADY, 0.0) / (_BROKEN - _STEADY), 1.0)


@kernel
def stand_by(inputs: StandbyInputs) -> None:
    """Take the time on standby out of each step's heat."""
    now, hours, heat_mw = inputs.states[0], inputs.hours, inputs.heat_mw
    of_quick, of_slow = math.exp(-0.5 * inputs.step_h / _QUICK_H), math.exp(-0.5 * inputs.step_h / _SLOW_H)
    for k in range(len(inputs.book)):
        clouds = frost = 0.0
        for step in range(inputs.bounds[k], inputs.bounds[k + 1]):
            i = unsigned(step)
            if inputs.sun_up[i] <= 0:
                now.quick_clearness = now.slow_clearness = now.has_seen_cloud = 0
                continue
            broken = _follow_sky(now, inputs.dni[i], inputs.sun_up[i], of_quick, of_slow)
            for_clouds = heat_mw[i] * inputs.cloud_share * broken
            for_frost = (heat_mw[i] - for_clouds) * inputs.frost_share if inputs.air_c[i] < 0 else 0.0
            heat_mw[i] -= for_clouds + for_frost
            clouds, frost = clouds + for_clouds * hours[i], frost + for_frost * hours[i]
        inputs.book[k].cloud_standby, inputs.book[k].frost_standby = clouds, frost
