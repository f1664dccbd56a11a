"""A heliostat field at many positions of the sun: each heliostat's losses, and the flux on the receiver.

What does not depend on the sun is worked out once for a heliostat. The loops over the sun's positions are innermost,
and run on the vector units.
"""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Ints, Record, Records, inline, kernel
from yieldengine._kernels.optics.images import Beam, Cylinder, add_flux, image_profile, spread_m, store_image
from yieldengine._kernels.optics.lanes import MAX_SUNS, SPOTS
from yieldengine._kernels.optics.obstruction import (
    Mirror,
    NeighbourGrid,
    Vector,
    clear_shares,
    dot,
    mark_blocked,
    mark_shaded,
    set_projection,
)

OPTICAL_FACTORS = ("cosine", "shading", "blocking", "attenuation", "intercept")
# The scratch arrays of a trace, with a column for each position of the sun. They are in one record so that the
# compiler can see that they do not overlap.
TRACE_WORKSPACE = np.dtype(
    [
        ("sun", "f8", (3, MAX_SUNS)),  # east, north, up; the lowest first
        ("bearing", "f8", (2, MAX_SUNS)),  # the sun's horizontal direction
        ("slope", "f8", (MAX_SUNS,)),  # the tangent of its elevation
        # What is left after each of OPTICAL_FACTORS, summed over the heliostats by their weights.
        ("left", "f8", (len(OPTICAL_FACTORS), MAX_SUNS)),
        *((name, "f8", (9, MAX_SUNS)) for name in ("to_sun", "to_tower")),  # see `set_projection`
        *((name, "f8", (4, MAX_SUNS)) for name in ("wide", "tall")),  # see `store_image`
        *((name, "f8", (MAX_SUNS,)) for name in ("cosine", "past_tower", "lit", "clear", "power", "landed")),
        *((name, "f8", (MAX_SUNS,)) for name in ("edge", "across", "below", "above", "shade")),
        ("hidden", "u1", (2 * MAX_SUNS * SPOTS,)),  # by position, side and row
    ]
)


class Heliostats(NamedTuple):
    """The heliostats' positions and size, and the settings of a trace."""

    grid: NeighbourGrid
    width_m: float
    height_m: float
    attenuation: Floats  # the share lost, as a polynomial in km
    # How far each image is kept from the receiver's ends, in its own standard deviations. If it is infinite, all
    # aim at the middle.
    aim_margin: float
    tower_radius_m: float
    obstruct: bool  # whether to trace shading and blocking; off while a layout ranks candidate positions


class Sample(NamedTuple):
    """The heliostats to trace, which may be all of them."""

    chosen: Ints  # their places in the grid
    aims: Floats  # from -1, as low on the receiver as the image may go, to 1, as high
    weights: Floats  # how many of the field's heliostats each stands for


@inline
def _unit(x: float, y: float, z: float) -> Vector:
    scale = 1 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@inline
def _axes(direction: Vector) -> tuple[Vector, Vector]:
    """The two unit vectors at right angles to a direction: the horizontal one, and the upward one."""
    horizontal = _unit(-direction[1], direction[0] + 1e-12, 0.0)
    return horizontal, (
        -direction[2] * horizontal[1],
        direction[2] * horizontal[0],
        direction[0] * horizontal[1] - direction[1] * horizontal[0],
    )


@inline
def _tower_shade(field: Heliostats, tower: Cylinder, centre: Vector, work: Record, j: int) -> float:
    """The share of a mirror's width that the tower's shadow falls on."""
    east, north, half = work.bearing[0, j], work.bearing[1, j], 0.5 * field.width_m
    toward, aside = -(centre[0] * east + centre[1] * north), centre[0] * north - centre[1] * east
    shaded_m = max(min(aside + half, field.tower_radius_m) - max(aside - half, -field.tower_radius_m), 0.0)
    misses = (toward <= 0) | (centre[2] + toward * work.slope[j] > tower.middle_m + 0.5 * tower.height_m)
    return 0.0 if misses else shaded_m * (1 / field.width_m)


@inline
def _track(
    field: Heliostats,
    beam: Beam,
    tower: Cylinder,
    aim: float,
    centre: Vector,
    ray: Vector,
    range_m: float,
    work: Record,
    count: int,
) -> None:
    """Aim a heliostat for each position of the sun, and store in `work` what follows from its orientation.

    That is its cosine, the tower's shadow on it, the projections of its neighbours, and its image.
    """
    (horizontal, upright), flat = _axes(ray), math.sqrt(ray[0] ** 2 + ray[1] ** 2)
    for j in range(count):
        sun = (work.sun[0, j], work.sun[1, j], work.sun[2, j])
        normal = _unit(ray[0] + sun[0], ray[1] + sun[1], ray[2] + sun[2])
        across, upward = _axes(normal)
        mirror = Mirror(normal, across, upward, field.width_m, field.height_m)
        set_projection(work.to_sun, j, mirror, sun)
        set_projection(work.to_tower, j, mirror, ray)
        work.cosine[j], work.past_tower[j] = dot(sun, normal), 1 - _tower_shade(field, tower, centre, work, j)
        tall = image_profile(beam, mirror, sun, upright, range_m)
        # Across the beam.
        aim_range_m = max(0.5 * tower.height_m * flat - field.aim_margin * spread_m(tall), 0.0)
        store_image(work.tall, j, tall, aim_range_m * aim)
        store_image(work.wide, j, image_profile(beam, mirror, sun, horizontal, range_m), 0.0)


@kernel
def trace_heliostats(
    field: Heliostats,
    beam: Beam,
    tower: Cylinder,
    sample: Sample,
    works: Records,
    count: int,
    efficiencies: Floats,
    flux: Floats,
) -> None:
    """Trace a sample of the heliostats, at the first `count` sun positions of works[0]. All others shade and block.

    `count` is a multiple of LANES. The results are added to the record's `left` and to flux[panel, row, sun], by each
    heliostat's weight. Its own go to efficiencies[heliostat, sun].
    """
    work, grid, count = works[0], field.grid, min(count, MAX_SUNS)
    diagonal = math.hypot(field.width_m, field.height_m)
    for j in range(count):
        work.lit[j] = work.clear[j] = 1.0
    for n in range(len(sample.chosen)):
        i, weight = sample.chosen[n], sample.weights[n]
        x, y, z = centre = grid.xyz[i, 0], grid.xyz[i, 1], grid.xyz[i, 2]
        inward = 1 - tower.radius_m / math.sqrt(x * x + y * y)
        to = (-x * inward, -y * inward, tower.middle_m - z)
        range_m, ray = math.sqrt(dot(to, to)), _unit(to[0], to[1], to[2])
        lost = 0.0
        for power in range(len(field.attenuation) - 1, -1, -1):
            lost = lost * range_m / 1000 + field.attenuation[power]
        transmittance = min(max(1 - lost, 0.0), 1.0)

        _track(field, beam, tower, sample.aims[n], centre, ray, range_m, work, count)
        if field.obstruct:
            for row in range(2 * count * SPOTS):
                work.hidden[row] = 0
            mark_shaded(grid, centre, field.height_m, diagonal, work, count)
            clear_shares(work, count, work.lit)
            mark_blocked(grid, centre, field.height_m, diagonal, ray, work, count)
            clear_shares(work, count, work.clear)
        for j in range(count):
            sunlit = work.cosine[j] * work.past_tower[j]
            efficiencies[n, j] = sunlit * work.clear[j] * transmittance
            work.power[j] = weight * efficiencies[n, j]
            work.left[0, j] += weight * work.cosine[j]
            work.left[1, j] += weight * sunlit * work.lit[j]
            work.left[2, j] += weight * sunlit * work.clear[j]
            work.left[3, j] += work.power[j]
        add_flux(beam, tower, ray, work, count, flux)
        for j in range(count):
            work.left[4, j] += work.power[j] * work.landed[j]
            efficiencies[n, j] *= work.landed[j]


@kernel
def sum_tower_shade(
    field: Heliostats,
    tower: Cylinder,
    xyz: Floats,
    weights: Floats,
    works: Records,
    sun_weights: Floats,
    by_heliostat: Floats,
    by_sun: Floats,
) -> None:
    """Add up the share of each mirror at `xyz` that lies in the tower's shadow, at the sun positions of works[0].

    `by_heliostat` gets the sums over the positions by `sun_weights`, and `by_sun` those over the mirrors by `weights`.
    """
    work, count = works[0], min(len(sun_weights), MAX_SUNS)
    for i in range(len(xyz)):
        centre, shaded = (xyz[i, 0], xyz[i, 1], xyz[i, 2]), 0
        for j in range(count):
            work.shade[j] = _tower_shade(field, tower, centre, work, j)
            shaded += work.shade[j] > 0
        for j in range(count if shaded else 0):
            by_heliostat[i] += sun_weights[j] * work.shade[j]
            by_sun[j] += weights[i] * work.shade[j]
