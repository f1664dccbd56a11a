"""Heat transfer oils, as tables in SI units by °C.

Therminol VP-1: Solutia's correlations. Dowtherm A: Dow's table for the saturated liquid.
"""

from functools import cache

import numpy as np

from kernels.jit import Floats
from kernels.trough_loop import Oil

_TEMP_C = np.linspace(10, 410, 21)
_DOWTHERM_A = {
    "temp_c": (15, 65, 105, 155, 205, 255, 305, 355, 405),
    "density": (1063.5, 1023.7, 990.7, 947.8, 902.5, 854.0, 801.3, 742.3, 672.5),
    "heat_capacity": (1558, 1701, 1814, 1954, 2093, 2231, 2373, 2527, 2725),
    "conductivity": (0.1395, 0.1315, 0.1251, 0.1171, 0.1091, 0.1011, 0.0931, 0.0851, 0.0771),
    "viscosity": (5.0e-3, 1.58e-3, 9.1e-4, 5.6e-4, 3.8e-4, 2.7e-4, 2.0e-4, 1.6e-4, 1.2e-4),
}


def properties(fluid: str, t: Floats) -> dict[str, Floats]:
    """Density, heat capacity, conductivity and viscosity."""
    if fluid == "dowtherm_a":
        names = [name for name in _DOWTHERM_A if name != "temp_c"]
        return {
            name: np.exp(np.interp(t, _DOWTHERM_A["temp_c"], np.log(_DOWTHERM_A[name]))) for name in names
        }
    density = 1083.25 - 0.90797 * t + 7.8116e-4 * t**2 - 2.367e-6 * t**3
    return {
        "density": density,
        "heat_capacity": 1498 + 2.414 * t + 5.9591e-3 * t**2 - 2.9879e-5 * t**3 + 4.4172e-8 * t**4,
        "conductivity": 0.137743 - 8.19477e-5 * t - 1.92257e-7 * t**2 + 2.5034e-11 * t**3,
        "viscosity": density * 1e-6 * np.exp(544.149 / (t + 114.43) - 2.59578),
    }


@cache
def oil_table(fluid: str) -> Oil:
    found = properties(fluid, _TEMP_C)
    between = properties(fluid, (_TEMP_C[1:] + _TEMP_C[:-1]) / 2)["heat_capacity"]
    enthalpy = np.concatenate([[0], np.cumsum(between * np.diff(_TEMP_C))])
    return Oil(_TEMP_C, enthalpy, found["heat_capacity"], found["conductivity"], found["viscosity"])


def enthalpy_rise(fluid: str, inlet_c: float, outlet_c: float) -> float:
    """MJ/kg."""
    oil = oil_table(fluid)
    return float(np.diff(np.interp([inlet_c, outlet_c], oil.temp_c, oil.enthalpy))[0]) / 1e6
