"""A heliostat's image, and where it lands on a cylindrical receiver.

Along each axis of the plane across the beam, the image is an even strip blurred by a normal distribution. The strip
is the mirror's own outline, as focusing and astigmatism leave it. The blur is the sun's size and the errors.
"""

import math
from typing import NamedTuple

from yieldengine._kernels.jit import Floats, Record, inline
from yieldengine._kernels.optics.lanes import share_below
from yieldengine._kernels.optics.obstruction import Mirror, Vector, dot
from yieldengine._kernels.vectors import LANES


class Beam(NamedTuple):
    """What blurs and focuses a heliostat's reflected beam."""

    sun_sd: float  # radians, along one axis
    normal_sd: float  # of the mirror's normal: slope and tracking together
    focal_m: float  # zero where each heliostat is focused on the receiver
    ramp: Floats  # the integral of the normal distribution function, from -TABLE_END to TABLE_END


class ImageProfile(NamedTuple):
    """An image along one axis: an even strip, blurred by a normal distribution."""

    half_width: float  # in standard deviations of the blur
    per_m: float  # how many of those standard deviations make a metre


class Cylinder(NamedTuple):
    """The receiver's outer surface, cut into vertical strips."""

    middle_m: float  # the height of its centre
    radius_m: float
    height_m: float
    edge_x: Floats  # the unit circle at each strip's edges, clockwise from the equator's side
    edge_y: Floats


@inline
def image_profile(beam: Beam, mirror: Mirror, sun: Vector, axis: Vector, range_m: float) -> ImageProfile:
    """The profile along `axis` of a mirror's image, at a distance of `range_m`."""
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
        + min(size_a, size_u) ** 2 * (1 / 12)
    )
    per_m = 1 / math.sqrt(variance)
    return ImageProfile(max(0.5 * max(size_a, size_u) * per_m, 0.05), per_m)


@inline
def spread_m(image: ImageProfile) -> float:
    """The standard deviation of the whole image, strip and blur together."""
    return math.sqrt(1 + image.half_width**2 * (1 / 3)) / image.per_m


@inline
def store_image(images: Floats, j: int, image: ImageProfile, centre_m: float) -> None:
    """Write an image that is centred on `centre_m` into images[:, j], in the form that `share_below` reads."""
    images[0, j], images[1, j] = centre_m, image.per_m
    images[2, j], images[3, j] = image.half_width, 0.5 / image.half_width


@inline
def _shares_below(beam: Beam, images: Floats, at_m: float, shares: Floats, count: int) -> None:
    """Fill `shares` with the part of each sun position's image that lies below `at_m`."""
    for j in range(0, count, LANES):
        share_below(beam.ramp, images, at_m, shares, j)


@inline
def add_flux(beam: Beam, tower: Cylinder, ray: Vector, work: Record, count: int, flux: Floats) -> None:
    """Add a heliostat's images to flux[panel, row, sun], and set `work.landed` to the share that hits the receiver.

    Rows count from the bottom. The images are aimed at the surface that faces the heliostat.
    """
    flat = math.sqrt(ray[0] ** 2 + ray[1] ** 2)
    out_x, out_y, rows, strips = -ray[0] / flat, -ray[1] / flat, flux.shape[1], len(tower.edge_x) - 1
    row_m, known_edge = tower.height_m / rows * flat, -1
    for j in range(count):
        work.landed[j] = 0.0
    for strip in range(strips):
        near = tower.edge_x[strip] * out_x + tower.edge_y[strip] * out_y
        near_next = tower.edge_x[strip + 1] * out_x + tower.edge_y[strip + 1] * out_y
        if near <= 0 and near_next <= 0:
            continue
        side = tower.edge_x[strip] * out_y - tower.edge_y[strip] * out_x
        side_next = tower.edge_x[strip + 1] * out_y - tower.edge_y[strip + 1] * out_x
        # A strip that runs round out of sight is seen as far as the cylinder's outline.
        side = side if near > 0 else math.copysign(1.0, side)
        side_next = side_next if near_next > 0 else math.copysign(1.0, side_next)
        if known_edge != strip:
            _shares_below(beam, work.wide, side * tower.radius_m, work.edge, count)
        _shares_below(beam, work.wide, side_next * tower.radius_m, work.above, count)
        known_edge, struck = strip + 1, 0
        for j in range(count):
            across = abs(work.above[j] - work.edge[j])
            work.across[j], work.edge[j] = across if across >= 1e-7 else 0.0, work.above[j]
            struck += across >= 1e-7
        if not struck:
            continue
        depth = tower.radius_m * (math.sqrt(max(1 - 0.25 * (side + side_next) ** 2, 0.0)) - 1)
        at_m = depth * ray[2] - 0.5 * tower.height_m * flat  # seen from below, the far sides hang lower
        _shares_below(beam, work.tall, at_m, work.below, count)
        panel = strip * len(flux) // strips
        for row in range(rows):
            _shares_below(beam, work.tall, at_m + (row + 1) * row_m, work.above, count)
            for j in range(count):
                share = work.across[j] * (work.above[j] - work.below[j])
                work.below[j] = work.above[j]
                work.landed[j] += share
                flux[panel, row, j] += work.power[j] * share
