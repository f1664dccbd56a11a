"""Which points a sweep runs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from yieldengine.case.uncertainty import Distribution
from yieldengine.errors import InputError
from yieldengine.schema.messages import explain
from yieldengine.studies.runner.job import Point
from yieldengine.studies.runner.sampling import quantiles

METHODS = ("grid", "oat", "lhs", "sobol", "indices")
Axes = Mapping[str, Any]  # a key -> a list of values, or the keys of a Distribution


def run_count(axes: Axes, method: str, samples: int) -> int:
    """The number of runs in a sweep. A method, an axis or a sample size that cannot be used is refused."""
    if method not in METHODS:
        raise InputError(f"The method is {method!r}; choose one of {', '.join(METHODS)}.")
    if not axes:
        raise InputError("A sweep needs something to vary; name a key and its values.")
    for key, values in axes.items():
        if not len(values):
            raise InputError(f"{key}: has no values to sweep; give some.")
        if method in ("grid", "oat") and isinstance(values, Mapping):
            raise InputError(
                f"{key}: a {method} sweep takes a list of values, not a distribution; list them."
            )
    if method == "grid":
        return math.prod(map(len, axes.values()))
    if method == "oat":
        return 1 + sum(map(len, axes.values()))
    if samples < 2 or (method != "lhs" and samples & (samples - 1)):
        raise InputError(
            f"samples is {samples}, but must be at least 2, and a power of 2 for Sobol's sequence."
        )
    return samples * (len(axes) + 2 if method == "indices" else 1)


def _as_array(values: list[Any]) -> NDArray[Any]:
    """The values as an array of numbers; or, if any is no number, as an array with one object for each."""
    if {type(value) for value in values} <= {int, float}:
        return np.array(values)
    return np.fromiter(values, object, len(values))


def _sampled_values(key: str, values: Any, shares: NDArray[np.float64], own: Any) -> NDArray[Any]:
    """A key's values at these shares between 0 and 1.

    `values` is a distribution, or two numbers that are the ends of a uniform range, or a list to choose from.
    """
    if isinstance(values, Mapping):
        try:
            return quantiles(Distribution.model_validate(values), shares, key, own)
        except ValidationError as error:
            raise InputError(explain(error, Distribution, key)) from None
    choices = _as_array(values)
    if len(choices) == 2 and choices.dtype != object and key != "weather" and values[0] != values[1]:
        return quantiles(
            Distribution(distribution="uniform", low=min(values), high=max(values)), shares, key, own
        )
    return choices[(shares * len(choices)).astype(int)]


def _unit_samples(method: str, dimensions: int, samples: int, seed: int) -> NDArray[np.float64]:
    """The sample's points in the unit cube, as [run, key]."""
    from scipy.stats import qmc

    if method == "lhs":
        return qmc.LatinHypercube(dimensions, rng=seed).random(samples)
    if method == "sobol":
        return qmc.Sobol(dimensions, rng=seed).random(samples)
    # Saltelli's scheme: two samples, and then the first with each column in turn taken from the second.
    first, second = np.hsplit(qmc.Sobol(2 * dimensions, rng=seed).random(samples), 2)
    return np.vstack(
        [
            first,
            second,
            *(np.where(np.arange(dimensions) == column, second, first) for column in range(dimensions)),
        ]
    )


class SweepPoints:
    """The points of a sweep, as a column of values for each key.

    `own` has the case's own values. A one-at-a-time sweep begins with a run of those.
    """

    def __init__(self, axes: Axes, own: Mapping[str, Any], method: str, samples: int, seed: int) -> None:
        self.count = run_count(axes, method, samples)
        if method == "grid":
            places = np.unravel_index(np.arange(self.count), [len(values) for values in axes.values()])
            self.columns = {
                key: _as_array(values)[place]
                for (key, values), place in zip(axes.items(), places, strict=True)
            }
        elif method == "oat":
            self.columns = {
                key: _as_array(
                    [own[key]]
                    + [value if other == key else own[key] for other in axes for value in axes[other]]
                )
                for key in axes
            }
        else:
            shares = _unit_samples(method, len(axes), samples, seed).T
            self.columns = {
                key: _sampled_values(key, axes[key], share, own[key])
                for key, share in zip(axes, shares, strict=True)
            }

    def points(self, batch: range) -> list[Point]:
        return points_of(self.columns, batch)


def points_of(columns: Mapping[str, NDArray[Any]], batch: range) -> list[Point]:
    """Some rows of the columns, each as a dict of keys and values."""
    values = (column[batch.start : batch.stop].tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]
