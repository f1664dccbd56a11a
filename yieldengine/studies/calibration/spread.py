"""How well the fitted values are known, when errors are correlated in time."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls
from scipy.special import stdtrit

from yieldengine._kernels.jit import Floats

_RANGE_SD = 0.5  # what the bounds alone say: an interval that spans them
_CONFOUNDED = 5.0  # the growth of a value's variance for which the others are to blame; a correlation of 0.9
_SHARP_SD = 0.025  # of its range: a value known this well is told apart, however it correlates
_MOST_PERSISTENCE = 0.95


def persistence(errors: Floats, ordinals: NDArray[np.int64]) -> float:
    """The correlation of each period's error with the next one's, corrected for the bias of a short record."""
    follows = np.diff(ordinals) == 1
    if not follows.any() or not errors.any():
        return 0.0
    found = np.mean((errors[1:] * errors[:-1])[follows]) / np.mean(errors**2)
    return float(np.clip(found + (1 + 3 * found) / len(errors), 0, _MOST_PERSISTENCE))


def relative_sds(errors: Floats, modelled: Floats) -> Floats:
    """How each period's error compares with the others', if a part of it grows with the period's energy."""
    terms = np.stack([np.ones(len(errors)), modelled**2], axis=1)
    variances = terms @ nnls(terms, errors**2)[0]
    return np.asarray(np.sqrt(variances / variances.mean()) if variances.any() else terms[:, 0])


def information(
    jacobian: Floats,
    errors: Floats,
    ordinals: NDArray[np.int64],
    held_errors: Floats,
    blocks: NDArray[np.intp],
    least_sd: float,
    relative_sd: Floats | float = 1.0,
) -> Floats:
    """The information matrix of the places (the inverse of their covariance), from the meter alone.

    It is a sandwich estimate. Two models of the errors are tried, and the wider is taken in every direction: errors
    whose correlation fades from period to period, and the held-out errors summed by block, which show slow drifts. No
    error is taken as smaller than `least_sd`, and `relative_sd` is that of each period over their root mean square.
    """
    count, keys = jacobian.shape
    basis, sizes, axes = np.linalg.svd(jacobian, full_matrices=False)
    fading = persistence(errors, ordinals) ** np.abs(ordinals[:, None] - ordinals)
    variance = errors @ errors / max(count - np.trace(basis.T @ fading @ basis), 1)
    scaled = basis * np.maximum(np.sqrt(variance) * relative_sd, np.full(count, least_sd))[:, None]
    root = np.linalg.cholesky(scaled.T @ fading @ scaled)
    scores = np.zeros((blocks.max() + 1, keys))
    np.add.at(scores, blocks, basis * held_errors[:, None])
    white = np.linalg.solve(root, scores.T)
    growth, directions = np.linalg.eigh(white @ white.T)
    factor = (directions / np.sqrt(growth.clip(1))).T @ np.linalg.solve(root, sizes[:, None] * axes)
    return np.asarray(factor.T @ factor)


def covariance(known: Floats, prior_sd: Floats | float = _RANGE_SD) -> Floats:
    """The places' covariance, from the meter's information matrix and an independent prior on each."""
    return np.asarray(np.linalg.inv(known + np.eye(len(known)) / np.square(prior_sd)), dtype=float)


def correlations(spread: Floats) -> Floats:
    """The correlation matrix of a covariance matrix."""
    sd = np.sqrt(spread.diagonal())
    return np.asarray((spread / np.outer(sd, sd)).clip(-1, 1))


def coverage_factor(blocks: int) -> float:
    """The standard deviations in half of a 95 % interval, by Student's t."""
    return float(stdtrit(max(blocks - 1, 2), 0.975))


def confounded(spread: Floats) -> list[list[int]]:
    """For each key, the numbers of the other keys whose effect the meter cannot tell from its own."""
    matrix = correlations(spread)
    blurred = (np.linalg.inv(matrix).diagonal() > _CONFOUNDED) & (spread.diagonal() > _SHARP_SD**2)
    strength = np.abs(matrix - np.eye(len(matrix)))
    pairs = blurred[:, None] & (strength >= 0.75 * strength.max(axis=1, keepdims=True))
    return [np.flatnonzero(row).tolist() for row in pairs | pairs.T]
