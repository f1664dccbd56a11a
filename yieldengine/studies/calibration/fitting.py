"""A bounded least-squares fit that leaves out the periods of outages.

It knows the model only as a function from places to each period's energy. A place is a key's position within its
bounds, from 0 at the low one to 1 at the high one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, lsq_linear

from yieldengine._kernels.jit import Floats
from yieldengine.studies.shared.robust_sd import robust_sd

Model = Callable[[Floats], Floats]
Mask = NDArray[np.bool_]

_STEP = 0.03  # of a key's range: wide enough to reach over the jumps that starts and stops make
_MOST_STEPS, _MOST_PASSES, _MOST_FOLDS, _FULL_STEPS = 25, 4, 12, 2
_OUTAGE_SD, _OUTAGE_RATIO, _OUTAGE_OF_MEAN = 3.5, 0.75, 0.1


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted places, and which periods were `kept` in the fit.

    The model makes a flat allowance for outages in every period. `gain` is the factor that removes as much of that
    allowance as the logged outages and the periods that were left out account for.
    """

    places: Floats
    kept: Mask
    gain: float = 1.0
    converged: bool = True


def slopes(model: Model, places: Floats, central: bool = False) -> Floats:
    """The change of each period's energy with each key's place, by finite differences: [period, key]."""
    columns = []
    for step in _STEP * np.eye(len(places)):
        if central:
            below, above = (places - step).clip(0, 1), (places + step).clip(0, 1)
        else:
            below, above = (places, places + step) if (places + step).max() <= 1 else (places - step, places)
        columns.append((model(above) - model(below)) / (above - below).sum())
    return np.stack(columns, axis=1)


def _sd_in_sun(modelled: Floats, metered: Floats) -> float:
    """The standard deviation of the errors in sunny periods, from their median so that outages do not move it."""
    sunny = modelled >= _OUTAGE_OF_MEAN * modelled.mean()
    return max(robust_sd((modelled - metered)[sunny]), 1e-4 * np.abs(metered).mean())


def _in_service(modelled: Floats, metered: Floats) -> Mask:
    """For each period, False if the plant was out and the model was not, or the other way round."""
    least = max(_OUTAGE_SD * _sd_in_sun(modelled, metered), _OUTAGE_OF_MEAN * modelled.mean())
    one_out = (metered < _OUTAGE_RATIO * modelled) | (modelled < (1 - _OUTAGE_RATIO) * metered)
    return ~(one_out & (np.abs(modelled - metered) > least))


def lost_share(modelled: Floats, metered: Floats, kept: Mask, logged: float) -> float:
    """The energy lost in the periods that were left out, as a share of all that the plant would have made.

    `logged` is the share lost in outages that the model has already, which is added.
    """
    return logged + (1 - logged) * float((modelled - metered)[~kept].sum() / modelled.sum())


def _gauss_newton_step(matrix: Floats, errors: Floats, places: Floats) -> Floats:
    """The places after one Gauss-Newton step that stays within the bounds."""
    return np.asarray(lsq_linear(matrix, matrix @ places - errors, (0, 1), "bvls").x.clip(0, 1))


def _solve(model: Model, metered: Floats, own: Floats, last: Fit, loss: str) -> Fit:
    """One least-squares fit to the periods that `last` kept, starting from its places.

    A weak pull towards the case's `own` places settles ties: moving a key across its whole range costs as much as one
    ordinary error.
    """
    kept, gain = last.kept, last.gain
    scale = _sd_in_sun(gain * model(last.places)[kept], metered[kept])
    if loss != "linear":
        scale = min(scale, 0.03 * np.abs(metered).mean())

    def errors(places: Floats) -> Floats:
        return np.append((gain * model(places) - metered)[kept] / scale, places - own)

    # The solver sizes its first step by the distance from zero, so it is given places from 1 to 2.
    found = least_squares(
        lambda x: errors(x - 1),
        1 + last.places.clip(0.002, 0.998),
        lambda x: np.vstack([gain * slopes(model, x - 1)[kept] / scale, np.eye(len(x))]),
        bounds=(1, 2),
        loss=loss,
        ftol=1e-3 if loss == "linear" else 2e-2,
        xtol=3e-4 if loss == "linear" else 3e-3,
        max_nfev=_MOST_STEPS,
    )
    tried = [found.x - 1]
    # A trust region can stall at the jump that one more turbine start makes; full steps cross it.
    if loss == "linear":
        matrix = np.vstack([gain * slopes(model, tried[0], central=True)[kept] / scale, np.eye(len(own))])
        for _ in range(_FULL_STEPS):
            tried.append(_gauss_newton_step(matrix, errors(tried[-1]), tried[-1]))
    best = min(tried, key=lambda places: np.square(errors(places)).sum())
    return replace(last, places=best, converged=bool(found.success))


def fit_to_meter(
    model: Model, metered: Floats, own: Floats, availability: float, logged: float, keep: bool
) -> Fit:
    """Fit the model to the meter, finding the outages and fitting again until they no longer change.

    `availability` is the model's own flat factor for outages, and `logged` the share of the energy lost in outages
    that it has been told of. With `keep`, no period is left out.
    """
    fit = _solve(model, metered, own, Fit(own, np.ones(len(metered), bool)), "soft_l1")
    scale = 0.0
    for number in range(_MOST_PASSES):
        modelled = fit.gain * model(fit.places)
        kept = fit.kept if keep else _in_service(modelled, metered)
        last_scale, scale = scale, _sd_in_sun(modelled[kept], metered[kept])
        if number and (kept == fit.kept).all() and scale > last_scale / 2:
            break
        gain = 1 / max(1 - lost_share(modelled, metered, kept, logged), availability)
        fit = _solve(model, metered, own, replace(fit, kept=kept, gain=gain), "linear")
    return fit


def held_out_energies(
    model: Model, metered: Floats, own: Floats, fit: Fit, jacobian: Floats, blocks: NDArray[np.intp]
) -> Floats:
    """Each period's energy from values that were fitted without its block.

    Each refit takes Gauss-Newton steps on real runs, with the slopes of the whole fit.
    """
    predicted, folds = np.empty(len(metered)), blocks % _MOST_FOLDS
    scale = _sd_in_sun(fit.gain * model(fit.places)[fit.kept], metered[fit.kept])
    for fold in np.unique(folds):
        seen, places = fit.kept & (folds != fold), fit.places
        matrix = np.vstack([jacobian[seen] / scale, np.eye(len(own))])
        for _ in range(_FULL_STEPS):
            errors = np.append((fit.gain * model(places) - metered)[seen] / scale, places - own)
            places = _gauss_newton_step(matrix, errors, places)
        predicted[folds == fold] = fit.gain * model(places)[folds == fold]
    return predicted
