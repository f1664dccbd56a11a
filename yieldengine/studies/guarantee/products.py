"""Terms for a close fit of the yields, in which the causes multiply each other."""

from collections.abc import Mapping

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.studies.guarantee.lifetimes import AGEING, FAILURES
from yieldengine.studies.guarantee.regression import weights_by_cause

_OF_SERVICE = (AGEING, FAILURES)


class ProductTerms:
    """Weather and the other causes move a yield in proportion to what ramp-up, ageing and failures leave of it.

    A first, additive fit to the `values` says how much that is. `shares` are what model error leaves of each value.
    """

    def __init__(self, causes: Mapping[str, Floats], values: Floats, shares: Floats) -> None:
        self._weights = weights_by_cause(
            {name: own * shares[:, None] for name, own in causes.items()}, values
        )
        self._means = {name: float((own @ self._weights[name]).mean()) for name, own in causes.items()}

    def __call__(self, causes: Mapping[str, Floats]) -> Floats:
        """The terms of these samples, as [sample, term]. The last stands for the products of the other causes."""
        mean = sum(self._means.values()) or 1.0
        parts = {name: (own @ self._weights[name] - self._means[name]) / mean for name, own in causes.items()}
        left = 1 + np.sum([parts[name] for name in causes if name in _OF_SERVICE], axis=0)
        moved = np.sum([parts[name] for name in causes if name not in _OF_SERVICE], axis=0)
        terms = [own if name in _OF_SERVICE else own * left[:, None] for name, own in causes.items()]
        return np.column_stack([*terms, moved**2 * left])
