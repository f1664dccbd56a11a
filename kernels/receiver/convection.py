"""Heat transfer coefficients of a cylindrical receiver, outside and inside its tubes.

Outside: Siebers and Kraabel's correlations, as given by Méndez Marcos, Modelo de producción anual para
plantas termosolares de receptor central (2016), section 3.3.2 and Table 5. Inside: Gnielinski.
"""

import math

from yieldengine._kernels.elementary import exp, log
from yieldengine._kernels.fluids import GRAVITY, KELVIN, air_conductivity, air_density, air_viscosity
from yieldengine._kernels.interpolation import blend
from yieldengine._kernels.jit import inline

LAMINAR_NUSSELT = 4.36


@inline
def forced_nusselt(reynolds: float, roughness: float) -> float:
    """The Nusselt number of a rough cylinder in cross flow, blended between the four published relative roughnesses."""
    smooth = 0.3 + 0.488 * math.sqrt(reynolds) * (1 + (reynolds / 282_000) ** 0.625) ** 0.8
    if reynolds <= 1e5:
        return smooth
    fully_rough = 0.0455 * reynolds**0.81
    if roughness >= 900e-5:
        return fully_rough
    at_300 = smooth if reynolds <= 1.8e5 else 0.0135 * reynolds**0.89 if reynolds < 4e6 else fully_rough
    if roughness >= 300e-5:
        return blend(at_300, fully_rough, (roughness - 300e-5) / 600e-5)
    at_75 = smooth if reynolds <= 7e5 else 2.57e-3 * reynolds**0.98 if reynolds < 2.2e7 else fully_rough
    if roughness >= 75e-5:
        return blend(at_75, at_300, (roughness - 75e-5) / 225e-5)
    return blend(smooth, at_75, roughness / 75e-5)


@inline
def outer_coefficients(
    wall_c: float,
    air_c: float,
    wind_m_s: float,
    pressure_pa: float,
    diameter_m: float,
    roughness: float,
    natural_at_film: bool = True,
) -> tuple[float, float]:
    """Natural and forced convection in W/m²K, with the air's properties at the film temperature.

    Unless `natural_at_film`, the natural one takes them at the air's own temperature.
    The receiver's height cancels from the natural coefficient, since Nusselt goes as Grashof's cube root.
    """
    film_c = 0.5 * (wall_c + air_c)
    conductivity = air_conductivity(film_c)
    kinematic = air_viscosity(film_c) / air_density(film_c, pressure_pa)
    still_c = film_c if natural_at_film else air_c
    still_kinematic = kinematic if natural_at_film else air_viscosity(air_c) / air_density(air_c, pressure_pa)
    grashof_per_m3 = GRAVITY * abs(wall_c - air_c) / ((still_c + KELVIN) * still_kinematic**2)
    natural = 0.098 * grashof_per_m3 ** (1 / 3) * ((wall_c + KELVIN) / (air_c + KELVIN)) ** -0.14
    forced = forced_nusselt(wind_m_s * diameter_m / kinematic, roughness) / diameter_m
    return natural * (conductivity if natural_at_film else air_conductivity(air_c)), forced * conductivity


@inline
def tube_nusselt(reynolds: float, prandtl: float) -> float:
    """The Nusselt number in a tube: Gnielinski's, with Filonenko's friction factor, but at least the laminar one."""
    reynolds = max(reynolds, 1000.0)
    root = math.sqrt(8.0) * (1.82 / math.log(10.0) * log(reynolds) - 1.64)  # (f / 8) ** -0.5
    two_thirds = exp(log(prandtl) * (2 / 3))
    return max((reynolds - 1000) * prandtl / (root * (root + 12.7 * (two_thirds - 1))), LAMINAR_NUSSELT)
