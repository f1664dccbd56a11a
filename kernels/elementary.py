"""Elementary functions with no branch and no call, so that a loop over them runs on the vector units.

Each is a Taylor series on a reduced argument, good to a few units in the last place.
"""

import math
from collections.abc import Callable

import numpy as np

from yieldengine._kernels.jit import inline

_LN2 = math.log(2.0)
_TAN_EIGHTH = math.sqrt(2.0) - 1
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """The sine and cosine of an angle in radians, which may be a few turns at most."""
    half = 0.5 * angle - math.pi * np.rint(angle * (0.5 / math.pi))
    square, sine, cosine = half * half, 1.0, 1.0
    for k in range(10, 0, -1):
        sine = 1 - square * sine * (1 / (2 * k * (2 * k + 1)))
        cosine = 1 - square * cosine * (1 / (2 * k * (2 * k - 1)))
    sine *= half
    return 2 * sine * cosine, (cosine - sine) * (cosine + sine)


def _odd_series(terms: int) -> Callable[[float, float], float]:
    """Make a function that sums the first `terms` terms of a series in odd powers.

    The count is fixed before compiling. As an argument it would leave a loop that stops the vectoriser.
    """

    @inline
    def series(x: float, square: float) -> float:
        """The arctangent if `square` is -x², and the inverse hyperbolic tangent if it is x²."""
        total = 0.0
        for k in range(terms - 1, -1, -1):
            total = total * square + 1 / (2 * k + 1)
        return total * x

    return series


_atan_series, _log_series = _odd_series(19), _odd_series(11)


@inline
def atan2(y: float, x: float) -> float:
    """The angle of the point (x, y) in radians, as `math.atan2` gives it."""
    small, large = min(abs(x), abs(y)), max(max(abs(x), abs(y)), 1e-300)
    steep = small > _TAN_EIGHTH * large
    tangent = (small - large * steep) / (large + small * steep)
    angle = _atan_series(tangent, -tangent * tangent) + math.pi / 4 * steep
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inline
def log(x: float) -> float:
    """The natural logarithm of a positive, finite number."""
    bits = np.float64(x).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return 2 * _log_series(ratio, ratio * ratio) + power * _LN2


@inline
def exp(x: float) -> float:
    """The exponential of a number from -700 to 700."""
    power = np.rint(x * (1 / _LN2))
    rest, total = x - power * _LN2, 1.0
    for k in range(13, 0, -1):
        total = 1 + rest * total * (1 / k)
    return total * np.int64((np.int64(power) + 1023) << 52).view(np.float64)
