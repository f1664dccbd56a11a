"""A bounded least-squares fit that is not trapped by the jumps which starts and stops make.

It knows the model only as a function from places to energies, as [channel, period]. The first channel is the plant's
output, and a second is its own use. A place is a key's position within its bounds, from 0 at the low one to 1 at the
high one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from yieldengine._kernels.jit import Floats
from yieldengine.studies.shared.robust_sd import robust_sd

Model = Callable[[Floats], Floats]
Mask = NDArray[np.bool_]

_STEP, _LONGEST_STEP = 0.02, 0.1  # of a key's range, for its slopes
_ROUNDING_MWH = 1e-6
_SHARES_OF_A_STEP = 1, 0.6, 0.25, 2, 4  # the longer ones may cross a jump
_SETTLED = 3e-4  # of a key's range
_LEAST_GAIN = 0.02  # in the sum of squared errors, each in standard deviations
_MOST_STEPS, _MOST_FOLDS, _REFIT_STEPS, _REWEIGHTINGS = 40, 12, 2, 4
_CAUCHY_SD = 2.4  # the error that has half its weight in a robust fit
_TOTAL_WEIGHT = 3  # on the error of the total, which a contract goes by, beside its weight in the periods
_LEAST_SD = 1e-4  # of the mean period
SUNNY_OF_MEAN = 0.1


class Fit(NamedTuple):
    """The places that were reached, and the slopes that were last taken along the fit's own axes, at `slopes_at`."""

    places: Floats
    jacobian: Floats
    slopes_at: Floats | None = None
    converged: bool = False

    @classmethod
    def start(cls, model: Model, places: Floats) -> "Fit":
        return cls(places, slopes(model, places, _STEP * np.eye(len(places))))

    @property
    def needs_slopes(self) -> bool:
        return self.slopes_at is None or bool(abs(self.places - self.slopes_at).max() > _STEP)


def slopes(model: Model, places: Floats, steps: Floats) -> Floats:
    """The change of each energy with each key's place, as [channel, period, key], from runs at each row of `steps`.

    One more turbine start makes a period's energy jump, which a finite difference would take for a steep slope. So no
    slope is over twice the gentler of two neighbouring differences, unless the step acts through jumps alone.
    """
    changes = []
    for step in steps:
        middle = places.clip(abs(step), 1 - abs(step))
        both = np.diff([model((middle + side * step).clip(0, 1)) for side in (-1, 0, 1)], axis=0)
        mean, moves = both.mean(axis=0), (abs(both) > _ROUNDING_MWH).sum(axis=0)
        limited = np.median([0 * mean, mean, 2 * np.median([0 * mean, *both], axis=0)], axis=0)
        changes.append(mean if (moves == 1).sum() > (moves == 2).sum() else limited)
    return np.asarray(np.stack(changes, axis=-1) @ np.linalg.inv(steps).T)


def sd_in_sun(modelled: Floats, metered: Floats) -> float:
    """The standard deviation of the errors in sunny periods, from their median so that outages do not move it."""
    sunny = modelled >= min(SUNNY_OF_MEAN * modelled.mean(), modelled.max())
    return max(robust_sd((modelled - metered)[sunny]), _LEAST_SD * np.abs(metered).mean())


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, and the readings that it is to match where they are `used`.

    Each channel's errors count in its own standard deviations. A weak pull towards the case's `own` places settles
    ties: moving a key across its whole range costs as much as one ordinary error.
    """

    model: Model
    metered: Floats
    used: Mask
    own: Floats
    robust: bool = False

    def scales(self, places: Floats) -> Floats:
        """For each used reading, the standard deviation of its channel's errors."""
        channels = zip(self.model(places), self.metered, self.used, strict=True)
        sds = [
            sd_in_sun(modelled[used], metered[used]) if used.any() else 1
            for modelled, metered, used in channels
        ]
        return np.repeat(sds, self.used.sum(axis=1))

    def _rows(self, by_period: Floats, scales: Floats) -> Floats:
        """Energies or their slopes as rows of the fit: each used reading and, unless it is robust, each total."""
        rows = (by_period[self.used].T / scales).T
        if self.robust:
            return np.asarray(rows)
        channels = np.split(rows, self.used.sum(axis=1).cumsum()[:-1])
        totals = [_TOTAL_WEIGHT * each.sum(axis=0) / max(len(each), 1) ** 0.5 for each in channels]
        return np.concatenate([rows, totals])

    def errors(self, places: Floats, scales: Floats) -> Floats:
        return self._rows(self.model(places) - self.metered, scales)

    def cost(self, places: Floats, scales: Floats) -> float:
        squares = self.errors(places, scales) ** 2
        if self.robust:
            squares = _CAUCHY_SD**2 * np.log1p(squares / _CAUCHY_SD**2)
        return float(squares.sum() + np.square(places - self.own).sum())

    def with_new_slopes(self, fit: Fit) -> Fit:
        """The fit with slopes along its principal axes, over longer steps where the meter says less.

        Where two keys nearly cancel, slopes that are taken key by key leave little but their own errors.
        """
        rows = self._rows(fit.jacobian, self.scales(fit.places))
        strengths, axes = np.linalg.eigh(rows.T @ rows + np.eye(len(fit.places)))
        lengths = np.minimum(_STEP * np.sqrt(strengths.max() / strengths), _LONGEST_STEP)
        return Fit(fit.places, slopes(self.model, fit.places, (axes * lengths).T), fit.places)

    def step(self, places: Floats, jacobian: Floats, scales: Floats) -> Floats:
        """The places after one Gauss-Newton step that stays within the bounds."""
        matrix = self._rows(jacobian, scales)
        aim, found, weights = matrix @ places - self.errors(places, scales), places, np.ones(len(matrix))
        for _ in range(_REWEIGHTINGS if self.robust else 1):
            if self.robust:
                weights = (1 + ((matrix @ found - aim) / _CAUCHY_SD) ** 2) ** -0.5
            rows = np.vstack([weights[:, None] * matrix, np.eye(len(places))])
            found = lsq_linear(rows, np.append(weights * aim, self.own), (0, 1), "bvls").x.clip(0, 1)
        return found


def _improved(problem: Problem, fit: Fit) -> Floats | None:
    """The places after a step that lowers the cost; None if there is none."""
    scales = problem.scales(fit.places)
    step = problem.step(fit.places, fit.jacobian, scales) - fit.places
    enough = problem.cost(fit.places, scales) - _LEAST_GAIN
    shares = (share for share in _SHARES_OF_A_STEP if abs(min(share, 1) * step).max() > _SETTLED)
    tried = ((fit.places + share * step).clip(0, 1) for share in shares)
    return next((places for places in tried if problem.cost(places, scales) < enough), None)


def solve(problem: Problem, fit: Fit) -> Fit:
    """Step on from `fit` until no step helps.

    scipy's solvers shrink their steps at the first jump, and then take the slope of that jump for a minimum.
    """
    for number in range(1, _MOST_STEPS + 1):
        places = _improved(problem, fit)
        fit = fit if places is None else fit._replace(places=places)
        if places is None and not fit.needs_slopes:
            return fit._replace(converged=True)
        if fit.needs_slopes and (places is None or number % 4 == 0):
            fit = problem.with_new_slopes(fit)
    return fit._replace(converged=False)


def held_out_energies(problem: Problem, fit: Fit, blocks: NDArray[np.intp]) -> Floats:
    """Each period's energies from values that were fitted without its block.

    Each refit takes Gauss-Newton steps on real runs, with the slopes of the whole fit.
    """
    predicted, folds = np.empty_like(problem.metered), blocks % _MOST_FOLDS
    for fold in np.unique(folds):
        refit, places = replace(problem, used=problem.used & (folds != fold)), fit.places
        scales = refit.scales(places)
        for _ in range(_REFIT_STEPS):
            places = refit.step(places, fit.jacobian, scales)
        predicted[:, folds == fold] = problem.model(places)[:, folds == fold]
    return predicted
