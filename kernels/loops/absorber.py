"""Heat loss from an absorber tube, in W per metre.

A steady radial balance after Forristall, Heat Transfer Analysis and Modeling of a Parabolic Trough Solar
Receiver Implemented in Engineering Equation Solver (2003): radiation across the annulus, and conduction or
natural convection through any gas in it; sunlight into the glass, and wind and radiation off it; conduction through
the support brackets.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.fluids import (
    GRAVITY,
    KELVIN,
    STEFAN_BOLTZMANN,
    air_conductivity,
    air_density,
    air_viscosity,
)
from yieldengine._kernels.interpolation import blend
from yieldengine._kernels.jit import Floats, inline, kernel

PRANDTL = 0.71
SKY_BELOW_AIR_K = 8.0
BRACKET_M = 0.2032 * 48.0 * 1.613e-4  # perimeter × conductivity × section of a steel bracket
BRACKET_DIAMETER_M = 0.0508
BOLTZMANN = 1.380649e-23


class AnnulusGas(NamedTuple):
    """The gas between tube and glass. The first three properties are multiples of air's, near 200 °C."""

    conductivity: float
    viscosity: float
    density: float
    molecule_m: float  # the diameter of a molecule
    heat_capacity_ratio: float


class AbsorberTube(NamedTuple):
    """One kind of absorber tube, in its glass envelope if it is `glazed`. The first three sizes are diameters."""

    outer_m: float
    glass_inner_m: float
    glass_outer_m: float
    glass_emissivity: float
    bracket_spacing_m: float
    glazed: bool
    gas: AnnulusGas
    gas_pa: float
    pressure_pa: float  # outdoors


@inline
def _rayleigh(hot_c: float, cold_c: float, length_m: float, pressure_pa: float) -> tuple[float, float, float]:
    """The Rayleigh number, with the air's conductivity and kinematic viscosity at the film temperature."""
    film_c = 0.5 * (hot_c + cold_c)
    kinematic = air_viscosity(film_c) / air_density(film_c, pressure_pa)
    rayleigh = GRAVITY * abs(hot_c - cold_c) * length_m**3 * PRANDTL / ((film_c + KELVIN) * kinematic**2)
    return rayleigh, air_conductivity(film_c), kinematic


@inline
def _film_coefficient(
    surface_c: float, air_c: float, wind_m_s: float, diameter_m: float, pressure_pa: float
) -> float:
    """Convection from a horizontal cylinder in W/m²K.

    It blends Churchill and Chu's correlation for still air with Churchill and Bernstein's for wind.
    """
    rayleigh, conductivity, kinematic = _rayleigh(surface_c, air_c, diameter_m, pressure_pa)
    natural = (0.6 + 0.3213 * rayleigh ** (1 / 6)) ** 2
    reynolds = wind_m_s * diameter_m / kinematic
    forced = 0.3 + 0.4856 * math.sqrt(reynolds) * (1 + (reynolds / 282_000) ** 0.625) ** 0.8
    return (natural**3 + forced**3) ** (1 / 3) * conductivity / diameter_m


@inline
def _to_outdoors(surface_c: float, air_c: float, film: float, diameter_m: float, emissivity: float) -> float:
    """The W/m that a cylinder loses by convection to the air and radiation to the sky."""
    radiated = (
        STEFAN_BOLTZMANN * emissivity * ((surface_c + KELVIN) ** 4 - (air_c - SKY_BELOW_AIR_K + KELVIN) ** 4)
    )
    return math.pi * diameter_m * (film * (surface_c - air_c) + radiated)


@inline
def _through_gas(tube: AbsorberTube, tube_c: float, glass_c: float) -> float:
    """The conductance of the gas in the annulus, in W/mK.

    It is the greater of conduction with a jump in temperature at each wall (Ratzel), and natural convection
    (Raithby and Hollands).
    """
    gas, ratio = tube.gas, tube.outer_m / tube.glass_inner_m
    rayleigh, conductivity, _ = _rayleigh(tube_c, glass_c, tube.outer_m, tube.gas_pa)
    rayleigh *= (gas.density / gas.viscosity) ** 2
    convection = (
        2.425 * math.sqrt(math.sqrt(PRANDTL * rayleigh / (0.861 + PRANDTL))) / (1 + ratio**0.6) ** 1.25
    )
    free_path_m = (
        BOLTZMANN
        * (0.5 * (tube_c + glass_c) + KELVIN)
        / (math.sqrt(2) * math.pi * gas.molecule_m**2 * tube.gas_pa)
    )
    jump_m = free_path_m * (9 * gas.heat_capacity_ratio - 5) / (2 * (gas.heat_capacity_ratio + 1))
    conduction = math.pi / (jump_m * (1 + ratio) / tube.outer_m - 0.5 * math.log(ratio))
    return gas.conductivity * conductivity * max(conduction, convection)


@inline
def _radiation_slope(diameter_m: float, emissivity: float, temp_c: float) -> float:
    """How much more a cylinder radiates for each kelvin that it warms, in W/mK."""
    return 4 * STEFAN_BOLTZMANN * emissivity * math.pi * diameter_m * (temp_c + KELVIN) ** 3


@inline
def tube_loss(
    tube: AbsorberTube, tube_c: float, emissivity: float, air_c: float, wind_m_s: float
) -> tuple[float, float]:
    """Return the W/m that a tube loses in the dark, and how much sunlight on its glass reduces that.

    The second value is the fall in the loss for each watt that the glass absorbs. Both are NaN if the glass's
    temperature does not converge.
    """
    bracket_film = _film_coefficient(
        (tube_c + 2 * air_c) / 3, air_c, wind_m_s, BRACKET_DIAMETER_M, tube.pressure_pa
    )
    brackets = math.sqrt(bracket_film * BRACKET_M) * (tube_c - 10 - air_c) / tube.bracket_spacing_m
    if not tube.glazed:
        film = _film_coefficient(tube_c, air_c, wind_m_s, tube.outer_m, tube.pressure_pa)
        return brackets + _to_outdoors(tube_c, air_c, film, tube.outer_m, emissivity), 0.0
    exchange = 1 / (1 / emissivity + (1 / tube.glass_emissivity - 1) * tube.outer_m / tube.glass_inner_m)
    radiance = STEFAN_BOLTZMANN * exchange * math.pi * tube.outer_m
    glass_c = blend(air_c, tube_c, 0.15)
    for _ in range(200):  # Newton's method on the glass's balance
        film = _film_coefficient(glass_c, air_c, wind_m_s, tube.glass_outer_m, tube.pressure_pa)
        gas = _through_gas(tube, tube_c, glass_c) if tube.gas_pa > 0 else 0.0
        watts = radiance * ((tube_c + KELVIN) ** 4 - (glass_c + KELVIN) ** 4) + gas * (tube_c - glass_c)
        gain = watts - _to_outdoors(glass_c, air_c, film, tube.glass_outer_m, tube.glass_emissivity)
        inward = gas + _radiation_slope(tube.outer_m, exchange, glass_c)
        outward = math.pi * tube.glass_outer_m * film + _radiation_slope(
            tube.glass_outer_m, tube.glass_emissivity, glass_c
        )
        if abs(gain) < 0.05:
            return brackets + watts, inward / (inward + outward)
        glass_c += gain / (inward + outward)
    return math.nan, math.nan


@kernel
def add_tube_losses(
    tube: AbsorberTube,
    share: float,
    into_glass: float,
    air_c: Floats,
    wind_m_s: Floats,
    tube_c: Floats,
    emissivity: Floats,
    dark: Floats,
    relief: Floats,
) -> None:
    """Add `share` of one kind of tube's loss to dark[air, wind, tube temperature], in W/m.

    For each watt of sunlight that the absorbers take, the glass takes `into_glass`, and the loss falls by what is
    added to `relief`. NaN marks a failure to converge.
    """
    for a in range(len(air_c)):
        for w in range(len(wind_m_s)):
            for t in range(len(tube_c)):
                loss, kept = tube_loss(tube, tube_c[t], emissivity[t], air_c[a], wind_m_s[w])
                dark[a, w, t] += share * loss
                relief[a, w, t] += share * into_glass * kept
