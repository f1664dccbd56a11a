"""The quantiles of a case key's distribution."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from yieldengine._kernels.jit import Floats
from yieldengine.case.uncertainty import Distribution
from yieldengine.errors import InputError


def _truncated_normal(shares: Floats, mean: float, sd: float, low: float, high: float, key: str) -> Floats:
    """The quantiles of a normal distribution that is cut off at `low` and `high`."""
    below, above = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    if above - below < 1e-6:
        raise InputError(f"{key}: its mean lies far outside its low and high; correct them.")
    return np.clip(mean + sd * ndtri((below + shares * (above - below)).clip(1e-12, 1 - 1e-12)), low, high)


def quantiles(spread: Distribution, shares: Floats, key: str, own: Any) -> NDArray[Any]:
    """The distribution's values at those shares. `own` is the key's value in the case; whole numbers stay whole."""
    kind = spread.distribution
    centre = spread.mode if kind == "triangular" else spread.mean
    centre = own if centre is None else centre
    low = -math.inf if spread.low is None else spread.low
    high = math.inf if spread.high is None else spread.high
    if kind != "uniform" and (isinstance(centre, bool) or not isinstance(centre, int | float)):
        raise InputError(f"{key}: has no number in the case to centre on; give its mean or mode.")
    if kind == "uniform":
        values = low + shares * (high - low)
    elif kind == "triangular":
        if not low <= centre <= high:
            raise InputError(
                f"{key}: its mode, {centre:g}, lies outside {low:g} to {high:g}; give a mode between them."
            )
        rising = low + np.sqrt(shares * (high - low) * (centre - low))
        values = np.where(
            shares * (high - low) <= centre - low,
            rising,
            high - np.sqrt((1 - shares) * (high - low) * (high - centre)),
        )
    elif kind == "normal":
        values = _truncated_normal(shares, centre, spread.sd or 0, low, high, key)
    else:
        if centre <= 0 or high <= 0:
            raise InputError(
                f"{key}: a lognormal distribution needs a mean and a high above zero; correct them."
            )
        variance = math.log1p(((spread.sd or 0) / centre) ** 2)
        ends = math.log(low) if low > 0 else -math.inf, math.log(high)
        values = np.exp(
            _truncated_normal(shares, math.log(centre) - variance / 2, math.sqrt(variance), *ends, key)
        )
    return values.round().astype(int) if type(own) is int else values
