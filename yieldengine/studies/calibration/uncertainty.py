"""The `[uncertainty]` of a calibrated case."""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.studies.calibration import spread
from yieldengine.studies.calibration.keys import FittedKeys
from yieldengine.studies.calibration.periods import Periods
from yieldengine.studies.runner.sampling import quantiles

ON_BOUND = 0.01  # of a key's range
MOST_MODEL_SD = 0.25
_SD_TO_BOUND = 2.5
_KEYS_ABOUT_THE_FUTURE = (
    "service.degradation",
    "service.forced_outage",
    "service.overhaul",
    "service.major_failure",
    "service.curtailment",
    "service.ramp_up",
)


def untested_parameters(
    case: Case, keys: FittedKeys, periods: Periods, moved: Collection[str]
) -> list[dict[str, Any]]:
    """The case's uncertain parameters that this meter says nothing about.

    They stay in the calibrated case. The held-out error covers the others, and the range of an allowance that was
    `moved` no longer holds.
    """
    kept, base = [], periods.energies(case)
    for parameter in case.value("uncertainty.parameters"):
        key = parameter.key
        if key in keys.names or key in moved:
            continue
        others = quantiles(parameter, np.array([0.2, 0.8]), key, case.value(key))
        if key.startswith(_KEYS_ABOUT_THE_FUTURE) or all(
            np.allclose(periods.energies(case.with_values({key: other})), base) for other in others
        ):
            kept.append(parameter.model_dump(exclude_none=True))
    return kept


def uncertainty_section(
    case: Case,
    keys: FittedKeys,
    places: Floats,
    known: Floats,
    effects: Floats,
    held_out_sd: float,
    kept: list[dict[str, Any]],
    moved: Collection[str],
) -> tuple[dict[str, Any], float]:
    """The keys of the calibrated `[uncertainty]`, and the standard deviation of energy due to the fitted values.

    `effects` are the relative changes of the total energy over each key's range. A draw that is cut off at a bound
    would no longer cancel against its correlated partner, so the spreads are narrowed together until the bounds
    hardly matter, and a value on a bound is held fixed, as is one that outages have `moved`. The model error makes up
    the rest of the held-out error.
    """
    room = np.minimum(places, 1 - places)
    free = np.flatnonzero((room > ON_BOUND) & ~np.isin(keys.names, list(moved)))
    joint = spread.covariance(known[np.ix_(free, free)], room[free] / _SD_TO_BOUND)
    from_values = float(np.sqrt(effects[free] @ joint @ effects[free]))
    low, high = keys.values(0 * places), keys.values(0 * places + 1)
    names, matrix = [keys.names[at] for at in free], spread.correlations(joint)
    fitted = [
        {"key": name, "sd": float(f"{sd:.4g}"), "low": low[name], "high": high[name]}
        for name, sd in zip(names, np.sqrt(joint.diagonal()) * keys.width[free], strict=True)
    ]
    pairs = [
        [names[a], names[b], round(float(matrix[a, b]), 10)] for a, b in combinations(range(len(names)), 2)
    ]
    old = {parameter["key"] for parameter in kept}
    pairs += [list(pair) for pair in case.value("uncertainty.correlations") if set(pair[:2]) <= old]
    model_sd = min(float(np.sqrt(max(held_out_sd**2 - from_values**2, 0))), MOST_MODEL_SD)
    section = {"model_sd": round(model_sd, 5), "parameters": fitted + kept, "correlations": pairs}
    return {f"uncertainty.{key}": value for key, value in section.items()}, from_values


def basis(summary: Mapping[str, Any], periods: Periods) -> dict[str, str | None]:
    """The keys that say where the model error comes from. That of a held-out block is as likely high as low."""
    return {
        "uncertainty.model_best": None,
        "uncertainty.model_basis": (
            f"Calibrated on the {periods.quantity} meter from {periods.index[0]} to {periods.index[-1]}, where a "
            f"held-out {summary['block']} was off by {summary['held_out_sd']:.1%}."
        ),
    }
