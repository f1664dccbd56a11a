"""The heat that a receiver gives up while it stands by for clouds or frost.

Under broken cloud, operators drain the receiver, or keep its flow high and send the salt back to the cold tank. Hourly
weather hides such clouds, so they are told by the swing: the share by which a quick running mean of the sky's clearness
differs from a slow one. Both are means, so that weather of any step gives much the same swing.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Ints, Records, inline, kernel, record_type, unsigned
from yieldengine._kernels.sky.sun import BEAM_KNEE

QUICK_H, SLOW_H = 0.5, 1.5  # the time constants of the two means
FOLLOWED_SWING = 0.05  # the control of the flow follows a swing of up to this

# Both are zero from sunset until the receiver first delivers.
STANDBY_STATE = record_type("quick_clearness slow_clearness")
STANDBY_BOOK = record_type("cloud_standby frost_standby")


class StandbyInputs(NamedTuple):
    """The arguments of `stand_by`. It lowers `heat_mw`, and fills the book."""

    max_swing: float  # infinite if clouds cost nothing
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
def _share_on_standby(quick: float, slow: float, max_swing: float) -> float:
    """The share of the time on standby. It rises in a straight line from FOLLOWED_SWING to `max_swing`."""
    swing = abs(quick - slow) / max(quick, slow)
    return min(max(swing - FOLLOWED_SWING, 0.0) / (max_swing - FOLLOWED_SWING), 1.0)


@kernel
def stand_by(inputs: StandbyInputs) -> None:
    """Take the time on standby out of each step's heat."""
    now, hours, heat_mw = inputs.states[0], inputs.hours, inputs.heat_mw
    quick, slow = now.quick_clearness, now.slow_clearness
    # What half a step leaves of each mean. A step is judged at its middle.
    of_quick, of_slow = math.exp(-0.5 * inputs.step_h / QUICK_H), math.exp(-0.5 * inputs.step_h / SLOW_H)
    for k in range(len(inputs.book)):
        clouds = frost = 0.0
        for step in range(inputs.bounds[k], inputs.bounds[k + 1]):
            i = unsigned(step)
            up = inputs.sun_up[i]
            if up <= 0 or (slow == 0 and heat_mw[i] <= 0):
                quick = slow = 0.0
                continue
            clearness = inputs.dni[i] * (up + BEAM_KNEE) / up
            quick_gap = (quick - clearness) * of_quick if slow else 0.0
            slow_gap = (slow - clearness) * of_slow if slow else 0.0
            quick, slow = clearness + quick_gap * of_quick, clearness + slow_gap * of_slow
            if heat_mw[i] > 0:
                share = _share_on_standby(clearness + quick_gap, clearness + slow_gap, inputs.max_swing)
                for_clouds = heat_mw[i] * share
                for_frost = (heat_mw[i] - for_clouds) * inputs.frost_share if inputs.air_c[i] < 0 else 0.0
                heat_mw[i] -= for_clouds + for_frost
                clouds, frost = clouds + for_clouds * hours[i], frost + for_frost * hours[i]
        inputs.book[k].cloud_standby, inputs.book[k].frost_standby = clouds, frost
    now.quick_clearness, now.slow_clearness = quick, slow
