"""Major failures, such as a leaking tank: rare, long, and able to run on from one year into the next.

A plant begins sound. It fails after a time in service that is exponentially distributed, stands still for a fixed
time, and is then as sound as before. All times are in years from that beginning.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from yieldengine._kernels.jit import Floats


class FailureRecord(NamedTuple):
    """How often plants of one kind have had major failures, in each year in service."""

    rates: tuple[float, float, float]  # the low end of its interval, the estimate, and the high end
    months: float
    basis: str


def most_failures(rate: float, months: float, years: float) -> int:
    """A number of failures that so many years all but never pass."""
    return math.ceil(min(12 * years / months, rate * years + 8 * math.sqrt(rate * years) + 8))


def failure_starts(rate: Floats | float, months: Floats | float, waits: Floats) -> Floats:
    """When each failure begins. `waits` are draws of a unit exponential, one for each failure along the last axis."""
    return waits.cumsum(axis=-1) / rate + np.arange(waits.shape[-1]) * months / 12


def seeded_waits(seed: int, count: int) -> Floats:
    """The `waits` of one lifetime. A larger count begins with the same ones."""
    return np.random.default_rng(seed).standard_exponential(count)


def failed_shares(
    starts: Floats, months: Floats | float, years: int, seasons: Floats | None = None
) -> Floats:
    """The share of each year that lies in a failure, as [lifetime, year], from `starts` as [lifetime, failure].

    `seasons` weighs equal parts of the year, such as its months by their yield.
    """
    by_part = np.tile([1.0] if seasons is None else seasons / seasons.sum(), years)
    times, weighed = np.linspace(0, years, len(by_part) + 1), np.append(0, by_part.cumsum())
    in_term = starts < years
    first, last = (np.interp(each[in_term], times, weighed) for each in (starts, starts + months / 12))
    lifetime = np.nonzero(in_term)[0]
    so_far = [
        np.bincount(lifetime, np.clip(edge, first, last) - first, len(starts)) for edge in range(years + 1)
    ]
    return np.diff(np.array(so_far, float), axis=0).T.round(12).clip(0, 1)


def mean_failed_shares(rate: float, months: float, years: int) -> Floats:
    """The mean of `failed_shares` over all lifetimes. It rises towards r d / (1 + r d), for a length of d years.

    A plant is in service after n failures with the Poisson chance of n events in the time that their repairs leave.
    The integral of that chance over time is an incomplete gamma function.
    """
    failures = np.arange(most_failures(rate, months, years) + 1)
    left = (np.arange(years + 1)[:, None] - failures * months / 12).clip(0)
    return 1 - np.diff(gammainc(failures + 1, rate * left).sum(axis=1)) / rate
