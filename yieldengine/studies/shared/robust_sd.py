"""The scatter of a meter about the model, measured so that a few outages do not move it."""

import numpy as np

from yieldengine._kernels.jit import Floats

_SD_PER_MEDIAN_ABSOLUTE_ERROR = 1.4826  # of a normal distribution


def robust_sd(errors: Floats) -> float:
    """The standard deviation of errors about zero, from their median absolute value."""
    return _SD_PER_MEDIAN_ABSOLUTE_ERROR * float(np.median(np.abs(errors)))
