"""Shading and blocking of a heliostat by its neighbours.

The mirror is a grid of 64 by 64 bits. Each neighbour is projected onto it as a rectangle of its own size, which is
exact for parallel mirrors, so that a spot hidden twice is lost only once. Neighbours are found in a uniform grid of
cells, so the cost of one heliostat does not depend on the size of the field.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from kernels.jit import Floats, Ints, part

BITS = 64
_FARTHEST = 15.0  # diagonals; it matters only for a sun below 4 degrees
Vector = tuple[float, float, float]


class Cells(NamedTuple):
    """Heliostats, sorted by the square cell that they stand in."""

    xyz: Floats  # [heliostat, east north up]
    firsts: Ints  # by cell, row after row, and the number of heliostats
    west_m: float
    south_m: float
    size_m: float
    columns: int
    rows: int
    relief_m: float  # the most that a neighbour may stand higher


class Mirror(NamedTuple):
    centre: Vector
    normal: Vector
    across: Vector  # level
    upward: Vector
    width_m: float
    height_m: float


@intrinsic
def _count_bits(_typing: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


@part
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@part
def _span(offset: float) -> tuple[int, int]:
    """The bits under a mirror that is shifted by `offset` of its own size."""
    return max(int(offset * BITS + 0.5), 0), min(int((1 + offset) * BITS + 0.5), BITS)


@part
def _cover(mirror: Mirror, to: Vector, ray: Vector, cosine: float, hidden: NDArray[np.uint64]) -> bool:
    distance = dot(to, mirror.normal) / cosine
    across = (dot(to, mirror.across) - distance * dot(ray, mirror.across)) / mirror.width_m
    if distance <= 1e-6 or abs(across) >= 1:
        return False
    upward = (dot(to, mirror.upward) - distance * dot(ray, mirror.upward)) / mirror.height_m
    if abs(upward) >= 1:
        return False
    (left, right), (bottom, top) = _span(across), _span(upward)
    if right > left:
        bits = (~np.uint64(0) >> np.uint64(BITS - (right - left))) << np.uint64(left)
        for row in range(bottom, top):
            hidden[np.uint64(row)] |= bits
    return True


@part
def hide(cells: Cells, mirror: Mirror, ray: Vector, hidden: NDArray[np.uint64]) -> bool:
    """Mark the spots from which `ray` meets a neighbour; returns whether there are any."""
    diagonal, (x, y, z) = math.hypot(mirror.width_m, mirror.height_m), mirror.centre
    reach = min((mirror.height_m + cells.relief_m) / max(ray[2], 1e-3), _FARTHEST * diagonal)
    far_x, far_y, cosine, found = x + reach * ray[0], y + reach * ray[1], dot(ray, mirror.normal), False
    left = max(int((min(x, far_x) - diagonal - cells.west_m) / cells.size_m), 0)
    right = min(int((max(x, far_x) + diagonal - cells.west_m) / cells.size_m), cells.columns - 1)
    bottom = max(int((min(y, far_y) - diagonal - cells.south_m) / cells.size_m), 0)
    top = min(int((max(y, far_y) + diagonal - cells.south_m) / cells.size_m), cells.rows - 1)
    for row in range(bottom, top + 1):
        for other in range(
            cells.firsts[row * cells.columns + left], cells.firsts[row * cells.columns + right + 1]
        ):
            to = (cells.xyz[other, 0] - x, cells.xyz[other, 1] - y, cells.xyz[other, 2] - z)
            if dot(to, to) - dot(to, ray) ** 2 < diagonal**2:
                found |= _cover(mirror, to, ray, cosine, hidden)
    return found


@part
def clear_share(hidden: NDArray[np.uint64]) -> float:
    count = np.uint64(0)
    for row in range(BITS):
        count += _count_bits(hidden[row])  # type: ignore[call-arg]
    return 1 - float(count) / BITS**2
