"""A heliostat field at one position of the sun: each heliostat's losses, and the flux on the receiver."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel, part
from kernels.optics.images import Beam, Cylinder, land, profile, spread_m
from kernels.optics.obstruction import Cells, Mirror, Vector, clear_share, dot, hide

PARTS = ("cosine", "shading", "blocking", "attenuation", "intercept")
_GOLDEN = 0.6180339887498949


class Heliostats(NamedTuple):
    cells: Cells
    width_m: float
    height_m: float
    attenuation: Floats  # the share lost, as a polynomial in km
    aim_margin: float  # standard deviations of its image that each keeps from the receiver's ends; infinite: the middle
    tower_radius_m: float
    obstruct: bool  # whether neighbours count; not when choosing among places


@part
def _unit(x: float, y: float, z: float) -> Vector:
    length = math.sqrt(x * x + y * y + z * z)
    return x / length, y / length, z / length


@part
def _axes(direction: Vector) -> tuple[Vector, Vector]:
    """The level and the upward unit vector across a direction."""
    level = _unit(-direction[1], direction[0] + 1e-12, 0.0)
    return level, (
        -direction[2] * level[1],
        direction[2] * level[0],
        direction[0] * level[1] - direction[1] * level[0],
    )


@part
def _tower_shade(field: Heliostats, tower: Cylinder, centre: Vector, sun: Vector) -> float:
    """The share of a mirror's width that the tower's shadow falls on."""
    flat = max(math.hypot(sun[0], sun[1]), 1e-9)
    toward, aside = (
        -(centre[0] * sun[0] + centre[1] * sun[1]) / flat,
        (centre[0] * sun[1] - centre[1] * sun[0]) / flat,
    )
    if toward <= 0 or centre[2] + toward * sun[2] / flat > tower.middle_m + 0.5 * tower.height_m:
        return 0.0
    half = 0.5 * field.width_m
    return (
        max(min(aside + half, field.tower_radius_m) - max(aside - half, -field.tower_radius_m), 0.0)
        / field.width_m
    )


@kernel
def shine(
    field: Heliostats,
    beam: Beam,
    tower: Cylinder,
    sun: Vector,
    hidden: NDArray[np.uint64],
    parts: Floats,
    flux: Floats,
) -> None:
    """Fill parts[heliostat] with the factors named in PARTS, and add their product to flux[strip, row]."""
    for i in range(len(parts)):
        x, y, z = field.cells.xyz[i, 0], field.cells.xyz[i, 1], field.cells.xyz[i, 2]
        inward = 1 - tower.radius_m / math.hypot(x, y)
        to = (-x * inward, -y * inward, tower.middle_m - z)
        range_m, ray = math.sqrt(dot(to, to)), _unit(to[0], to[1], to[2])
        normal = _unit(ray[0] + sun[0], ray[1] + sun[1], ray[2] + sun[2])
        across, upward = _axes(normal)
        mirror = Mirror((x, y, z), normal, across, upward, field.width_m, field.height_m)

        lit = unblocked = 1.0
        if field.obstruct:
            for row in range(len(hidden)):
                hidden[row] = 0
            lit = unblocked = clear_share(hidden) if hide(field.cells, mirror, sun, hidden) else 1.0
            if hide(field.cells, mirror, ray, hidden):
                unblocked = clear_share(hidden)
        lost = 0.0
        for power in range(len(field.attenuation) - 1, -1, -1):
            lost = lost * range_m / 1000 + field.attenuation[power]
        parts[i, 0], parts[i, 1] = (
            dot(sun, normal),
            lit * (1 - _tower_shade(field, tower, mirror.centre, sun)),
        )
        parts[i, 2], parts[i, 3] = unblocked / lit if lit else 1.0, min(max(1 - lost, 0.0), 1.0)

        level, upright = _axes(ray)
        wide, tall = profile(beam, mirror, sun, level, range_m), profile(beam, mirror, sun, upright, range_m)
        room_m = max(
            0.5 * tower.height_m - field.aim_margin * spread_m(tall) / math.hypot(ray[0], ray[1]), 0.0
        )
        aim_m = room_m * (2 * (i * _GOLDEN % 1) - 1)  # spread evenly over the room that there is
        parts[i, 4] = land(
            beam, tower, ray, wide, tall, aim_m, parts[i, 0] * parts[i, 1] * parts[i, 2] * parts[i, 3], flux
        )
