"""Minimises a function on the unit cube that is slow to evaluate, a little rough, and best evaluated in batches.

A radial-basis fit of the points near the best proposes the next ones, within a region that shrinks whenever that does
not help. Steps along one axis at a time then find the kinks that a smooth fit rounds off. The fit only proposes: the
answer is always a point that was evaluated.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import minimize
from scipy.stats import qmc

from yieldengine._kernels.jit import Floats

# Points -> the points that were really taken, and for each its cost and then margins that must not fall below zero.
# The values are NaN where a point has none.
Evaluate = Callable[[Floats], tuple[Floats, Floats]]
_FIRST_RADIUS, _LAST_RADIUS = 0.35, 0.02
_POLISHING = 0.3  # of the runs


def best_of(values: Floats) -> int:
    """The number of the best point: the one with the lowest cost among those that miss their limits least."""
    missed = np.nan_to_num((-values[:, 1:]).clip(0).sum(axis=1) + 0 * values[:, 0], nan=np.inf)
    return int(np.lexsort((values[:, 0], missed))[0])


def _fit(points: Floats, values: Floats) -> RBFInterpolator | None:
    """A radial-basis fit through the points, or None if they are too few or too alike."""
    for degree in (2, 1):
        with suppress(ValueError, np.linalg.LinAlgError):
            return RBFInterpolator(points, values, smoothing=1e-3, kernel="cubic", degree=degree)
    return None


def _proposals(points: Floats, values: Floats, centre: Floats, radius: float, terms: int) -> list[Floats]:
    """The fit's best point within the region, and within a smaller one that keeps further inside the limits."""
    known = np.isfinite(values).all(axis=1)
    offsets, values = (points[known] - centre) / radius, values[known]
    near = np.argsort((offsets**2).sum(axis=1))[: 3 * terms]
    spread = values[near].std(axis=0) if len(near) else 1.0
    fit = _fit(offsets[near], values[near] / np.where(spread > 0, spread, 1.0))
    if fit is None:
        return []
    found = []
    for reach, margin in ((1.0, 0.002), (0.4, 0.03)):
        bounds = list(
            zip((-centre / radius).clip(-reach), ((1 - centre) / radius).clip(max=reach), strict=True)
        )
        limits = {"type": "ineq", "fun": lambda x, margin=margin: fit(x[None])[0, 1:] - margin}
        step = minimize(
            lambda x: fit(x[None])[0, 0],
            np.zeros(len(centre)),
            method="SLSQP",
            bounds=bounds,
            constraints=[limits] if values.shape[1] > 1 else [],
            options={"eps": 1e-5},
        ).x
        found.append((centre + radius * np.nan_to_num(step)).clip(0, 1).round(9))
    return found


def _coordinate_search(
    evaluate: Evaluate, points: Floats, values: Floats, runs: int
) -> tuple[Floats, Floats]:
    """Try a step either way along each axis, and then all the steps that helped together.

    An axis keeps its step while that helps, and halves it otherwise. A step that has become tiny starts afresh.
    Small steps away from a bound are left out, since the larger ones have failed. It ends near `runs` distinct points.
    """
    count = points.shape[1]
    steps = np.full(count, _LAST_RADIUS)
    for _ in range(runs // 4):  # keys that take whole values can run out of new points
        if len(np.unique(points, axis=0)) + count >= runs:
            break
        best = best_of(values)
        centre, joint, own = points[best], points[best].copy(), values[best]
        moves = np.diag(np.where(np.isin(centre, (0, 1)) & (steps < 0.4 * _LAST_RADIUS), 0, steps))
        tried, found = evaluate(np.vstack([centre + moves, centre - moves]).clip(0, 1))
        for axis in range(count):
            along = np.flatnonzero(abs(tried[:, axis] - centre[axis]) > 1e-9)
            winner = best_of(np.vstack([own, found[along]]))
            joint[axis] = tried[along[winner - 1], axis] if winner else centre[axis]
            if not winner:
                steps[axis] *= 0.5 if steps[axis] > _LAST_RADIUS / 20 else 45
        together = evaluate(joint[None])
        points, values = np.vstack([points, tried, together[0]]), np.vstack([values, found, together[1]])
    return points, values


def search(evaluate: Evaluate, start: Floats, runs: int, seed: int) -> tuple[Floats, Floats]:
    """Search from `start`, and return all the points that were tried, about `runs` of them, and their values."""
    count = len(start)
    terms = (count + 1) * (count + 2) // 2  # of a quadratic in this many keys
    batch = 2 * max((count + 2) // 2, 2)
    spread = qmc.Halton(count, rng=seed)
    first = min(max(terms + count, runs // 8), runs - 1)
    points, values = evaluate(np.vstack([start, spread.random(first)]))
    rounds, radius = int(runs * (1 - _POLISHING) - first) // batch, _FIRST_RADIUS
    for left in range(rounds, 0, -1):
        before = points[best_of(values)]
        new = _proposals(points, values, before, radius, terms)
        around = (new[0] if new else before) + radius * (2 * spread.random(batch - len(new)) - 1)
        more = evaluate(np.vstack([*new, 1 - abs(1 - abs(around))]))  # reflected at the cube's faces
        points, values = np.vstack([points, more[0]]), np.vstack([values, more[1]])
        if abs(points[best_of(values)] - before).max() < 0.7 * radius:
            radius *= max((_LAST_RADIUS / radius) ** (1 / left), 0.6)
    return _coordinate_search(evaluate, points, values, runs)
