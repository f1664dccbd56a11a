"""Look-ups in small tables, and resampling of step functions."""

import math
from typing import NamedTuple

from yieldengine._kernels.jit import Floats, inline, kernel, unsigned


class Curve(NamedTuple):
    """A piecewise-linear function through the points (x, y), with x rising."""

    x: Floats
    y: Floats


@inline
def locate(axis: Floats, value: float, hint: int) -> tuple[int, float]:
    """Find the cell of `axis` that holds `value`, and the place in it, searching from the cell `hint`.

    The place runs from 0 to 1 inside the axis and beyond that outside, so that using it extrapolates.
    """
    cell = hint
    while cell > 0 and value < axis[unsigned(cell)]:
        cell -= 1
    while cell < len(axis) - 2 and value >= axis[unsigned(cell + 1)]:
        cell += 1
    low = axis[unsigned(cell)]
    return cell, (value - low) / (axis[unsigned(cell + 1)] - low)


@inline
def locate_in_few(axis: tuple[float, ...], value: float) -> tuple[int, float]:
    """As `locate`, for an axis of a few points. It has no branch, so that a loop over it runs on the vector units."""
    cell, low, per_width = 0, axis[0], 1 / (axis[1] - axis[0])
    for k in range(1, len(axis) - 1):
        point, per_next_width = axis[k], 1 / (axis[k + 1] - axis[k])
        if value >= point:
            cell, low, per_width = k, point, per_next_width
    return cell, (value - low) * per_width


@inline
def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@inline
def locate_by_jump(axis: Floats, value: float, hint: int) -> tuple[int, float]:
    """As `locate`, but it first jumps to the cell that an evenly spaced axis would give.

    This suits a value that is often far from `hint`. On an even axis there is then no branch to mispredict.
    """
    low = axis[unsigned(hint)]
    guess = hint + (value - low) / (axis[unsigned(hint + 1)] - low)
    return locate(axis, value, int(clamp(guess, 0.0, len(axis) - 2.0)))


class Piece(NamedTuple):
    """One straight piece of a curve. Callers keep it for as long as their look-ups fall on it."""

    cell: int
    low: float  # the piece holds from this x up to `high`
    high: float
    intercept: float  # the line's value at x = 0
    slope: float


@inline
def no_piece(cell: int) -> Piece:
    """A piece that holds for no x, so that the next look-up searches, starting from `cell`."""
    return Piece(cell, math.inf, -math.inf, 0.0, 0.0)


@inline
def is_on_piece(piece: Piece, x: float) -> bool:
    return piece.low <= x < piece.high


@inline
def piece_between(axis: Floats, cell: int, first: float, second: float) -> Piece:
    """The piece through the values at the two ends of a cell. The end pieces go on beyond the axis."""
    low, high = axis[unsigned(cell)], axis[unsigned(cell + 1)]
    slope = (second - first) / (high - low)
    return Piece(
        cell,
        low if cell else -math.inf,
        high if cell < len(axis) - 2 else math.inf,
        first - slope * low,
        slope,
    )


@inline
def evaluate_piece(piece: Piece, x: float) -> float:
    return piece.intercept + piece.slope * x


@inline
def blend(first: float, second: float, place: float) -> float:
    """Interpolate linearly: `first` at a place of 0, and `second` at 1."""
    return first + place * (second - first)


@inline
def evaluate(curve: Curve, x: float) -> float:
    """The curve at x; its end pieces go on beyond its ends."""
    cell, place = locate(curve.x, x, 0)
    return blend(curve.y[cell], curve.y[cell + 1], place)


@inline
def bilinear(table: Floats, row: int, down: float, column: int, across: float) -> float:
    """Interpolate a table in the cell (`row`, `column`), at the places `down` and `across` within it."""
    upper = blend(table[row, column], table[row, column + 1], across)
    lower = blend(table[row + 1, column], table[row + 1, column + 1], across)
    return blend(upper, lower, down)


@kernel
def resample_mean(edges: Floats, values: Floats, new_edges: Floats, out: Floats) -> None:
    """Fill `out` with the mean of a step function over each new interval. The new edges lie within the old ones."""
    old = 0
    for new in range(len(out)):
        start, end = new_edges[new], new_edges[new + 1]
        while old < len(values) - 1 and edges[old + 1] <= start:
            old += 1
        if end <= edges[old + 1]:
            out[new] = values[old]
            continue
        total, at = 0.0, start
        while old < len(values) - 1 and edges[old + 1] < end:
            total += values[old] * (edges[old + 1] - at)
            old += 1
            at = edges[old]
        out[new] = (total + values[old] * (end - at)) / (end - start)
