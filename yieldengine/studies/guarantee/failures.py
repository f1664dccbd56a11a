"""What major failures would do to the P-values of a sound plant, at the rates that are on record."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtri

from yieldengine._kernels.jit import Floats
from yieldengine.parts.service.failures import FailureRecord, failed_shares, failure_starts, most_failures
from yieldengine.studies.guarantee.curves import YieldCurves
from yieldengine.studies.guarantee.lifetimes import sobol_points

_LEAST_LIFETIMES = 8000


def failures_table(
    energy: YieldCurves, running_mwh: Floats, stopped_mwh: Floats, record: FailureRecord, seed: int
) -> pd.DataFrame:
    """A row for each of the record's rates: the share of the time that is lost, and P50 and P90.

    No year is run again. Each of the sound plant's lifetimes is taken several times, with other model errors and
    failures. The two arrays are the months of a year in which the plant runs, and of one in which it stands still.
    """
    lifetimes, years = energy.fixed.shape
    copies = math.ceil(_LEAST_LIFETIMES / lifetimes)
    count, most = copies * lifetimes, most_failures(max(record.rates), record.months, years)
    points = sobol_points(1 + most, count, seed)
    sound = energy.apply(lambda values: np.tile(values, (copies, 1))).at(ndtri(points[:, :1]))
    rows, seasons = [], (running_mwh - stopped_mwh).clip(1e-9)
    for rate in record.rates:
        starts = failure_starts(rate, record.months, -np.log(points[:, 1:]))
        failed, lost = (failed_shares(starts, record.months, years, weights) for weights in (None, seasons))
        left = (1 - lost) * sound + lost * stopped_mwh.sum()
        levels = [
            np.quantile(values, chance) for values in (left, left.mean(axis=1)) for chance in (0.5, 0.1)
        ]
        rows.append((rate, record.months, failed.mean(), *levels))
    names = "rate", "months", "time_lost", "p50_mwh", "p90_mwh", "p50_mean_mwh", "p90_mean_mwh"
    return pd.DataFrame(rows, columns=names)
