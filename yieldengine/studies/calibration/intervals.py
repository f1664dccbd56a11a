"""The 95 % interval of each fitted value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.studies.calibration import spread
from yieldengine.studies.calibration.fitting import sd_in_sun
from yieldengine.studies.calibration.in_service import InService

_RESOLUTION = 0.002  # of the mean period: whole steps of starts and stops blur the fit by about this
_ABOUT_AS_WELL = 2  # times the least standard deviation of the errors


class Intervals(NamedTuple):
    """The intervals of the places; and their covariance and information matrix, for the plant as it was fitted."""

    low: Floats
    high: Floats
    covariance: Floats
    known: Floats


def _other_places(found: InService, flat_slope: Floats) -> list[Floats]:
    """Where one more step would lead, for each share of the flat allowance that fits the output about as well."""
    problem, fit, kept = found.problem, found.fit, found.kept
    scales, ends = problem.scales(fit.places), []
    for share in (found.hidden, *np.linspace(0, 1, 5)):
        other = replace(problem, metered=problem.metered - (share - found.hidden) * flat_slope)
        places = other.step(fit.places, fit.jacobian, scales)
        modelled = problem.model(fit.places) + fit.jacobian @ (places - fit.places)
        ends.append((sd_in_sun(modelled[0, kept], other.metered[0, kept]), places))
    least = max(min(sd for sd, _ in ends), _RESOLUTION * problem.metered[0, kept].mean())
    return [places for sd, places in ends if sd <= _ABOUT_AS_WELL * least]


def intervals_of(
    found: InService,
    flat_slope: Floats,
    held_out: Floats,
    ordinals: NDArray[np.int64],
    blocks: NDArray[np.intp],
) -> Intervals:
    """The intervals, which also allow for not knowing how much of the flat allowance lies in the fitted periods.

    `flat_slope` is what the whole of that allowance adds to the energies.
    """
    problem, places = found.problem, found.fit.places
    modelled = problem.model(places)
    errors, held_errors = modelled - problem.metered, held_out - problem.metered
    known = sum(
        spread.information(
            found.fit.jacobian[at, used],
            errors[at, used],
            ordinals[used],
            held_errors[at, used],
            blocks[used],
            _RESOLUTION * problem.metered[at, used].mean(),
            spread.relative_sds(errors[at, used], modelled[at, used]),
        )
        for at, used in enumerate(problem.used)
    )
    covariance = spread.covariance(np.asarray(known))
    half = spread.coverage_factor(len(set(blocks[found.kept]))) * np.sqrt(covariance.diagonal())
    centres = np.array([places, *_other_places(found, flat_slope)])
    low, high = centres.min(axis=0) - half, centres.max(axis=0) + half
    return Intervals(low.clip(0, 1), high.clip(0, 1), covariance, np.asarray(known))
