"""A heliostat's image, and where it lands on a cylindrical receiver.

Along each axis of the plane across the beam, the image is an even strip blurred by a normal distribution. The strip
is the mirror's own outline, as focusing and astigmatism leave it. The blur is the sun's size and the errors.
"""

import math
from typing import NamedTuple

from kernels.jit import Floats, part, unsigned
from kernels.optics.obstruction import Mirror, Vector, dot

TABLE_END, TABLE_POINTS = 6.0, 4096


class Beam(NamedTuple):
    sun_sd: float  # radians, along one axis
    normal_sd: float  # of the mirror's normal: slope and tracking together
    focal_m: float  # zero where each heliostat is focused on the receiver
    ramp: Floats  # the integral of the normal distribution function, from -TABLE_END to TABLE_END


class Profile(NamedTuple):
    half_width: float  # in standard deviations of the blur
    per_m: float  # those standard deviations in a metre


class Cylinder(NamedTuple):
    middle_m: float
    radius_m: float
    height_m: float
    edge_x: Floats  # the unit circle at each strip's edges, clockwise from the equator's side
    edge_y: Floats


@part
def profile(beam: Beam, mirror: Mirror, sun: Vector, axis: Vector, range_m: float) -> Profile:
    cosine, facing = dot(sun, mirror.normal), dot(mirror.normal, axis)
    # How far the image moves along the axis for each radian that the normal leans either way.
    lean_a = 2 * range_m * (dot(mirror.across, sun) * facing + cosine * dot(mirror.across, axis))
    lean_u = 2 * range_m * (dot(mirror.upward, sun) * facing + cosine * dot(mirror.upward, axis))
    curvature = 0.5 / (beam.focal_m if beam.focal_m else range_m)
    size_a = abs(dot(mirror.across, axis) - curvature * lean_a) * mirror.width_m
    size_u = abs(dot(mirror.upward, axis) - curvature * lean_u) * mirror.height_m
    variance = (
        (beam.sun_sd * range_m) ** 2
        + beam.normal_sd**2 * (lean_a**2 + lean_u**2)
        + min(size_a, size_u) ** 2 / 12
    )
    per_m = 1 / math.sqrt(variance)
    return Profile(max(0.5 * max(size_a, size_u) * per_m, 0.05), per_m)


@part
def spread_m(image: Profile) -> float:
    return math.sqrt(1 + image.half_width**2 / 3) / image.per_m


@part
def _ramp(beam: Beam, x: float) -> float:
    place = (min(max(x, -TABLE_END), TABLE_END) + TABLE_END) * (TABLE_POINTS / (2 * TABLE_END))
    i = unsigned(int(place))
    return beam.ramp[i] + (place - i) * (beam.ramp[i + unsigned(1)] - beam.ramp[i]) + max(x - TABLE_END, 0.0)


@part
def share_below(beam: Beam, image: Profile, at_m: float) -> float:
    x = at_m * image.per_m
    return (_ramp(beam, x + image.half_width) - _ramp(beam, x - image.half_width)) * (0.5 / image.half_width)


@part
def land(
    beam: Beam,
    tower: Cylinder,
    ray: Vector,
    level: Profile,
    upright: Profile,
    aim_m: float,
    power: float,
    flux: Floats,
) -> float:
    """Add an image to flux[strip, row], with rows from the bottom; returns the share that lands.

    It is aimed at the surface that faces the heliostat, `aim_m` above the middle.
    """
    flat = math.hypot(ray[0], ray[1])
    out_x, out_y, rows = -ray[0] / flat, -ray[1] / flat, flux.shape[1]
    row_m, landed = tower.height_m / rows * flat, 0.0
    for strip in range(len(flux)):
        near, near_next = (
            tower.edge_x[strip] * out_x + tower.edge_y[strip] * out_y,
            tower.edge_x[strip + 1] * out_x + tower.edge_y[strip + 1] * out_y,
        )
        if near <= 0 and near_next <= 0:
            continue
        side = tower.edge_x[strip] * out_y - tower.edge_y[strip] * out_x
        side_next = tower.edge_x[strip + 1] * out_y - tower.edge_y[strip + 1] * out_x
        # A strip that runs round out of sight is seen as far as the cylinder's outline.
        side = side if near > 0 else math.copysign(1.0, side)
        side_next = side_next if near_next > 0 else math.copysign(1.0, side_next)
        across = abs(
            share_below(beam, level, side_next * tower.radius_m)
            - share_below(beam, level, side * tower.radius_m)
        )
        if across < 1e-7:
            continue
        depth = tower.radius_m * (math.sqrt(max(1 - 0.25 * (side + side_next) ** 2, 0.0)) - 1)
        at_m = (
            depth * ray[2] - (0.5 * tower.height_m + aim_m) * flat
        )  # seen from below, the far sides hang lower
        first = below = share_below(beam, upright, at_m)
        for row in range(rows):
            above = share_below(beam, upright, at_m + (row + 1) * row_m)
            flux[strip, row] += power * across * (above - below)
            below = above
        landed += across * (below - first)
    return landed
