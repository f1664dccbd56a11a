"""The heat that a receiver gives up while it stands by for clouds or frost.

Under broken cloud, operators drain the receiver, or keep its flow high and send the salt back to the cold tank. Hourly
weather hides such clouds, so they are told by the swing: the share by which a quick running mean of the sky's clearness
differs from a slow one. Until the day's first cloud, a clearness that rises is haze that thins, and is no swing.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import Floats, Ints, Records, inline, int64, kernel, record_type, unsigned
from yieldengine._kernels.sky.sun import BEAM_KNEE
from yieldengine._kernels.states import TINY
from yieldengine._kernels.vectors import add_in_any_order

_QUICK_H, _SLOW_H = 0.5, 1.5  # the time constants of the two means
_STEADY, _BROKEN = 0.03, 0.08  # the swings between which the sky goes from steady to broken cloud
_LOW_SUN = 0.25  # the sine of the elevation below which the day's first cloud is not looked for

STANDBY_STATE = record_type("quick_clearness slow_clearness", "has_seen_cloud")
STANDBY_BOOK = record_type("cloud_standby frost_standby")


class StandbyInputs(NamedTuple):
    """The arguments of `stand_by`. It lowers `heat_mw`, and fills the book."""

    cloud_share: float
    frost_share: float
    hours: Floats
    broken: Floats  # from `follow_clouds`
    air_c: Floats
    bounds: Ints
    book: Records
    heat_mw: Floats


class _Sky(NamedTuple):
    """The fields of STANDBY_STATE."""

    quick_clearness: float
    slow_clearness: float
    has_seen_cloud: bool


@inline
def _follow_sky(sky: _Sky, dni: float, up: float, of_quick: float, of_slow: float) -> tuple[_Sky, float]:
    """The two means after a step, and how broken the cloud is in its middle, from 0 to 1.

    `of_quick` and `of_slow` are what half a step leaves of each mean.
    """
    clearness = dni * (up + BEAM_KNEE) / up + TINY
    if not sky.has_seen_cloud and clearness >= sky.slow_clearness:
        return _Sky(clearness, clearness, False), 0.0
    quick, slow = sky.quick_clearness - clearness, sky.slow_clearness - clearness
    swing = abs(quick * of_quick - slow * of_slow) / (clearness + max(quick * of_quick, slow * of_slow))
    has_seen_cloud = sky.has_seen_cloud or (swing > (_STEADY + _BROKEN) / 2 and up > _LOW_SUN)
    after = _Sky(clearness + quick * of_quick**2, clearness + slow * of_slow**2, has_seen_cloud)
    return after, clamp((swing - _STEADY) * (1 / (_BROKEN - _STEADY)), 0.0, 1.0)


@kernel
def follow_clouds(dni: Floats, sun_up: Floats, step_h: float, states: Records, out: Floats) -> None:
    """Fill `out` with how broken the cloud is at each step, from 0 to 1."""
    now = states[0]
    sky = _Sky(now.quick_clearness, now.slow_clearness, now.has_seen_cloud != 0)
    of_quick, of_slow = math.exp(-0.5 * step_h / _QUICK_H), math.exp(-0.5 * step_h / _SLOW_H)
    for i in range(len(out)):
        if sun_up[i] > 0:
            sky, out[i] = _follow_sky(sky, dni[i], sun_up[i], of_quick, of_slow)
        else:
            sky, out[i] = _Sky(0.0, 0.0, False), 0.0
    now.quick_clearness, now.slow_clearness, now.has_seen_cloud = sky


@inline
def _standby_mw(inputs: StandbyInputs, i: int) -> tuple[float, float]:
    """The heat that a step loses to clouds, and to frost."""
    for_clouds = inputs.heat_mw[i] * inputs.cloud_share * inputs.broken[i]
    for_frost = (inputs.heat_mw[i] - for_clouds) * inputs.frost_share
    return for_clouds, for_frost if inputs.air_c[i] < 0 else 0.0


@kernel
def stand_by(inputs: StandbyInputs) -> None:
    """Take the time on standby out of each step's heat."""
    for k in range(len(inputs.book)):
        first, stop, clouds, frost = int64(inputs.bounds[k]), int64(inputs.bounds[k + 1]), 0.0, 0.0
        for step in range(first, stop):
            for_clouds, for_frost = _standby_mw(inputs, unsigned(step))
            clouds = add_in_any_order(clouds, for_clouds * inputs.hours[unsigned(step)])
            frost = add_in_any_order(frost, for_frost * inputs.hours[unsigned(step)])
        inputs.book[k].cloud_standby, inputs.book[k].frost_standby = clouds, frost
        for step in range(first, stop):
            for_clouds, for_frost = _standby_mw(inputs, unsigned(step))
            inputs.heat_mw[unsigned(step)] -= for_clouds + for_frost
