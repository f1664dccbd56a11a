"""The 95 % interval of each fitted value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.studies.calibration import spread
from yieldengine.studies.calibration.in_service import InService

_RESOLUTION = 0.002  # of the mean period: whole steps of starts and stops blur the fit by about this
_HIDDEN_SD = 12**-0.5  # of a share that may be anything from none to all


class Intervals(NamedTuple):
    """The intervals and the covariance of the places, and their information matrix for the plant as it was fitted."""

    low: Floats
    high: Floats
    covariance: Floats
    known: Floats


def intervals_of(
    found: InService,
    flat_slope: Floats,
    held_out: Floats,
    ordinals: NDArray[np.int64],
    blocks: NDArray[np.intp],
) -> Intervals:
    """The intervals, which allow for not knowing how much of the flat allowance lies hidden in the fitted periods.

    That share counts as one more key, whose slope is `flat_slope`. An interval reaches both round the fitted place and
    round the place to which one more step would lead with the share set free.
    """
    problem, places = found.problem, found.fit.places
    jacobian = np.dstack([found.fit.jacobian, flat_slope])
    errors, held_errors = problem.model(places) - problem.metered, held_out - problem.metered
    known = sum(
        spread.information(
            jacobian[at, used],
            errors[at, used],
            ordinals[used],
            held_errors[at, used],
            blocks[used],
            _RESOLUTION * problem.metered[at, used].mean(),
        )
        for at, used in enumerate(problem.used)
    )
    covariance = spread.covariance(known, np.append(np.full(len(places), spread.RANGE_SD), _HIDDEN_SD))[
        :-1, :-1
    ]
    with_share = np.append(places, found.hidden)
    free = replace(problem, model=lambda _: problem.model(places), own=with_share)
    onward = free.step(with_share, jacobian, problem.scales(places))[:-1]
    half = spread.coverage_factor(len(set(blocks[found.kept]))) * np.sqrt(covariance.diagonal())
    low, high = np.minimum(places, onward) - half, np.maximum(places, onward) + half
    return Intervals(low.clip(0, 1), high.clip(0, 1), covariance, known[:-1, :-1])
