"""What major failures would do to the P-values of a sound plant, at the rates that are on record."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtri

from yieldengine.parts.service.failures import FailureRecord, failed_shares, failure_starts, most_failures
from yieldengine.studies.guarantee.curves import YieldCurves

_LEAST_LIFETIMES = 8000


def failures_table(energy: YieldCurves, stopped_mwh: float, record: FailureRecord, seed: int) -> pd.DataFrame:
    """A row for each of the record's rates: the share of the time that is lost, and P50 and P90.

    No year is run again. Each of the sound plant's lifetimes is taken several times, with other model errors and
    failures, and the failed share of a year yields as a year in which the plant stands still, `stopped_mwh`.
    """
    from scipy.stats import qmc

    lifetimes, years = energy.fixed.shape
    copies = math.ceil(_LEAST_LIFETIMES / lifetimes)
    count, most = copies * lifetimes, most_failures(max(record.rates), record.months, years)
    points = qmc.Sobol(1 + most, rng=seed).random_base2((count - 1).bit_length())[:count] + 2.0**-31
    sound = energy.apply(lambda values: np.tile(values, (copies, 1))).at(ndtri(points[:, :1]))
    rows = []
    for rate in record.rates:
        failed = failed_shares(
            failure_starts(rate, record.months, -np.log(points[:, 1:])), record.months, years
        )
        left = (1 - failed) * sound + failed * stopped_mwh
        levels = [
            np.quantile(values, chance) for values in (left, left.mean(axis=1)) for chance in (0.5, 0.1)
        ]
        rows.append((rate, record.months, failed.mean(), *levels))
    names = "rate", "months", "time_lost", "p50_mwh", "p90_mwh", "p50_mean_mwh", "p90_mean_mwh"
    return pd.DataFrame(rows, columns=names)
