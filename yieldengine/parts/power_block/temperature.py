"""How a steam cycle's efficiency depends on the temperature of its heat.

Heat that is taken from a fluid as it cools from hot to cold can give at most 1 - T0 / Tm of itself as work, with Tm
the logarithmic mean of the two and T0 the condenser's temperature (Bejan, Tsatsaronis and Moran, Thermal Design and
Optimization, 1996). A cycle is taken to keep its share of that.
"""

import math
from functools import lru_cache

from yieldengine._kernels.fluids import KELVIN

_CONDENSER_ABOVE_AIR_K = 15.0


def exergy_share(hot_c: float, cold_c: float, condenser_c: float) -> float:
    mean_k = (hot_c - cold_c) / math.log((hot_c + KELVIN) / (cold_c + KELVIN))
    return max(1 - (condenser_c + KELVIN) / mean_k, 0.01)


def ideal_efficiency(hot_c: float, cold_c: float, air_c: float) -> float:
    return exergy_share(hot_c, cold_c, air_c + _CONDENSER_ABOVE_AIR_K)


@lru_cache(maxsize=16)
def loss_per_k(hot_c: float, cold_c: float, air_c: float) -> float:
    """The share of its power that the cycle loses for each kelvin that its feed is below design."""
    return (1 - ideal_efficiency(hot_c - 5, cold_c, air_c) / ideal_efficiency(hot_c, cold_c, air_c)) / 5
