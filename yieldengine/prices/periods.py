"""Priced periods from several files, such as a market's daily ones, joined into one series."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yieldengine.prices.model import Prices
from yieldengine.reading.intervals import intervals_from_stamps
from yieldengine.reading.stamps import Int64s, Stamps


class PricePeriods(NamedTuple):
    """The prices of one file, on periods of one length that begin at these Unix times."""

    source: str
    start_s: Int64s
    length_s: int
    values: NDArray[np.float64]

    @classmethod
    def of(cls, prices: Prices) -> PricePeriods:
        """The intervals of a series."""
        return cls(
            prices.source, prices.edges_s[:-1].astype(np.int64), 60 * prices.step_minutes, prices.values
        )


def joined_prices(
    parts: Sequence[PricePeriods], zone: dt.tzinfo, source: str, notes: Sequence[str]
) -> Prices:
    """Equal intervals as short as the shortest period. Files that price one interval must agree."""
    part = np.repeat(np.arange(len(parts)), [len(one.values) for one in parts])
    start_s = np.concatenate([one.start_s for one in parts])
    stamps = Stamps(start_s, 0 * start_s, length_s=np.array([one.length_s for one in parts])[part])
    found = intervals_from_stamps(stamps, zone, lambda row: parts[part[row]].source, "start", real_dates=True)
    values = found.arrange(np.concatenate([one.values for one in parts]), "price")
    return Prices(
        found.start,
        found.step_minutes,
        values,
        source=source,
        notes=tuple(dict.fromkeys((*notes, *found.notes))),
    )
