"""Where each step's weather lies in a collector's table by air temperature and wind."""

from typing import NamedTuple

import numpy as np

from yieldengine._kernels.interpolation import locate_in_few
from yieldengine._kernels.jit import Floats, Ints, inline
from yieldengine._kernels.step_blocks import BLOCK_STEPS


class WeatherAxes(NamedTuple):
    """The first two axes of a table. They are tuples, so that their lengths are known when a kernel is compiled."""

    air_c: tuple[float, ...]
    wind_m_s: tuple[float, ...]


class WeatherCells(NamedTuple):
    """The cell that holds the weather, and the places within it, by step of a block."""

    corner: Ints  # the cell's coolest and calmest corner, counted along the wind first
    air_place: Floats
    wind_place: Floats


def empty_cells() -> WeatherCells:
    """Scratch arrays for `locate_weather`."""
    return WeatherCells(np.empty(BLOCK_STEPS, np.int32), np.empty(BLOCK_STEPS), np.empty(BLOCK_STEPS))


@inline
def locate_weather(
    axes: WeatherAxes, air_c: Floats, wind_m_s: Floats, wind_gain: float, out: WeatherCells
) -> None:
    """Fill `out` for a block of steps, whose wind is multiplied by `wind_gain`."""
    for i in range(len(air_c)):
        air, out.air_place[i] = locate_in_few(axes.air_c, air_c[i])
        wind, out.wind_place[i] = locate_in_few(axes.wind_m_s, wind_m_s[i] * wind_gain)
        out.corner[i] = air * len(axes.wind_m_s) + wind
