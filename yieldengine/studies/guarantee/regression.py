"""Least-squares fits of the simulated yields to what was drawn for them."""

from collections.abc import Mapping

import numpy as np

from yieldengine._kernels.jit import Floats

_MOST_LEVERAGE = 0.999  # a lifetime that alone decides a weight has 1


def normal_inverse(terms: Floats) -> Floats:
    """The inverse of the normal equations' matrix. The terms may differ greatly in size, or repeat each other."""
    normal = terms.T @ terms
    scales = np.sqrt(normal.diagonal())
    products = np.outer(*[np.where(scales > 0, scales, np.inf)] * 2)
    return np.asarray(np.linalg.pinv(normal / products, 1e-11, hermitian=True) / products)


def least_squares(terms: Floats, values: Floats) -> Floats:
    """The least-squares weights of the terms."""
    return normal_inverse(terms) @ (values @ terms)


def widened_rest(terms: Floats, inverse: Floats, rest: Floats) -> Floats:
    """What a fit leaves, as [lifetime, year], widened to the size that it would have about the true fit.

    A fit follows its own few lifetimes too closely. This is the correction of Bell and McCaffrey (2002).
    `inverse` is the terms' `normal_inverse`.
    """
    own = terms.reshape(*rest.shape, -1)
    leverages, axes = np.linalg.eigh(own @ inverse @ own.swapaxes(1, 2))
    along = np.einsum("lya,ly->la", axes, rest) / np.sqrt(1 - leverages.clip(max=_MOST_LEVERAGE))
    return np.asarray(np.einsum("lya,la->ly", axes, along))


def weights_by_cause(causes: Mapping[str, Floats], values: Floats) -> dict[str, Floats]:
    """The weights of each cause's terms, from one fit of them all."""
    weights = least_squares(np.hstack(list(causes.values())), values)
    ends = np.cumsum([terms.shape[1] for terms in causes.values()])
    return dict(zip(causes, np.split(weights, ends[:-1]), strict=True))


def variance_parts(values: Floats, causes: Mapping[str, Floats]) -> tuple[dict[str, Floats], Floats]:
    """Split the yields' departures from their mean into a part for each cause, and a rest that no cause explains."""
    centred = {name: terms - terms.mean(axis=0) for name, terms in causes.items()}
    total = (values - values.mean()) * (values.std() > 1e-12 * abs(values.mean()))
    weights = weights_by_cause(centred, total.ravel())
    parts = {name: (terms @ weights[name]).reshape(values.shape) for name, terms in centred.items()}
    return parts, total - sum(parts.values())
