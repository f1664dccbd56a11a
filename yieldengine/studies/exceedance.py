"""P-values from lifetimes of simulated years, their sampling errors, and where their variance comes from."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from kernels.jit import Floats

LEVELS = (50, 75, 90, 95, 99)
_RESAMPLES = 200


def p_values(values: Floats) -> Floats:
    """What is exceeded with each level's probability."""
    return np.percentile(values, [100 - level for level in LEVELS], method="median_unbiased")


def exceedance_table(quantities: Mapping[str, Floats], seed: int) -> pd.DataFrame:
    """Each quantity is [lifetime, year]. Errors are standard errors, from resampling whole lifetimes."""
    rows = []
    for quantity, values in quantities.items():
        for years, sample in {values.shape[1]: values.mean(axis=1), 1: values}.items():
            rng = np.random.default_rng(seed)
            resampled = [
                p_values(sample[rng.integers(len(sample), size=len(sample))]) for _ in range(_RESAMPLES)
            ]
            found = zip(LEVELS, p_values(sample), np.std(resampled, axis=0, ddof=1), strict=True)
            rows += [(quantity, years, *row) for row in found]
    table = pd.DataFrame(rows, columns=["quantity", "years", "level", "value", "error"])
    return table.sort_values(["quantity", "years", "level"], ignore_index=True)


def variance_shares(values: Floats, causes: Mapping[str, Floats], rest: str) -> pd.DataFrame:
    """Each cause's share of the variance of one year, and of a lifetime's mean.

    `causes` are [sample, regressor], fitted together by least squares. A share is the covariance of a cause's
    fitted part with the total, so the shares add up to 1; what no cause explains goes to `rest`.
    """
    centred = {name: columns - columns.mean(axis=0) for name, columns in causes.items()}
    total, regressors = values - values.mean(), np.hstack(list(centred.values()))
    scales = np.where(regressors.std(axis=0) > 1e-12, regressors.std(axis=0), np.inf)
    regressors /= scales
    weights = (
        np.linalg.lstsq(regressors.T @ regressors, regressors.T @ total.ravel(), rcond=1e-10)[0] / scales
    )
    split = np.split(weights, np.cumsum([columns.shape[1] for columns in centred.values()])[:-1])
    parts = {
        name: (columns @ own).reshape(values.shape)
        for (name, columns), own in zip(centred.items(), split, strict=True)
    }
    parts[rest] = total - sum(parts.values())

    def share(part: Floats, whole: Floats) -> float:
        return float((part * whole).mean() / whole.var()) if whole.std() > 1e-9 * abs(values.mean()) else 0.0

    rows = [
        (name, share(part, total), share(part.mean(axis=1), total.mean(axis=1)))
        for name, part in parts.items()
    ]
    return pd.DataFrame(rows, columns=["kind", "one_year", "mean"])
