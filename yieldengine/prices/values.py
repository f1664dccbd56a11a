"""From a file's numbers to money per MWh: codes for a missing price, units and multipliers."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from yieldengine.errors import InputError
from yieldengine.prices.model import Prices
from yieldengine.prices.options import PriceOptions
from yieldengine.reading import units
from yieldengine.support.notes import Note
from yieldengine.weather.model import Repair

_GAP_CODES = (-999, -999.9, -9999, -9999.9, -99_999, -999_999, 9999, 99_999, 999_999)
_MARKET_RANGE = (-1000, 20_000)  # Australia's is the widest
_MULTIPLIER = re.compile("factor|multipl", re.IGNORECASE)


def _has_neighbours(code: float, values: NDArray[np.float64]) -> bool:
    """Whether a number such as -999 looks like a price among these: at least as many others reach half of it."""
    others = values[~np.isin(values, _GAP_CODES) & ~np.isnan(values)]
    small_currency = code > 0 and others.size and np.median(others) > 1000
    return bool(small_currency or (others / code >= 0.5).sum() >= (values == code).sum())


def without_gap_codes(prices: Prices, gap_codes: bool | None, trusted: bool) -> Prices:
    """The prices with NaN for the codes of a missing one. `gap_codes` is the user's word on whether it has such.

    In a `trusted` source, such as a market's own file, a number is a price wherever a market could set it.
    """
    codes = [code for code in _GAP_CODES if code in prices.values and gap_codes is not False]
    for code in codes.copy() if gap_codes is None else ():
        likely = _has_neighbours(code, prices.values)
        if likely or (trusted and _MARKET_RANGE[0] <= code <= _MARKET_RANGE[1]):
            codes.remove(code)
            text = (
                f"{code:g} is read as a price in {np.count_nonzero(prices.values == code):,} of the steps; "
                "if it marks a gap, pass gap_codes=True (--price-gap-codes)."
            )
            note = Note(f"code_read_as_price:{code:g}", text, "note" if likely else "warning")
            prices = replace(prices, notes=(*prices.notes, note))
    if not codes:
        return prices
    coded = np.isin(prices.values, codes)
    detail = f"{', '.join(f'{code:g}' for code in codes)} taken for a missing price"
    detail += "" if gap_codes else "; if it is a price, pass gap_codes=False (--no-price-gap-codes)"
    repair = Repair("sentinel", prices.column, int(coded.sum()), detail)
    return replace(prices, values=np.where(coded, np.nan, prices.values), repairs=(*prices.repairs, repair))


def per_mwh(
    prices: Prices, unit: units.PriceUnit | None, currency: str | None, options: PriceOptions
) -> Prices:
    """The file's numbers as money per MWh."""
    if options.unit:
        unit = units.price_unit_in(options.unit, "unit (--price-unit)")
        if unit is None:
            raise InputError(
                f"unit (--price-unit) cannot be {options.unit!r}; write it as EUR/MWh or ct/kWh."
            )
        currency = unit.currency or currency
    values, repairs, notes = prices.values.copy(), list(prices.repairs), list(prices.notes)
    if options.base_price is not None:
        if unit and not options.unit:
            raise InputError(
                f"{prices.source}: holds prices, not multipliers; drop base_price= (--price-base)."
            )
        values *= options.base_price
        notes.append(
            Note(
                "base_price",
                f"The file's numbers are read as multipliers of a base price of {options.base_price:g}.",
            )
        )
    if unit is None and options.base_price is None:
        is_long = len(prices) * prices.step_minutes > 300 * 1440
        if doubt := implausible_size_error(values, prices.source, prices.column, is_long, options):
            raise doubt
        notes.append(
            Note(
                "price_unit_assumed",
                "The file states no unit; prices are read as per MWh. If not, pass unit= (--price-unit).",
            )
        )
    elif unit and unit.factor != 1:
        values *= unit.factor
        detail = f"multiplied by {unit.factor:g} to give prices per MWh"
        repairs.append(Repair("unit", prices.column, int(np.count_nonzero(~np.isnan(values))), detail))
    return replace(prices, values=values, currency=currency, repairs=tuple(repairs), notes=tuple(notes))


def implausible_size_error(
    values: NDArray[np.float64], source: str, label: str, is_long: bool, options: PriceOptions
) -> InputError | None:
    """The error for numbers without a unit that do not look like prices per MWh; None if they do.

    Numbers near 1 count as multipliers only if the series `is_long`, since a few days may be very cheap.
    """
    sizes = np.abs(values[np.nan_to_num(values) != 0])
    if options.unit or options.base_price is not None or not sizes.size:
        return None
    if _MULTIPLIER.search(label) or (is_long and 0.5 < np.nanmean(values) < 3):
        return InputError(
            f"{source}: states no unit, and its numbers average {np.nanmean(values):.2f}, so they look like "
            "multipliers of a price, as SAM's are. Give the price per MWh that they multiply, as in base_price=80 "
            f"(--price-base 80). If they are prices, state their unit, {units.PRICE_UNITS}."
        )
    if np.percentile(sizes, 99) < 1:
        return InputError(
            f"{source}: states no unit, and its prices are too small to be per MWh; state it, {units.PRICE_UNITS}."
        )
    return None
