"""Prices on the simulation's steps."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from yieldengine._kernels.jit import Floats
from yieldengine.prices import Prices, align_prices
from yieldengine.prices.keys import Market, Tariff
from yieldengine.prices.tariff import tariff_series
from yieldengine.reading import parse_timezone
from yieldengine.timeline.steps import Timeline, cached_on_steps, mean_over


@dataclass(frozen=True, eq=False)
class StepPrices:
    """Money per MWh at each step. `alignment` says how they were matched to the weather; None without prices."""

    sale: Floats
    purchase: Floats
    alignment: str | None
    timezone: dt.tzinfo  # the clock whose days the market keeps
    notes: tuple[str, ...] = ()


@cached_on_steps(keep=4)
def _market_prices(timeline: Timeline, source: Prices | Tariff | None, match: str) -> StepPrices:
    zone = timeline.local_timezone
    if source is None:
        zeros = np.zeros(len(timeline))
        return StepPrices(zeros, zeros, None, zone)
    if isinstance(source, Tariff):
        zone = parse_timezone(source.timezone) if source.timezone else zone
        sale = mean_over(
            *tariff_series(source, timeline.edges_s[0], timeline.edges_s[-1], zone), timeline.edges_s
        )
        by_the_clock = not source.timezone and np.ptp(sale) > 1e-9
        return StepPrices(sale, sale, "tariff", zone, timeline.clock.notes if by_the_clock else ())
    aligned = align_prices(source, timeline, match)
    sale = np.array(aligned.values)
    return StepPrices(sale, sale, aligned.alignment, aligned.timezone, (*source.notes, *aligned.notes))


def prices_on(timeline: Timeline, market: Market, prices: Prices | None = None) -> StepPrices:
    """The prices at each step: from the price series, or else from the case's tariff, or else zero."""
    found = _market_prices(timeline, market.tariff if prices is None else prices, market.match)
    if market.price_factor != 1:
        sale = found.sale * market.price_factor
        found = replace(found, sale=sale, purchase=sale)
    return (
        found
        if market.purchase_price is None
        else replace(found, purchase=np.full(len(timeline), market.purchase_price))
    )
