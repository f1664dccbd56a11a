"""A series as a grid of days by hours, and the typical day of each season."""

import datetime as dt

import numpy as np
import pandas as pd

_SEASONS = ("Winter", "Spring", "Summer", "Autumn")


def by_day(values: pd.Series, clock: dt.timezone, minutes: int, end: pd.Timestamp) -> pd.DataFrame:
    """The means over slots of `minutes`, with a row for each day and a column for each slot; NaN outside the series.

    `values` are means over steps of any length, indexed by their starts. The last step stops at `end`.
    """
    first = values.index[0].tz_convert(clock).normalize()
    edges = np.append((values.index - first).total_seconds(), (end - first).total_seconds())
    days = int(np.ceil(edges[-1] / 86400))
    per_day = 1440 // minutes
    slots = np.arange(days * per_day + 1) * 60.0 * minutes
    known = np.isfinite(values.to_numpy())

    def integral(rates: np.ndarray) -> np.ndarray:
        return np.diff(np.interp(slots, edges, np.append(0.0, np.cumsum(rates * np.diff(edges)))))

    covered = integral(known)
    means = integral(np.where(known, values, 0.0)) / np.where(covered > 1e-6, covered, np.nan)
    index = pd.date_range(first, periods=days, freq="D")
    return pd.DataFrame(means.reshape(days, per_day), index, np.arange(per_day) * minutes / 60)


def typical_days(grids: list[pd.DataFrame], latitude: float) -> dict[str, pd.Timestamp]:
    """For each season present, the day whose means lie nearest the season's medians in every `by_day` grid.

    Winter is December to February north of the equator, and June to August south of it.
    """
    means = pd.concat([grid.mean(axis=1) for grid in grids], axis=1)
    covered = grids[0].notna().sum(axis=1)
    means = means[covered == covered.max()]
    seasons = (means.index.month % 12 // 3 + (2 if latitude < 0 else 0)) % 4
    found = {}
    for number in (1, 2, 3, 0):
        days = means[seasons == number]
        if len(days):
            spread = days.std(ddof=0).clip(lower=1e-6)
            found[_SEASONS[number]] = (((days - days.median()) / spread) ** 2).sum(axis=1).idxmin()
    return found
