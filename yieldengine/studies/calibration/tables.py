"""A calibration's tables, and the figures of its summary that come from them."""

import numpy as np
import pandas as pd

from yieldengine._kernels.jit import Floats
from yieldengine.case import Case
from yieldengine.parts.part import Bounds
from yieldengine.studies.calibration import spread, uncertainty
from yieldengine.studies.calibration.fitting import Mask
from yieldengine.studies.calibration.intervals import Intervals
from yieldengine.studies.calibration.keys import FittedKeys
from yieldengine.studies.calibration.periods import Periods

_CHANNELS = ("", "consumption_")  # as they stand in the names of columns and figures


def values_table(
    case: Case, bounds: Bounds, keys: FittedKeys, places: Floats, intervals: Intervals
) -> pd.DataFrame:
    """A row for each key: its value before and after, its 95 % interval, and how well it is determined."""
    table = pd.DataFrame(bounds, ["lower_bound", "upper_bound"]).T.rename_axis("key")
    before = pd.Series([case.value(key) for key in bounds], table.index, float)
    low, high, covariance, _ = intervals
    edges = [places <= uncertainty.ON_BOUND, places >= 1 - uncertainty.ON_BOUND, high - low > 0.9]
    fitted = pd.DataFrame(
        {
            "before": before,
            "value": keys.values(places),
            "low": keys.values(low),
            "high": keys.values(high),
            "sd": np.sqrt(covariance.diagonal()) * keys.width,
            "status": np.select(edges, ["lower bound", "upper bound", "not determined"], "fitted"),
            "confounded_with": [
                ", ".join(keys.names[at] for at in row) for row in spread.confounded(covariance)
            ],
        },
        keys.names,
    ).reindex(table.index)
    idle = {"before": before, "value": before, "low": table.lower_bound, "high": table.upper_bound}
    return fitted.fillna(idle | {"status": "no effect", "confounded_with": ""}).join(table)


def periods_table(
    periods: Periods, before: Floats, fitted: Floats, held_out: Floats, kept: Mask
) -> pd.DataFrame:
    """A row for each day or month, from energies as [channel, period]."""
    energies = {"metered": periods.channels, "before": before, "fitted": fitted, "held_out": held_out}
    columns = {
        f"{name}_{channel}mwh": np.where(np.isnan(periods.channels[at]), np.nan, mwh[at])
        for at, channel in enumerate(_CHANNELS[: len(fitted)])
        for name, mwh in energies.items()
    }
    _, blocks, names = periods.blocks()
    return pd.DataFrame(columns | {"outage": ~kept, "block": names[blocks]}, periods.index.astype(str))


def error_figures(table: pd.DataFrame) -> dict[str, float]:
    """Each model's mean error and root mean square error in each channel, as shares of the mean metered energy."""
    kept, figures = table[~table.outage], {}
    models = {
        "before_": (kept, "before"),
        "": (kept, "fitted"),
        "held_out_": (kept, "held_out"),
        "with_outages_": (table, "fitted"),
    }
    for channel in (channel for channel in _CHANNELS if f"metered_{channel}mwh" in table):
        figures[f"metered_{channel}mwh"] = float(table[f"metered_{channel}mwh"].sum())
        for prefix, (rows, model) in models.items():
            metered = rows[f"metered_{channel}mwh"]
            errors = (rows[f"{model}_{channel}mwh"] - metered) / metered.mean()
            figures[f"{prefix}{channel}bias"] = float(errors.mean())
            figures[f"{prefix}{channel}rmse"] = float((errors**2).mean() ** 0.5)
    return figures


def held_out_by_block(table: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The held-out totals of each block, and the root mean square of their relative errors, weighted by energy."""
    blocks = table[~table.outage].groupby("block").sum().drop(columns="outage")
    errors = blocks.held_out_mwh - blocks.metered_mwh
    size = np.maximum(blocks.metered_mwh.abs(), 0.1 * blocks.metered_mwh.mean())
    blocks["held_out_error"] = errors / blocks.metered_mwh.where(blocks.metered_mwh > 0)
    return blocks, float(np.sqrt((errors**2 / size).sum() / size.sum()))
