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


def _polynomial(coefficients: list[float]) -> Callable[[float], float]:
    """Make a function that sums a polynomial, given an even number of coefficients from the constant term up.

    They are fixed before compiling. As an argument they would leave a loop that stops the vectoriser.
    """
    terms, last_pair = np.array(coefficients), len(coefficients) - 2

    @inline
    def polynomial(x: float) -> float:
        """The even and the odd powers are summed apart, so that neither waits for the other."""
        even, odd, square = terms[last_pair], terms[last_pair + 1], x * x
        for k in range(last_pair - 2, -1, -2):
            even, odd = even * square + terms[k], odd * square + terms[k + 1]
        return even + odd * x

    return polynomial


# sin(x) / x, cos(x), atan(x) / x and atanh(x) / x, each as a series in x²; and exp(x), as one in x.
_sine_series = _polynomial([(-1) ** k / math.factorial(2 * k + 1) for k in range(12)])
_cosine_series = _polynomial([(-1) ** k / math.factorial(2 * k) for k in range(12)])
_atan_series = _polynomial([(-1) ** k / (2 * k + 1) for k in range(20)])
_atanh_series = _polynomial([1 / (2 * k + 1) for k in range(12)])
_exp_series = _polynomial([1 / math.factorial(k) for k in range(14)])


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """The sine and cosine of an angle in radians. Beyond a few turns, their error is that of rounding the angle."""
    half = 0.5 * angle - math.pi * np.rint(angle * (0.5 / math.pi))
    sine, cosine = half * _sine_series(half * half), _cosine_series(half * half)
    return 2 * sine * cosine, (cosine - sine) * (cosine + sine)


@inline
def atan2(y: float, x: float) -> float:
    """The angle of the point (x, y) in radians, as `math.atan2` gives it."""
    small, large = min(abs(x), abs(y)), max(max(abs(x), abs(y)), 1e-300)
    steep = small > _TAN_EIGHTH * large
    tangent = (small - large * steep) / (large + small * steep)
    angle = tangent * _atan_series(tangent * tangent) + math.pi / 4 * steep
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inline
def log(x: float) -> float:
    """The natural logarithm of a positive, finite number."""
    bits = np.float64(x).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (mantissa - 1) / (mantissa + 1)
    return 2 * ratio * _atanh_series(ratio * ratio) + power * _LN2


@inline
def exp(x: float) -> float:
    """The exponential of a number from -700 to 700."""
    power = np.rint(x * (1 / _LN2))
    return _exp_series(x - power * _LN2) * np.int64((np.int64(power) + 1023) << 52).view(np.float64)
