"""How sensitive a sweep's output is to each key: the tornado table and Sobol's indices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.studies.runner.points import Axes

_RESAMPLES = 300


def tornado(axes: Axes, runs: pd.DataFrame, output: str) -> pd.DataFrame:
    """For each key, the inputs that give its lowest and highest output; the widest swing first."""
    rows, first = [], 1
    for key, values in axes.items():
        own = runs.iloc[first : first + len(values)].dropna(subset=output)
        first += len(values)
        if len(own):
            low, high = own[output].idxmin(), own[output].idxmax()
            inputs = [
                f"{value:g}" if isinstance(value, float) else str(value) for value in own[key][[low, high]]
            ]
            rows.append(
                (key, *inputs, float(own[output][low]), float(own[output][high]), float(runs[output].iloc[0]))
            )
    rows.sort(key=lambda row: min(row[3:]) - max(row[3:]))  # type: ignore[type-var, operator]
    return pd.DataFrame(rows, columns=["key", "low_input", "high_input", "low", "high", "base"])


def sobol_table(keys: Sequence[str], outputs: Floats, seed: int) -> pd.DataFrame:
    """First-order and total indices from the outputs of Saltelli's scheme, with 95 % bootstrap intervals."""
    from scipy.stats import sobol_indices

    blocks = outputs.reshape(len(keys) + 2, 1, -1)

    def indices(picked: Floats) -> Floats:
        found = sobol_indices(
            func={"f_A": picked[0], "f_B": picked[1], "f_AB": picked[2:]}, n=picked.shape[-1]
        )
        return np.reshape([found.first_order, found.total_order], (2, -1))

    rng, count = np.random.default_rng(seed), blocks.shape[-1]
    low, high = np.percentile(
        [indices(blocks[..., rng.integers(count, size=count)]) for _ in range(_RESAMPLES)],
        [2.5, 97.5],
        axis=0,
    )
    table = {"key": list(keys)}
    for name, *values in zip(("first_order", "total_order"), indices(blocks.copy()), low, high, strict=True):
        table |= dict(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
    return pd.DataFrame(table)
