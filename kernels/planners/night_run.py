"""Running through the night at part load, to save a stop and a start."""

import math
from typing import NamedTuple

from yieldengine._kernels.block.plant import Plant, Steps
from yieldengine._kernels.jit import Floats, inline, kernel

LONGEST_NIGHT_H = 20.0
_MARGIN_MWH = 1e-3


class Nights(NamedTuple):
    """The lowest load at which to run through a night, and how long each night has left."""

    least_mw: float  # the turbine's heat; infinite where nights are not run through
    left_h: Floats  # from each step until the sun alone can give `least_mw`


@kernel
def find_nights(plant: Plant, steps: Steps, nights: Nights) -> None:
    """Fill `nights.left_h`, from the last step back to the first."""
    left_h = math.inf
    for i in range(len(steps.hours) - 1, -1, -1):
        day = steps.solar_mw[i] >= nights.least_mw + plant.tank.discharge_loss_mw
        nights.left_h[i] = left_h = steps.solar_delay_h[i] if day else left_h + steps.hours[i]


@inline
def night_load(plant: Plant, steps: Steps, nights: Nights, i: int, stored_mwh: float) -> float:
    """The turbine's heat at which the tank just lasts until morning; zero if that is below `least_mw`, or by day."""
    tank, hours = plant.tank, nights.left_h[i] if len(nights.left_h) else 0.0
    if not 0 < hours <= LONGEST_NIGHT_H:
        return 0.0
    usable = (stored_mwh - tank.reserve_mwh - _MARGIN_MWH - tank.loss_mw * hours) * tank.discharge_efficiency
    heat_mw = usable / hours - tank.discharge_loss_mw
    solar_mw = steps.solar_mw[i] if steps.solar_delay_h[i] == 0 else 0.0
    return heat_mw + solar_mw if heat_mw >= nights.least_mw * (1 - 1e-9) else 0.0
