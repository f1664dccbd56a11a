"""The options for reading prices, and priced periods of any length, which are turned into equal intervals."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.model import Prices
from yieldengine.reading.files import MAX_ROWS
from yieldengine.reading.intervals import RepeatedTimeError
from yieldengine.reading.stamps import Int64s, RowLocator
from yieldengine.reading.zones import parse_timezone
from yieldengine.support.notes import Note

SPANISH_CLOCK = parse_timezone("Europe/Madrid")


@dataclass(frozen=True)
class PriceOptions:
    """The keywords of `read_prices` that the readers of each kind of file need."""

    column: str | None = None
    timezone: dt.tzinfo | None = None
    stamps: str | None = None
    dayfirst: bool | None = None
    unit: str | None = None
    where: Mapping[str, str] | None = None
    base_price: float | None = None


@dataclass(frozen=True)
class PricePeriods:
    """Rows that each give the price of a period, with its Unix start and length. `where` names a row in messages."""

    start_s: Int64s
    length_s: Int64s
    values: NDArray[np.float64]
    where: RowLocator

    @classmethod
    def of(cls, prices: Prices) -> PricePeriods:
        """The intervals of a series."""
        start_s = prices.edges_s[:-1].astype(np.int64)
        length_s = np.full_like(start_s, 60 * prices.step_minutes)
        return cls(start_s, length_s, prices.values, lambda _: prices.source)

    @classmethod
    def joined(cls, parts: list[PricePeriods]) -> PricePeriods:
        """The rows of several files."""
        firsts = np.cumsum([0, *(len(part.values) for part in parts)])

        def where(row: int) -> str:
            number = int(np.searchsorted(firsts, row, "right")) - 1
            return parts[number].where(row - firsts[number])

        return cls(
            np.concatenate([part.start_s for part in parts]),
            np.concatenate([part.length_s for part in parts]),
            np.concatenate([part.values for part in parts]),
            where,
        )

    def to_prices(self, zone: dt.tzinfo, source: str, notes: tuple[str, ...] = ()) -> Prices:
        """Equal intervals as short as the shortest period. Rows that price one interval must agree."""
        first_s = int(self.start_s.min())
        step_s = int(np.gcd.reduce(np.r_[self.length_s, self.start_s - first_s]))
        size = (int((self.start_s + self.length_s).max()) - first_s) // step_s
        if step_s % 60 or size > MAX_ROWS:
            raise InputError(f"{source}: its periods do not lie on one grid of whole minutes; mend them.")
        rows, part = repeat_rows(self.length_s // step_s)
        slots = (self.start_s[rows] - first_s) // step_s + part
        known = ~np.isnan(self.values[rows])
        rows, slots = rows[known], slots[known]
        values = np.full(size, np.nan)
        values[slots[::-1]] = self.values[rows][::-1]
        start = pd.Timestamp(first_s, unit="s", tz="UTC").tz_convert(zone)
        if (clash := values[slots] != self.values[rows]).any():
            at = int(clash.argmax())
            when = start + pd.Timedelta(seconds=int(slots[at]) * step_s)
            raise RepeatedTimeError(
                f"{self.where(int(rows[at]))}: gives a second, different price for {when:%Y-%m-%d %H:%M}; "
                "keep one market, and one row for each period."
            )
        if self.length_s.max() > step_s:
            notes = (
                *notes,
                Note(
                    "periods_split",
                    f"Longer periods are split into steps of {step_s // 60} minutes at one price.",
                ),
            )
        return Prices(start, step_s // 60, values, source=source, notes=notes)


def repeat_rows(counts: Int64s) -> tuple[Int64s, Int64s]:
    """Each row's index, repeated as often as `counts` says, and the number of each copy, from 0."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
