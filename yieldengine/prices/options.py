"""The options with which a price file is read."""

from collections.abc import Mapping
from dataclasses import dataclass

from yieldengine.reading.times import TimeOptions


@dataclass(frozen=True)
class PriceOptions:
    """The keywords of `read_prices` that the readers of each kind of file need."""

    column: str | None
    times: TimeOptions
    unit: str | None
    where: Mapping[str, str] | None
    base_price: float | None
    gap_codes: bool | None
