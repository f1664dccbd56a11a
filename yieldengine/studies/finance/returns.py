"""Rates of return and payback, of rows of yearly cash."""

import math

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats

LOWEST_RATE = -0.95
# One over one plus a rate: from an infinite rate down to zero, and on to the lowest.
_GRID = np.append(np.linspace(0, 1, 129), 1 / (1 + np.linspace(0, LOWEST_RATE, 96)[1:]))


def is_paid_in(cash: Floats) -> NDArray[np.bool_]:
    """Whether the cash begins with a payment, without which it has no rate of return."""
    return np.asarray(cash[..., 0] < -1e-9 * abs(cash).max(axis=-1))


def _weights(discounts: Floats, years: int) -> Floats:
    """For each yearly discount, a row of its powers, over the greatest of them so that a long life cannot overflow."""
    gaining = discounts > 1
    powers = np.vander(np.where(gaining, 1 / discounts.clip(1), discounts), years, increasing=True)
    powers[gaining] = powers[gaining, ::-1]
    return powers


def rate_of_return(cash: Floats) -> Floats:
    """The internal rate of return of each row of cash, or NaN if it has none.

    Where several rates fit, it is the highest: at any rate above it, the cash is worth less than nothing.
    """
    gains = cash @ _weights(_GRID, cash.shape[1]).T > 0
    first = np.maximum(gains.argmax(axis=1), 1)
    low, width = _GRID[first - 1], _GRID[first] - _GRID[first - 1]
    for _ in range(36):
        width = width / 2
        short = (_weights(low + width, cash.shape[1]) * cash).sum(axis=1) < 0
        low = low + width * short
    return np.where(is_paid_in(cash) & gains.any(axis=1), 1 / (low + width / 2) - 1, np.nan)


def turns_again(cash: Floats) -> bool:
    """Whether one row of cash changes its sign more than once, without which only one rate can fit it."""
    return bool(np.count_nonzero(np.diff(np.sign(cash[cash != 0]))) > 1)


def rates_above_zero(cash: Floats) -> list[float]:
    """Every positive rate at which one row of cash is worth nothing, from the lowest."""
    roots = np.roots(cash[::-1])
    return sorted(float(1 / root.real - 1) for root in roots if root.imag == 0 and 0 < root.real < 1)


def pays_back(cash: Floats) -> NDArray[np.bool_]:
    """Whether the cash so far is ever above zero."""
    return np.asarray(cash.cumsum(axis=-1).max(axis=-1) > 0)


def payback_year(cash: Floats, years: Floats) -> float:
    """The year from which the cash so far is never below zero. If it ends below, the first year that it is above."""
    so_far = cash.cumsum()
    if so_far[-1] < 0:
        return float(years[(so_far > 0).argmax()]) if pays_back(cash) else math.nan
    return float(years[so_far < 0].max(initial=-1) + 1)
