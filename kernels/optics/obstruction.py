"""Shading and blocking of a heliostat by its neighbours, at many positions of the sun at once.

The mirror is a grid of 64 by 64 spots. Each neighbour is projected onto it as a rectangle of its own size, which is
exact for parallel mirrors, so that a spot hidden twice is lost only once. Such a rectangle always reaches the left or
the right edge, so a row of spots is two bytes: how many are hidden from either side. Neighbours are found in a uniform
grid of cells, so the cost of one heliostat does not depend on the size of the field.
"""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.jit import Floats, Ints, Record, inline, unsigned
from yieldengine._kernels.optics.lanes import SPOTS, count_hidden, hide_rows, lowest_bit
from yieldengine._kernels.vectors import LANES

# Neighbours are sought up to this many mirror diagonals away. It matters only for a sun below 4 degrees.
_FARTHEST = 15.0
# This many sun positions are tested together, one for each bit of a word.
_WORD = 64
Vector = tuple[float, float, float]


class NeighbourGrid(NamedTuple):
    """Heliostats, sorted by the square cell that they stand in."""

    xyz: Floats  # [heliostat, east north up]
    firsts: Ints  # each cell's first heliostat, row after row, and last the number of heliostats
    west_m: float
    south_m: float
    size_m: float
    columns: int
    rows: int
    relief_m: float  # the most that a neighbour may stand higher


class Mirror(NamedTuple):
    """A heliostat's orientation, as three unit vectors, and its size."""

    normal: Vector
    across: Vector  # horizontal
    upward: Vector
    width_m: float
    height_m: float


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _span(offset: float) -> tuple[int, int]:
    """The first spot covered, and the one after the last, by a neighbour that is shifted by `offset` mirror sizes."""
    return max(int(offset * SPOTS + 0.5), 0), min(int((1 + offset) * SPOTS + 0.5), SPOTS)


@inline
def set_projection(view: Floats, j: int, mirror: Mirror, ray: Vector) -> None:
    """Fill view[:, j] with three vectors that project a neighbour onto the mirror along `ray`.

    Their dot products with the neighbour's relative position are its distance, and its shifts across and upward in
    mirror sizes.
    """
    per_cosine, normal = 1 / dot(ray, mirror.normal), mirror.normal
    across, upward = dot(ray, mirror.across) * per_cosine, dot(ray, mirror.upward) * per_cosine
    _store_vector(view, 0, j, normal, normal, 0.0, per_cosine)
    _store_vector(view, 3, j, mirror.across, normal, across, 1 / mirror.width_m)
    _store_vector(view, 6, j, mirror.upward, normal, upward, 1 / mirror.height_m)


@inline
def _store_vector(
    view: Floats, row: int, j: int, axis: Vector, normal: Vector, lean: float, scale: float
) -> None:
    """Write (axis - lean × normal) × scale into three rows of view[:, j]."""
    view[row, j] = (axis[0] - lean * normal[0]) * scale
    view[row + 1, j] = (axis[1] - lean * normal[1]) * scale
    view[row + 2, j] = (axis[2] - lean * normal[2]) * scale


@inline
def _project(view: Floats, j: int, to: Vector) -> Vector:
    """The distance and the two shifts of a neighbour at the relative position `to`, for sun position `j`."""
    return (
        dot(to, (view[0, j], view[1, j], view[2, j])),
        dot(to, (view[3, j], view[4, j], view[5, j])),
        dot(to, (view[6, j], view[7, j], view[8, j])),
    )


@inline
def _hits(view: Floats, first: int, count: int, to: Vector) -> np.uint64:
    """A word with a bit set for each sun position from `first` at which the neighbour hides some of the mirror."""
    hits = np.uint64(0)
    for bit in range(min(count - first, _WORD)):
        distance, across, upward = _project(view, unsigned(first + bit), to)
        hits |= np.uint64((distance > 1e-6) & (abs(across) < 1) & (abs(upward) < 1)) << np.uint64(bit)
    return hits


@inline
def _cover(work: Record, j: int, across: float, upward: float) -> None:
    """Mark the spots that a neighbour with these shifts hides at sun position `j`."""
    (left, right), (bottom, top) = _span(across), _span(upward)
    hide_rows(work.hidden, unsigned(2 * j + (left > 0)), bottom, top, right - left)


@inline
def _reach(grid: NeighbourGrid, height_m: float, diagonal: float, rise: float) -> float:
    """How far along a ray a neighbour can still be in the way. `rise` is the sine of the ray's elevation."""
    return min((height_m + grid.relief_m) / max(rise, 1e-3), _FARTHEST * diagonal)


@inline
def _box(
    grid: NeighbourGrid, centre: Vector, east: float, north: float, margin: float
) -> tuple[int, int, int, int]:
    """The first and last column, and the first and last row, of the cells within `margin` of a line from `centre`."""
    x, y, far_x, far_y = centre[0], centre[1], centre[0] + east, centre[1] + north
    return (
        max(int((min(x, far_x) - margin - grid.west_m) / grid.size_m), 0),
        min(int((max(x, far_x) + margin - grid.west_m) / grid.size_m), grid.columns - 1),
        max(int((min(y, far_y) - margin - grid.south_m) / grid.size_m), 0),
        min(int((max(y, far_y) + margin - grid.south_m) / grid.size_m), grid.rows - 1),
    )


@inline
def _in_row(grid: NeighbourGrid, row: int, left: int, right: int) -> tuple[int, int]:
    """The range of the heliostats that stand in one row of cells, from column `left` to `right`."""
    return grid.firsts[row * grid.columns + left], grid.firsts[row * grid.columns + right + 1]


@inline
def _relative_position(grid: NeighbourGrid, other: int, centre: Vector) -> Vector:
    return grid.xyz[other, 0] - centre[0], grid.xyz[other, 1] - centre[1], grid.xyz[other, 2] - centre[2]


@inline
def _within(
    grid: NeighbourGrid, other: int, centre: Vector, east: float, north: float, margin: float
) -> bool:
    """Whether the neighbour `other` stands in the cells within `margin` of a line from `centre`."""
    left, right, bottom, top = _box(grid, centre, east, north, margin)
    for row in range(bottom, top + 1):
        first, end = _in_row(grid, row, left, right)
        if first <= other < end:
            return True
    return False


@inline
def mark_shaded(
    grid: NeighbourGrid, centre: Vector, height_m: float, diagonal: float, work: Record, count: int
) -> None:
    """Mark the spots that neighbours shade from the sun. The sun's positions are sorted with the lowest first."""
    left, right, bottom, top = _box(
        grid, centre, 0.0, 0.0, _reach(grid, height_m, diagonal, work.sun[2, 0]) + diagonal
    )
    for row in range(bottom, top + 1):
        start, end = _in_row(grid, row, left, right)
        for other in range(start, end):
            to = _relative_position(grid, unsigned(other), centre)
            gap, rise, low = math.sqrt(to[0] ** 2 + to[1] ** 2) - diagonal, max(height_m + to[2], 0.0), 0
            while low < count and (gap <= 0 or work.slope[low] * gap <= rise):
                low += LANES  # any higher sun shines over this neighbour
            for first in range(0, low, _WORD):
                hits = _hits(work.to_sun, first, low, to)
                while hits:
                    j = unsigned(first + lowest_bit(hits))
                    hits &= hits - np.uint64(1)
                    distance, across, upward = _project(work.to_sun, j, to)
                    reach = _reach(grid, height_m, diagonal, work.sun[2, j])
                    if distance < reach or _within(
                        grid, other, centre, reach * work.sun[0, j], reach * work.sun[1, j], diagonal
                    ):
                        _cover(work, j, across, upward)


@inline
def mark_blocked(
    grid: NeighbourGrid,
    centre: Vector,
    height_m: float,
    diagonal: float,
    ray: Vector,
    work: Record,
    count: int,
) -> None:
    """Mark the spots from which the reflected `ray` meets a neighbour."""
    reach = _reach(grid, height_m, diagonal, ray[2])
    left, right, bottom, top = _box(grid, centre, reach * ray[0], reach * ray[1], diagonal)
    for row in range(bottom, top + 1):
        start, end = _in_row(grid, row, left, right)
        for other in range(start, end):
            to = _relative_position(grid, unsigned(other), centre)
            if dot(to, to) - dot(to, ray) ** 2 >= diagonal**2:
                continue
            for first in range(0, count, _WORD):
                hits = _hits(work.to_tower, first, count, to)
                while hits:
                    j = unsigned(first + lowest_bit(hits))
                    hits &= hits - np.uint64(1)
                    _, across, upward = _project(work.to_tower, j, to)
                    _cover(work, j, across, upward)


@inline
def clear_shares(work: Record, count: int, shares: Floats) -> None:
    """Fill `shares` with the part of the mirror that is not marked as hidden, for each sun position."""
    for j in range(count):
        shares[j] = 1 - count_hidden(work.hidden, 2 * j) / SPOTS**2
