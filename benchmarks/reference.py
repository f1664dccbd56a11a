"""The fixed workload that the gate measures everything against. Changing it voids every recorded ratio."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

_VALUES = np.random.default_rng(0).random(60_000)


@numba.njit
def _compiled(values: NDArray[np.float64]) -> float:
    level = total = 0.0
    for i in range(len(values)):
        level = min(0.99 * level + values[i], 60.0)
        total += level / (1.0 + values[i])
        if i % 8 == 0 and values[i] > 0.3:
            total += math.log(level + 1.0) * math.cos(level)
    return total


def reference_workload() -> float:
    """A few milliseconds of the engine's kind of work: compiled arithmetic, numpy and the interpreter."""
    total = sum(_compiled(_VALUES) for _ in range(6)) + float(np.sort(_VALUES * 2).sum())
    return total + sum({str(i): float(i) for i in range(3000)}.values())
