"""Properties of solar salt and air, in SI units with temperatures in °C.

Salt (60 % NaNO3, 40 % KNO3): Zavoico, Solar Power Tower Design Basis Document (2001).
Air: an ideal gas, with the transport laws of the U.S. Standard Atmosphere, 1976.
"""

import math

from yieldengine._kernels.interpolation import clamp
from yieldengine._kernels.jit import inline

KELVIN = 273.15
STEFAN_BOLTZMANN = 5.670374419e-8
GRAVITY = 9.80665
SALT_FREEZES_C = 238.0
SALT_LIMIT_C = 621.0


@inline
def salt_density(temp_c: float) -> float:
    return 2090.0 - 0.636 * temp_c


@inline
def salt_heat_capacity(temp_c: float) -> float:
    return 1443.0 + 0.172 * temp_c


@inline
def salt_enthalpy(temp_c: float) -> float:
    """J/kg above salt at 0 °C."""
    return (1443.0 + 0.086 * temp_c) * temp_c


@inline
def salt_temperature(enthalpy: float) -> float:
    """The °C of salt with this enthalpy: the inverse of `salt_enthalpy`."""
    return (math.sqrt(max(1443.0**2 + 0.344 * enthalpy, 0.0)) - 1443.0) * (1 / 0.172)


@inline
def salt_viscosity(temp_c: float) -> float:
    t = clamp(temp_c, SALT_FREEZES_C, SALT_LIMIT_C)  # the cubic turns negative beyond its range
    return 1e-3 * (22.714 + t * (-0.120 + t * (2.281e-4 - 1.474e-7 * t)))


@inline
def salt_conductivity(temp_c: float) -> float:
    return 0.443 + 1.9e-4 * temp_c


@inline
def air_density(temp_c: float, pressure_pa: float) -> float:
    return pressure_pa / (287.05 * (temp_c + KELVIN))


@inline
def air_viscosity(temp_c: float) -> float:
    t = temp_c + KELVIN
    return 1.458e-6 * t * math.sqrt(t) / (t + 110.4)


@inline
def air_conductivity(temp_c: float) -> float:
    t = temp_c + KELVIN
    return 2.64638e-3 * t * math.sqrt(t) / (t + 245.4 * math.exp(-12.0 * math.log(10.0) / t))
